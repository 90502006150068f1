"""What to ask before an order is sent: is it a slip, and has it gone already?"""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa
from rapidfuzz import fuzz

from callout.domain.orders import DraftState
from callout.installation import Installation
from callout.store.incidents import find_open, is_open, name_key
from callout.store.tables import drafts, incidents, orders
from services.intake.request import OrderRequest

_LATELY = timedelta(hours=12)
_ALIKE = 80


@dataclass(frozen=True)
class Sent:
    """`stands` means that its incident is open, and has had no order since."""

    at: datetime
    incident_id: int
    stands: bool


@dataclass(frozen=True)
class Drafted:
    at: datetime
    draft_id: int


def near_misses(installation: Installation, name: str, *, drill: bool) -> list[str]:
    """The open incidents that a new name may have been meant for, the likeliest first."""
    with installation.db.read() as tx:
        if find_open(tx, name):
            return []
        names = tx.scalars(sa.select(incidents.c.name).where(is_open, incidents.c.drill == drill)).all()
    likeness = {each: fuzz.token_set_ratio(name_key(name), name_key(each)) for each in names}
    return sorted((each for each in names if likeness[each] >= _ALIKE), key=lambda each: -likeness[each])


def sent_lately(installation: Installation, request: OrderRequest) -> Sent | None:
    same = orders.c.fingerprint == request.fingerprint(), orders.c.created_at > installation.clock() - _LATELY
    query = sa.select(*orders.c["id", "created_at", "incident_id"], incidents.c.closed_at).join(incidents)
    with installation.db.read() as tx:
        if (row := tx.execute(query.where(*same).order_by(orders.c.id.desc())).first()) is None:
            return None
        later = tx.scalar(sa.exists().where(orders.c.incident_id == row.incident_id, orders.c.id > row.id).select())
    return Sent(row.created_at, row.incident_id, stands=not (later or row.closed_at))


def drafted_lately(installation: Installation, request: OrderRequest) -> Drafted | None:
    waiting = drafts.c.state == DraftState.WAITING, drafts.c.created_at > installation.clock() - _LATELY
    stored = request.model_dump(mode="json", exclude_defaults=True)
    with installation.db.read() as tx:
        rows = tx.execute(sa.select(drafts).where(*waiting).order_by(drafts.c.id.desc())).all()
    return next((Drafted(row.created_at, row.id) for row in rows if row.request == stored), None)
