"""Starts and ends an incident's rotation of reliefs."""

from datetime import datetime

import sqlalchemy as sa

from callout.domain.orders import DraftState
from callout.store.bulk import insert_one
from callout.store.events import Provenance, record
from callout.store.outbox import withdraw
from callout.store.rows.call_out import OrderRow
from callout.store.schedule_tables import reliefs
from callout.store.tables import attempts, drafts


def start_reliefs(tx: sa.Connection, order: OrderRow, teams: list[list[int]], next_at: datetime | None) -> None:
    """With no `next_at`, the later team is reminded and no more. A new rotation takes the place of any other."""
    if next_at:
        end_rotations(tx, order.incident_id, Provenance(order.created_at, order.authorized_by))
    insert_one(
        tx, reliefs, incident_id=order.incident_id, order_id=order.id, teams=teams, reminds=True, next_at=next_at
    )


def withdraw_relief(tx: sa.Connection, draft_id: int | None, act: Provenance) -> None:
    waiting = drafts.update().where(drafts.c.id == draft_id, drafts.c.state == DraftState.WAITING)
    if tx.execute(waiting.values(state=DraftState.WITHDRAWN, decided_by=act.actor)).rowcount:
        withdraw(tx, attempts.c.draft_id == draft_id, act.at)


def end_rotations(tx: sa.Connection, incident_id: int, act: Provenance) -> bool:
    """Whether there was one. Reliefs that have been ordered stand."""
    going = reliefs.c.incident_id == incident_id, reliefs.c.next_at.is_not(None)
    ended = tx.scalars(reliefs.update().where(*going).values(next_at=None).returning(reliefs.c.draft_id)).all()
    for draft_id in ended:
        withdraw_relief(tx, draft_id, act)
        record(tx, act.event("command.rotation", incident_id, words="The 12-hour rotation was ended."))
    return bool(ended)
