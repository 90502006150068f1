"""An invented incident from some days ago, played through the real services on a clock that is set back."""

import random
from datetime import timedelta
from decimal import Decimal
from importlib.resources import files
from itertools import count

import sqlalchemy as sa

from callout.domain.attempts import CarrierResult, Channel
from callout.domain.causes import Cause
from callout.domain.people import Person
from callout.installation import Installation
from callout.settings import Settings
from callout.store import outbox
from callout.store.deliveries import record_results
from callout.store.tables import attempts
from callout.store.tour_tables import tours
from callout.telephony.carrier import InboundText
from rosters.plan import default_plan_text, parse_plan
from services.accounts.access import CONSOLE, Actor
from services.cli.demo.agency import Demo
from services.command.actions import perform
from services.command.overview import overview
from services.intake.orders import place_order
from services.intake.request import OrderRequest
from services.reports import writing
from services.reports.editing import Change, Cost, Improvement, Narrative, Upload, change_report
from services.reports.seal import save_seal
from services.tracker.incidents import close_incident
from services.tracker.replies.texts import take_in_once
from services.tracker.tours import time_sheets
from workers.planner import climb_ladders, due_ladders
from workers.roll_calls import call_the_roll, due_on_the_roll

_NAME = "Hill Street tornado"
_WORK = {
    "A": ("Patrol Group", "Patrol the unaffected area"),
    "C": ("Rescue Group", "Search Hill Street, house by house"),
    "E": ("Survey Group", "Record the damage"),
}
_FACTS = {"designator": "Hill Street", "number": "INVENTED-1", "type": "Tornado", "level": "III"}
_FACTS |= {"command_post": "Fire Station 2", "staging_areas": "High school gym", "safety": "Lines are down."}
_FACTS |= {"situation": "About forty homes are damaged along Hill Street. The gas is off."}
_NARRATIVE = {
    "Description and outcome": "This report is invented, like the agency. A tornado damaged about forty homes along "
    "Hill Street shortly after 03:00. Every address had been searched by noon, and every resident accounted for.",
    "Plans made before, and changes during": "The severe weather plan was followed. Squad E surveyed the damage.",
    "Was the staffing right": "Three squads were enough. A second search team would have saved about two hours.",
    "Equipment used": "A light tower, patrol vehicles, and a loader with two operators from county roads.",
    "Deaths, injuries and property damage": "No deaths. Six residents were treated for cuts.",
    "State of investigations": "None is open. One report of theft from a damaged home proved unfounded.",
    "Traffic problems": "Hill Street was closed until the lines were cleared. Sightseers slowed the detour at dawn.",
    "What went well": "Most officers answered within ten minutes, and the Training Room was ready for them.",
    "What to improve": "Several officers slept through every call because their phones were set to Do Not Disturb.",
    "Recommendations on policy, training, staffing and equipment": "Check phone settings at the next drill. Name a "
    "second search team in the severe weather plan, and buy a second light tower.",
}
_SURVEY = b"Block of Hill Street,Homes destroyed,Homes damaged\n100,2,14\n200,1,17\n300,0,7\n"


class _Past:
    def __init__(self, demo: Demo, chief: Actor) -> None:
        # The demo's own ladder is sped up for the visitor.
        usual = {name: Settings.model_fields[name].default for name in ("call_after_seconds", "round_gap_seconds")}
        self.installation = Installation(
            demo.installation.settings.model_copy(update=usual), demo.installation.db, demo.clock
        )
        self.demo, self.chief = demo, chief
        self.dice, self._serial = random.Random(7), count()

    def order(self, **fields: object) -> int:
        placed = place_order(self.installation, self.chief, OrderRequest.model_validate({"incident": _NAME, **fields}))
        self.wait(0.2)
        return placed.incident_id

    def wait(self, minutes: float) -> None:
        """Stands in for the workers and the carrier: every text is delivered, and no call is picked up."""
        self.demo.clock.skipped += timedelta(minutes=minutes)
        with self.installation.db.write() as tx:
            now = self.installation.clock()
            climb_ladders(tx, self.installation, due_ladders(tx, now), now)
            call_the_roll(tx, self.installation, due_on_the_roll(tx, now), now)
            ids = list(tx.scalars(sa.select(attempts.c.id).where(outbox.is_waiting)))
            outbox.release(tx, ids, now)
            ends = {Channel.SMS: ("delivered", True, None), Channel.VOICE: ("no-answer", True, Cause.NO_ANSWER)}
            record_results(
                tx,
                {row.id: CarrierResult(f"past-{row.id}", *ends[row.channel]) for row in outbox.claim(tx, ids, now)},
                now,
            )

    def texts(self, script: list[tuple[float, Person, str]]) -> None:
        """Each at its minute from now."""
        elapsed = 0.0
        for minute, person, words in sorted(script, key=lambda line: line[0]):
            self.wait(minute - elapsed)
            sid, ours = f"past-reply-{next(self._serial)}", self.installation.number
            now = self.installation.clock()
            take_in_once(self.installation, InboundText(sid, person.phones[0].number, words, now, ours), now)
            elapsed = minute
        self.wait(0.1)


