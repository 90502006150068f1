"""Which incidents have a conference call for their command staff."""

import sqlalchemy as sa

from callout.store.incidents import is_open
from callout.store.tables import incidents, orders

_CONFERRING = (
    sa.select(incidents.c.id)
    .where(is_open, sa.exists().where(orders.c.incident_id == incidents.c.id, orders.c.conference))
    .order_by(incidents.c.id)
)


def conferring(tx: sa.Connection) -> list[int]:
    """Oldest first. Once an order has offered it, a conference stays until its incident is closed."""
    return list(tx.scalars(_CONFERRING))
