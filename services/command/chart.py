"""The organization as it stands, or as it stood during a period: who holds each box, and who reports to whom."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

import sqlalchemy as sa

from callout.domain.organization import SPAN, STANDARD, Kind
from callout.store.command_tables import commands, holdings, positions
from callout.store.rows import fetch, select_for
from callout.store.rows.command import CommandRow, HoldingRow, PositionRow
from callout.store.tables import responses


@dataclass(eq=False)
class Box:
    """A position and its people. It has one leader at most at any moment, but may have several over a period."""

    row: PositionRow
    parent: "Box | None" = None
    children: list["Box"] = field(default_factory=list)
    leaders: list[HoldingRow] = field(default_factory=list)
    members: list[HoldingRow] = field(default_factory=list)

    def walk(self) -> Iterator["Box"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def upward(self) -> Iterator["Box"]:
        yield self
        if self.parent:
            yield from self.parent.upward()

    def boss(self, *, of_leader: bool) -> "Box | None":
        """The nearest box that has a leader. None is the commander."""
        return next((box for box in self.upward() if box.leaders and not (of_leader and box is self)), None)


@dataclass
class Chart:
    commanders: list[CommandRow]
    boxes: list[Box]

    @property
    def top(self) -> list[Box]:
        return [box for box in self.boxes if box.parent is None]

    def in_order(self) -> list[Box]:
        return [box for top in self.top for box in top.walk()]

    def find(self, title: str) -> Box | None:
        return next((box for box in reversed(self.boxes) if box.row.title.casefold() == title.casefold()), None)

    @property
    def unfilled(self) -> list[str]:
        return [title for title in STANDARD if not ((box := self.find(title)) and box.leaders)]

    def strained(self) -> dict[Box | None, int]:
        """Spans of control outside three to seven. As in ICS, the commander's staff posts do not count."""
        spans = Counter[Box | None]()
        for box in self.boxes:
            if box.row.kind is not Kind.POST:
                spans[box.boss(of_leader=True)] += len(box.leaders)
                spans[box.boss(of_leader=False)] += len(box.members)
        return {box: span for box, span in spans.items() if span and span not in SPAN}


def read_chart(tx: sa.Connection, incident_id: int, during: tuple[datetime, datetime] | None = None) -> Chart:
    def held(table: sa.Table) -> sa.ColumnElement[bool]:
        if during is None:
            return sa.and_(table.c.began_at.is_not(None), table.c.ended_at.is_(None))
        return sa.and_(table.c.began_at <= during[1], sa.or_(table.c.ended_at.is_(None), table.c.ended_at > during[0]))

    on_incident = positions.c.incident_id == incident_id
    drawn = fetch(tx, PositionRow, sa.select(positions).where(on_incident).order_by(positions.c.id))
    boxes = {row.id: Box(row) for row in drawn}
    holders = select_for(HoldingRow, holdings, responses).select_from(holdings.join(positions).join(responses))
    for row in fetch(tx, HoldingRow, holders.where(on_incident, held(holdings)).order_by(holdings.c.id)):
        (boxes[row.position_id].leaders if row.leads else boxes[row.position_id].members).append(row)
    for box in boxes.values():
        box.parent = boxes.get(box.row.parent_id) if box.row.parent_id else None
    # A period shows what was staffed in it, and what that came under.
    staffed = {each for box in boxes.values() if box.leaders or box.members for each in box.upward()}
    kept = [box for box in boxes.values() if (box in staffed if during else not box.row.dissolved_at)]
    for box in kept:
        if box.parent:
            box.parent.children.append(box)
    in_charge = sa.select(commands).where(commands.c.incident_id == incident_id, held(commands)).order_by(commands.c.id)
    return Chart(commanders=fetch(tx, CommandRow, in_charge), boxes=kept)
