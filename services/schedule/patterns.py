"""Shift patterns, and the calendar that they are checked against."""

from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from callout.domain.errors import Faults, Invalid, NotFound
from callout.domain.hours import Period
from callout.domain.schedule import Pattern, Patterns
from callout.domain.squads import label_key
from callout.fields import Label
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.events import record
from callout.store.roster import load_people
from callout.store.schedule_tables import patterns
from callout.store.timetable import Timetable, load_patterns
from services.accounts.access import Actor, Right
from services.schedule.shifts import require_whole_agency

_MOST = 100
Offset = Annotated[int, Field(ge=-1000, le=1000)]


def _tidy(cycle: object) -> object:
    return "".join(cycle.split()).upper().replace("0", "O") if isinstance(cycle, str) else cycle


class PatternEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: Annotated[Label, Field(min_length=1)]
    cycle: Annotated[str, BeforeValidator(_tidy), Field(max_length=366, description="X for a day on, O for a day off.")]
    anchor: Annotated[date, Field(ge=date(2000, 1, 1), le=date(2200, 1, 1), description="A first day of the cycle.")]
    starts: time
    hours: Annotated[Decimal, Field(gt=0, le=120, decimal_places=2)]
    division: Label = ""
    shift_offsets: dict[Label, Offset] = Field({}, max_length=100, description="By shift: days after the anchor.")
    person_offsets: dict[Label, Offset] = Field({}, max_length=2000, description="By employee number.")


class SavedPattern(PatternEntry):
    id: int
    people: int = Field(description="How many work it.")


def list_patterns(installation: Installation, actor: Actor) -> list[SavedPattern]:
    actor.require(Right.SEE_ROSTER)
    with installation.db.read() as tx:
        stored, staff = load_patterns(tx), [each for each in load_people(tx).values() if not each.inactive]
    finder, seen = Patterns(stored), {each.employee_number for each in staff if actor.sees(each.division)}
    working = Counter(theirs[0].id for person in staff if (theirs := finder.of(person)))
    return [
        SavedPattern(
            **{name: value for name, value in asdict(each).items() if name not in ("minutes", "person_offsets")},
            person_offsets={n: days for n, days in each.person_offsets.items() if actor.sees_everyone or n in seen},
            hours=round(Decimal(each.minutes) / 60, 2),
            people=working[each.id],
        )
        for each in stored
    ]


def save_pattern(installation: Installation, actor: Actor, entry: PatternEntry, pattern_id: int | None = None) -> int:
    require_whole_agency(actor)
    faults, minutes = Faults(), round(entry.hours * 60)
    if set(entry.cycle) - {"X", "O"} or "X" not in entry.cycle:
        faults.add(Invalid("Write an X for each day on and an O for each day off, such as XXOOO.", field="cycle"))
    if entry.starts.tzinfo:
        faults.add(Invalid("Give the agency's own time, with no offset.", field="starts"))
    values: dict[str, Any] = entry.model_dump(exclude={"hours"}) | {"minutes": minutes}
    with installation.db.write() as tx:
        staff, others = load_people(tx).values(), [each for each in load_patterns(tx) if each.id != pattern_id]
        for field, names, known, what in (
            ("division", [entry.division] * bool(entry.division), {each.division for each in staff}, "is in"),
            ("shift_offsets", entry.shift_offsets, {each.shift for each in staff}, "has the shift"),
        ):
            if unknown := [name for name in names if label_key(name) not in set(map(label_key, known))]:
                has = ", ".join(sorted(filter(None, known))[:12]) or "none"
                faults.add(Invalid(f'Nobody on the roster {what} "{unknown[0]}". It has {has}.', field=field))
        if unknown := sorted(entry.person_offsets.keys() - {each.employee_number for each in staff}):
            faults.add(Invalid(f'Nobody has the employee number "{unknown[0]}".', field="person_offsets"))
        if clash := next((each for each in others if _overlap(each, Pattern(**values))), None):
            faults.add(Invalid(f'"{clash.name}" is for some of the same people. Change one.', field="shift_offsets"))
        if len(others) >= _MOST:
            faults.add(Invalid(f"There are already {_MOST} patterns. Delete one first.", field="name"))
        faults.raise_any()
        if pattern_id and not tx.execute(patterns.update().where(patterns.c.id == pattern_id).values(values)).rowcount:
            raise NotFound("There is no such pattern.")
        record(tx, actor.act(installation.clock()).event("pattern.saved", name=entry.name))
        return pattern_id or insert_one(tx, patterns, **values)


def _overlap(one: Pattern, other: Pattern) -> bool:
    """Whether they claim someone with equal right."""

    def shifts(pattern: Pattern) -> set[str | None]:
        return {*map(label_key, pattern.shift_offsets)} if pattern.shift_offsets or pattern.person_offsets else {None}

    same_group = label_key(one.division) == label_key(other.division) and bool(shifts(one) & shifts(other))
    return same_group or bool(one.person_offsets.keys() & other.person_offsets.keys())


def delete_pattern(installation: Installation, actor: Actor, pattern_id: int) -> None:
    require_whole_agency(actor)
    with installation.db.write() as tx:
        if (name := tx.scalar(patterns.delete().where(patterns.c.id == pattern_id).returning(patterns.c.name))) is None:
            raise NotFound("There is no such pattern.")
        record(tx, actor.act(installation.clock()).event("pattern.deleted", name=name))


@dataclass(frozen=True)
class Day:
    """For each shift that starts on it: how many of each group, such as "Patrol A", work it."""

    day: date
    shifts: dict[Period, Counter[str]]


@dataclass(frozen=True)
class Calendar:
    days: list[Day]
    on_shift_now: int
    # How many active people have no shift on any of these days.
    without_shifts: int


def calendar(installation: Installation, actor: Actor, first: date, days: int, only: str = "") -> Calendar:
    """Of the people whom the actor may see, or `only` the one with that employee number."""
    actor.require(Right.SEE_ROSTER)
    zone, now = installation.settings.zone, installation.clock()
    since, until = (datetime.combine(first + timedelta(days=n), time(), zone).astimezone(UTC) for n in (0, days))
    with installation.db.read() as tx:
        staff = {key: each for key, each in load_people(tx).items() if not each.inactive and actor.sees(each.division)}
        staff = {key: each for key, each in staff.items() if only in ("", each.employee_number)}
        timetable, present = (
            Timetable(tx, zone, a, b, list(staff) if only else None) for a, b in ((since, until), (now, now))
        )
    by_shift: dict[Period, Counter[str]] = defaultdict(Counter)
    without = 0
    for key, person in staff.items():
        theirs = [each for each in timetable.shifts_of(key, person) if each[0] < until]
        without += not theirs
        for shift in theirs:
            by_shift[shift][f"{person.division} {person.shift}".strip() or "No division"] += 1
    listed = {first + timedelta(days=n): dict[Period, Counter[str]]() for n in range(days)}
    for shift in sorted(each for each in by_shift if each[0] >= since):
        listed[shift[0].astimezone(zone).date()][shift] = by_shift[shift]
    at_work = sum(bool(present.shift_at(key, person, now)) for key, person in staff.items())
    return Calendar([Day(*each) for each in listed.items()], at_work, without)
