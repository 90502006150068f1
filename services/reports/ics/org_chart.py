"""Lays out the organization as boxes and lines, on as many pages as it needs."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from callout.domain.organization import OPERATIONS, role_in
from services.command.chart import Box
from services.reports.ics.layout import ChartBox, Drawing, shortened
from services.reports.ics.source import Source, led_by

_STAFF = ("Liaison Officer", "Safety Officer", "Public Information Officer")
_SUPPORT_SECTIONS = ("Planning Section", "Logistics Section", "Finance/Administration Section")
_BOX, _PITCH, _GAP, _INDENT, _HEAD = 28, 32, 4, 6, 34
_STAFF_BUS, _SECTIONS_TOP, _COLUMNS_TOP, _LATER_TOP = 98, 106, 152, 56
_LONGEST_TEXT, _DEEPEST_INDENT, _MOST_REPEATED = 110, 4, 5


@dataclass(frozen=True, eq=False)
class Node:
    title: str
    text: str = ""
    children: list["Node"] = field(default_factory=list)


@dataclass(frozen=True)
class Paper:
    """The space for the chart, in points, and how many columns of boxes it has."""

    width: float
    height: float
    columns: int

    @property
    def column(self) -> float:
        return self.width / self.columns

    def rows_below(self, top: float) -> int:
        return int((self.height - top + _GAP) // _PITCH)


@dataclass(frozen=True)
class _Place:
    """A box in a column, and those that it comes under. One that is `repeated` began in an earlier column."""

    node: Node
    above: tuple[Node, ...]
    repeated: bool = False


_Column = list[_Place]


def _node(box: Box) -> Node:
    others = len({each.response_id for each in box.members} - {each.response_id for each in box.leaders})
    text = shortened(led_by(box), _LONGEST_TEXT)
    if others:
        text = f"{text} and {others:,} more" if text else f"{others:,} assigned"
    return Node(role_in(box.row.title, box.row.kind, leads=True), text, list(map(_node, box.children)))


def _walk(node: Node, above: tuple[Node, ...] = ()) -> Iterator[_Place]:
    yield _Place(node, above)
    for child in node.children:
        yield from _walk(child, (*above, node))


def _columns(nodes: list[Node], rows: int) -> list[_Column]:
    """Each node with all that is under it. One that does not fit in what is left of a column starts the next."""
    columns: list[_Column] = []
    for node in nodes:
        places = list(_walk(node))
        if not columns or len(columns[-1]) + len(places) > rows:
            columns.append([])
        for place in places:
            if len(columns[-1]) == rows:
                again = [_Place(each, place.above[:depth], repeated=True) for depth, each in enumerate(place.above)]
                columns.append(again[-_MOST_REPEATED:])
            columns[-1].append(place)
    return columns


def _spread(nodes: list[Node], rows: int, most: int) -> list[_Column]:
    """A column for each node where there is room for that, as on FEMA's chart."""
    apart = [column for node in nodes for column in _columns([node], rows)]
    return apart if len(apart) <= most else _columns(nodes, rows)


class _Page:
    def __init__(self, label: str, paper: Paper) -> None:
        self.drawing, self.paper = Drawing(label=label), paper

    def box(self, node: Node, x: float, y: float, width: float, height: float) -> None:
        self.drawing.boxes.append(ChartBox(x=x, y=y, width=width, height=height, title=node.title, text=node.text))

    def line(self, *points: tuple[float, float]) -> None:
        self.drawing.lines.append(list(points))

    def hang(self, columns: list[_Column], first: int, start: tuple[float, float], top: float) -> None:
        """Draws columns from the one numbered `first`, joined to the point `start`."""
        bus = top - 2 * _GAP
        for index, column in enumerate(columns, start=first):
            trunk, right = index * self.paper.column + _GAP / 2, (index + 1) * self.paper.column - _GAP
            self.line(start, (start[0], bus), (trunk, bus))
            feet: dict[Node, tuple[float, float]] = {}
            for row, place in enumerate(column):
                x, y = trunk + _INDENT * (1 + min(len(place.above), _DEEPEST_INDENT)), top + row * _PITCH
                foot = feet.get(place.above[-1], (trunk, bus)) if place.above else (trunk, bus)
                self.line(foot, (foot[0], y + _BOX / 2), (x, y + _BOX / 2))
                self.box(
                    replace(place.node, text="(continued)") if place.repeated else place.node, x, y, right - x, _BOX
                )
                feet[place.node] = (x + _INDENT / 2, y + _BOX)


