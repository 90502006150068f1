"""Gathers the shifts, days off and problems that a reader finds."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from callout.domain.errors import Invalid, TooLarge
from callout.domain.times import plain_duration

LONGEST_HOURS, MOST_SHIFTS, _MOST_LEAVE_EACH = 96, 250_000, 1_000
DAY = timedelta(days=1)


@dataclass(frozen=True)
class ScheduleFile:
    """`shifts` are a person's id, a start and an end in UTC. `people` includes those shown only as off.

    The days are in agency time, and inclusive. Whatever `problems` names is left out.
    """

    shifts: list[tuple[int, datetime, datetime]]
    people: set[int]
    first_day: date
    last_day: date
    how_read: list[str]
    problems: list[str]


@dataclass(frozen=True, slots=True)
class _Leave:
    """Leave for whole days cancels the shifts that start within it, and spares the end of the night before."""

    start: datetime
    end: datetime
    is_whole_days: bool
    place: str


class Findings:
    """Times without an offset are agency time. A method raises ValueError, with the remedy, for what it refuses."""

    def __init__(self, zone: ZoneInfo) -> None:
        self.zone = zone
        self._shifts: dict[tuple[int, datetime, datetime], str] = {}
        self._leave: defaultdict[int, list[_Leave]] = defaultdict(list)
        self._people: set[int] = set()
        self._days: set[date] = set()
        self._how_read: dict[str, None] = {}
        self._problems: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def explain(self, sentence: str) -> None:
        self._how_read[sentence] = None

    def report(self, place: str, problem: object) -> None:
        self._problems[str(problem)][place] = None

    def shift(self, person: int, start: datetime, end: datetime, place: str) -> None:
        start, end = self._span(start, end)
        # Four days on the clock are an hour longer in the fall.
        if end.astimezone(self.zone) - start.astimezone(self.zone) > timedelta(hours=LONGEST_HOURS):
            length = plain_duration(end - start)
            raise ValueError(f"It lasts {length}, over the limit of {LONGEST_HOURS} hours. Correct it, or split it.")
        self.off(person, self.day_of(start))
        self._shifts.setdefault((person, start, end), place)
        if len(self._shifts) > MOST_SHIFTS:
            raise TooLarge(f"The file has more than {MOST_SHIFTS:,} shifts. Split it by division or by month.")

    def off(self, person: int, *days: date) -> None:
        """Notes that the file speaks for this person on these days."""
        self._people.add(person)
        self._days.update(days)

    def leave(self, person: int, start: datetime, end: datetime, place: str) -> None:
        start, end = self._span(start, end)
        self._add_leave(person, _Leave(start, end, False, place))
        self.off(person, self.day_of(start))

    def days_of_leave(self, person: int, first: date, last: date, place: str) -> None:
        start, end = self._span(datetime.combine(first, time()), datetime.combine(last + DAY, time()))
        self._add_leave(person, _Leave(start, end, True, place))
        self.off(person, first, last)

    def day_of(self, moment: datetime) -> date:
        return (moment.astimezone(self.zone) if moment.tzinfo else moment).date()

    def as_file(self) -> ScheduleFile:
        shifts = sorted({part for shift, place in self._shifts.items() for part in self._less_leave(*shift, place)})
        problems = [f"{_listed(list(places))}: {problem}" for problem, places in self._problems.items()]
        if not self._people:
            raise Invalid(" ".join(["The file gives no shift or day off for anyone on the roster.", *problems[:3]]))
        return ScheduleFile(shifts, self._people, min(self._days), max(self._days), list(self._how_read), problems)

    def _span(self, start: datetime, end: datetime) -> tuple[datetime, datetime]:
        if not (start.year >= 2000 and end.year <= 2200):
            raise ValueError("Its year is not between 2000 and 2200. Correct the date.")
        # With no fold, a time that happens twice is the first, and one that is skipped is an hour later.
        start, end = (each.replace(tzinfo=each.tzinfo or self.zone).astimezone(UTC) for each in (start, end))
        if end <= start:
            raise ValueError(f"It ends {'before' if end < start else 'when'} it starts. Correct the start or the end.")
        return start, end

    def _add_leave(self, person: int, leave: _Leave) -> None:
        if len(self._leave[person]) >= _MOST_LEAVE_EACH:
            raise TooLarge(f"The file has more than {_MOST_LEAVE_EACH:,} entries of leave for one person. Split it.")
        self._leave[person].append(leave)

    def _less_leave(
        self, person: int, start: datetime, end: datetime, place: str
    ) -> list[tuple[int, datetime, datetime]]:
        parts = [(start, end)]
        for leave in self._leave.get(person, ()):
            if start >= leave.end or end <= leave.start or (leave.is_whole_days and start < leave.start):
                continue
            self.report(place, f"Time on leave ({leave.place}) is left out. If they work it, remove the leave.")
            if leave.is_whole_days:
                return []
            cut = [each for a, b in parts for each in ((a, min(b, leave.start)), (max(a, leave.end), b))]
            parts = [(a, b) for a, b in cut if a < b]
        return [(person, a, b) for a, b in parts]


def _listed(places: list[str]) -> str:
    more = f" and {len(places) - 3:,} more" if len(places) > 3 else ""
    return "; ".join(places[:3]) + more