def play_past_incident(demo: Demo, chief: Actor) -> None:
    past, installation = _Past(demo, chief), demo.installation
    now = installation.local(installation.clock())
    demo.clock.skipped = now.replace(hour=3, minute=12) - timedelta(days=9) - now
    squads = list(_WORK)
    incident = past.order(
        description="Tornado damage on Hill Street", squads=squads, report_at="now", assembly_point="Training Room"
    )
    script, came = [], []
    for person in (person for person in demo.people if person.squad in _WORK):
        luck, answers = past.dice.random(), past.dice.expovariate(1 / 5) + 0.5
        if luck < 0.84:
            script += [(answers, person, "YES"), (answers + past.dice.uniform(14, 45), person, "HERE")]
            came.append(person)
        elif luck < 0.95:
            script.append((answers, person, "Can't make it"))
    past.texts(script)
    _command(past, incident, came)
    past.order(kind="stand_down", description="The search is complete")
    past.texts([(past.dice.uniform(5, 50), person, "OUT") for person in came])
    _write_up(past, incident)
    demo.clock.skipped = timedelta()


def _command(past: _Past, incident: int, came: list[Person]) -> None:
    def do(action: str, **fields: object) -> int | None:
        made = perform(past.installation, past.chief, incident, action, fields).id
        past.wait(0.5)
        return made

    plan = parse_plan(default_plan_text())
    first = next(person for person in came if person.rank == "Sergeant")
    senior = next(person for person in came if plan.is_command(person.rank))
    operations, safety, *_ = (each for each in came if plan.is_supervisor(each.rank) and each not in (first, senior))
    do("facts", **_FACTS)
    do("channels", name="TAC 2", function="Command", assignment="All supervisors")
    do("channels", name="TAC 3", function="Tactical", assignment="Rescue Group")
    do(
        "periods",
        ends_at=f"{past.installation.local(past.installation.clock()):%Y-%m-%d}T07:00",
        objectives="Search every address.",
        emphasis="Life safety first. Treat every line as live.",
    )
    do("periods", objectives="Survey the damage, and reopen Hill Street.", emphasis="Keep sightseers out.")
    for person, briefing in ((first, "First supervisor on scene."), (senior, "Forty homes hit. The gas is off.")):
        do("command-transfers/acknowledge", id=do("command-transfers", to=person.employee_number, briefing=briefing))
        past.wait(6)
    do("positions/assign", employee_number=operations.employee_number, position="Operations Section", leads=True)
    do("positions/assign", employee_number=safety.employee_number, position="Safety Officer")
    for squad, (group, work) in _WORK.items():
        do("positions", title=group, under="Operations Section", work=work)
        do("units", squad=squad, under=group)
    lights = do("equipment", employee_number=operations.employee_number, item="Light tower")
    crew = do("log", kind="resource", who="County roads", text="A loader and two operators")
    do("log", kind="decision", text="Hill Street stays closed until the lines are cleared.")
    task = do("log", kind="task", who="Unit C-2", text="Check the care home")
    past.wait(45)
    do("log/end", id=task)
    do("log", kind="progress", who="Unit C-1", text="The 100 block is searched. Nobody is trapped.")
    do("roll-calls")
    past.texts([(past.dice.uniform(0.2, 1.8), person, "SAFE") for person in came])
    past.wait(5 * 60)
    do("relief", squad="C")
    past.texts([(past.dice.uniform(0.5, 9), person, "YES") for person in past.demo.people if person.squad == "D"])
    past.wait(3 * 60)
    do("log/end", id=crew)
    do("equipment/return", id=lights)
    do("releases", position="Unit E-1")
    for released in overview(past.installation, past.chief, incident).to_debrief:
        do("debriefings", employee_number=released.employee_number)


def _write_up(past: _Past, incident: int) -> None:
    installation, chief = past.installation, past.chief
    close_incident(installation, chief, incident)
    past.wait(2 * 24 * 60)
    with installation.db.read() as tx:
        worked = list(tx.scalars(sa.select(tours.c.id)))
    time_sheets.approve_tours(installation, chief, incident, worked)
    save_seal(installation, CONSOLE, files("services.cli.demo").joinpath("static/seal.png").read_bytes())
    change = Change(
        narrative=Narrative(sections=_NARRATIVE),
        cost=Cost(item="Meals and water", amount=Decimal("612.40")),
        improvement=Improvement(
            action="Have every officer save the contact card and allow it through Do Not Disturb",
            owner="Services lieutenant",
            due_on=installation.clock().date() + timedelta(days=30),
        ),
        upload=Upload("damage-survey.csv", _SURVEY),
    )
    change_report(installation, chief, incident, change)
    writing.submit(installation, chief, incident)
    writing.approve(installation, chief, incident)
