"""Shift patterns, and what a person's shifts and tours say of their rest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

from callout.domain.hours import Period
from callout.domain.people import Person
from callout.domain.squads import label_key

LONGEST_SHIFT = timedelta(hours=120)
# A break no longer than this is no rest, so the clock runs on through it.
SHORT_BREAK = timedelta(hours=2)


@dataclass(frozen=True)
class Pattern:
    """`cycle` has an X for each day on and an O for each day off. It begins on `anchor`, plus an offset in days.

    It covers those whom an offset names, by employee number or else by shift. With no offsets, it covers everyone.
    A `division` narrows that, but not for someone named by number. `minutes` are by the clock on the wall.
    """

    name: str
    cycle: str
    anchor: date
    starts: time
    minutes: int
    division: str = ""
    shift_offsets: Mapping[str, int] = field(default_factory=dict)
    person_offsets: Mapping[str, int] = field(default_factory=dict)
    id: int = 0

    @cached_property
    def _by_shift(self) -> dict[str, int]:
        return {label_key(shift): days for shift, days in self.shift_offsets.items()}

    def offset_of(self, division: str, shift: str) -> int | None:
        if self.division and label_key(self.division) != label_key(division):
            return None
        return self._by_shift.get(label_key(shift)) if self.shift_offsets or self.person_offsets else 0

    @property
    def breadth(self) -> tuple[bool, bool]:
        """Of two patterns that cover a person, the narrower is theirs."""
        return not self.shift_offsets, not self.division

    def is_on(self, day: date, offset: int) -> bool:
        return self.cycle[((day - self.anchor).days - offset) % len(self.cycle)] == "X"

    def shifts(self, offset: int, since: datetime, until: datetime, zone: ZoneInfo) -> list[Period]:
        """Those that overlap the period. One that spans a clock change is an hour longer or shorter."""
        first, length = (since - LONGEST_SHIFT).astimezone(zone).date(), timedelta(minutes=self.minutes)
        days = (first + timedelta(days=ahead) for ahead in range((until.astimezone(zone).date() - first).days + 1))
        walls = (datetime.combine(day, self.starts, zone) for day in days if self.is_on(day, offset))
        spans = ((wall.astimezone(UTC), (wall + length).astimezone(UTC)) for wall in walls)
        return [(start, end) for start, end in spans if end > since and start <= until]


@dataclass(frozen=True)
class Preset:
    name: str
    cycle: str
    starts: time
    hours: int
    shift_offsets: Mapping[str, int]


PRESETS = {
    "pitman": Preset("Pitman", "XXOOXXXOOXXOOO", time(6), 12, {"A": 0, "B": 7}),
    "four-tens": Preset("Four tens", "XXXXOOO", time(7), 10, {"A": 0, "B": 3}),
    "24-48": Preset("24/48", "XOO", time(7), 24, {"A": 0, "B": 1, "C": 2}),
    "48-96": Preset("48/96", "XXOOOO", time(7), 24, {"A": 0, "B": 2, "C": 4}),
    "weekdays": Preset("Weekdays", "XXXXXOO", time(8), 9, {}),
}


class Patterns:
    """Finds the pattern that a person works."""

    def __init__(self, patterns: Iterable[Pattern]) -> None:
        self.all = sorted(patterns, key=lambda each: each.breadth)
        self._named = {number: (each, days) for each in self.all for number, days in each.person_offsets.items()}
        self._groups: dict[tuple[str, str], tuple[Pattern, int] | None] = {}

    def of(self, person: Person) -> tuple[Pattern, int] | None:
        if (group := (person.division, person.shift)) not in self._groups:
            fitting = ((each, days) for each in self.all if (days := each.offset_of(*group)) is not None)
            self._groups[group] = next(fitting, None)
        return self._named.get(person.employee_number) or self._groups[group]


def joined(periods: Iterable[Period], gap: timedelta = timedelta()) -> list[Period]:
    """In order, with those that overlap or are no more than `gap` apart made one."""
    found: list[Period] = []
    for start, end in sorted(periods):
        if found and start - found[-1][1] <= gap:
            found[-1] = (found[-1][0], max(found[-1][1], end))
        else:
            found.append((start, end))
    return found


def during(periods: Sequence[Period], at: datetime) -> Period | None:
    for period in periods:
        if period[0] <= at < period[1]:
            return period
    return None


def at_work_since(work: Iterable[Period], at: datetime) -> datetime:
    """For someone who is working at `at`: when they began, after their last real break."""
    return joined([*(each for each in work if each[0] <= at), (at, at)], SHORT_BREAK)[-1][0]
