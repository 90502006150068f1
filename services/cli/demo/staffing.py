"""The sample agency's shifts, qualifications, on-call rotation and outside contacts. Dates are counted from today."""

import csv
import io
from collections.abc import Iterator
from datetime import date, time, timedelta

from callout.domain.people import Person
from callout.domain.qualifications import Qualification, as_text
from callout.domain.schedule import PRESETS
from callout.installation import Installation
from rosters.sample import sample_roster
from services.accounts.access import Actor
from services.intake.request import OrderRequest
from services.intake.templates import list_templates, save_template, set_standing
from services.schedule.on_call import RotationEntry, save_rotation
from services.schedule.patterns import PatternEntry, save_pattern
from services.staff.contacts import ContactEntry, add_contact

CONTACTS = {"City administrator": "430-555-0190", "County emergency manager": "430-555-0191"}
BOATS, SPANISH = "swift-water rescue", "Spanish"
ON_CALL_TEMPLATE = "On-call detective"
_DETECTIVE = {
    "incident": "Detective call-out",
    "description": "Detective needed at a scene",
    "on_call": ["detective"],
    "report_at": "now",
    "assembly_point": "CID office",
}
_PATROL = {"Patrol days": (time(7), {"A": 0, "C": 7}), "Patrol nights": (time(19), {"B": 0, "D": 7})}
# Each rank has these, and the courses of the ranks before it.
_COURSES = (
    (("Officer", "Detective", "Dispatcher", "Technician"), ("ICS-100", "IS-700")),
    (("Corporal", "Sergeant"), ("ICS-200",)),
    (("Lieutenant",), ("ICS-300", "IS-800")),
    (("Captain", "Assistant Chief", "Chief"), ("ICS-400",)),
)
_BY_TEAM = {"Negotiators": "negotiator", "K-9": "K-9 handler", "Dive": "diver"}
# Days until a certificate runs out: most are good, one is about to lapse, and one has.
_DAYS_LEFT = (400, 610, 45, 250, 520, -20, 330)


def qualified_roster(today: date) -> bytes:
    rows, out = list(csv.DictReader(io.StringIO(sample_roster().decode()))), io.StringIO()
    writer = csv.DictWriter(out, [*rows[0], "qualifications"])
    writer.writeheader()
    writer.writerows(row | {"qualifications": as_text(_held(row, place, today))} for place, row in enumerate(rows))
    return out.getvalue().encode()


def _held(row: dict[str, str], place: int, today: date) -> Iterator[Qualification]:
    """`place` on the roster spreads the skills about, and leaves a few people one course short."""
    level = next(level for level, (ranks, _) in enumerate(_COURSES) if row["rank"] in ranks)
    courses = [course for _, added in _COURSES[: level + 1] for course in added]
    yield from map(Qualification, courses[:-1] if place % 17 == 6 else courses)
    expires = today + timedelta(days=_DAYS_LEFT[place % len(_DAYS_LEFT)])
    if row["teams"] in _BY_TEAM:
        yield Qualification(_BY_TEAM[row["teams"]], expires)
    if row["teams"] == "Dive" or (row["division"] == "Patrol" and place % 4 == 1):
        yield Qualification(BOATS, expires)
    if place % 6 == 4:
        yield Qualification(SPANISH)
    if place % 15 == 8:
        yield Qualification("EMT", expires)


def this_monday(installation: Installation) -> date:
    today = installation.local(installation.clock()).date()
    return today - timedelta(days=today.weekday())


def set_up_staffing(installation: Installation, chief: Actor, people: list[Person]) -> None:
    """Every cycle begins on this week's Monday."""
    monday = this_monday(installation)

    def pattern(preset: str, **changes: object) -> None:
        usual = {name: getattr(PRESETS[preset], name) for name in ("name", "cycle", "starts", "hours")}
        save_pattern(installation, chief, PatternEntry.model_validate(usual | {"anchor": monday} | changes))

    for name, (starts, offsets) in _PATROL.items():
        pattern("pitman", name=name, starts=starts, division="Patrol", shift_offsets=offsets)
    pattern("four-tens", division="Special Operations")
    pattern("weekdays")
    detectives = [each.employee_number for each in people if (each.division, each.rank) == ("CID", "Detective")]
    save_rotation(installation, chief, RotationEntry(name="detective", people=detectives, first_day=monday))
    save_template(installation, chief, ON_CALL_TEMPLATE, OrderRequest.model_validate(_DETECTIVE))
    (saved,) = (each for each in list_templates(installation, chief) if each.name == ON_CALL_TEMPLATE)
    set_standing(installation, chief, saved.id, given=True)
    for name, number in CONTACTS.items():
        add_contact(installation, chief, ContactEntry(name=name, number=number))
