"""Fills an order's `needed`: calls just enough people, replaces each refusal or silence, and stops when full."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

import sqlalchemy as sa

from callout.domain.attempts import TO_DEVICE
from callout.domain.orders import OrderInForce
from callout.domain.qualifications import Places
from callout.domain.response_state.events import Filled, TurnCame
from callout.domain.response_state.facts import IN_FORCE, Progress
from callout.domain.response_state.status import Status
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.head_counts import fits_by_response, open_places, places_by_kind
from callout.store.responses.reading import responses_by_id
from callout.store.responses.writing import apply_to_all
from callout.store.roster import is_former
from callout.store.roster_tables import people
from callout.store.tables import attempts, incidents, notices, orders, recipients, responses

_LOOK_AGAIN = timedelta(seconds=5)

_without_place = sa.select(recipients.c.response_id).where(
    recipients.c.head_count_id == sa.bindparam("order"), ~recipients.c.holds_place
)
_other, _its_words = recipients.alias(), notices.alias()
_is_recalled = sa.exists().where(
    _other.c.response_id == responses.c.id,
    _other.c.progress.in_(IN_FORCE),
    _other.c.notice_id == _its_words.c.id,
    _its_words.c.footing == OrderInForce.RECALL,
    responses.c.status.in_([Status.PENDING, Status.COMING]),
)
# Whoever is free comes before those on duty or recalled by another order, and those who have said no come last.
_how_busy = sa.case(
    (responses.c.status == Status.UNABLE, 2), (sa.or_(responses.c.status == Status.ON_DUTY, _is_recalled), 1), else_=0
)
# Those who were called and let go have a newer row or a later run, so they come after those never called.
_RESERVE = (
    _without_place.select_from(recipients.join(responses).join(people))
    .where(recipients.c.progress == Progress.RESERVE, ~is_former)
    .order_by(_how_busy, recipients.c.run, recipients.c.id)
)
_ASKED = _without_place.join(notices).where(
    recipients.c.progress.in_(IN_FORCE), notices.c.footing != OrderInForce.STOOD_DOWN
)
_UNANSWERED = _ASKED.join(responses).where(responses.c.answer_yes.is_(None))
# Silence is counted from the first text or call that went out, not from joining the queue.
_silent_too_long = sa.exists().where(
    attempts.c.recipient_id == recipients.c.id,
    attempts.c.run == recipients.c.run,
    attempts.c.channel.not_in(TO_DEVICE),
    attempts.c.sent_at <= sa.bindparam("since"),
)
_HOPED_FOR = _UNANSWERED.where(
    recipients.c.progress == Progress.CALLING,
    responses.c.status.in_([Status.PENDING, Status.ON_DUTY]),
    ~_silent_too_long,
)


def due_waves(tx: sa.Connection, now: datetime) -> Sequence[int]:
    return tx.scalars(sa.select(orders.c.id).where(orders.c.wave_due_at <= now)).all()


def run_waves(tx: sa.Connection, installation: Installation, order_ids: Sequence[int], now: datetime) -> None:
    query = sa.select(orders.c.id, orders.c.incident_id, incidents.c.closed_at).join(incidents)
    for order_id, incident_id, closed_at in tx.execute(query.where(orders.c.id.in_(order_ids))).all():
        due = None if closed_at else _fill(tx, installation, order_id, incident_id, now)
        tx.execute(orders.update().where(orders.c.id == order_id).values(wave_due_at=due))


def _fill(
    tx: sa.Connection, installation: Installation, order_id: int, incident_id: int, now: datetime
) -> datetime | None:
    """Returns when to look again, unless an answer comes first."""
    act, since = Provenance(now), now - timedelta(seconds=installation.settings.wave_seconds)
    places = places_by_kind(tx, order_id)
    surplus, wave, more = _alike(tx, order_id, since) if places is None else _in_kind(tx, order_id, since, places)
    if surplus:
        apply_to_all(tx, responses_by_id(tx, surplus), Filled(order_id), act)
    if wave:
        changes = apply_to_all(tx, responses_by_id(tx, wave), TurnCame(order_id), act)
        called = sum(bool(each.state.order and each.state.order.question_id == order_id) for each in changes)
        record(tx, act.event("wave.called", incident_id, order=order_id, people=called))
        if called < len(wave):
            # The others left the reserve instead, so the next in line are called at once.
            return now
    return now + _LOOK_AGAIN if more else None


class _Next(NamedTuple):
    """The response ids of those to let go and of those to call, and whether the reserve may be wanted later."""

    surplus: Sequence[int]
    wave: Sequence[int]
    more: bool


def _alike(tx: sa.Connection, order_id: int, since: datetime) -> _Next:
    order = {"order": order_id}
    if (short := open_places(tx, order_id)) <= 0:
        return _Next(tx.scalars(_UNANSWERED, order).all(), [], more=False)
    wanted = max(short - len(tx.scalars(_HOPED_FOR, {**order, "since": since}).all()), 0)
    reserve = tx.scalars(_RESERVE.limit(wanted + 1), order).all()
    return _Next([], reserve[:wanted], len(reserve) > wanted)


def _in_kind(tx: sa.Connection, order_id: int, since: datetime, places: Places) -> _Next:
    """Each refusal is replaced by the next in line who makes one more place fillable."""
    order, fits = {"order": order_id}, fits_by_response(tx, order_id)
    has_room = cache(places.has_room_for)

    def is_wanted(response_id: int) -> bool:
        return has_room(frozenset(fits[response_id][0]))

    surplus = [each for each in tx.scalars(_UNANSWERED, order).all() if not (fits[each][1] or is_wanted(each))]
    reserve = [each for each in tx.scalars(_RESERVE, order).all() if is_wanted(each)]
    for each in tx.scalars(_HOPED_FOR, {**order, "since": since}).all():
        places.add(fits[each][0])
    wave = [each for each in reserve if places.open and places.add(fits[each][0])]
    return _Next(surplus, wave, len(reserve) > len(wave))
