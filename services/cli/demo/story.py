"""`callout demo --auto`: plays three days of a flood in the terminal."""

from datetime import datetime, time, timedelta

from callout.domain.response_state.status import Status
from rosters.sample import SAMPLE_AGENCY
from services.accounts.access import CONSOLE, Role
from services.accounts.users import actor_named, add_user
from services.cli import views
from services.cli.demo import narration
from services.cli.demo.agency import Pace, sample_agency
from services.cli.demo.staffing import BOATS, CONTACTS, SPANISH, this_monday
from services.cli.demo.stage import Stage
from services.cli.terminal import console, note
from services.reports.call_out_list import lines
from services.reports.record import load_record
from services.simulator.officers import Nature, Shift
from services.tracker.board.models import HELD_OVER, Board, PersonResponse
from services.tracker.board.outlook import looking_ahead
from services.tracker.held_over import WhoStays, acknowledge_hold_over, unacknowledged

_PACE = Pace(segments=90, calls=30, officers=600, silence=1, round_gap=1, wave=2, rounds=2, relief_check=0.3)
_RECALL = {
    "description": "Flash flooding downtown",
    "squads": ["A", "C", "D", "E", "F"],
    "report_at": "now",
    "assembly_point": "Training Room",
    "squad_instructions": {"D": {"assembly_point": "Armory", "equipment": "Swift-water gear"}},
    "stagger": {"rotate": True},
}
_NIGHT_PATROL, _SERGEANT = "B", "Sample Sergeant"
_NEEDED = {BOATS: 3, SPANISH: 1}


def play() -> None:
    with sample_agency(_PACE) as demo:
        note(f"{SAMPLE_AGENCY} is an invented agency of 120 people. Its phones are simulated: none will ring.")
        note(f"To fit in a minute, the carrier takes {_PACE.segments} segments and {_PACE.calls} calls a second")
        note("(the defaults are 3 and 1), the ladder has two rounds and its minutes are seconds,")
        note("officers are quick, and the clock skips the hours between orders.")
        stage = Stage(demo, "Mill Creek flood")
        for scene in (_recall, _not_called, _update, _look_ahead, _second_day, _boats, _reliefs, _stand_down):
            scene(stage)
        print("\nCall-out list")
        console().print(views.call_out_table(lines(load_record(demo.installation, CONSOLE, stage.incident_id))))


def _recall(stage: Stage) -> None:
    installation = stage.demo.installation
    # Always next week's Tuesday, so that the same shifts are at work and no clock change falls in the story.
    evening = datetime.combine(this_monday(installation) + timedelta(days=8), time(18), installation.settings.zone)
    stage.skip_to(evening, "Mill Creek is over its banks, and will be for days. This is the schedule.")
    narration.show_schedule(stage)
    note(f"\nThe chief previews a staggered recall of all but Squad {_NIGHT_PATROL}, which keeps the night's calls.")
    note("Half come now, the less rested half come in the morning, and they go on in 12-hour turns.\n")
    narration.show_preview(preview := stage.preview(**_RECALL))
    traded = _cast_the_shift(stage, [each.employee_number for each in preview.on_shift])
    note("\nThe chief sends the recall.")
    stage.order(**_RECALL)
    stage.follow(lambda board: not board.totals[Status.PENDING] and not _on_the_way(stage, board), by_squad=True)
    _hold_over(stage, traded)
    console(stderr=True).print(views.loose_ends(stage.board()))
    narration.show_examples(stage)


def _cast_the_shift(stage: Stage, on_shift: list[str]) -> str:
    """Every third is too busy to answer. Returns the one who has traded the shift, unknown to the schedule."""
    for place, number in enumerate(on_shift):
        stage.officer(number).shift = Shift.BUSY if place % 3 == 2 else Shift.WORKING
    traded = next(number for number in on_shift if stage.officer(number).nature is Nature.TEXTS_YES)
    stage.officer(traded).shift = Shift.OFF
    return traded


def _hold_over(stage: Stage, traded: str) -> None:
    installation, themselves = stage.demo.installation, stage.board().held_over.total
    add_user(installation, CONSOLE, _SERGEANT, Role.SUPERVISOR, "Patrol")
    sergeant = actor_named(installation, _SERGEANT, "demo")
    note(f"\n{themselves} of those on shift have acknowledged the hold-over themselves.")
    for shift in sorted({each.shift for each in unacknowledged(installation, sergeant, stage.incident_id)}):
        rest = acknowledge_hold_over(installation, sergeant, stage.incident_id, WhoStays(shift=shift))
        note(f"Their sergeant, who can see them at work, acknowledges for the other {rest} of shift {shift}.")
    narration.show_history(stage, "A traded shift", traded)


