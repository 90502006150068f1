"""What an After Action Report says: the commander's narrative, and all that Callout fills in."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from math import ceil

import sqlalchemy as sa

from callout.domain.causes import PLAIN_CAUSE
from callout.domain.orders import OrderKind
from callout.domain.outlines import SECTIONS, Outline, ReportState
from callout.domain.pay import ZERO
from callout.store.report_tables import attachments, improvements
from callout.store.rows import fetch, select_for
from callout.store.rows.reports import AttachmentRow, ImprovementRow, ReportRow
from callout.store.rows.system import AlarmRow
from callout.store.system_tables import alarms
from callout.store.tables import notices, orders
from services.reports.call_out_list import list_blocks
from services.reports.command_record import command_blocks
from services.reports.document import Block, Boxes, Document, Heading, Signatures, Signer, Words, of_incident, table
from services.reports.labor import dollars, hours_blocks, labor_cost
from services.reports.record import Record
from services.reports.results import headline_results, strength_over_time
from services.reports.scorecard import contact_blocks, times_blocks
from services.reports.seal import current_seal
from services.reports.staffing import staffing_blocks


@dataclass(frozen=True)
class Version:
    """One version's own content. The defaults are those of a report that nobody has begun."""

    version: int = 1
    revision: int = 0
    state: ReportState = ReportState.DRAFT
    outline: Outline = Outline.POLICE
    sections: dict[str, str] = field(default_factory=dict)
    costs: list[list[str]] = field(default_factory=list)
    attachments: list[int] = field(default_factory=list)
    submitted_by: str = ""
    submitted_at: datetime | None = None
    approved_by: str = ""
    approved_at: datetime | None = None
    returned_note: str = ""

    @property
    def other_costs(self) -> list[Decimal]:
        return [Decimal(amount) for _, amount in self.costs]

    @classmethod
    def of(cls, row: ReportRow | None) -> "Version":
        return cls(**{name: getattr(row, name) for name in cls.__dataclass_fields__}) if row else cls()


def attached(tx: sa.Connection, version: Version) -> list[AttachmentRow]:
    listed = select_for(AttachmentRow, attachments).where(attachments.c.id.in_(version.attachments))
    return fetch(tx, AttachmentRow, listed.order_by(attachments.c.id))


def planned(tx: sa.Connection, incident_id: int) -> list[ImprovementRow]:
    query = sa.select(improvements).where(improvements.c.incident_id == incident_id)
    return fetch(tx, ImprovementRow, query.order_by(improvements.c.id))


def after_action_report(tx: sa.Connection, record: Record, version: Version) -> Document:
    incident = record.incident
    head = [
        ("Opened", record.when(incident.opened_at)),
        ("Closed", record.when(incident.closed_at, "Still open")),
        ("Kind", "Exercise" if incident.drill else "Real activation"),
        ("Version", f"{version.version}, {version.state}"),
    ]
    blocks: list[Block] = [
        headline_results(record, version.other_costs),
        strength_over_time(record),
        Boxes(items=head, across=4),
    ]
    blank = "Not written." if version.state is ReportState.APPROVED else "Not yet written."
    for title in SECTIONS[version.outline]:
        blocks += [Heading(text=title), Words(text=version.sections.get(title) or blank)]
    plan = (
        (x.action, x.owner, f"{x.due_on:%m/%d/%Y}", x.done_on and f"{x.done_on:%m/%d/%Y}")
        for x in planned(tx, incident.id)
    )
    parts: dict[str, list[Block]] = {
        "Improvement plan": [table("Action:6|Owner:2|Due:1.4|Done:1.4", plan)],
        "Signatures": [_signatures(record, version)],
        "Orders": [table("When:2|Order:1.3|Authorized by:2.2|People:0.9#|What it said:7", _orders(tx, record))],
        "Timeline": [
            table(
                "When:1|What happened:5",
                ((record.when(at), what) for at, what in sorted(_timeline(tx, record), key=lambda x: x[0])),
            )
        ],
        **dict(command_blocks(tx, record)),
        "How people were contacted": contact_blocks(record),
        "Response and arrival times": times_blocks(record),
        "Personnel and hours": hours_blocks(record),
        **dict(staffing_blocks(tx, record)),
        "Costs": _costs(record, version),
        "Attachments": [
            table("File:5|Size:1#", ((each.name, f"{ceil(each.size / 1024):,} KB") for each in attached(tx, version)))
        ],
    }
    for title, part in parts.items():
        blocks += [Heading(text=title), *part]
    blocks += [Heading(text="Call-out list", new_page=True), *list_blocks(record)]
    marks = [] if version.state is ReportState.APPROVED else ["DRAFT"]
    return of_incident(record, "After Action Report", blocks, *marks).model_copy(update={"seal": current_seal(tx)})


