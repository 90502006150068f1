"""Finds the call-outs that a reply could be about, and how the person stands on each."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.attempts import Channel, Purpose, State
from callout.domain.errors import NotFound
from callout.domain.orders import IN_FORCE, Form, Notice, OrderInForce, Progress
from callout.domain.people import full_name
from callout.domain.responses import NOT_NEEDED, Standing, Status
from callout.store.columns import Row
from callout.store.incidents import filled, is_open, notice_of
from callout.store.tables import attempts, incidents, notices, orders, recipients, responses, tours

AFTER_CLOSE = "Sent after the incident was closed. If they came in, enter their tour under its Reports."
_STILL_ARRIVING = timedelta(hours=12)
# For someone checked in without having been called.
_NO_ORDER = Notice(OrderInForce.RECALL, Form.ORDER, "")

_RESPONSES = sa.select(responses, incidents.c.name.label("incident"), incidents.c.drill, incidents.c.closed_at).join(
    incidents
)
_PEOPLE: sa.BindParameter[list[int]] = sa.bindparam("people", expanding=True)
_OPEN_FOR = _RESPONSES.where(
    responses.c.id.in_(
        sa.union(
            sa.select(responses.c.id)
            .where(responses.c.incident_id.in_(sa.select(incidents.c.id).where(is_open).correlate(None)))
            .where(responses.c.person_id.in_(_PEOPLE), responses.c.status.is_not(None))
            .correlate(None),
            # A tour that is still open when its incident closes can still be ended.
            sa.select(tours.c.response_id).where(tours.c.person_id.in_(_PEOPLE), tours.c.ended_at.is_(None)),
        )
    )
).order_by(responses.c.id)
_ORDERS_FOR = (
    sa.select(*(column for column in notices.c if column.name not in ("id", "order_id")), recipients)
    .add_columns(orders.c.by_text, orders.c.by_voice)
    .select_from(recipients.join(notices).join(orders, recipients.c.order_id == orders.c.id))
    .where(recipients.c.response_id == sa.bindparam("response"))
    .order_by(recipients.c.id)
)
_HEARD = (
    sa.select(attempts.c.recipient_id, attempts.c.channel, attempts.c.started_at, attempts.c.picked_up_at)
    .where(attempts.c.response_id == sa.bindparam("response"), attempts.c.purpose == Purpose.NOTICE)
    .where(attempts.c.state.in_([State.SENDING, State.UNKNOWN, State.SENT, State.DONE]))
    .order_by(attempts.c.id)
)


@dataclass(frozen=True)
class Case:
    """One person on one incident. `recipient` is their order in force; `heard` is the newest that had reached them."""

    response: Row
    recipient: Row | None
    heard: Row | None
    standing: Standing
    told: bool
    texted: bool

    @property
    def notice(self) -> Notice:
        return notice_of(self.recipient) if self.recipient else _NO_ORDER

    @property
    def name(self) -> str:
        return full_name(self.response.first_name, self.response.last_name)

    @property
    def up_to_date(self) -> bool:
        return self.heard is self.recipient


def open_cases(tx: sa.Connection, person_ids: Collection[int], at: datetime) -> list[Case]:
    """As things stood at `at`. A call-out that began after a reply is not what the reply was about."""
    cases = [_case(tx, response, at) for response in tx.execute(_OPEN_FOR, {"people": list(person_ids)}).all()]
    return [case for case in cases if case.heard or not case.recipient or case.standing.status is Status.ON_DUTY]


def just_closed(tx: sa.Connection, person_ids: Collection[int], at: datetime) -> list[Case]:
    """Each person's last call-out, if it closed so lately that they may have been on their way in."""
    theirs = _RESPONSES.where(responses.c.person_id.in_(person_ids), responses.c.status.is_not(None))
    rows = tx.execute(theirs.where(incidents.c.closed_at > at - _STILL_ARRIVING).order_by(incidents.c.closed_at)).all()
    return [_case(tx, row, at) for row in {row.person_id: row for row in rows}.values()]


def case_of(tx: sa.Connection, response_id: int, at: datetime, heard_id: int | None = None) -> Case:
    """For someone who has just been told the order: by `heard_id`, the recipient row read out, or else in person."""
    response = tx.execute(_RESPONSES.where(responses.c.id == response_id)).first()
    if response is None:
        raise NotFound("That person is not on this incident.")
    return _case(tx, response, at, heard_id or 0)


def _case(tx: sa.Connection, response: Row, at: datetime, heard_id: int | None = None) -> Case:
    given = {row.id: row for row in tx.execute(_ORDERS_FOR, {"response": response.id})}
    let_go = response.status is Status.RELEASED and response.reason == NOT_NEEDED
    current = next((row for row in given.values() if row.progress in IN_FORCE), None)
    current = current or next((row for row in given.values() if row.progress is Progress.RESERVE and let_go), None)
    reached = [
        row
        for row in tx.execute(_HEARD, {"response": response.id})
        if (moment := _heard_at(row, given[row.recipient_id])) and moment <= at
    ]
    if heard_id is not None:
        heard = given.get(heard_id, current)
    elif current and current.progress is Progress.ANSWERED and response.answered_at and response.answered_at <= at:
        heard = current
    elif reached:
        heard = given[reached[-1].recipient_id]
    else:
        # Nothing of ours has reached them, but a colleague may have passed on the first order.
        heard = next((row for row in given.values() if row.called_at and row.called_at <= at), None)

    footing = current.footing if current else OrderInForce.RECALL
    heard_footing = heard.footing if heard else footing
    replaced = current is not None and heard is not current and current.form is Form.ORDER and heard_footing is footing
    standing = Standing(
        status=response.status or Status.PENDING,
        footing=footing,
        heard=None if replaced else heard_footing,
        awaiting=current is not None and current.progress is not Progress.ANSWERED,
        filled=_is_filled(tx, response.quota_order_id, current),
        let_go=let_go,
        next_tour=bool(current and current.during_tour and current.report_at and current.report_at > at),
    )
    texted = current is not None and any(r.channel is Channel.SMS and r.recipient_id == current.id for r in reached)
    return Case(response, current, heard, standing, bool(reached or response.answered_at), texted)


def _heard_at(attempt: Row, order: Row) -> datetime | None:
    """An e-mail may lie unread while they answer an older text, so it counts only if the order went no other way."""
    if attempt.channel is Channel.EMAIL and (order.by_text or order.by_voice):
        return None
    moment: datetime | None = attempt.picked_up_at if attempt.channel is Channel.VOICE else attempt.started_at
    return moment


def _is_filled(tx: sa.Connection, order_id: int | None, current: Row | None) -> bool:
    # Someone in reserve for a recall may still be answering an earlier standby.
    if order_id is None or current is None or current.order_id < order_id:
        return False
    needed: int = tx.execute(sa.select(orders.c.needed).where(orders.c.id == order_id)).scalar_one()
    return filled(tx, order_id) >= needed
