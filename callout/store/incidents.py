"""Incidents, the notices on them, and each person's place under the orders."""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from callout.domain.attempts import UNSENT, State
from callout.domain.errors import Conflict, NotFound
from callout.domain.orders import IN_FORCE, Instructions, Notice, Progress
from callout.domain.people import Person
from callout.domain.responses import AVAILABLE, NOT_NEEDED, Status
from callout.store.bulk import chunks, insert_one
from callout.store.columns import Row
from callout.store.events import Provenance, record
from callout.store.outbox import withdraw
from callout.store.rows import fetch_first
from callout.store.rows.call_out import IncidentRow
from callout.store.tables import attempts, incidents, notices, orders, recipients, responses

_COPIED = (
    "employee_number",
    "first_name",
    "last_name",
    "rank",
    "division",
    "shift",
    "radio_number",
    "squad",
    "supervisor",
    "guest_from",
)

is_open = incidents.c.closed_at.is_(None)
in_force = sa.and_(recipients.c.response_id == responses.c.id, recipients.c.progress.in_(IN_FORCE))
in_reserve = sa.and_(recipients.c.response_id == responses.c.id, recipients.c.progress == Progress.RESERVE)
_theirs = attempts.c.recipient_id == recipients.c.id
# News that needs no answer stays in the calling state for good, whether it has gone or was never meant to.
news_on_its_way = sa.and_(
    recipients.c.progress == Progress.CALLING,
    ~sa.exists().where(_theirs, attempts.c.state.in_([State.SENT, State.DONE])),
    sa.or_(recipients.c.due_at.is_not(None), sa.exists().where(_theirs, attempts.c.state.in_(UNSENT))),
)


def get_incident(tx: sa.Connection, incident_id: int) -> IncidentRow:
    incident = None
    if 0 < incident_id < 2**31:
        incident = fetch_first(tx, IncidentRow, sa.select(incidents).where(incidents.c.id == incident_id))
    if incident is None:
        raise NotFound(f"There is no incident {incident_id}.")
    return incident


def require_open(incident: IncidentRow) -> None:
    if incident.closed_at:
        raise Conflict(f'The incident "{incident.name}" is closed.')


def name_key(name: str) -> str:
    return " ".join(name.casefold().split())


def find_open(tx: sa.Connection, name: str) -> IncidentRow | None:
    return fetch_first(tx, IncidentRow, sa.select(incidents).where(is_open, incidents.c.name_key == name_key(name)))


def open_incident(tx: sa.Connection, name: str, drill: bool, act: Provenance) -> int:
    incident_id = insert_one(tx, incidents, name=name, name_key=name_key(name), drill=drill, opened_at=act.at)
    record(tx, act.event("incident.opened", incident_id, name=name, drill=drill))
    return incident_id


def new_response(incident_id: int, person_id: int, person: Person) -> dict[str, Any]:
    """The person's details are copied, so that later roster edits do not rewrite the record."""
    return {"incident_id": incident_id, "person_id": person_id, **{name: getattr(person, name) for name in _COPIED}}


def notice_of(row: Row) -> Notice:
    given = Instructions(row.report_at, row.assembly_point, row.alternate_assembly_point, row.equipment)
    return Notice(row.footing, row.form, row.description, given, row.change, row.addressee, row.drill)


def notices_on(tx: sa.Connection, incident_id: int) -> dict[int, Notice]:
    query = sa.select(notices).join(orders).where(orders.c.incident_id == incident_id)
    return {row.id: notice_of(row) for row in tx.execute(query)}


def supersede(tx: sa.Connection, response_ids: Iterable[int], now: datetime) -> None:
    """Ends the order in force for these people, and takes back whatever has not yet gone to them."""
    for chunk in chunks(response_ids):
        ended = recipients.update().where(recipients.c.response_id.in_(chunk), recipients.c.progress.in_(IN_FORCE))
        tx.execute(ended.values(progress=Progress.SUPERSEDED, due_at=None, alert_due_at=None))
        withdraw(tx, attempts.c.response_id.in_(chunk), now)


def ask_afresh(tx: sa.Connection, response_ids: Iterable[int]) -> None:
    """Under a new order an earlier answer no longer stands. Someone on duty stays so."""
    not_on_duty = responses.c.status.is_distinct_from(Status.ON_DUTY)
    for chunk in chunks(response_ids):
        asked = responses.update().where(responses.c.id.in_(chunk), not_on_duty)
        tx.execute(asked.values(status=Status.PENDING, reason="", eta=None, needs_ride=False))


def restart_ladders(tx: sa.Connection, recipient_ids: Collection[int], now: datetime) -> None:
    for chunk in chunks(recipient_ids):
        restarted = recipients.update().where(recipients.c.id.in_(chunk))
        again = {"progress": Progress.CALLING, "run": recipients.c.run + 1, "called_at": now, "due_at": now}
        tx.execute(restarted.values(**again, alert_due_at=None))


def filled(tx: sa.Connection, order_id: int) -> int:
    """How many count toward an order's `needed`. Someone who came and has gone home again is not replaced."""
    served = sa.and_(responses.c.status == Status.RELEASED, responses.c.reason != NOT_NEEDED)
    counted = sa.or_(responses.c.status.in_(AVAILABLE), served)
    query = sa.select(sa.func.count()).select_from(responses).where(responses.c.quota_order_id == order_id, counted)
    query = query.where(sa.or_(responses.c.status == Status.ON_DUTY, ~sa.exists().where(in_reserve)))
    return tx.execute(query).scalar_one()


def recount(tx: sa.Connection, order_ids: Iterable[int | None], now: datetime) -> None:
    """Has the dispatcher look again at whether these orders have the people they need."""
    if wanted := {order_id for order_id in order_ids if order_id}:
        tx.execute(orders.update().where(orders.c.id.in_(wanted)).values(wave_due_at=now))
