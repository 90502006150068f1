"""Finds the call-outs that a reply could be about, and what had reached the person on each."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import sqlalchemy as sa

from callout.domain.attempts import OPEN, TO_DEVICE, UNSENT, Channel, State
from callout.domain.orders import Form, Notice, OrderInForce
from callout.domain.response_state.events import Heard
from callout.domain.response_state.facts import Progress, Recipient, ResponseState
from callout.store import lanes
from callout.store.incidents import is_open
from callout.store.responses.reading import Response, get_response, load_responses
from callout.store.rows import fetch
from callout.store.tables import attempts, events, incidents, notices, orders, recipients, responses
from callout.store.tour_tables import tours

_STILL_ARRIVING = timedelta(hours=12)
# For someone checked in without having been called.
_NO_ORDER = Notice(OrderInForce.RECALL, Form.ORDER, "")
_MAY_HAVE_GONE = (State.SENDING, State.UNKNOWN, State.SENT, State.DONE)


@dataclass(frozen=True, slots=True)
class _Contact:
    """An order given to the person, with one attempt at it or none."""

    response_id: int
    recipient_id: int
    question_id: int
    # As plain text, so that a spoiled row of an order long past cannot cost them their reply.
    footing: str
    holds_over: bool
    called_at: datetime | None
    by_phone: bool
    run: int | None
    channel: Channel | None
    state: State | None
    started_at: datetime | None
    picked_up_at: datetime | None

    @property
    def heard_at(self) -> datetime | None:
        # An e-mail may lie unread while they answer an older text, so it counts only if the order went no other way.
        if self.state not in _MAY_HAVE_GONE or (self.channel is Channel.EMAIL and self.by_phone):
            return None
        return self.picked_up_at if self.channel is Channel.VOICE else self.started_at


_RESPONSES: sa.BindParameter[list[int]] = sa.bindparam("responses", expanding=True)
_CONTACTS = (
    sa.select(recipients.c.id.label("recipient_id"), *recipients.c["response_id", "question_id", "called_at"])
    .add_columns(sa.type_coerce(notices.c.footing, sa.Text).label("footing"))
    .add_columns(notices.c.held_until.is_not(None).label("holds_over"))
    .add_columns(sa.or_(orders.c.by_text, orders.c.by_voice).label("by_phone"))
    .add_columns(*attempts.c["run", "channel", "state", "started_at", "picked_up_at"])
    .select_from(recipients.join(notices).join(orders, recipients.c.order_id == orders.c.id))
    # A push may lie unseen while they answer an older text.
    .outerjoin(attempts, sa.and_(attempts.c.recipient_id == recipients.c.id, attempts.c.channel.not_in(TO_DEVICE)))
    .where(recipients.c.response_id.in_(_RESPONSES))
    .order_by(attempts.c.id)
)
# A tap in the app may have been on an older order, so its time does not show which they had read.
_ANSWERED_OTHERWISE = sa.select(events.c.response_id, events.c.at).where(
    events.c.response_id.in_(_RESPONSES),
    events.c.kind.in_(["answered", "acknowledged"]),
    events.c.via.not_in(["text", "app"]),
)


class _Past:
    """What has passed between us and these people. Each part is read for all of them, when it is first needed."""

    def __init__(self, tx: sa.Connection, response_ids: list[int]) -> None:
        self._tx, self._whose = tx, {"responses": response_ids}

    def contacts(self, response_id: int) -> list[_Contact]:
        return [each for each in self._contacts if each.response_id == response_id]

    def answered_otherwise(self, response_id: int, by: datetime) -> datetime | None:
        return max((at for whose, at in self._answers if whose == response_id and at <= by), default=None)

    @cached_property
    def lane_is_down(self) -> bool:
        return bool(lanes.down(self._tx).difference(TO_DEVICE))

    @cached_property
    def _contacts(self) -> list[_Contact]:
        return fetch(self._tx, _Contact, _CONTACTS, self._whose)

    @cached_property
    def _answers(self) -> list[tuple[int, datetime]]:
        return [(row.response_id, row.at) for row in self._tx.execute(_ANSWERED_OTHERWISE, self._whose)]


@dataclass(frozen=True)
class Case:
    """One person on one incident, at the moment of a reply."""

    response: Response
    heard: Heard = Heard.THE_ORDER
    heard_only_standby: bool = False
    # What `heard` would be if a colleague's word could not be assumed. It differs only if nothing had reached them.
    heard_from_us: Heard = Heard.THE_ORDER
    # When anything of ours about this incident last reached them.
    reached_at: datetime | None = None
    # Whether the order in force had reached them in writing.
    texted: bool = False
    # Whether they had been given any order yet.
    had_order: bool = True
    # When a push about this incident last may have reached them. Known only beside another incident.
    pushed_at: datetime | None = None

    @property
    def state(self) -> ResponseState:
        return self.response.state

    @property
    def order(self) -> Recipient | None:
        return self.state.order

    @property
    def notice(self) -> Notice:
        return self.order.notice if self.order else _NO_ORDER

    @property
    def name(self) -> str:
        return self.response.name

    @property
    def told(self) -> bool:
        return bool(self.reached_at or self.state.answered_at)

    @property
    def awaiting(self) -> bool:
        return self.order is not None and self.order.progress is not Progress.ANSWERED

    @property
    def up_to_date(self) -> bool:
        return self.heard is Heard.THE_ORDER


def open_cases(tx: sa.Connection, person_ids: Collection[int], at: datetime) -> list[Case]:
    """As things stood at `at`. A call-out that began after a reply is not what the reply was about."""
    return open_cases_of_each(tx, dict.fromkeys(person_ids, at))


def open_cases_of_each(tx: sa.Connection, moments: Mapping[int, datetime]) -> list[Case]:
    """`moments` is by person id."""
    if not moments or not (ids := list(tx.scalars(_OPEN_FOR, {"people": list(moments)}))):
        return []
    past = _Past(tx, ids)
    cases = [_by_text(each, past, moments[each.person_id]) for each in load_responses(tx, responses.c.id.in_(ids))]
    if len({case.response.incident_id for case in cases}) > 1:
        pushed = dict(tx.execute(_PUSHED, {"responses": ids, "at": max(moments.values())}).all())
        cases = [replace(case, pushed_at=pushed.get(case.response.id)) for case in cases]
    return [case for case in cases if case.had_order or case.state.on_duty]


_PUSHED = (
    sa.select(attempts.c.response_id, sa.func.max(attempts.c.started_at))
    .group_by(attempts.c.response_id)
    .where(
        attempts.c.response_id.in_(sa.bindparam("responses", expanding=True)),
        attempts.c.channel.in_(TO_DEVICE),
        attempts.c.state.in_(_MAY_HAVE_GONE),
        attempts.c.started_at <= sa.bindparam("at"),
    )
)
_PEOPLE: sa.BindParameter[list[int]] = sa.bindparam("people", expanding=True)
_OPEN_FOR = sa.union(
    sa.select(responses.c.id)
    .where(responses.c.incident_id.in_(sa.select(incidents.c.id).where(is_open)))
    .where(responses.c.person_id.in_(_PEOPLE), responses.c.status.is_not(None)),
    # A tour that is still open when its incident closes can still be ended.
    sa.select(tours.c.response_id).where(tours.c.person_id.in_(_PEOPLE), tours.c.ended_at.is_(None)),
)


def just_closed(tx: sa.Connection, person_ids: Collection[int], at: datetime) -> list[Response]:
    """Each person's last call-out, if it closed so lately that they may have been on their way in."""
    theirs = sa.select(responses.c.person_id, responses.c.id).join(incidents).order_by(incidents.c.closed_at)
    theirs = theirs.where(responses.c.person_id.in_(person_ids), responses.c.status.is_not(None))
    last = dict(tx.execute(theirs.where(incidents.c.closed_at > at - _STILL_ARRIVING)).all())
    return load_responses(tx, responses.c.id.in_(last.values()))


