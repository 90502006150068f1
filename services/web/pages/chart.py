"""Lays out the chart of strength over time. The template draws it as SVG, so it needs no script."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from callout.domain.strength import Steps
from services.tracker.board.models import Strength

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 440, 200, 38, 418, 18, 172
_TICK_MINUTES = (10, 15, 30, 60, 120, 240, 360, 720, 1440)


@dataclass(frozen=True)
class Chart:
    actual: str
    projected: str
    now: float
    times: list[tuple[float, datetime]]
    levels: list[tuple[float, int]]
    on_duty: int
    peak: tuple[datetime, int] | None
    frame: tuple[int, ...] = (WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM)


def strength_chart(strength: Strength, opened_at: datetime, now: datetime) -> Chart:
    actual, projected = strength.actual, strength.projected
    start = min([opened_at, now, *(at for at, _ in actual[:1])])
    end = max([now + timedelta(minutes=10), start + timedelta(minutes=40), *(at for at, _ in projected[-1:])])
    minutes = (end - start) / timedelta(minutes=1)
    tick = timedelta(
        minutes=next((size for size in _TICK_MINUTES if minutes / size <= 5), 1440 * math.ceil(minutes / 7200))
    )
    level = _round_up(max([4, *(count for _, count in (*actual, *projected))]) / 4)

    def x(moment: datetime) -> float:
        return round(LEFT + (RIGHT - LEFT) * ((moment - start) / (end - start)), 1)

    def y(count: int) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * count / (4 * level), 1)

    def path(since: datetime, count: int, steps: Steps, until: datetime) -> str:
        # One step to a point of width, however many days it spans.
        drawn = {round(x(max(at, since))): (x(max(at, since)), y(total)) for at, total in steps}
        moves = "".join(f"H{across}V{up}" for across, up in drawn.values())
        return f"M{x(since)} {y(count)}{moves}H{x(until)}"

    midnight = start.replace(hour=0, minute=0, second=0)
    first = midnight + tick * math.ceil((start - midnight) / tick)
    on_duty = actual[-1][1] if actual else 0
    return Chart(
        actual=path(start, 0, actual, now),
        projected=path(now, on_duty, projected, end) if projected else "",
        now=x(now),
        times=[(x(first + tick * n), first + tick * n) for n in range(int((end - first) / tick) + 1)],
        levels=[(y(level * n), level * n) for n in range(5)],
        on_duty=on_duty,
        peak=projected[-1] if projected else None,
    )


def _round_up(least: float) -> int:
    scale = 10 ** math.floor(math.log10(least))
    return int(next(step * scale for step in (1, 2, 3, 5, 10) if step * scale >= least))
