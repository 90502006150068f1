"""Actual shifts, from a file, a feed or the API. For the people and days that they cover, they win over the pattern."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import islice
from typing import Annotated

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Forbidden, Invalid, NotFound
from callout.domain.people import Person
from callout.domain.schedule import LONGEST_SHIFT
from callout.domain.times import parse_time
from callout.fields import Label
from callout.installation import Installation
from callout.store.bulk import insert_all, insert_one
from callout.store.events import record
from callout.store.roster import load_people
from callout.store.schedule_tables import schedule_imports, shifts
from rosters.schedules import ScheduleFile, read_schedule
from services.accounts.access import Actor, Right

# Small enough that an order never waits long behind an import.
_AT_A_TIME = 5000


class ShiftEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    employee_number: Label
    starts_at: Label
    ends_at: Label


class ShiftList(BaseModel):
    """For the days from `first_day` to `last_day`, these are all the shifts of those named here or in `off`."""

    model_config = ConfigDict(extra="forbid")

    shifts: Annotated[list[ShiftEntry], Field(max_length=20_000)]
    off: Annotated[list[Label], Field(max_length=20_000)] = Field([], description="People with no shift on those days.")
    first_day: date | None = Field(None, description="By default, the day on which the first shift starts.")
    last_day: date | None = Field(None, description="By default, the day on which the last shift starts.")
    everyone: bool = Field(False, description="Whoever is not named has no shift on those days.")


class Imported(BaseModel):
    """`problems` are the entries that were left out."""

    shifts: int
    people: int
    first_day: date
    last_day: date
    how_read: list[str] = []
    problems: list[str] = []


class Source(BaseModel):
    id: int
    source: str
    at: datetime
    made_by: str
    first_day: date
    last_day: date
    people: int | None = Field(description="Null if it covers everyone.")
    shifts: int


@dataclass(frozen=True)
class Origin:
    """A feed's new contents take the place of all of its old ones from their first day."""

    name: str
    everyone: bool = False
    is_feed: bool = False


def _staff(installation: Installation, actor: Actor) -> dict[int, Person]:
    actor.require(Right.KEEP_ROSTER)
    installation.settings.require("timezone")
    with installation.db.read() as tx:
        return {key: each for key, each in load_people(tx).items() if not each.guest_from and actor.sees(each.division)}


def read_codes(text: str) -> dict[str, str]:
    """From words such as "D=07:00-19:00; V=leave"."""
    pairs = [part.partition("=") for line in text.splitlines() for part in line.split(";") if part.strip()]
    if bad := [code for code, _, meaning in pairs if not (code.strip() and meaning.strip())]:
        raise Invalid(
            f'"{bad[0].strip()[:40]}" is not a code and its hours. Write it like D=07:00-19:00.', field="codes"
        )
    return {code.strip(): meaning.strip() for code, _, meaning in pairs}


def import_file(
    installation: Installation,
    actor: Actor,
    data: bytes,
    origin: Origin,
    codes: Mapping[str, str] | None = None,
    *,
    check_only: bool = False,
) -> Imported:
    staff, today = _staff(installation, actor), installation.local(installation.clock()).date()
    found = read_schedule(data, staff, installation.settings.zone, today, codes)
    if not found.people:
        raise Invalid(f"No shift could be read, so nothing was imported. {' '.join(found.problems[:3])}", field="file")
    if not check_only:
        _store(installation, actor, found, origin, staff.keys())
    return _summary(found)


def import_list(installation: Installation, actor: Actor, given: ShiftList) -> Imported:
    """Takes all of it or none."""
    staff, zone = _staff(installation, actor), installation.settings.zone
    ids, listed = {person.employee_number: key for key, person in staff.items()}, []

    def person_id(number: str, field: str) -> int:
        if number not in ids:
            raise Invalid(f'Nobody on the roster has the employee number "{number}".', field=field)
        return ids[number]

    for index, entry in enumerate(given.shifts):
        start, end = (parse_time(getattr(entry, n), zone, f"shifts.{index}.{n}") for n in ("starts_at", "ends_at"))
        if not start < end <= start + LONGEST_SHIFT:
            most = LONGEST_SHIFT // timedelta(hours=1)
            raise Invalid(
                f"A shift must end after it starts, and within {most} hours.", field=f"shifts.{index}.ends_at"
            )
        listed.append((person_id(entry.employee_number, f"shifts.{index}.employee_number"), start, end))
    days = [start.astimezone(zone).date() for _, start, _ in listed]
    first, last = given.first_day or min(days, default=None), given.last_day or max(days, default=None)
    if not (first and last and 2000 <= first.year <= last.year <= 2200 and first <= last):
        raise Invalid("Give some shifts, or a first day and a last day that is not before it.", field="first_day")
    if any(not first <= day <= last for day in days):
        raise Invalid("A shift starts outside these days.", field="first_day")
    people = {key for key, _, _ in listed} | {person_id(number, "off") for number in given.off}
    found = ScheduleFile(shifts=listed, people=people, first_day=first, last_day=last, how_read=[], problems=[])
    _store(installation, actor, found, Origin("The API", given.everyone), staff.keys())
    return _summary(found)


