"""How full an order's head count is."""

from collections.abc import Collection

import sqlalchemy as sa

from callout.domain.qualifications import Places
from callout.store.schedule_tables import candidates
from callout.store.tables import orders, recipients, responses

_HELD = sa.select(sa.func.count(recipients.c.response_id.distinct())).where(
    recipients.c.head_count_id == orders.c.id, recipients.c.holds_place
)
_OPEN_PLACES = sa.select(orders.c.needed - _HELD.scalar_subquery()).where(orders.c.id == sa.bindparam("order"))
_KINDS = sa.select(orders.c.places).where(orders.c.id == sa.bindparam("order"))
_CANDIDATES = sa.select(candidates).where(candidates.c.order_id == sa.bindparam("order"))
_HOLDERS = sa.select(responses.c.person_id).join(recipients)
_HOLDERS = _HOLDERS.where(recipients.c.head_count_id == sa.bindparam("order"), recipients.c.holds_place)


def open_places(tx: sa.Connection, order_id: int) -> int:
    """For an order whose places are all alike. Zero or less once it is filled."""
    places: int = tx.execute(_OPEN_PLACES, {"order": order_id}).scalar_one()
    return places


def places_by_kind(tx: sa.Connection, order_id: int) -> Places | None:
    """With those who hold one in them. None if the order's places are all alike."""
    if (wanted := tx.scalar(_KINDS, {"order": order_id})) is None:
        return None
    holders = tx.execute(_CANDIDATES.where(candidates.c.person_id.in_(_HOLDERS)), {"order": order_id})
    return Places(wanted, (row.fits for row in holders))


def fits_by_response(tx: sa.Connection, order_id: int) -> dict[int, tuple[Collection[str], bool]]:
    """By response id: the places that they could fill, and whether they are called anyway."""
    theirs = sa.select(responses.c.id, *candidates.c["fits", "called_anyway"]).select_from(candidates.join(orders))
    same = sa.and_(responses.c.person_id == candidates.c.person_id, responses.c.incident_id == orders.c.incident_id)
    rows = tx.execute(theirs.join(responses, same).where(candidates.c.order_id == order_id))
    return {response_id: (fits, anyway) for response_id, fits, anyway in rows}


def is_surplus(tx: sa.Connection, order_id: int, person_id: int) -> bool:
    """Whether the head count has no place left that this person could fill."""
    if (places := places_by_kind(tx, order_id)) is None:
        return open_places(tx, order_id) <= 0
    theirs = tx.execute(_CANDIDATES.where(candidates.c.person_id == person_id), {"order": order_id}).one()
    return not (theirs.called_anyway or places.has_room_for(theirs.fits))
