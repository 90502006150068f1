"""Delivery statuses, as Twilio's callbacks bring them."""

from callout.domain.attempts import Report
from callout.installation import Installation
from callout.store.deliveries import record_reports


def record_status(installation: Installation, attempt_id: int, report: Report) -> None:
    with installation.db.write() as tx:
        record_reports(tx, {attempt_id: report}, installation.clock())
