"""Who is at work, and who has had their rest, by the schedule and by their tours."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.hours import Period
from callout.domain.people import Person
from callout.domain.schedule import during
from callout.installation import Installation
from callout.store.timetable import Timetable, tours_since


class Workload:
    """It can answer for any moment from `now` to `until`."""

    def __init__(self, tx: sa.Connection, installation: Installation, now: datetime, until: datetime) -> None:
        self.now, self.rest = now, timedelta(hours=installation.settings.rest_hours)
        self._timetable = Timetable(tx, installation.settings.zone, now - self.rest, max(now, until))
        self._tours = tours_since(tx, now - self.rest)
        self._shifts: dict[int, list[Period]] = {}
        self.has_schedule = self._timetable.exists
        going = [tour for theirs in self._tours.values() for tour in theirs if tour.ended_at is None]
        self.on_a_tour = {tour.person_id for tour in going}
        self.at_an_incident = {tour.person_id for tour in going if not tour.held_over}

    def _shifts_of(self, person_id: int, person: Person) -> list[Period]:
        if (found := self._shifts.get(person_id)) is None:
            found = self._shifts[person_id] = self._timetable.shifts_of(person_id, person)
        return found

    def shift_at(self, person_id: int, person: Person, at: datetime) -> Period | None:
        return during(self._shifts_of(person_id, person), at) if self.has_schedule else None

    def off_since(self, person_id: int, person: Person, at: datetime) -> datetime | None:
        """If they will be short of rest at that moment, when they last stop work. An open tour counts to now."""
        last = None
        for _, end in self._shifts_of(person_id, person) if self.has_schedule else ():
            if end <= at:
                last = end
        for tour in self._tours.get(person_id, ()):
            end = tour.ended_at or self.now
            last = max(end, last or end)
        return last if last and at - last < self.rest else None

    def strain(self, person_id: int, person: Person, at: datetime) -> tuple[int, float]:
        """Sorts the rested first, then those short of rest by how long they have had, then those at work."""
        if self.shift_at(person_id, person, at):
            return 2, 0
        return (1, since.timestamp()) if (since := self.off_since(person_id, person, at)) else (0, 0)