def _summary(found: ScheduleFile) -> Imported:
    days = {"first_day": found.first_day, "last_day": found.last_day}
    return Imported(
        shifts=len(found.shifts), people=len(found.people), how_read=found.how_read, problems=found.problems, **days
    )


def _store(
    installation: Installation, actor: Actor, found: ScheduleFile, origin: Origin, staff: Collection[int]
) -> None:
    """It is written in short transactions, and counts from the last of them, so it is never half in force."""
    db, zone, act = installation.db, installation.settings.zone, actor.act(installation.clock())
    since, until = (
        datetime.combine(day, time(), zone).astimezone(UTC)
        for day in (found.first_day, found.last_day + timedelta(days=1))
    )
    everyone = origin.everyone and actor.sees_everyone
    people = [] if everyone else sorted(staff if origin.everyone else found.people)
    digest = hashlib.sha256(repr((since, until, everyone, people, found.shifts)).encode()).hexdigest()
    about = {"source": origin.name[:100], "is_feed": origin.is_feed, "digest": digest, "made_by": actor.name}
    with db.write() as tx:
        unchanged = (schedule_imports.c.is_feed, schedule_imports.c.ready, schedule_imports.c.digest == digest)
        newest = sa.select(sa.func.max(schedule_imports.c.id)).where(*unchanged[:2]).scalar_subquery().correlate(None)
        same = schedule_imports.update().where(*unchanged, schedule_imports.c.id == newest)
        if origin.is_feed and tx.execute(same.values(at=act.at)).rowcount:
            return
        span = {"since": since, "until": until, "everyone": everyone, "people": people, "shifts": len(found.shifts)}
        import_id = insert_one(tx, schedule_imports, at=act.at, **about, **span)
    rows = ({"import_id": import_id, "person_id": key, "starts_at": a, "ends_at": b} for key, a, b in found.shifts)
    while some := list(islice(rows, _AT_A_TIME)):
        with db.write() as tx:
            insert_all(tx, shifts, some)
    with db.write() as tx:
        _cut_short(tx, import_id, since, until, None if everyone else set(people), is_feed=origin.is_feed)
        tx.execute(schedule_imports.update().where(schedule_imports.c.id == import_id).values(ready=True))
        record(tx, act.event("schedule.imported", source=about["source"], shifts=len(found.shifts)))


def _cut_short(
    tx: sa.Connection, import_id: int, since: datetime, until: datetime, people: set[int] | None, *, is_feed: bool
) -> None:
    """Earlier imports that this one wholly replaces from its first day end there, so that they cost no more reading."""
    earlier = sa.select(schedule_imports).where(schedule_imports.c.ready, schedule_imports.c.id < import_id)
    for row in tx.execute(earlier.where(schedule_imports.c.until > since)).all():
        is_within = row.until <= until and (people is None or (not row.everyone and people.issuperset(row.people)))
        if is_within or (is_feed and row.is_feed):
            its = schedule_imports.update().where(schedule_imports.c.id == row.id)
            tx.execute(its.values(until=max(since, row.since), ready=row.since < since))


def list_sources(installation: Installation, actor: Actor) -> list[Source]:
    """The newest first, without those whose days are past."""
    actor.require(Right.SEE_ROSTER)
    current = schedule_imports.c.ready, schedule_imports.c.until > installation.clock() - timedelta(days=1)
    with installation.db.read() as tx:
        rows = tx.execute(sa.select(schedule_imports).where(*current).order_by(schedule_imports.c.id.desc())).all()
    return [
        Source(
            **{name: getattr(row, name) for name in ("id", "source", "made_by", "shifts")},
            at=installation.local(row.at),
            first_day=installation.local(row.since).date(),
            last_day=installation.local(row.until).date() - timedelta(days=1),
            people=None if row.everyone else len(row.people),
        )
        for row in rows
    ]


def remove_source(installation: Installation, actor: Actor, import_id: int) -> None:
    """What it replaced does not come back."""
    require_whole_agency(actor)
    with installation.db.write() as tx:
        its = schedule_imports.update().where(schedule_imports.c.id == import_id, schedule_imports.c.ready)
        if (source := tx.scalar(its.values(ready=False).returning(schedule_imports.c.source))) is None:
            raise NotFound("There is no such import of shifts.")
        record(tx, actor.act(installation.clock()).event("schedule.removed", source=source))


def require_whole_agency(actor: Actor) -> None:
    actor.require(Right.KEEP_ROSTER)
    if not actor.sees_everyone:
        raise Forbidden(f"This is for the whole agency, and {actor.name} is limited to {actor.division}.")


def shifts_as_of(tx: sa.Connection, now: datetime) -> datetime | None:
    """When actual shifts that cover this moment were last brought in."""
    covering = schedule_imports.c.ready, schedule_imports.c.since <= now, schedule_imports.c.until > now
    at: datetime | None = tx.scalar(sa.select(sa.func.max(schedule_imports.c.at)).where(*covering))
    return at