def _later_pages(label: str, paper: Paper, head: Node) -> Iterator[Drawing]:
    columns = _spread(head.children, paper.rows_below(_LATER_TOP), paper.columns)
    for first in range(0, len(columns), paper.columns):
        page, middle = _Page(f"{label} (continued)", paper), paper.width / 2
        page.box(head, middle - paper.column, 0, 2 * paper.column, _HEAD)
        page.hang(columns[first : first + paper.columns], 0, (middle, _HEAD), _LATER_TOP)
        yield page.drawing


def _what_fits(head: Node, rows: int, most: int, later: list[Node]) -> list[_Column]:
    """The first page's columns under `head`. If all of them do not fit, it is put on `later` to be drawn whole."""
    brief = [
        replace(child, children=[Node(f"{len(child.children):,} under it", "See the later pages")])
        if child.children
        else child
        for child in head.children
    ]
    whole = _spread(head.children, rows, most)
    if len(whole) <= most:
        return whole
    later.append(head)
    outline = _spread(brief, rows, most)
    pointer = Node(f"{len(head.children):,} under {head.title}", "See the later pages")
    return outline if len(outline) <= most else [[_Place(pointer, ())]]


def draw_chart(source: Source, label: str, paper: Paper, unstaffed: dict[str, list[Node]]) -> list[Drawing]:
    """The command staff and the four sections always have a box. A section with nothing under it shows `unstaffed`."""
    top = {
        box.row.title: _node(box)
        for box in source.chart.top
        if box.row.title in (*_STAFF, OPERATIONS, *_SUPPORT_SECTIONS)
    }
    direct = [_node(box) for box in source.chart.top if box.row.title not in top]
    commander = Node("Incident Commander(s)", shortened(source.commanders), direct)
    page, middle, wide = _Page(label, paper), paper.width / 2, 1.3 * paper.column
    page.box(commander, middle - wide / 2, 10, wide, 66)
    later: list[Node] = []
    for row, title in enumerate(_STAFF):
        node, x, y = top.get(title, Node(title)), middle + wide / 2 + 24, row * (_BOX + 2)
        page.box(node, x, y, wide, _BOX)
        page.line((middle, 86), (x - 12, 86), (x - 12, y + _BOX / 2), (x, y + _BOX / 2))
        later += [node] if node.children else []

    def section(title: str, first: int, span: int) -> None:
        node, center = top.get(title, Node(f"{title} Chief")), (first + span / 2) * paper.column
        node = replace(node, title=node.title.replace("Administration", "Admin"))
        width = min(span * paper.column - 2 * _GAP, wide)
        page.line((middle, 76), (middle, _STAFF_BUS), (center, _STAFF_BUS), (center, _SECTIONS_TOP))
        page.box(node, center - width / 2, _SECTIONS_TOP, width, _HEAD - 2)
        node = replace(node, children=node.children or unstaffed.get(title, []))
        columns = _what_fits(node, paper.rows_below(_COLUMNS_TOP), span, later)
        page.hang(columns, first + (span - len(columns)) // 2, (center, _SECTIONS_TOP + _HEAD - 2), _COLUMNS_TOP)

    # Operations shares its side of the page with whatever reports straight to the commander.
    side = paper.columns - len(_SUPPORT_SECTIONS)
    has_operations = OPERATIONS in top and top[OPERATIONS].children
    beside = _what_fits(commander, paper.rows_below(_SECTIONS_TOP), 1 if has_operations else side - 1, later)
    page.hang(beside, 0, (middle, 76), _SECTIONS_TOP)
    section(OPERATIONS, len(beside), side - len(beside))
    for index, title in enumerate(_SUPPORT_SECTIONS, start=side):
        section(title, index, 1)
    return [page.drawing, *(each for head in later for each in _later_pages(label, paper, head))]
