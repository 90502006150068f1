"""How many people are on duty over time, and how many are expected."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import accumulate

# Someone who gave no estimate for "report now" is looked for after this long.
_WITHOUT_ESTIMATE = timedelta(minutes=60)
_GRACE = timedelta(minutes=10)

Steps = list[tuple[datetime, int]]


def steps(changes: Iterable[tuple[datetime, int]], start: int = 0) -> Steps:
    """The running total after each minute in which something changed."""
    by_minute: Counter[datetime] = Counter()
    for moment, change in changes:
        by_minute[moment.replace(second=0, microsecond=0)] += change
    minutes = sorted(by_minute)
    return list(zip(minutes, (start + total for total in accumulate(map(by_minute.__getitem__, minutes))), strict=True))


def is_overdue(expected: datetime | None, answered_at: datetime | None, now: datetime) -> bool:
    """For someone who is coming. `expected` is their estimate, or else the reporting time if that was not "now"."""
    if expected:
        return now > max(expected, answered_at or expected) + _GRACE
    return answered_at is not None and now > answered_at + _WITHOUT_ESTIMATE
