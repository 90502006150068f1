"""Chooses how much of the organization one page draws. The rest is a tap away."""

from collections import deque
from dataclasses import dataclass

from callout.domain.organization import Kind
from services.command.chart import Box, Chart
from services.web.pages.paging import Paged, paged

_ACROSS, _UNDER_EACH, _MOST_BOXES = 24, 12, 60


@dataclass(frozen=True)
class Drawing:
    """With no `top`, it starts from the commander. `staff` are the posts that stand beside the line."""

    top: Box | None
    staff: list[Box]
    line: Paged[Box]
    under: dict[Box, list[Box]]


def draw(chart: Chart, top_id: str, start: str) -> Drawing:
    top = next((box for box in chart.boxes if str(box.row.id) == top_id), None)
    below = top.children if top else chart.top
    staff = [box for box in below if box.row.kind is Kind.POST and not box.children][:_UNDER_EACH]
    line = paged([box for box in below if box not in staff], start, _ACROSS)
    room, under, waiting = _MOST_BOXES - len(staff) - len(line.items), {}, deque(line.items)
    while waiting:
        box = waiting.popleft()
        under[box] = box.children[: min(room, _UNDER_EACH)]
        room -= len(under[box])
        waiting += under[box]
    return Drawing(top, staff, line, under)
