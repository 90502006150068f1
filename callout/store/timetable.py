"""Reads who is scheduled to work when, and who has worked a tour."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa
import structlog

from callout.domain.hours import Period
from callout.domain.people import Person
from callout.domain.schedule import LONGEST_SHIFT, Pattern, Patterns, during, joined
from callout.store.columns import UNREADABLE
from callout.store.rows import fetch_readable
from callout.store.rows.call_out import TourRow
from callout.store.schedule_tables import days_off, patterns, schedule_imports, shifts
from callout.store.tour_tables import tours

log = structlog.get_logger()

_HAS_SCHEDULE = sa.select(sa.or_(sa.exists().select_from(patterns), sa.exists().where(schedule_imports.c.ready)))
# A shift may run on into the next, as two days of 48/96 do.
_RUNS_ON = timedelta(hours=48)


def has_schedule(tx: sa.Connection) -> bool:
    return bool(tx.scalar(_HAS_SCHEDULE))


def load_patterns(tx: sa.Connection) -> list[Pattern]:
    """Oldest first."""
    return [Pattern(**row._asdict()) for row in tx.execute(sa.select(patterns).order_by(patterns.c.id))]


class Timetable:
    """The shifts that overlap a period, for everyone or `only` some. Actual shifts win over the pattern.

    A schedule that cannot be read is taken as none, so that it never stops an order.
    """

    def __init__(
        self, tx: sa.Connection, zone: ZoneInfo, since: datetime, until: datetime, only: Collection[int] | None = None
    ) -> None:
        self._zone, self._since, self._until = zone, since, until + _RUNS_ON
        self._patterns = Patterns(())
        self._usual: dict[tuple[int, int], list[Period]] = {}
        # Newest first: each import's id and period, and whom it is about if not everyone.
        self._imports: list[tuple[int, datetime, datetime, frozenset[int] | None]] = []
        self._actual: dict[int, list[tuple[int, datetime, datetime]]] = defaultdict(list)
        self._off: dict[int, list[datetime]] = defaultdict(list)
        self.exists = has_schedule(tx)
        try:
            if self.exists:
                self._read(tx, only)
        except (*UNREADABLE, AttributeError):
            log.exception("the schedule cannot be read, and is taken as none")
            self.exists = False

    def _read(self, tx: sa.Connection, only: Collection[int] | None) -> None:
        self._patterns = Patterns(load_patterns(tx))
        since, until = self._since, self._until
        listed = sa.select(*schedule_imports.c["id", "since", "until", "everyone", "people"])
        listed = listed.where(schedule_imports.c.ready, schedule_imports.c.since <= until)
        listed = listed.where(schedule_imports.c.until > since - LONGEST_SHIFT).order_by(schedule_imports.c.id.desc())
        self._imports = [
            (row.id, row.since, row.until, None if row.everyone else frozenset(row.people))
            for row in tx.execute(listed)
        ]
        actual = sa.select(*shifts.c["person_id", "import_id", "starts_at", "ends_at"])
        actual = actual.where(shifts.c.ends_at > since, shifts.c.ends_at <= until + LONGEST_SHIFT)
        actual = actual.where(shifts.c.starts_at <= until)
        off = sa.select(*days_off.c["person_id", "shift_ends_at"]).where(days_off.c.shift_ends_at > since)
        if only is not None:
            actual, off = actual.where(shifts.c.person_id.in_(only)), off.where(days_off.c.person_id.in_(only))
        rows: list[Any] = list(tx.execute(actual).all()) if self._imports else []
        for person_id, import_id, start, end in rows:
            self._actual[person_id].append((import_id, start, end))
        for person_id, ends_at in tx.execute(off):
            self._off[person_id].append(ends_at)

    def shifts_of(self, person_id: int, person: Person) -> list[Period]:
        """In order, with shifts that adjoin made one. Leave cancels a pattern's shifts, and OFF cancels any."""
        if not self.exists:
            return []
        found = self._by_pattern(person)
        if self._imports:
            found = [each for each in found if self._source(person_id, each[0]) is None]
            found += [(a, b) for by, a, b in self._actual.get(person_id, ()) if self._source(person_id, a) == by]
        found = joined(found) if len(found) > 1 else found
        if off := self._off.get(person_id):
            return [(start, end) for start, end in found if not any(start < moment <= end for moment in off)]
        return found

    def shift_at(self, person_id: int, person: Person, at: datetime) -> Period | None:
        return during(self.shifts_of(person_id, person), at)

    def _by_pattern(self, person: Person) -> list[Period]:
        if (theirs := self._patterns.of(person)) is None:
            return []
        pattern, offset = theirs
        if (found := self._usual.get((pattern.id, offset))) is None:
            found = self._usual[pattern.id, offset] = pattern.shifts(offset, self._since, self._until, self._zone)
        if person.leave_from or person.leave_until:
            return [each for each in found if not person.on_leave(each[0].astimezone(self._zone).date())]
        return found

    def _source(self, person_id: int, start: datetime) -> int | None:
        """The import that has the last word on their shifts at that moment."""
        for import_id, since, until, people in self._imports:
            if since <= start < until and (people is None or person_id in people):
                return import_id
        return None


def tours_since(tx: sa.Connection, since: datetime, person_id: int | None = None) -> dict[int, list[TourRow]]:
    """By person id: those on any incident that are open, or ended after that moment."""
    recent = sa.select(tours).where(sa.or_(tours.c.ended_at.is_(None), tours.c.ended_at > since))
    found = defaultdict(list)
    for tour in fetch_readable(
        tx, TourRow, recent.where(tours.c.person_id == person_id) if person_id else recent, tours.c.id
    ):
        found[tour.person_id].append(tour)
    return dict(found)
