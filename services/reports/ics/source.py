"""What the forms of one operational period are filled from, and the blocks that they share."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from callout.domain.errors import NotFound
from callout.installation import Installation
from callout.store.rows.command import HoldingRow, PeriodRow
from services.accounts.access import Actor
from services.command.chart import Box, Chart, read_chart
from services.command.context import name_of
from services.command.log import LogLine, read_log
from services.command.overview import Plans, read_plans, require_whole_view
from services.reports.ics.layout import Band, Block
from services.reports.record import Record, read_record


@dataclass(frozen=True)
class Source:
    """With no period, it covers the whole incident."""

    record: Record
    plans: Plans
    period: PeriodRow | None
    chart: Chart
    log: list[LogLine]

    @property
    def commanders(self) -> str:
        return " / ".join(dict.fromkeys(each.name for each in self.chart.commanders))

    def period_block(self, number: int) -> Block:
        start = date_and_time(self.record, self.period.starts_at if self.period else None)
        end = date_and_time(self.record, self.period.ends_at if self.period else None)
        fields = [("Date From", start[0]), ("Date To", end[0]), ("Time From", start[1]), ("Time To", end[1])]
        return Block(label=f"{number}. Operational Period", fields=fields, paired=True)

    def head(self) -> Band:
        return Band(widths=[1, 1.2], blocks=[name_block(self.record), self.period_block(2)])


def date_and_time(record: Record, moment: datetime | None) -> tuple[str, str]:
    day, _, time = record.when(moment).partition(" ")
    return day, time


def name_block(record: Record) -> Block:
    return Block(label="1. Incident Name", text=record.incident.name)


def moment_block(label: str, record: Record, moment: datetime) -> Block:
    day, time = date_and_time(record, moment)
    return Block(label=label, fields=[("Date", day), ("Time", time)])


def names(people: Iterable[HoldingRow], between: str = "; ") -> str:
    return between.join(dict.fromkeys(f"{each.rank} {name_of(each)}".strip() for each in people))


def led_by(box: Box | None) -> str:
    """As on FEMA's forms, a slash separates those who held a position in turn."""
    return names(box.leaders, " / ") if box else ""


def choose_period(periods: list[PeriodRow], number: int | None, now: datetime) -> int:
    """The period asked for, counting from 1, or else the last that has begun."""
    if number and number > len(periods):
        raise NotFound(f"This incident has no operational period {number}.")
    return number or _period_at(periods, now)


def _period_at(periods: list[PeriodRow], moment: datetime) -> int:
    """What happened outside every period goes with the one before it, or the first, so that no line is on no form."""
    return max(sum(each.starts_at <= moment for each in periods), 1)


def read_source(
    installation: Installation, actor: Actor, incident_id: int, number: int | None, *, briefing: bool
) -> Source:
    """A briefing tells all that has happened, and shows an open incident's organization as it is now."""
    now = installation.clock()
    with installation.db.read() as tx:
        require_whole_view(tx, actor, incident_id)
        record, plans = read_record(tx, installation, actor, incident_id), read_plans(tx, incident_id)
        number = choose_period(plans.periods, number, now)
        period = plans.periods[number - 1] if plans.periods else None
        during = (period.starts_at, period.ends_at) if period else (record.incident.opened_at, now)
        chart = read_chart(tx, incident_id, None if briefing and not record.incident.closed_at else during)
        log = read_log(tx, installation, incident_id)
    log = [line for line in log if briefing or _period_at(plans.periods, line.at) == number]
    return Source(record=record, plans=plans, period=period, chart=chart, log=log)


def log_text(line: LogLine) -> str:
    """FEMA's logs have no column for the writer, so a written entry names its writer after its words."""
    return line.text if line.by == LogLine.model_fields["by"].default else f"{line.text} ({line.by})"
