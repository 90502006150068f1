"""Accepts an order. It is accepted when it and its recipients are committed; the dispatcher does the rest."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime, timedelta
from functools import cache
from typing import Any

import sqlalchemy as sa
import structlog
from pydantic import BaseModel

from callout.domain import gsm
from callout.domain.attempts import Channel
from callout.domain.errors import Conflict, Invalid, TooFrequent
from callout.domain.lanes import Tier
from callout.domain.orders import Notice, OrderKind, Progress
from callout.domain.responses import AVAILABLE, SILENT, Status
from callout.installation import Installation
from callout.store.bulk import chunks, insert_all, insert_one, update_each
from callout.store.columns import Row
from callout.store.events import Provenance, record
from callout.store.incidents import ask_afresh, find_open, new_response, open_incident, recount, supersede
from callout.store.tables import notices, orders, recipients, responses
from services.accounts.access import Actor, Right
from services.intake.order_effects import OrderEffect
from services.intake.planning import FOLLOW_UPS, OrderPlan, plan_order
from services.intake.request import OrderRequest

log = structlog.get_logger()

# Without a key, the same words again this soon are a double tap or a retry.
_REPEAT_WINDOW = timedelta(minutes=5)
_IN_RESERVE = "In reserve: will be called if needed."


class Placed(BaseModel):
    id: int
    incident_id: int
    recipients: int
    authorized_by: str
    repeated: bool = False


def place_order(installation: Installation, actor: Actor, request: OrderRequest, key: str | None = None) -> Placed:
    with installation.db.write() as tx:
        return place_within(tx, installation, actor, request, key)


def place_within(
    tx: sa.Connection, installation: Installation, actor: Actor, request: OrderRequest, key: str | None, **entry: object
) -> Placed:
    """`entry` records that a dispatcher entered it: `entered_by` and `spoken`."""
    actor.require(Right.ORDER)
    check_key(key)
    act = actor.act(installation.clock())
    if first := _first_of(tx, request, key, act.at):
        return _placed(first, repeated=True)
    _limit_rate(tx, installation, request, act.at)
    order = _store(
        tx, installation, plan_order(tx, installation, request), actor, act, {"idempotency_key": key, **entry}
    )
    log.info("order accepted", order=order.id, incident=order.incident_id, kind=str(order.kind), people=order.covered)
    return _placed(order)


def check_key(key: str | None) -> None:
    if key is not None and not (0 < len(key) <= 255 and key.isprintable()):
        raise Invalid("Use 1 to 255 printable characters.", field="Idempotency-Key")


def already_placed(installation: Installation, request: OrderRequest, key: str | None) -> Placed | None:
    """The order that this request would only repeat."""
    with installation.db.read() as tx:
        first = _first_of(tx, request, key, installation.clock())
    return _placed(first, repeated=True) if first else None


def _placed(order: Row, *, repeated: bool = False) -> Placed:
    about = {"incident_id": order.incident_id, "authorized_by": order.authorized_by}
    return Placed(id=order.id, recipients=order.covered, repeated=repeated, **about)


def _first_of(tx: sa.Connection, request: OrderRequest, key: str | None, now: datetime) -> Row | None:
    if key:
        first = tx.execute(sa.select(orders).where(orders.c.idempotency_key == key)).first()
        # Answering with the first order would let the caller think that this different one had gone out.
        if first and first.fingerprint != request.fingerprint():
            message = f"This key was used for order {first.id}, which says something else. Nothing was sent."
            raise Conflict(message, field="Idempotency-Key")
        return first
    if incident := find_open(tx, request.incident):
        newest = sa.select(orders).where(orders.c.incident_id == incident.id).order_by(orders.c.id.desc())
        last = tx.execute(newest.limit(1)).first()
        if last and last.fingerprint == request.fingerprint() and now - last.created_at < _REPEAT_WINDOW:
            return last
    return None


def _limit_rate(tx: sa.Connection, installation: Installation, request: OrderRequest, now: datetime) -> None:
    """Stops a script in a loop from ringing the agency without end. A stand-down is always taken."""
    most = installation.settings.max_orders_per_minute
    nth_last = tx.scalar(sa.select(orders.c.created_at).order_by(orders.c.id.desc()).offset(most - 1).limit(1))
    if request.kind is not OrderKind.STAND_DOWN and nth_last and abs(now - nth_last) < timedelta(minutes=1):
        raise TooFrequent(f"More than {most} orders in a minute. Nothing was sent: wait, then try again.")


def _store(
    tx: sa.Connection,
    installation: Installation,
    draft: OrderPlan,
    actor: Actor,
    act: Provenance,
    entry: dict[str, object],
) -> Row:
    request = draft.request
    incident_id = draft.incident.id if draft.incident else open_incident(tx, request.incident, draft.drill, act)
    values = {
        "incident_id": incident_id,
        "kind": request.kind,
        "description": request.description,
        "user_id": actor.user_id,
        "authorized_by": actor.name,
        "created_at": act.at,
        **entry,
        "fingerprint": request.fingerprint(),
        "request": request.model_dump(mode="json", exclude_defaults=True),
        "covered": len(draft.entries),
        "by_text": Channel.SMS in draft.channels,
        "by_voice": Channel.VOICE in draft.channels,
        "by_email": Channel.EMAIL in draft.channels,
        "call_after_seconds": draft.call_after_seconds,
        "needed": request.needed,
        "wave_due_at": act.at if request.needed else None,
    }
    order = tx.execute(orders.insert().returning(orders), values).one()
    sender = installation.settings.twilio_from
    notice_ids = {notice: _store_notice(tx, order.id, notice, text, sender) for notice, text in draft.texts.items()}
    _move_those_called_before(tx, draft, order, notice_ids, act.at)
    response_ids = _add_responses(tx, draft, order)
    insert_all(tx, recipients, _recipients(draft, order, response_ids, notice_ids))
    about = {"order": order.id, "order_kind": request.kind, "description": request.description, "people": order.covered}
    record(tx, act.event("order.placed", incident_id, entered_by=order.entered_by, spoken=order.spoken, **about))
    return order


def _store_notice(tx: sa.Connection, order_id: int, notice: Notice, text: str, sender: str) -> int:
    parts = asdict(notice)
    parts |= parts.pop("instructions")
    return insert_one(tx, notices, order_id=order_id, text=text, segments=gsm.segments(text, sender), **parts)


def _move_those_called_before(
    tx: sa.Connection, draft: OrderPlan, order: Row, notice_ids: dict[Notice, int], now: datetime
) -> None:
    known = {entry.place.response_id: (entry, entry.place) for entry in draft.entries if entry.place}
    supersede(tx, [key for key, (entry, _) in known.items() if entry.notice], now)
    is_reserve = recipients.c.progress == Progress.RESERVE
    if order.kind is OrderKind.UPDATE:
        ask_afresh(tx, [key for key, (entry, place) in known.items() if entry.notice and place.status in SILENT])
        # Those still in reserve get the new words when their turn comes.
        if reworded := [{"who": key, "words": notice_ids[e.reserve]} for key, (e, _) in known.items() if e.reserve]:
            waiting = recipients.update().where(recipients.c.response_id == sa.bindparam("who"), is_reserve)
            tx.execute(waiting.values(notice_id=sa.bindparam("words")), reworded)
    else:
        for chunk in chunks(known):
            dropped = recipients.update().where(recipients.c.response_id.in_(chunk), is_reserve)
            tx.execute(dropped.values(progress=Progress.SUPERSEDED))
        recount(tx, (place.quota_order_id for _, place in known.values()), now)
    if order.kind not in FOLLOW_UPS:
        ask_afresh(tx, [key for key, (entry, _) in known.items() if entry.notice])
    update_each(tx, responses, {key: _change(entry, order) for key, (entry, _) in known.items()})


def _change(entry: OrderEffect, order: Row) -> dict[str, Any]:
    place, notice = entry.place, entry.notice
    assert place
    if order.kind is OrderKind.UPDATE:
        new_time = notice and notice.instructions.report_at
        # An estimate was for the old reporting time.
        moved = new_time and place.notice and new_time != place.notice.instructions.report_at
        return ({"reason": ""} if notice else {}) | ({"eta": None} if moved else {})
    if order.kind is not OrderKind.STAND_DOWN:
        counted = {"quota_order_id": order.id if order.needed else None}
        return counted | ({} if notice or place.status else {"reason": _IN_RESERVE})
    change: dict[str, Any] = {"eta": None, "needs_ride": False}
    if place.status in (Status.PENDING, Status.COMING, Status.STANDING_BY):
        change |= {"status": Status.RELEASED, "reason": "Stood down before being contacted." if entry.quietly else ""}
    elif place.status is None:
        change["reason"] = "Stood down before being called."
    served = place.status in AVAILABLE or (place.status is Status.RELEASED and not place.reserve)
    return change | ({} if served else {"quota_order_id": None})


def _add_responses(tx: sa.Connection, draft: OrderPlan, order: Row) -> dict[int, int]:
    """Returns the incident's response ids by person id. Those on leave are listed too, with no status."""
    listed = draft.entries if order.kind in FOLLOW_UPS else [*draft.entries, *draft.skipped]
    incident_id, quota = order.incident_id, order.id if order.needed else None
    rows = (
        new_response(incident_id, entry.person_id, entry.person)
        | {"status": Status.PENDING if entry.notice else None, "reason": _IN_RESERVE if entry.reserve else entry.why}
        | {"quota_order_id": None if entry.why else quota}
        for entry in listed
        if entry.place is None
    )
    insert_all(tx, responses, rows)
    query = sa.select(responses.c.person_id, responses.c.id).where(responses.c.incident_id == incident_id)
    return dict(tx.execute(query).all())


def _recipients(
    draft: OrderPlan, order: Row, response_ids: dict[int, int], notice_ids: dict[Notice, int]
) -> Iterator[dict[str, Any]]:
    order_id, kind, now = order.id, order.kind, order.created_at
    supervises = cache(draft.plan.is_supervisor)
    for entry in draft.entries:
        # An update rewords a reserve's existing row.
        if notice := entry.notice or (None if kind in FOLLOW_UPS else entry.reserve):
            called_at = now if entry.contacted_now else None
            yield {
                "order_id": order_id,
                "response_id": response_ids[entry.person_id],
                "notice_id": notice_ids[notice],
                "progress": Progress.CALLING if entry.notice else Progress.RESERVE,
                "tier": int(entry.tier),
                "supervises": entry.tier is Tier.COMMAND or supervises(entry.person.rank),
                "during_tour": bool(entry.place and entry.place.status is Status.ON_DUTY and kind is OrderKind.RECALL),
                "inform_only": entry.inform_only,
                "called_at": called_at,
                "due_at": called_at,
            }
