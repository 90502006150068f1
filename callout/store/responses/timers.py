"""When the dispatcher next looks at a ladder, an alert or a head count."""

from collections.abc import Collection, Mapping
from datetime import datetime

import sqlalchemy as sa

from callout.domain.attempts import UNSENT
from callout.domain.response_state.facts import Progress
from callout.store.bulk import chunks, update_each
from callout.store.tables import alerts, attempts, danger_alerts, orders, recipients, reviews

_is_calling = sa.and_(recipients.c.progress == Progress.CALLING, recipients.c.called_at.is_not(None))
_WAKE = (
    recipients.update()
    .where(recipients.c.id == sa.bindparam("who"), _is_calling)
    .where(sa.or_(recipients.c.due_at.is_(None), recipients.c.due_at > sa.bindparam("due")))
    .values(due_at=sa.bindparam("due"))
)


def schedule_ladders(tx: sa.Connection, due: Mapping[int, datetime | None]) -> None:
    """By recipient id. With None, the ladder waits for news of an attempt."""
    update_each(tx, recipients, {recipient_id: {"due_at": at} for recipient_id, at in due.items()})


def wake_ladders(tx: sa.Connection, due: Mapping[int, datetime]) -> None:
    """By recipient id. Brings each live ladder's next look forward, and never puts one back."""
    if due:
        tx.execute(_WAKE, [{"who": recipient_id, "due": at} for recipient_id, at in due.items()])


def wake_ladders_where(tx: sa.Connection, which: sa.ColumnElement[bool], now: datetime) -> None:
    tx.execute(recipients.update().where(_is_calling, which).values(due_at=now))


def wake_all_ladders(tx: sa.Connection, now: datetime) -> None:
    """For a lane that has gone down or come back. News that needs no answer is woken only while it has not gone."""
    unsent = sa.select(attempts.c.recipient_id).where(attempts.c.state.in_(UNSENT), attempts.c.due_at.is_not(None))
    wake_ladders_where(tx, sa.or_(~recipients.c.inform_only, recipients.c.id.in_(unsent)), now)


def end_alerts(tx: sa.Connection, recipient_ids: Collection[int]) -> None:
    for chunk in chunks(recipient_ids):
        tx.execute(recipients.update().where(recipients.c.id.in_(chunk)).values(alert_due_at=None))


def alert_again(tx: sa.Connection, attempt_ids: Collection[int], now: datetime) -> None:
    """These alerts did not reach their supervisors, so those named in them who are not yet found need another."""
    for chunk in chunks(attempt_ids):
        named = recipients.c.id.in_(sa.select(alerts.c.recipient_id).where(alerts.c.attempt_id.in_(chunk)))
        still = recipients.update().where(named, recipients.c.progress == Progress.UNREACHED)
        tx.execute(still.values(alert_due_at=now))
        passed_on = reviews.c.id.in_(sa.select(danger_alerts.c.review_id).where(danger_alerts.c.attempt_id.in_(chunk)))
        tx.execute(reviews.update().where(passed_on, reviews.c.cleared_at.is_(None)).values(alert_due_at=now))


def recount(tx: sa.Connection, order_ids: Collection[int], now: datetime) -> None:
    """Has the dispatcher look again at whether these orders have the people that they need."""
    if order_ids:
        tx.execute(orders.update().where(orders.c.id.in_(order_ids)).values(wave_due_at=now))