def _not_called(stage: Stage) -> None:
    note("\nOthers want to help. The chief sends information to those not called.")
    words = "Do not self-deploy. We will call if you are needed"
    told = {"kind": "information", "description": words, "not_called": True, "contacts": list(CONTACTS)}
    preview = stage.preview(**told)
    stage.order(**told)
    note(f'  "{preview.wordings[0].text}"')
    note(f"  It goes to {preview.recipients - len(CONTACTS)} officers and {len(CONTACTS)} outside contacts.")


def _update(stage: Stage) -> None:
    stage.skip_to(time(20), "Water reaches the Armory. An update moves Squad D, on duty or resting.")
    agreed = _having(stage.board(), Status.ON_DUTY, Status.COMING)
    moved = [each.employee_number for each in agreed if each.squad == "D" and not each.on_shift]
    update = {"kind": "update", "description": "Armory is flooding", "assembly_point": "High school gym"}
    note(f'  "{stage.preview(people=moved, **update).wordings[0].text}"')
    stage.order(people=moved, **update)
    stage.follow(lambda board: all(each.acknowledged for each in board.people if each.employee_number in moved))
    note(f"  All {len(moved)} have acknowledged it.")


def _look_ahead(stage: Stage) -> None:
    stage.skip_to(time(22, 30), "The board looks ahead. Each clock runs from the start of the ordinary shift.")
    board = stage.board()
    assert board.outlook
    note(f"  {looking_ahead(board.outlook)}")
    stage.demo.simulator.run(stage.demo.officers.end_hold_overs())
    stage.follow(lambda board: not board.standings[HELD_OVER])
    note(f"  The {board.held_over.total} who were held over are sent home in time, and text OUT.")


def _second_day(stage: Stage) -> None:
    stage.skip_to(time(5, 10), "The second day. Those who are due within the hour are reminded.")
    note(f'  "{stage.wait_for_text("REMINDER")}"')
    _change_over(stage, time(6))


def _boats(stage: Stage) -> None:
    wanted = ", ".join(f"{count} {skill}" for skill, count in _NEEDED.items())
    stage.skip_to(time(10), f"Command needs a boat crew from Squad {_NIGHT_PATROL}, by qualification: {wanted}.")
    note("  Callout calls that many, the rested first, and replaces each refusal or silence in kind.")
    call = {"description": "Boat crew needed", "needed_by_qualification": _NEEDED, "squads": [_NIGHT_PATROL]}
    stage.order(**call, report_at="now", assembly_point="High school gym")

    def crew(board: Board) -> list[PersonResponse]:
        return [each for each in _having(board, Status.COMING, Status.ON_DUTY) if each.squad == _NIGHT_PATROL]

    board = stage.follow(lambda board: len(crew(board)) >= sum(_NEEDED.values()) and not board.totals[Status.PENDING])
    note(f"  Filled by {', '.join(person.name for person in crew(board))}.")
    board = stage.follow(lambda board: not board.totals[Status.COMING])
    present = ", ".join(f"{skill.present} {skill.name}" for skill in board.skills if skill.name in _NEEDED)
    note(f"  They arrive. The board tallies the skills present: {present}.")


def _reliefs(stage: Stage) -> None:
    for put_at, day in ((time(14), ""), (time(2), "The third day. ")):
        stage.skip_to(put_at, f"{day}The rotation puts the next relief to the chief. It never orders by itself.")
        relief, approved = stage.approve_relief()
        note(f"  {approved.decided_by} approves the relief of {relief.people} for {relief.report_at:%H:%M}.")
        board = stage.follow(lambda board: not board.totals[Status.PENDING])
        note(f"  {board.totals[Status.COMING]} are coming.")
        _change_over(stage, relief.report_at.time())


def _change_over(stage: Stage, at: time) -> None:
    stage.skip_to(at, "One team texts HERE, and the other texts OUT.")
    leaving = {each.employee_number for each in _having(stage.board(), Status.ON_DUTY)}
    stage.demo.simulator.run(stage.demo.officers.end_tours())
    stage.demo.simulator.run(stage.demo.officers.start_next_tours())

    def is_done(board: Board) -> bool:
        on_duty = (each.employee_number for each in _having(board, Status.ON_DUTY))
        return leaving.isdisjoint(on_duty) and not board.totals[Status.COMING]

    note(f"  {stage.follow(is_done).totals[Status.ON_DUTY]} are on duty, and {len(leaving)} have gone to rest.")


def _stand_down(stage: Stage) -> None:
    stage.skip_to(time(13), "The water drops, and the chief stands everyone down. That ends the rotation.")
    stage.order(kind="stand_down", description="Water receding")
    stage.follow(lambda board: not board.totals[Status.ON_DUTY], by_squad=True)


def _having(board: Board, *statuses: Status) -> list[PersonResponse]:
    return [each for each in board.people if each.status in statuses]


def _on_the_way(stage: Stage, board: Board) -> bool:
    """Whether anyone who is coming is not resting for a later tour."""
    return any(not stage.officer(each.employee_number).next_tour for each in _having(board, Status.COMING))
