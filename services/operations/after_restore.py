"""Stops everything that was under way when a backup was made. It may all be long over, so none of it is sent."""

import sqlalchemy as sa

from callout.domain.attempts import QUEUED, Cause, Channel, State
from callout.domain.orders import DraftState, Progress
from callout.domain.responses import LOST_IN_RESTORE, Status
from callout.store import failover
from callout.store.bulk import chunks
from callout.store.command_tables import roll_call_people
from callout.store.events import Provenance, record_all
from callout.store.incidents import is_open, news_on_its_way
from callout.store.key_values import POLLED_TO
from callout.store.system_tables import alarms, lanes, leases, line_tests
from callout.store.tables import attempts, documents, drafts, incidents, orders, recipients, responses, sessions
from services.operations.notifying import POSITION
from services.operations.public_url import IDENTITY
from services.operations.watch import ALERTED

_NOT_CALLED = "Was in reserve when Callout was restored from a backup."
# Replies since the backup may answer orders that it does not hold, so polling starts afresh.
_FORGOTTEN = (*POLLED_TO, failover.DOCUMENT, POSITION, IDENTITY, ALERTED)


def stop_unfinished_work(tx: sa.Connection, act: Provenance) -> int:
    """Returns how many people it had to mark as not reached."""
    unreached = _end_ladders(tx, act)
    _end_attempts(tx, act)
    tx.execute(
        roll_call_people.update()
        .where(roll_call_people.c.due_at.is_not(None))
        .values(due_at=None, reason=LOST_IN_RESTORE)
    )
    waiting = drafts.update().where(drafts.c.state == DraftState.WAITING)
    tx.execute(waiting.values(state=DraftState.WITHDRAWN, decided_by="a restore"))
    tx.execute(alarms.update().where(alarms.c.cleared_at.is_(None)).values(cleared_at=act.at))
    tx.execute(line_tests.delete().where(line_tests.c.finished_at.is_(None)))
    tx.execute(documents.delete().where(documents.c.name.in_(_FORGOTTEN)))
    # A session may have been signed out since.
    for table in (leases, lanes, sessions):
        tx.execute(table.delete())
    return unreached


def _end_ladders(tx: sa.Connection, act: Provenance) -> int:
    to_tell = sa.and_(news_on_its_way, responses.c.status.in_([Status.RELEASED, Status.ON_DUTY]))
    sought = sa.select(recipients.c.id, recipients.c.response_id, responses.c.incident_id).join(responses)
    rows = tx.execute(
        sought.where(recipients.c.progress == Progress.CALLING, sa.or_(~recipients.c.inform_only, to_tell))
    ).all()
    for chunk in chunks(rows):
        ours = responses.update().where(responses.c.id.in_([row.response_id for row in chunk]))
        tx.execute(ours.values(reason=LOST_IN_RESTORE))
        tx.execute(ours.where(responses.c.status == Status.PENDING).values(status=Status.UNREACHED))
        given_up = recipients.update().where(recipients.c.id.in_([row.id for row in chunk]))
        tx.execute(given_up.values(progress=Progress.UNREACHED))
    record_all(tx, (act.event("unreached", row.incident_id, row.response_id, reason=LOST_IN_RESTORE) for row in rows))
    timed = sa.or_(recipients.c.due_at.is_not(None), recipients.c.alert_due_at.is_not(None))
    tx.execute(recipients.update().where(timed).values(due_at=None, alert_due_at=None))
    # Otherwise the next NO would send the old order to someone in reserve.
    open_now = sa.select(responses.c.id).join(incidents).where(is_open)
    reserve = sa.and_(recipients.c.progress == Progress.RESERVE, recipients.c.response_id.in_(open_now))
    benched = responses.c.id.in_(sa.select(recipients.c.response_id).where(reserve))
    tx.execute(responses.update().where(benched, responses.c.status.is_(None)).values(reason=_NOT_CALLED))
    tx.execute(recipients.update().where(reserve).values(progress=Progress.SUPERSEDED))
    tx.execute(orders.update().where(orders.c.wave_due_at.is_not(None)).values(wave_due_at=None))
    return len(rows)


def _end_attempts(tx: sa.Connection, act: Provenance) -> None:
    ended = attempts.update().values(due_at=None, finished_at=act.at, withdrawn=True)
    tx.execute(ended.where(attempts.c.state.in_(QUEUED)).values(state=State.CANCELED))
    ringing = sa.and_(attempts.c.state == State.SENT, attempts.c.channel == Channel.VOICE)
    doubtful = sa.or_(attempts.c.state.in_([State.SENDING, State.UNKNOWN]), ringing)
    tx.execute(ended.where(doubtful).values(state=State.FAILED, cause=Cause.RESTORED))
    # Withdrawn, a text is not repeated even if news comes that it failed.
    unconfirmed = attempts.update().where(attempts.c.state == State.SENT, attempts.c.due_at.is_not(None))
    tx.execute(unconfirmed.values(due_at=None, withdrawn=True))
