"""The board and the call-out list, drawn for a terminal."""

from datetime import datetime

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from callout.domain.people import display_number
from callout.domain.response_state.status import Status
from services.cli.terminal import plain, table
from services.reports.call_out_list import TourLine
from services.tracker.board.attention import PLAIN_NEED, attention
from services.tracker.board.follow_up import Review
from services.tracker.board.models import HELD_OVER, NOT_CONTACTED, STANDINGS, Board, PersonResponse
from services.tracker.board.outlook import looking_ahead


def counts(board: Board) -> Table:
    rows = [*board.squad_standings.items(), ("All", board.standings)]
    shown = [each for each in STANDINGS if each not in (NOT_CONTACTED, HELD_OVER) or board.standings[each]]
    titles = ("Squad", "Called", *(STANDINGS[each] for each in shown))
    return table(titles, ((name, sum(n.values()), *map(n.get, shown)) for name, n in rows), numbers_from=1)


def loose_ends(board: Board, most: int | None = None) -> Group:
    """What needs attention, the most urgent first. Each list is cut at `most`."""

    def who(person: PersonResponse) -> str:
        return f"{person.employee_number} {person.name} ({person.squad or 'no squad'})"

    def line(item: PersonResponse | Review) -> str:
        if isinstance(item, Review):
            writer = item.name or display_number(item.number)
            return f'#{item.id} {item.sent_at:%H:%M} {writer}: "{item.text}" {item.why}'
        if not (item.out_of_touch or item.status is Status.UNREACHED):
            return who(item)
        told = f"{item.supervisor_told} was told." if item.supervisor_told else "No supervisor has been told yet."
        return f"{who(item)}: {item.reason} {told}"

    silent = (Status.PENDING, NOT_CONTACTED)
    lists = {
        "ALARM": board.alarms,
        "Looking ahead": [looking_ahead(board.outlook)]
        if board.outlook and (board.outlook.passing or board.outlook.past_limit)
        else [],
        **{PLAIN_NEED[need]: list(map(line, items)) for need, items in attention(board).items()},
        **{STANDINGS[each]: [who(p) for p in board.people if p.standing == each] for each in silent},
        "Not called": [f"{p.employee_number} {p.name}: {p.reason}" for p in board.not_called],
    }
    parts: list[RenderableType] = []
    for title, lines in lists.items():
        if lines:
            more = [f"and {len(lines) - most} more"] if most and len(lines) > most else []
            parts.append(Text(f"\n{title} ({len(lines)})", style="bold"))
            parts += [Text(f"  {plain(line)}") for line in [*lines[:most], *more]]
    return Group(*parts)


def call_out_table(lines: list[TourLine]) -> Group:
    def when(moment: datetime | None) -> str:
        return f"{moment:%m/%d %H:%M}" if moment else "open"

    rows = (
        (
            x.name,
            x.shift,
            x.employee_number,
            x.radio_number,
            x.squad,
            x.assignment,
            when(x.reported_at),
            when(x.ended_at),
            x.hours,
        )
        for x in lines
    )
    titles = ("Name", "Shift", "Number", "Radio", "Squad", "Assignment", "Reported", "Ended", "Hours")
    still_open = sum(line.ended_at is None for line in lines)
    total = f"{len(lines)} tours, {sum(line.hours or 0 for line in lines):.2f} hours"
    return Group(
        table(titles, rows, numbers_from=8), Text(f"\n{total}" + (f", {still_open} open." if still_open else "."))
    )
