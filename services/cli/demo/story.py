"""`callout demo --auto`: plays a whole recall in the terminal."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from datetime import timedelta
from typing import Any

from rich.live import Live

from callout.clock import system_clock
from callout.domain.errors import Unavailable
from callout.domain.responses import Status
from rosters.sample import SAMPLE_AGENCY
from services.accounts.access import CONSOLE
from services.cli import views
from services.cli.demo.agency import Demo, Pace, sample_agency
from services.cli.ordering import describe
from services.cli.terminal import console, note
from services.intake.preview import Preview
from services.reports.call_out_list import lines
from services.reports.record import load_record
from services.simulator.officers import Nature
from services.tracker.board.overview import Board

_PACE = Pace(segments=90, calls=30, officers=120, silence=2, round_gap=5)
_ORDER = {
    "incident": "Mill Creek flood",
    "description": "Flash flooding downtown",
    "squads": "all",
    "report_at": "now",
    "assembly_point": "Training Room",
    "squad_instructions": {"D": {"assembly_point": "Armory", "equipment": "Swift-water gear"}},
    "call_after_seconds": 3,
}


def play() -> None:
    with sample_agency(_PACE) as demo:
        note(f"{SAMPLE_AGENCY} is an invented agency of 120 people. Its phones are simulated: none will ring.")
        note(f"To fit in a minute, the carrier takes {_PACE.segments} segments and {_PACE.calls} calls a second")
        note("(the defaults are 3 and 1), the ladder's minutes are seconds, and officers are quick.\n")
        note(describe(Preview.model_validate(_post(demo, "/orders/preview", _ORDER))))
        note("\nThe chief sends the recall.")
        incident = _post(demo, "/orders", _ORDER)["incident_id"]
        board = _follow(demo, incident, lambda totals: not totals[Status.PENDING] and not totals[Status.COMING])
        console(stderr=True).print(views.loose_ends(board))
        _show_examples(demo, incident)

        note("\nThe clock skips six and a half hours. The water drops, and the chief stands everyone down.")
        demo.clock.skipped += timedelta(hours=6.5)
        _post(demo, "/orders", {"incident": _ORDER["incident"], "kind": "stand_down", "description": "Water receding"})
        _follow(demo, incident, lambda totals: not totals[Status.ON_DUTY])
        print("\nCall-out list")
        console().print(views.call_out_table(lines(load_record(demo.installation, CONSOLE, incident))))


def _post(demo: Demo, path: str, body: dict[str, Any]) -> Any:
    return demo.api.post(path, json=body).raise_for_status().json()


def _follow(demo: Demo, incident: int, done: Callable[[dict[Status, int]], bool]) -> Board:
    """Redraws the count by squad on a terminal, and prints a line every two seconds into a pipe."""
    errors, began, printed = console(stderr=True), system_clock(), 0
    with Live(console=errors, auto_refresh=False, transient=True) if errors.is_terminal else nullcontext() as live:
        while True:
            board = Board.model_validate(demo.api.get(f"/incidents/{incident}/responses").raise_for_status().json())
            elapsed = system_clock() - began
            if done(board.totals):
                break
            if elapsed > timedelta(minutes=2):
                raise Unavailable("The demo did not finish in time. Is this machine overloaded?")
            if live:
                live.update(views.counts(board), refresh=True)
            elif elapsed.seconds // 2 >= printed:
                printed = elapsed.seconds // 2 + 1
                note(f"{elapsed.seconds:3} s  {_progress(board)}")
            time.sleep(0.25)
    errors.print(views.counts(board))
    return board


def _progress(board: Board) -> str:
    answered = {squad: sum(n.values()) - n[Status.PENDING] - n[Status.UNREACHED] for squad, n in board.squads.items()}
    squads = "  ".join(f"{squad} {answered[squad]}/{sum(n.values())}" for squad, n in board.squads.items())
    return f"answered: {squads}  on duty: {board.totals[Status.ON_DUTY]}"


def _show_examples(demo: Demo, incident: int) -> None:
    """One officer of each kind, from Callout's own record of them."""
    kinds = {
        Nature.TEXTS_ESTIMATE: "An estimate",
        Nature.VOICEMAIL: "A voicemail",
        Nature.OPTS_OUT: "An opt-out",
        Nature.UNCLEAR: "An unclear reply",
    }
    for nature, title in kinds.items():
        person = next(p for p in demo.people if demo.officers.by_number[p.phones[0].number].nature is nature)
        note(f"\n{title}: {person.name}")
        for contact in demo.api.get(f"/incidents/{incident}/responses/{person.employee_number}/history").json()[:6]:
            words = f' "{contact["words"]}"' if contact["what"].startswith(("Texted", "Text back")) else ""
            note(f"  {contact['what']}{words}")
