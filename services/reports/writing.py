"""Reading an After Action Report, and taking it from draft to submitted to approved."""

from dataclasses import dataclass, replace

import sqlalchemy as sa

from callout.domain.errors import Conflict, Forbidden, NotFound
from callout.domain.outlines import SECTIONS, ReportState
from callout.installation import Installation
from callout.store.events import record
from callout.store.incidents import get_incident
from callout.store.report_tables import attachments, improvements, reports
from callout.store.reports import REPORT, latest_report
from callout.store.rows import fetch, fetch_first
from callout.store.rows.reports import AttachedFileRow, AttachmentRow, ImprovementRow, ReportRow
from services.accounts.access import Actor, Right, Role
from services.reports.after_action import Version, after_action_report, attached, planned
from services.reports.checklist import Checklist, check_report
from services.reports.document import Document
from services.reports.pdf import as_pdf
from services.reports.record import read_record
from services.reports.seal import seal_image


@dataclass(frozen=True)
class Report:
    """An approved version has no checklist."""

    version: Version
    document: Document
    latest: int
    attachments: list[AttachmentRow]
    improvements: list[ImprovementRow]
    checklist: Checklist | None


def is_author(tx: sa.Connection, actor: Actor, incident_id: int) -> bool:
    """The report shows the whole agency and its pay, so it is not for someone limited to a division."""
    in_command = actor.commands(tx, get_incident(tx, incident_id).id)
    return actor.may(Right.REPORT) and (in_command or (actor.role is not Role.SUPERVISOR and actor.sees_everyone))


def require_author(tx: sa.Connection, actor: Actor, incident_id: int) -> None:
    actor.require(Right.REPORT)
    if not is_author(tx, actor, incident_id):
        raise Forbidden("This is for the incident's commander, the chief, or a commander over the whole agency.")


def get_report(installation: Installation, actor: Actor, incident_id: int, number: int | None = None) -> Report:
    """The latest version unless one is named. An approved one is exactly as it was approved."""
    with installation.db.read() as tx:
        require_author(tx, actor, incident_id)
        row = newest = latest_report(tx, incident_id)
        if number and number != Version.of(newest).version:
            numbered = REPORT.where(reports.c.incident_id == incident_id, reports.c.version == number)
            row = fetch_first(tx, ReportRow, numbered)
            if row is None:
                raise NotFound(f"The report has no version {number}.")
        version, checklist = Version.of(row), None
        if row and version.state is ReportState.APPROVED:
            document = Document.model_validate_json(
                tx.execute(sa.select(reports.c.document).where(reports.c.id == row.id)).scalar_one()
            )
        else:
            current = read_record(tx, installation, actor, incident_id)
            document, checklist = after_action_report(tx, current, version), check_report(current, version)
        return Report(
            version=version,
            document=document,
            latest=Version.of(newest).version,
            attachments=attached(tx, version),
            improvements=planned(tx, incident_id),
            checklist=checklist,
        )


def _files(tx: sa.Connection, version: Version) -> list[tuple[str, bytes]]:
    query = sa.select(attachments).where(attachments.c.id.in_(version.attachments)).order_by(attachments.c.id)
    return [(row.name, row.content) for row in fetch(tx, AttachedFileRow, query)]


def report_pdf(installation: Installation, actor: Actor, incident_id: int, number: int | None = None) -> bytes:
    report = get_report(installation, actor, incident_id, number)
    with installation.db.read() as tx:
        which = (reports.c.incident_id == incident_id, reports.c.version == report.version.version)
        frozen: bytes | None = tx.scalar(sa.select(reports.c.pdf).where(*which))
        files = [] if frozen else _files(tx, report.version)
        seal = seal_image(tx, report.document.seal)
    return frozen or as_pdf(report.document, files, seal=seal)


def _set(tx: sa.Connection, report: ReportRow, **values: object) -> None:
    tx.execute(reports.update().where(reports.c.id == report.id).values(values))


def get_attachment(installation: Installation, actor: Actor, incident_id: int, attachment_id: int) -> AttachedFileRow:
    with installation.db.read() as tx:
        require_author(tx, actor, incident_id)
        which = (attachments.c.incident_id == incident_id, attachments.c.id == attachment_id)
        found = fetch_first(tx, AttachedFileRow, sa.select(attachments).where(*which))
    if found is None:
        raise NotFound("There is no such attachment.")
    return found


def finish_improvement(installation: Installation, actor: Actor, improvement_id: int) -> None:
    """Marks an improvement as done. That is follow-up, so it does not reopen an approved report."""
    actor.require(Right.ANALYZE)
    with installation.db.write() as tx:
        act = actor.act(installation.clock())
        waiting = improvements.update().where(improvements.c.id == improvement_id, improvements.c.done_on.is_(None))
        finished = waiting.values(done_on=installation.local(act.at).date()).returning(improvements)
        if (done := fetch_first(tx, ImprovementRow, finished)) is None:
            raise NotFound("There is no such open improvement.")
        record(tx, act.event("improvement.done", done.incident_id, action=done.action))


def submit(installation: Installation, actor: Actor, incident_id: int) -> None:
    with installation.db.write() as tx:
        require_author(tx, actor, incident_id)
        report, act = latest_report(tx, incident_id), actor.act(installation.clock())
        if report is None or not any(map(report.sections.get, SECTIONS[report.outline])):
            raise Conflict("Write at least one section first.")
        if report.state is ReportState.APPROVED:
            raise Conflict("This version is already approved.")
        _set(tx, report, state=ReportState.SUBMITTED, submitted_by=actor.name, submitted_at=act.at, returned_note="")
        record(tx, act.event("report.submitted", incident_id, version=report.version))


def _submitted(tx: sa.Connection, incident_id: int, revision: int | None) -> ReportRow:
    report = latest_report(tx, get_incident(tx, incident_id).id)
    if report is None or report.state is not ReportState.SUBMITTED:
        raise Conflict("The report is not waiting for approval.")
    if revision not in (None, report.revision):
        raise Conflict("The report changed while you were reading it. Read it again.")
    return report


def send_back(installation: Installation, actor: Actor, incident_id: int, note: str) -> None:
    actor.require(Right.APPROVE_REPORT)
    with installation.db.write() as tx:
        report = _submitted(tx, incident_id, None)
        _set(tx, report, state=ReportState.DRAFT, submitted_by="", submitted_at=None, returned_note=note[:2000])
        record(tx, actor.act(installation.clock()).event("report.returned", incident_id, note=note[:2000]))


def approve(installation: Installation, actor: Actor, incident_id: int, revision: int | None = None) -> None:
    """Approves the submitted report, and freezes its document and PDF.

    `revision` is the one that the chief read. The PDF is made with no lock held, and kept if nothing has changed.
    """
    actor.require(Right.APPROVE_REPORT)
    act = actor.act(installation.clock())
    with installation.db.read() as tx:
        version = Version.of(_submitted(tx, incident_id, revision))
        version = replace(version, state=ReportState.APPROVED, approved_by=actor.name, approved_at=act.at)
        document, files = (
            after_action_report(tx, read_record(tx, installation, actor, incident_id), version),
            _files(tx, version),
        )
        seal = seal_image(tx, document.seal)
    frozen = {"document": document.model_dump_json(), "pdf": as_pdf(document, files, seal=seal)}
    with installation.db.write() as tx:
        _set(
            tx,
            _submitted(tx, incident_id, version.revision),
            state=version.state,
            approved_by=actor.name,
            approved_at=act.at,
            **frozen,
        )
        record(tx, act.event("report.approved", incident_id, version=version.version))
