"""Delivery statuses, as Twilio's callbacks bring them."""

import sqlalchemy as sa

from callout.domain.attempts import CarrierResult
from callout.domain.purposes import Purpose
from callout.installation import Installation
from callout.store.deliveries import record_results
from callout.store.system_tables import line_tests
from callout.store.together import Priority


async def record_status(installation: Installation, attempt_id: int, report: CarrierResult) -> None:
    await installation.together.run_in_bulk(_record_all, installation, (attempt_id, report), _priority(report))


def _priority(report: CarrierResult) -> Priority:
    """A ladder waits for a call to end or a text to fail, and a call that is picked up decides what they have heard."""
    return Priority.ANSWER if report.cause or report.status in ("in-progress", "completed") else Priority.RECEIPT


def _record_all(tx: sa.Connection, installation: Installation, reports: list[tuple[int, CarrierResult]]) -> None:
    # Each report on an attempt must see what the one before it did.
    passes: list[dict[int, CarrierResult]] = [{} for _ in reports]
    for attempt_id, report in reports:
        next(each for each in passes if attempt_id not in each)[attempt_id] = report
    for results in filter(None, passes):
        for attempt in record_results(tx, results, installation.clock()):
            if attempt.purpose is Purpose.TEST:
                proved = line_tests.c.second_called_back if attempt.account else line_tests.c.called_back
                tx.execute(line_tests.update().where(line_tests.c.id == attempt.run).values({proved: True}))
