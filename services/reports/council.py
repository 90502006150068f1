"""The After Action Report on one page, for a city council.

It has figures and fixed words only. Anything that a user typed could name a person, even the incident's name or type.
"""

from callout.domain.outlines import ReportState
from callout.domain.pay import ZERO
from callout.installation import Installation
from services.accounts.access import Actor
from services.reports.after_action import Version
from services.reports.document import (
    Block,
    Boxes,
    Curve,
    Document,
    Figures,
    Heading,
    Signatures,
    Signer,
    Words,
    of_incident,
)
from services.reports.labor import dollars
from services.reports.pdf import as_pdf
from services.reports.record import Record, read_record
from services.reports.results import headline_results, strength_over_time
from services.reports.scorecard import took
from services.reports.seal import current_seal, seal_image
from services.reports.writing import Report, get_report


def _results(record: Record, report: Report) -> list[Block]:
    """The report's own, so that the two agree even after pay rates change. Older approved reports have none."""
    stored: list[Block] = [each for each in report.document.blocks if isinstance(each, Figures | Curve)]
    return stored or [headline_results(record, report.version.other_costs), strength_over_time(record)]


def _other_costs(version: Version) -> list[Block]:
    amount = dollars(sum(version.other_costs, ZERO))
    return [Words(text=f"Of the cost, {amount} was for equipment, food and other items.")] if version.costs else []


def _summary(record: Record, report: Report) -> Document:
    incident, version = record.incident, report.version
    done = [each.done_on is not None for each in report.improvements]
    approved = version.state is ReportState.APPROVED
    about = [
        ("Opened", record.when(incident.opened_at)),
        ("Closed", record.when(incident.closed_at, "Still open")),
        ("Lasted", took(incident.closed_at - incident.opened_at) if incident.closed_at else "Still open"),
    ]
    planned_words = (
        f"Improvements planned: {len(done)}. Done so far: {sum(done)}." if done else "No improvements are planned."
    )
    standing = f"was approved on {record.when(version.approved_at)}" if approved else "is not yet approved"
    blocks: list[Block] = [
        Boxes(items=about),
        *_results(record, report),
        *_other_costs(version),
        Heading(text="Follow-up"),
        Words(text=f"{planned_words} The full After Action Report {standing}."),
        Heading(text="Signature"),
        Signatures(signers=[Signer(role="For the agency", name="", recorded="")]),
    ]
    day = record.installation.local(incident.opened_at)
    subject = f"{'Exercise' if incident.drill else 'Incident'} of {day:%B} {day.day}, {day.year}"
    document = of_incident(record, "After Action Summary", blocks, *([] if approved else ["DRAFT"]))
    return document.model_copy(update={"subject": subject})


def council_pdf(installation: Installation, actor: Actor, incident_id: int) -> bytes:
    report = get_report(installation, actor, incident_id)
    with installation.db.read() as tx:
        record, seal = read_record(tx, installation, actor, incident_id), seal_image(tx, current_seal(tx))
    return as_pdf(_summary(record, report), seal=seal)