def _signatures(record: Record, version: Version) -> Signatures:
    def signer(done: str, name: str, at: datetime | None) -> Signer:
        recorded = f"{done} in Callout, {record.when(at)}" if at else f"Not yet {done.lower()}"
        return Signer(role=f"{done} by", name=name, recorded=recorded)

    submitted = signer("Submitted", version.submitted_by, version.submitted_at)
    return Signatures(signers=[submitted, signer("Approved", version.approved_by, version.approved_at)])


def _orders(tx: sa.Connection, record: Record) -> Iterator[list[object]]:
    texts = tx.execute(
        sa.select(notices).join(orders).where(orders.c.incident_id == record.incident.id).order_by(notices.c.id)
    ).all()
    for order in record.orders:
        theirs = [each for each in texts if each.order_id == order.id and each.text]
        # Texts to shared phones differ only by a name.
        said = [each.text for each in theirs if not each.addressee] or [each.text for each in theirs[:1]]
        if order.standing:
            how = f' (sent by {order.entered_by}, on standing authority for "{order.standing}")'
        elif order.spoken:
            how = f" (spoken to {order.entered_by}, not confirmed)"
        else:
            how = f" (entered by {order.entered_by})" if order.entered_by else ""
        yield [
            record.when(order.created_at),
            order.kind.replace("_", " ").capitalize(),
            order.authorized_by + how,
            order.covered,
            "\n".join(said) or order.description,
        ]


def _timeline(tx: sa.Connection, record: Record) -> Iterator[tuple[datetime, str]]:
    incident = record.incident
    for order in record.orders:
        kind = "an update" if order.kind is OrderKind.UPDATE else f"a {order.kind.replace('_', '-')}"
        did = "sent information" if order.kind is OrderKind.INFORMATION else f"ordered {kind}"
        yield order.created_at, f"{order.authorized_by} {did}: {order.description}"
    answers = sorted(member.answer.at for member in record.called if member.answer)
    arrivals = sorted(member.arrivals[0].started_at for member in record.came)
    ends = [tour.ended_at for member in record.worked for tour in member.tours]
    for moments, what in ((answers, "answer"), (arrivals, "arrival")):
        if moments:
            yield moments[0], f"First {what}"
        if len(moments) > 1:
            yield moments[-1], f"Last {what}, of {len(moments)}"
    if ends and all(ends):
        yield max(filter(None, ends)), "Last check-out"
    during = alarms.c.raised_at.between(incident.opened_at, incident.closed_at or record.installation.clock())
    for alarm in fetch(tx, AlarmRow, sa.select(alarms).where(during)):
        yield alarm.raised_at, f"Alarm: {PLAIN_CAUSE[alarm.cause]}. Cleared: {record.when(alarm.cleared_at, 'not yet')}"
    if incident.closed_at:
        yield incident.closed_at, "Incident closed"


def _costs(record: Record, version: Version) -> list[Block]:
    labor = labor_cost(record)
    items = [] if labor is None else [("Salaries and benefits", labor)]
    items += [(what, Decimal(amount)) for what, amount in version.costs]
    if not items:
        return [Words(text="No costs are recorded.")]
    total = sum((amount for _, amount in items), ZERO)
    label = "Total" if labor is not None or not record.pay else "Total, without salaries"
    return [table("Item:5|Amount:1#", ((what, dollars(amount)) for what, amount in items), [label, dollars(total)])]