def case_of(tx: sa.Connection, response_id: int, heard_id: int | None = None) -> Case:
    """For someone who has just been told an order: the recipient `heard_id`, or without one the order in force."""
    response = get_response(tx, response_id)
    order = response.state.order
    if order is None:
        return Case(response)
    contacts = fetch(tx, _Contact, _CONTACTS, {"responses": [response_id]})
    is_current = heard_id == order.id or all(each.recipient_id != heard_id for each in contacts)
    texted = any(each.recipient_id == order.id and each.channel is Channel.SMS and each.heard_at for each in contacts)
    return Case(response, Heard.THE_ORDER if is_current else Heard.EARLIER_ORDER, texted=texted)


def case_as_shown(tx: sa.Connection, response_id: int, shown_id: int) -> Case:
    """For an answer to the recipient `shown_id` that may have waited for a signal while the order was updated."""
    case = case_of(tx, response_id, shown_id)
    if case.order is None or case.up_to_date:
        return case
    shown = (
        each for each in fetch(tx, _Contact, _CONTACTS, {"responses": [response_id]}) if each.recipient_id == shown_id
    )
    return replace(case, heard=Heard.BEFORE_UPDATE) if _asks_the_same(next(shown), case.order) else case


def _by_text(response: Response, past: _Past, at: datetime) -> Case:
    """A text does not say which order it answers, so it is taken for the newest that had reached the person."""
    state, order = response.state, response.state.order
    if order is None:
        return Case(response)
    contacts = past.contacts(response.id)
    reached = [each for each in contacts if each.heard_at and each.heard_at <= at]
    called = [each for each in contacts if each.called_at and each.called_at <= at]
    # If nothing of ours has reached them, a colleague may have passed on the first order.
    last = reached[-1] if reached else min(called, key=lambda each: each.called_at or at, default=None)
    answer = state.standing_answer
    acknowledged = order.progress is Progress.ANSWERED and state.answered_at is not None and state.answered_at <= at
    has_answered = answer is not None and answer.sent_at <= at
    reached_last = last is not None and last.recipient_id == order.id
    if not (acknowledged or reached_last) and (told := _told_otherwise(past, response, called, at)):
        acknowledged, has_answered = told.recipient_id == order.id, has_answered or _asks_the_same(told, order)
    if acknowledged or reached_last:
        heard = Heard.THE_ORDER
    elif has_answered or (last and _asks_the_same(last, order)):
        heard = Heard.BEFORE_UPDATE
    else:
        heard = _why_unheard(past, order, contacts)
    on_hearsay = not (reached or acknowledged or has_answered)
    unheard = heard in (Heard.EARLIER_ORDER, Heard.ORDER_MISSED)
    return Case(
        response=response,
        heard=heard,
        heard_only_standby=unheard and last is not None and last.footing == OrderInForce.STANDBY,
        heard_from_us=_why_unheard(past, order, contacts) if on_hearsay else heard,
        reached_at=reached[-1].heard_at if reached else None,
        texted=any(each.recipient_id == order.id and each.channel is Channel.SMS for each in reached),
        had_order=last is not None,
    )


