"""The parts of an After Action Report on hours over the limit, and on mutual aid, if there was any."""

from collections.abc import Iterator
from datetime import timedelta

import sqlalchemy as sa

from callout.domain.hours import hours_between
from callout.domain.pay import ZERO
from callout.domain.schedule import SHORT_BREAK, joined
from services.command.mutual_aid import aid_totals
from services.reports.document import Block, Words, table
from services.reports.record import Record


def staffing_blocks(tx: sa.Connection, record: Record) -> Iterator[tuple[str, list[Block]]]:
    limit, rows, total = record.installation.settings.long_tour_hours, [], ZERO
    for member in record.members:
        work = ((min(tour.at_work_since, tour.started_at), tour.ended_at) for tour in member.tours if tour.ended_at)
        for start, end in joined(work, SHORT_BREAK):
            if (over := hours_between(start + timedelta(hours=limit), end)) > 0:
                total += over
                when = record.when(start), record.when(end)
                rows.append((member.name, member.row.employee_number, *when, hours_between(start, end), over))
    if rows:
        columns = "Name:3|Employee number:1.6|At work from:2.5|Until:2.5|Hours:1#|Over the limit:1.4#"
        method = (
            f"The limit is {limit} hours. The clock runs from the start of a person's ordinary shift, if the schedule "
            "showed one, and on through any break of two hours or less. Open tours are not counted."
        )
        yield (
            "Hours over the limit",
            [table(columns, rows, ["Total", "", "", "", "", total]), Words(text=method, small=True)],
        )
    if aid := aid_totals(tx, record.incident.id):
        listed = ((each.agency, each.kind, each.asked, each.received) for each in aid)
        yield "Mutual aid", [table("Agency:3|Kind:3|Asked for:1#|Received:1#", listed)]
