"""The board and the call-out list, drawn for a terminal."""

from datetime import datetime

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from callout.domain.people import display_number
from callout.domain.response_state.status import PLAIN_STATUS, Status
from services.cli.terminal import plain, table
from services.reports.call_out_list import TourLine
from services.tracker.board.attention import attention
from services.tracker.board.models import Board, PersonResponse


def counts(board: Board) -> Table:
    rows = [*board.squads.items(), ("All", board.totals)]
    titles = ("Squad", "Called", *PLAIN_STATUS.values())
    return table(titles, ((name, sum(n.values()), *map(n.get, PLAIN_STATUS)) for name, n in rows), numbers_from=1)


def loose_ends(board: Board, most: int | None = None) -> Group:
    """What needs a human, the most urgent first. Each list is cut at `most`."""

    def who(person: PersonResponse) -> str:
        return f"{person.employee_number} {person.name} ({person.squad or 'no squad'})"

    def missed(person: PersonResponse) -> str:
        told = f"{person.supervisor_told} was told." if person.supervisor_told else "No supervisor has been told yet."
        return f"{who(person)}: {person.reason} {told}"

    people, needs = board.people, attention(board)
    lists = {
        "ALARM": board.alarms,
        "Replies that need a human": [
            f"{'URGENT ' if r.urgent else ''}#{r.id} {r.sent_at:%H:%M} {r.name or display_number(r.number)}: "
            f'"{r.text}" {r.why}'
            for r in board.reviews
        ],
        "Unreached": list(map(missed, needs.unreached)),
        "Not told that they are no longer wanted": list(map(missed, needs.untold)),
        "Did not get the latest order": list(map(missed, needs.missed_latest)),
        "Need a ride": [who(rider) for rider, _ in needs.rides],
        "Overdue": list(map(who, needs.overdue)),
        "On a long tour": list(map(who, needs.long_tours)),
        "Opted out of texts": list(map(who, needs.opted_out)),
        "Have not acknowledged the update": list(map(who, needs.unacknowledged)),
        "No answer yet": [who(p) for p in people if p.status is Status.PENDING],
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
