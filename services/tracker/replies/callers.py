"""Which phone a key was pressed on, so that it can be taken back if that turns out to be a stranger's."""

from collections.abc import Iterable
from datetime import datetime

import sqlalchemy as sa

from callout.store.events import Provenance, record_all
from callout.store.tables import attempts, events
from callout.telephony.twiml import Script
from services.tracker.cases import Case

TO_A_WRONG_NUMBER = Script(then="This number is marked as wrong, so nothing was recorded. Goodbye.")
_CALLED_IN = "called_in"


def note_caller(tx: sa.Connection, cases: Iterable[Case], number: str, now: datetime) -> None:
    """`number` is empty for a caller who was known by their PIN."""
    acts = ((Provenance(now, case.name, "call"), case.response) for case in cases)
    record_all(tx, (act.event(_CALLED_IN, each.incident_id, each.id, number=number) for act, each in acts))


def number_on_the_line(tx: sa.Connection, response_id: int, attempt_id: int | None, sid: str) -> str:
    """The number that we rang, or else the one that last called in for them. An extension is nobody's number."""
    this_call = attempts.c.id == attempt_id if attempt_id else attempts.c.sid == sid
    ours = sa.select(attempts.c.number, attempts.c.extension).where(attempts.c.response_id == response_id, this_call)
    if call := tx.execute(ours).first():
        return "" if call.extension else str(call.number)
    theirs = sa.select(events.c.detail).where(events.c.response_id == response_id, events.c.kind == _CALLED_IN)
    detail = tx.scalar(theirs.order_by(events.c.id.desc()).limit(1))
    return str(detail["number"]) if detail else ""
