"""An incident's headline results and its strength over time. Neither holds a name, or any words that a user wrote."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from callout.domain.pay import ZERO
from callout.domain.strength import Steps, steps
from services.reports.document import Block, Curve, Figure, Figures, Words
from services.reports.labor import dollars, labor_cost
from services.reports.record import Record
from services.reports.scorecard import median, minutes, score, target_of, took

_MOST_POINTS, _MOST_TICKS, _LEVELS = 300, 7, 4
_TICK_MINUTES = (5, 10, 15, 30, 60, 120, 180, 360, 720)
_DAY = timedelta(days=1)


def _strength(record: Record) -> Steps:
    tours = [tour for member in record.members for tour in member.arrivals]
    changes = [(tour.started_at, 1) for tour in tours] + [(tour.ended_at, -1) for tour in tours if tour.ended_at]
    return steps((moment.astimezone(UTC), change) for moment, change in changes)


def _peak(strength: Steps) -> tuple[datetime, int]:
    return max(strength, key=lambda step: step[1])


def _cost(record: Record, other_costs: list[Decimal]) -> list[Figure]:
    labor = labor_cost(record)
    if labor is None and not other_costs:
        return []
    if labor is None:
        note = "Without salaries" if record.pay else ""
    elif any(lines[0].rate is None for _, lines in record.pay):
        note = "Without people who have no pay rate"
    else:
        note = "With salaries and benefits"
    return [Figure(label="Cost", value=dollars(sum(other_costs, labor or ZERO)), note=note)]


def headline_results(record: Record, other_costs: Iterable[Decimal]) -> Figures:
    target, strength = target_of(record), _strength(record)
    whole = score(record.called, target)
    items = [Figure(label="People called", value=f"{whole.called:,}")]
    if whole.called:
        half = whole.time_to(0.5)
        items.append(
            Figure(
                label="Answered",
                value=whole.share(len(whole.answered)),
                note=f"{len(whole.answered):,} of {whole.called:,}" + (f", half within {took(half)}" if half else ""),
            )
        )
    arrival = f"Median {took(median(whole.arrived))} from the order" if whole.arrived else ""
    items.append(Figure(label="People who came", value=f"{len(record.came):,}", note=arrival))
    if whole.held_over:
        items.append(Figure(label="Held over", value=f"{whole.held_over:,}", note="On their ordinary assignments"))
    if whole.expected:
        note = f"{whole.assembled_in_time:,} of {whole.expected:,}, within {minutes(target)} min or by the time ordered"
        items.append(Figure(label="Assembled in time", value=whole.assembled_share, note=note))
    if strength:
        at, most = _peak(strength)
        items.append(Figure(label="Most on duty at once", value=f"{most:,}", note=record.when(at)))
    still = f"Without {record.open_tours:,} still on duty" if record.open_tours else ""
    items.append(Figure(label="Hours worked", value=f"{record.hours:,}", note=still))
    return Figures(items=[*items, *_cost(record, list(other_costs))])


def _thinned(points: list[tuple[float, int]]) -> list[tuple[float, int]]:
    """Of the points too close to be told apart, keeps the lowest, the highest and the last."""
    if len(points) <= _MOST_POINTS:
        return points
    slices, kept = _MOST_POINTS // 3, list[tuple[float, int]]()
    edges = [bisect_left(points, (each / slices, -1)) for each in range(slices)]
    for first, end in zip(edges, [*edges[1:], len(points)], strict=True):
        if near := points[first:end]:
            ends = {min(near, key=lambda point: point[1]), max(near, key=lambda point: point[1]), near[-1]}
            kept += (point for point in dict.fromkeys(near) if point in ends)
    return kept


def _ticks(record: Record, start: datetime, end: datetime) -> list[tuple[float, str]]:
    """At round times on the agency's clock. The first of each day has its date."""
    span, zone = end - start, record.installation.settings.zone
    sizes = (timedelta(minutes=size) for size in _TICK_MINUTES)
    step = next((size for size in sizes if span / size < _MOST_TICKS), _DAY * math.ceil(span / _DAY / _MOST_TICKS))
    local, ticks, day = start.astimezone(zone).replace(hour=0, minute=0, fold=0), [], None
    while (moment := local.astimezone(UTC)) <= end:
        if moment >= start:
            shown = moment.astimezone(zone)
            label = (
                f"{shown:%m/%d}"
                if step >= _DAY
                else f"{shown:%H:%M}"
                if shown.date() == day
                else f"{shown:%m/%d %H:%M}"
            )
            ticks.append((round((moment - start) / span, 4), label))
            day = shown.date()
        local += step
    return ticks


def _level_step(most: int) -> int:
    least = max(most / _LEVELS, 1)
    scale = 10 ** math.floor(math.log10(least))
    return int(next(step * scale for step in (1, 2, 3, 4, 5, 6, 8, 10) if step * scale >= least))


def strength_over_time(record: Record) -> Block:
    """From the opening, or an earlier tour, to the last check-out. Open tours run to the close, or to now."""
    incident, strength = record.incident, _strength(record)
    if not strength:
        return Words(text="Nobody checked in, so there is no chart of strength.")
    start = min(incident.opened_at.astimezone(UTC).replace(second=0, microsecond=0), strength[0][0])
    until = (incident.closed_at or record.installation.clock()) if record.open_tours else start
    end = max(strength[-1][0], until, start + timedelta(minutes=10))
    points = [(round((at - start) / (end - start), 4), count) for at, count in strength]
    at, most = _peak(strength)
    step = _level_step(most)
    return Curve(
        title="Strength over time",
        summary=f"People on duty from {record.when(start)} to {record.when(end)}. "
        f"The most was {most:,}, at {record.when(at)}.",
        points=_thinned(points),
        ticks=_ticks(record, start, end),
        levels=[step * level for level in range(_LEVELS + 1)],
    )
