"""Accepts an order. It is accepted when it and its recipients are committed; the dispatcher does the rest."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import sqlalchemy as sa
import structlog
from pydantic import BaseModel

from callout.domain.attempts import Channel
from callout.domain.errors import Conflict, Invalid, TooFrequent
from callout.domain.lanes import Tier
from callout.domain.orders import OrderKind
from callout.domain.response_state.events import Called, Event, SkippedOnLeave, StoodDown, Updated
from callout.domain.times import hours_on
from callout.installation import Installation
from callout.store.bulk import insert_all
from callout.store.events import Provenance, record
from callout.store.incidents import find_open, open_incident
from callout.store.reliefs import end_rotations, start_reliefs
from callout.store.responses.reading import Response
from callout.store.responses.writing import Newcomer, apply_order
from callout.store.rows import fetch, fetch_first
from callout.store.rows.call_out import OrderRow
from callout.store.schedule_tables import candidates
from callout.store.tables import orders
from services.accounts.access import Actor, Right
from services.intake.information import InformationPlan, plan_information, store_information
from services.intake.instructions import PERIOD
from services.intake.planning import FOLLOW_UPS, OrderPlan, plan_order
from services.intake.request import OrderRequest

log = structlog.get_logger()

# Without a key, the same words again this soon are a double tap or a retry.
REPEAT_WINDOW = timedelta(minutes=5)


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
    installation.refresh(tx)
    installation.require_in_charge()
    act = actor.act(installation.clock())
    if first := _first_of(tx, request, key, act.at):
        return _placed(first, repeated=True)
    _limit_rate(tx, installation, request, act.at)
    order = _store(
        tx,
        plan_any(tx, installation, request),
        actor,
        act,
        {"idempotency_key": key, **entry},
        installation.settings.zone,
    )
    log.info("order accepted", order=order.id, incident=order.incident_id, kind=str(order.kind), people=order.covered)
    return _placed(order)


def plan_any(tx: sa.Connection, installation: Installation, request: OrderRequest) -> OrderPlan | InformationPlan:
    is_information = request.kind is OrderKind.INFORMATION
    check_conference(installation, request)
    return plan_information(tx, installation, request) if is_information else plan_order(tx, installation, request)


def check_conference(installation: Installation, request: OrderRequest) -> None:
    if request.conference and request.kind in (OrderKind.INFORMATION, OrderKind.STAND_DOWN):
        raise Invalid("Only a recall, a standby or an update can open a conference.", field="conference")
    if request.conference and not installation.settings.public_url:
        raise Invalid("A conference needs a public URL, and this installation has none.", field="conference")


def check_key(key: str | None) -> None:
    if key is not None and not (0 < len(key) <= 255 and key.isprintable()):
        raise Invalid("Use 1 to 255 printable characters.", field="Idempotency-Key")


def already_placed(installation: Installation, request: OrderRequest, key: str | None) -> Placed | None:
    """The order that this request would only repeat."""
    with installation.db.read() as tx:
        first = _first_of(tx, request, key, installation.clock())
    return _placed(first, repeated=True) if first else None


def _placed(order: OrderRow, *, repeated: bool = False) -> Placed:
    about = {"incident_id": order.incident_id, "authorized_by": order.authorized_by}
    return Placed(id=order.id, recipients=order.covered, repeated=repeated, **about)


def _first_of(tx: sa.Connection, request: OrderRequest, key: str | None, now: datetime) -> OrderRow | None:
    if key:
        first = fetch_first(tx, OrderRow, sa.select(orders).where(orders.c.idempotency_key == key))
        # Answering with the first order would let the caller think that this different one had gone out.
        if first and first.fingerprint != request.fingerprint():
            message = f"This key was used for order {first.id}, which says something else. Nothing was sent."
            raise Conflict(message, field="Idempotency-Key")
        return first
    if incident := find_open(tx, request.incident):
        newest = sa.select(orders).where(orders.c.incident_id == incident.id).order_by(orders.c.id.desc())
        last = fetch_first(tx, OrderRow, newest.limit(1))
        if last and last.fingerprint == request.fingerprint() and now - last.created_at < REPEAT_WINDOW:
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
    plan: OrderPlan | InformationPlan,
    actor: Actor,
    act: Provenance,
    entry: dict[str, object],
    zone: ZoneInfo,
) -> OrderRow:
    request = plan.request
    incident_id = plan.incident.id if plan.incident else open_incident(tx, request.incident, plan.drill, act)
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
        "by_text": Channel.SMS in request.channels,
        "by_voice": Channel.VOICE in request.channels,
        "by_email": Channel.EMAIL in request.channels,
        "conference": request.conference,
        "call_after_seconds": plan.call_after_seconds,
    }
    values |= (
        _of_a_call_out(plan, act.at)
        if isinstance(plan, OrderPlan)
        else {"covered": len(plan.people) + len(plan.outside)}
    )
    (order,) = fetch(tx, OrderRow, orders.insert().returning(orders), values)
    if isinstance(plan, OrderPlan):
        apply_order(tx, order, plan.texts, list(_events(plan, order)), act)
        _store_what_follows(tx, plan, order, act, zone)
    else:
        store_information(tx, plan, order)
    about = {"order": order.id, "order_kind": request.kind, "description": request.description, "people": order.covered}
    record(tx, act.event("order.placed", incident_id, entered_by=order.entered_by, spoken=order.spoken, **about))
    return order


def _of_a_call_out(plan: OrderPlan, now: datetime) -> dict[str, object]:
    count = plan.head_count
    return {
        "covered": len(plan.effects),
        "needed": count.needed,
        "places": count.places if count.in_kind else None,
        "wave_due_at": now if count.needed else None,
        "duty_supervisors": [key for key, each in plan.on_shift.items() if plan.squads.is_supervisor(each.rank)]
        or None,
    }


def _store_what_follows(tx: sa.Connection, plan: OrderPlan, order: OrderRow, act: Provenance, zone: ZoneInfo) -> None:
    """What waves and reliefs will need."""
    request = plan.request
    if plan.head_count.in_kind:
        rows = (
            {"person_id": e.person_id, "fits": sorted(e.fits), "called_anyway": e.called_anyway} for e in plan.effects
        )
        insert_all(tx, candidates, ({"order_id": order.id, **row} for row in rows if row["fits"]))
    if request.kind is OrderKind.STAND_DOWN and request.follows_up_with_everyone:
        end_rotations(tx, order.incident_id, act)
    if request.stagger and plan.next_period:
        # Someone who is already coming, or at work, is still in a team.
        everyone = [*plan.effects, *(each for each in plan.skipped if each.response and each.response.status)]
        teams = [[each.person_id for each in everyone if each.comes_later == later] for later in (False, True)]
        next_at = hours_on(plan.next_period, PERIOD, zone) if request.stagger.rotate else None
        start_reliefs(tx, order, teams, next_at)


def _events(plan: OrderPlan, order: OrderRow) -> Iterator[tuple[Response | Newcomer, Event]]:
    """What the order is to each person, in the order of sending."""
    supervises = cache(plan.squads.is_supervisor)
    # People who get the same call share one event, which lets the store work it out once.
    calls: dict[tuple[int, bool, bool, Tier, bool], Called] = {}
    for effect in plan.effects:
        who, tier = effect.response or Newcomer(effect.person_id, effect.person), effect.tier
        notice = effect.notice or effect.reserves[0]
        match order.kind:
            case OrderKind.UPDATE:
                yield who, Updated(order.id, effect.notice, effect.reserves, int(tier), bool(plan.request.report_at))
            case OrderKind.STAND_DOWN:
                yield who, StoodDown(order.id, notice, int(tier))
            case OrderKind.RECALL | OrderKind.STANDBY:
                held_back, leads = effect.notice is None, tier is Tier.COMMAND or supervises(effect.person.rank)
                if (key := (id(notice), bool(effect.fits), held_back, tier, leads)) not in calls:
                    calls[key] = Called(order.id, notice, bool(effect.fits), held_back, int(tier), leads)
                yield who, calls[key]
    # Someone new to the incident is skipped only for leave, and is listed on the board for it.
    for effect in () if order.kind in FOLLOW_UPS else plan.skipped:
        if effect.response is None:
            yield Newcomer(effect.person_id, effect.person), SkippedOnLeave(effect.why)
