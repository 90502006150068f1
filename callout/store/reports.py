"""Versions of an incident's After Action Report."""

import sqlalchemy as sa

from callout.domain.outlines import Outline, ReportState
from callout.store.columns import Row
from callout.store.events import Provenance, record
from callout.store.tables import reports

# Not the frozen copies, which are large.
REPORT = sa.select(*(column for column in reports.c if column.name not in ("document", "pdf")))
_LATEST = REPORT.where(reports.c.incident_id == sa.bindparam("incident")).order_by(reports.c.version.desc()).limit(1)
BLANK = {
    "version": 1,
    "state": ReportState.DRAFT,
    "outline": Outline.POLICE,
    "sections": {},
    "costs": [],
    "attachments": [],
}


def latest_report(tx: sa.Connection, incident_id: int) -> Row | None:
    return tx.execute(_LATEST, {"incident": incident_id}).first()


def report_changed(tx: sa.Connection, incident_id: int, act: Provenance) -> None:
    """Something that the report shows has changed. An approved version stays as it is, and a new draft follows it."""
    report = latest_report(tx, incident_id)
    if report and report.state is ReportState.APPROVED:
        carried = {name: getattr(report, name) for name in BLANK}
        following = {"version": report.version + 1, "state": ReportState.DRAFT, "revision": report.revision + 1}
        tx.execute(reports.insert(), {"incident_id": incident_id, **carried, **following})
        record(tx, act.event("report.reopened", incident_id, version=report.version + 1))
    elif report:
        tx.execute(reports.update().where(reports.c.id == report.id).values(revision=report.revision + 1))
