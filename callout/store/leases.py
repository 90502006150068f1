"""Which worker dispatches, and which workers are alive."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.store.bulk import put
from callout.store.columns import Row
from callout.store.tables import leases

TERM = timedelta(seconds=5)
_DISPATCHER = "dispatcher"


def renew(tx: sa.Connection, worker: str, now: datetime, *, broker_down: bool) -> tuple[bool, int]:
    """Whether this worker now holds the dispatcher's lease, and how many workers are alive."""
    # A lease that ends further off than any could was written before the clock was set back.
    tx.execute(leases.delete().where(~leases.c.until.between(now, now + 4 * TERM)))
    mine = {"holder": worker, "until": now + TERM, "broker_down": broker_down}
    put(tx, leases, name=worker, **mine)
    holders = {row.name: row.holder for row in tx.execute(sa.select(leases))}
    dispatching = holders.pop(_DISPATCHER, worker) == worker
    if dispatching:
        put(tx, leases, name=_DISPATCHER, **mine)
    return dispatching, len(holders)


def resign(tx: sa.Connection, worker: str) -> None:
    tx.execute(leases.delete().where(leases.c.holder == worker))


def dispatcher(tx: sa.Connection, now: datetime) -> Row | None:
    return tx.execute(sa.select(leases).where(leases.c.name == _DISPATCHER, leases.c.until >= now)).first()
