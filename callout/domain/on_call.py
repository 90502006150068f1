"""Who is on call."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Override:
    id: int
    person_id: int
    starts_at: datetime
    ends_at: datetime


@dataclass(frozen=True)
class Rotation:
    """`people` take turns of `days` days each, the first from `hand_over` on `first_day`. All are person ids."""

    id: int
    name: str
    people: tuple[int, ...]
    first_day: date
    hand_over: time
    days: int
    backup_id: int | None = None
    # Oldest first. Where they overlap, the newest wins.
    overrides: tuple[Override, ...] = ()

    def _turn(self, at: datetime, zone: ZoneInfo) -> int:
        turn = (at.astimezone(zone).date() - self.first_day).days // self.days
        return turn if self._start(turn, zone) <= at else turn - 1

    def _start(self, turn: int, zone: ZoneInfo) -> datetime:
        day = self.first_day + timedelta(days=turn * self.days)
        return datetime.combine(day, self.hand_over, zone).astimezone(UTC)

    def next_hand_over(self, at: datetime, zone: ZoneInfo) -> datetime:
        return self._start(self._turn(at, zone) + 1, zone)

    def on_call(self, at: datetime, zone: ZoneInfo, can_be_called: Callable[[int], bool]) -> list[int]:
        """Who is on call, then their backup: the one named, or else the next in turn.

        Whoever cannot be called is passed over.
        """
        turn = self._turn(at, zone) % len(self.people)
        own, *later = self.people[turn:] + self.people[:turn]
        covering = [each.person_id for each in self.overrides if each.starts_at <= at < each.ends_at]
        first = covering[-1] if covering else own
        line = (first, *([self.backup_id] if self.backup_id else []), *later, own)
        return [each for each in dict.fromkeys(line) if can_be_called(each)][:2]