def _told_otherwise(past: _Past, response: Response, called: list[_Contact], at: datetime) -> _Contact | None:
    """The last order that they had answered by key, by link or through a supervisor. A later text hides that answer."""
    since = past.answered_otherwise(response.id, at)
    given = [each for each in called if since and each.called_at and each.called_at < since]
    return max(given, key=lambda each: (each.called_at or at, each.recipient_id), default=None)


def _asks_the_same(contact: _Contact, order: Recipient) -> bool:
    """Word that they were not needed does not, nor does a hold-over ask what the recall in its place does."""
    is_alike = contact.footing != OrderInForce.STOOD_DOWN and contact.holds_over == order.notice.holds_over
    return contact.question_id == order.question_id and (is_alike or not order.asks)


def _why_unheard(past: _Past, order: Recipient, contacts: list[_Contact]) -> Heard:
    made = [each for each in contacts if each.recipient_id == order.id and each.state]
    if any(each.heard_at for each in made):
        return Heard.EARLIER_ORDER
    this_run = [each for each in made if each.run == order.run]
    texts = [each.state for each in this_run if each.channel is Channel.SMS]
    untried = all(each in UNSENT for each in texts) if texts else all(each.state in OPEN for each in this_run)
    on_its_way = order.progress is Progress.CALLING and untried and not past.lane_is_down
    return Heard.EARLIER_ORDER if on_its_way else Heard.ORDER_MISSED
