"""How full an order's head count is."""

import sqlalchemy as sa

from callout.store.tables import orders, recipients

_HELD = sa.select(sa.func.count(recipients.c.response_id.distinct())).where(
    recipients.c.head_count_id == orders.c.id, recipients.c.holds_place
)
_OPEN_PLACES = sa.select(orders.c.needed - _HELD.scalar_subquery()).where(orders.c.id == sa.bindparam("order"))


def open_places(tx: sa.Connection, order_id: int) -> int:
    """Zero or less once the order is filled."""
    places: int = tx.execute(_OPEN_PLACES, {"order": order_id}).scalar_one()
    return places
