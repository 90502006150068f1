"""Stops information that has become pointless or wrong."""

from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa

from callout.store.bulk import chunks
from callout.store.information_tables import informed
from callout.store.outbox import withdraw
from callout.store.tables import attempts, orders, responses

_UNDER_WAY = (
    sa.select(informed.c.id, informed.c.person_id, orders.c.incident_id)
    .join(orders)
    .where(informed.c.due_at.is_not(None), ~informed.c.asks)
)
CALLED_SINCE = "Called on the incident before this got to them."


def stop_informing(tx: sa.Connection, ids: Collection[int], now: datetime, **values: object) -> None:
    for chunk in chunks(ids):
        tx.execute(informed.update().where(informed.c.id.in_(chunk)).values(due_at=None, **values))
        withdraw(tx, attempts.c.informed_id.in_(chunk), now)


def withdraw_stay_away(tx: sa.Connection, response_ids: Collection[int], now: datetime) -> None:
    """For people who are being given an order. Information yields in the lanes, so "stay home" would come after it."""
    if not (waiting := tx.execute(_UNDER_WAY).all()):
        return
    theirs = sa.select(*responses.c["person_id", "incident_id"])
    called = {tuple(row) for ids in chunks(response_ids) for row in tx.execute(theirs.where(responses.c.id.in_(ids)))}
    stop_informing(tx, [row.id for row in waiting if tuple(row[1:]) in called], now, reason=CALLED_SINCE)


def stop_information(tx: sa.Connection, incident_id: int, now: datetime) -> None:
    """For an incident that is closing. A welfare check goes on, since its answers matter either way."""
    waiting = tx.scalars(_UNDER_WAY.where(orders.c.incident_id == incident_id, informed.c.person_id.is_not(None))).all()
    stop_informing(tx, waiting, now, reason="The incident was closed before this got to them.")
