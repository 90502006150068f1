"""The command record's sections of the After Action Report."""

from collections.abc import Iterator

import sqlalchemy as sa

from services.command.accountability import roll
from services.command.chart import Chart, read_chart
from services.command.log import read_log
from services.command.overview import read_plans
from services.reports.document import Block, Words, table
from services.reports.ics.source import names
from services.reports.record import Record


def _organization(chart: Chart) -> Block:
    rows = (
        (box.row.title, box.parent.row.title if box.parent else "Command", names(box.leaders), names(box.members))
        for box in chart.in_order()
    )
    return table("Position:2.5|Under:2.2|Led by:2.8|With:5", rows)


def command_blocks(tx: sa.Connection, record: Record) -> Iterator[tuple[str, list[Block]]]:
    """By title. A plain recall has none."""
    incident, installation = record.incident, record.installation
    plans, log = read_plans(tx, incident.id), read_log(tx, installation, incident.id)
    chart = read_chart(tx, incident.id, (incident.opened_at, installation.clock()))
    facts = [(name.replace("_", " ").capitalize(), value) for name, value in plans.facts.items() if value]
    held = (
        (each.name, record.when(each.began_at), record.when(each.ended_at or incident.closed_at), each.briefing)
        for each in plans.commands
    )
    spans = ((record.when(each.starts_at), record.when(each.ends_at), each.objectives) for each in plans.periods)
    blocks: list[Block] = [Words(text="\n".join(f"{name}: {value}" for name, value in facts))] if facts else []
    blocks += [table("Commander:2.5|From:1.8|Until:1.8|Briefing received:5", held)] if plans.commands else []
    blocks += [table("Period from:1.8|To:1.8|Objectives:7.5", spans)] if plans.periods else []
    if blocks:
        yield "Command", blocks
    if chart.boxes:
        yield "Organization", [_organization(chart)]
    if blocks or chart.boxes or any(line.id for line in log) or roll(tx, incident.id):
        lines = ((record.when(line.at), line.text, line.by) for line in log)
        yield "Incident log", [table("When:1.7|What happened:7|By:1.8", lines)]
