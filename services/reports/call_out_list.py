"""The call-out list, with its annex of those who did not come, and the unit records."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from operator import itemgetter
from typing import NamedTuple

from callout.domain.attempts import NOUNS, plain_outcome
from callout.domain.pay import ZERO
from callout.domain.response_state.status import PLAIN_STATUS, Status
from callout.store.rows.record import AnswerEventRow
from services.reports.document import Block, Boxes, Document, Heading, Words, of_incident, table
from services.reports.record import Member, Record
from services.reports.spreadsheet import Sheet, as_xlsx

_COLUMNS = "Name:3|Shift:0.9|Employee number:1.6|Radio:1|Squad:1.1|Assignment:3|Reported:2.5|Ended:2.5|Hours:1.2#"
_ANNEX = "Name:2.4|Employee number:1.4|Squad:1|Outcome:1.8|Attempts made:8"


class TourLine(NamedTuple):
    """An open tour has no end and no hours."""

    name: str
    shift: str
    employee_number: str
    radio_number: str
    squad: str
    assignment: str
    reported_at: datetime
    ended_at: datetime | None
    hours: Decimal | None


def lines(record: Record, members: list[Member] | None = None) -> list[TourLine]:
    local, local_or_none = record.installation.local, record.installation.local_or_none
    return [
        TourLine(member.name, row.shift, row.employee_number, row.radio_number, row.squad or "", *worked)
        for member in (record.members if members is None else members)
        for row in [member.row]
        for tour in member.tours
        for worked in [
            (
                tour.assignment or ("Held over" if tour.held_over else ""),
                local(tour.started_at),
                local_or_none(tour.ended_at),
                tour.hours,
            )
        ]
    ]


def as_csv(record: Record) -> bytes:
    def cell(value: object) -> object:
        if isinstance(value, datetime):
            return value.isoformat()
        # A spreadsheet would run these as formulas.
        return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value

    out = io.StringIO()
    csv.writer(out).writerows([TourLine._fields, *(map(cell, line) for line in lines(record))])
    return out.getvalue().encode()


def _absent(record: Record) -> Iterator[tuple[str, ...]]:
    """Everyone called who never checked in, so that the list and its annex account for all of them."""
    zone = record.installation.settings.zone
    for member in (member for member in record.called if not member.tours):
        row = member.row
        outcome = PLAIN_STATUS[row.status or Status.RELEASED]
        if row.status is Status.RELEASED and not member.answer:
            outcome += ", no answer"
        happened = [
            (each.started_at, f"{NOUNS[each.channel]}: {plain_outcome(each.channel, each.state, each.cause)}")
            for each in member.attempts
        ]
        happened += ((each.at, _answer(each)) for each in member.answers if each.kind == "answered")
        tried = "; ".join(f"{at.astimezone(zone):%H:%M} {what}" for at, what in sorted(happened, key=itemgetter(0)))
        yield member.name, row.employee_number, row.squad or "", outcome, tried or row.reason


def _answer(answer: AnswerEventRow) -> str:
    how = f"by {answer.via}" if answer.via in ("text", "call", "link", "app") else "to a supervisor"
    status = answer.detail["status"]
    return f"answered {how}: {'yes, but not needed' if status == Status.RELEASED else PLAIN_STATUS[status].lower()}"


def tours_table(record: Record, members: list[Member]) -> list[Block]:
    listed = lines(record, members)
    rows = (
        (*line[:6], record.when(line.reported_at), record.when(line.ended_at, "Open"), line.hours) for line in listed
    )
    blocks: list[Block] = [table(_COLUMNS, rows, ["Total", *[""] * 7, sum((member.hours for member in members), ZERO)])]
    if still := sum(line.ended_at is None for line in listed):
        blocks.append(Words(text=f"Tours still open, and not counted in the total: {still}.", small=True))
    if corrected := [(member, each) for member in members for each in member.corrections]:

        def span(start: datetime | None, end: datetime | None) -> str:
            return f"{record.when(start)} to {record.when(end, 'open')}" if start else "Voided"

        changes = (
            (
                member.name,
                span(x.was_started_at, x.was_ended_at),
                span(x.started_at, x.ended_at),
                x.reason,
                f"{x.made_by}, {record.when(x.at)}",
            )
            for member, x in corrected
        )
        blocks.append(table("Corrected for:2|Was:3|Now:3|Reason:3|By:2.5", changes))
    return blocks


def list_blocks(record: Record) -> list[Block]:
    return [
        *tours_table(record, record.members),
        Heading(text="Annex: unable, unreached or released before arriving"),
        table(_ANNEX, _absent(record)),
    ]


def list_document(record: Record) -> Document:
    return of_incident(record, "Call-out list", list_blocks(record), landscape=True)


def title_rows(record: Record, title: str) -> list[list[object]]:
    drill = "DRILL: " if record.incident.drill else ""
    return [[f"{drill}{record.installation.settings.agency_name}: {title}, {record.incident.name}"]]


def list_workbook(record: Record) -> bytes:
    titles, annex = table(_COLUMNS, ()).titles, table(_ANNEX, ()).titles
    rows = [(*line[:7], line.ended_at or "Open", line.hours) for line in lines(record)]
    total = [[], ["Total", *[None] * 7, record.hours]]
    return as_xlsx(
        [
            Sheet(
                "Call-out list",
                titles,
                [26, 7, 11, 8, 7, 32, 17, 17, 9],
                rows,
                title_rows(record, "Call-out list"),
                total,
            ),
            Sheet(
                "Unable or unreached", annex, [26, 11, 7, 20, 110], list(_absent(record)), title_rows(record, "Annex")
            ),
        ],
        record.installation.settings.zone,
    )


def units(record: Record) -> dict[str, list[Member]]:
    """By supervisor; or by division, for those whose supervisor the roster does not name."""
    grouped = defaultdict(list)
    for member in record.members:
        if member.tours or member.corrections:
            grouped[member.unit].append(member)
    return dict(sorted(grouped.items()))


def unit_records(record: Record) -> Document:
    blocks: list[Block] = []
    for unit, members in units(record).items():
        approvers = [tour.approved_by for member in members for tour in member.tours]
        approved = ", ".join(sorted(set(filter(None, approvers))))
        if "" in approvers:
            approved += f" ({approvers.count('')} not yet approved)"
        signed = Boxes(items=[("Approved in Callout by", approved.strip()), ("Signature", ""), ("Date", "")])
        blocks += [Heading(text=f"Unit: {unit}", new_page=bool(blocks)), *tours_table(record, members), signed]
    return of_incident(record, "Unit records", blocks or [Words(text="Nobody has checked in.")], landscape=True)
