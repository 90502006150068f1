"""Stops everything that was under way when a backup was made. It may all be long over, so none of it is sent."""

import sqlalchemy as sa

from callout.domain.orders import DraftState
from callout.domain.response_state.events import Restored
from callout.domain.response_state.facts import Progress
from callout.domain.response_state.status import RESTORE_REASON
from callout.store import outbox
from callout.store.account_tables import sessions
from callout.store.bulk import chunks
from callout.store.command_tables import roll_call_people
from callout.store.events import Provenance
from callout.store.information_tables import informed
from callout.store.key_values import POLLED_TO
from callout.store.replication import SUCCESSION
from callout.store.responses.reading import responses_by_id
from callout.store.responses.writing import apply_to_all
from callout.store.schedule_tables import reliefs
from callout.store.system_tables import alarms, failovers, lanes, leases, line_tests, slowdowns
from callout.store.tables import documents, drafts, orders, recipients, reviews
from services.operations.mail_check import PROOFS
from services.operations.notifying import POSITION
from services.operations.public_url import IDENTITY
from services.operations.watch import ALERTED

# Replies since the backup may answer orders that it does not hold, so polling starts afresh.
_FORGOTTEN = (*POLLED_TO, POSITION, IDENTITY, ALERTED, PROOFS, SUCCESSION)


def stop_unfinished_work(tx: sa.Connection, act: Provenance) -> int:
    """Returns how many people it had to mark as not reached."""
    unreached = _end_ladders(tx, act)
    outbox.end_all(tx, act.at)
    tx.execute(
        roll_call_people.update()
        .where(roll_call_people.c.due_at.is_not(None))
        .values(due_at=None, reason=RESTORE_REASON)
    )
    tx.execute(informed.update().where(informed.c.due_at.is_not(None)).values(due_at=None, reason=RESTORE_REASON))
    tx.execute(reliefs.update().values(next_at=None, reminds=False))
    tx.execute(reviews.update().where(reviews.c.alert_due_at.is_not(None)).values(alert_due_at=None))
    waiting = drafts.update().where(drafts.c.state == DraftState.WAITING)
    tx.execute(waiting.values(state=DraftState.WITHDRAWN, decided_by="a restore"))
    tx.execute(alarms.update().where(alarms.c.cleared_at.is_(None)).values(cleared_at=act.at))
    tx.execute(line_tests.delete().where(line_tests.c.finished_at.is_(None)))
    tx.execute(documents.delete().where(documents.c.name.in_(_FORGOTTEN)))
    # A session may have been signed out since.
    for table in (leases, lanes, failovers, slowdowns, sessions):
        tx.execute(table.delete())
    return unreached


def _end_ladders(tx: sa.Connection, act: Provenance) -> int:
    under_way = sa.or_(
        recipients.c.progress.in_([Progress.CALLING, Progress.RESERVE]), recipients.c.alert_due_at.is_not(None)
    )
    unreached = 0
    for chunk in chunks(tx.scalars(sa.select(recipients.c.response_id).where(under_way).distinct()).all()):
        unreached += sum(bool(each.history) for each in apply_to_all(tx, responses_by_id(tx, chunk), Restored(), act))
    tx.execute(orders.update().where(orders.c.wave_due_at.is_not(None)).values(wave_due_at=None))
    return unreached
