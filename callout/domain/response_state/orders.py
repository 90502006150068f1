"""What orders and head counts do to one person."""

from datetime import datetime

from callout.domain.frozen import replace
from callout.domain.orders import Form, Instructions, Notice, OrderInForce
from callout.domain.response_state.contact import started, stopped
from callout.domain.response_state.duty import EARLY
from callout.domain.response_state.events import Called, Change, HistoryLine, Release, StoodDown, Updated, Withdraw
from callout.domain.response_state.facts import Ending, Progress, Recipient, ResponseState
from callout.domain.response_state.status import (
    SILENT,
    already_covered,
    has_declined,
    holds_place,
    is_under_orders,
    may_have_heard,
    off_duty_status,
)
from callout.domain.wording import sentence


def call(state: ResponseState, event: Called, now: datetime) -> Change:
    asked = Recipient(
        order_id=event.order_id,
        question_id=event.order_id,
        notice=event.notice,
        has_head_count=event.has_head_count,
        tier=event.tier,
        supervises=event.supervises,
        report_at=event.notice.instructions.due_at or now,
    )
    if not event.in_reserve:
        return _ask(state, asked, now)
    if state.order is None and state.ending is not Ending.TOUR_OVER:
        state = replace(state, ending=None)
    return Change(replace(state, reserves=(*state.reserves, asked)))


def call_from_reserve(state: ResponseState, order_id: int, now: datetime) -> Change:
    turn = next((each for each in state.waiting if each.question_id == order_id), None)
    if turn is None or state.closed or state.inactive or already_covered(state, turn.notice, now):
        return Change(state)
    # A reporting time that has passed means now.
    return _ask(state, replace(turn, report_at=max(turn.report_at or now, now)), now)


def _ask(state: ResponseState, asked: Recipient, now: datetime) -> Change:
    """A new question: their earlier answer no longer stands, and no older order can call them from its reserve."""
    asked_afresh = ResponseState(
        order=started(asked, now),
        reserves=tuple(each for each in state.reserves if each.question_id > asked.question_id),
        answered_at=state.answered_at,
        answered_via=state.answered_via,
        heard_order=may_have_heard(state) and not has_declined(state),
        on_duty_since=state.on_duty_since,
        sent_home=state.sent_home,
        hold_over=state.hold_over,
        inactive=state.inactive,
        closed=state.closed,
    )
    kept, order = _places_held(state), state.order
    # Recalling those on a standby uses it up, so nobody is put on standby in their place.
    if order and asked.is_recall and not order.is_recall and is_under_orders(state) and _is_awaited(state):
        kept += (order.id,)
    return Change(asked_afresh, withdraw=Withdraw.EVERYTHING, places_kept=kept)


def _is_awaited(state: ResponseState) -> bool:
    return not (state.unreached or has_declined(state))


def _places_held(state: ResponseState) -> tuple[int, ...]:
    """Someone whom the chief moves or stands down is not replaced."""
    own = (state.order.id,) if state.order and holds_place(state) else ()
    return (*own, *(each.id for each in state.reserves if each.arrived))


def update_notice(state: ResponseState, given: Instructions, change: str, now: datetime) -> Notice:
    """The words of an update for someone under orders. `given` holds their instructions as it leaves them."""
    order = state.order
    assert order
    form = Form.ORDER_UPDATED if off_duty_status(state) in SILENT else Form.UPDATE
    if given.held_until and given.report_at and given.report_at > given.held_until and not state.on_duty:
        # They are not wanted until after their shift, so can go home first.
        form, given = Form.ORDER_UPDATED, replace(given, held_until=None)
    if state.on_duty and state.hold_over is None and given.held_until:
        given = replace(given, held_until=None)
    # A new reporting time is not for someone who has already reported. It is for someone with a next tour.
    if state.on_duty and (given.report_at is None or (order.arrived and order.is_due_by(now))):
        # Someone held over keeps it for the recall that OFF would bring.
        form, given = Form.ON_DUTY, given if given.held_until else replace(given, report_at=None)
    return replace(order.notice, form=form, change=change, instructions=given, addressee="")


def present_tour_notice(state: ResponseState, given: Instructions, change: str) -> Notice:
    """The words of an update for someone on duty who was let go from a later tour, and may not have heard so yet."""
    change = (
        f"{sentence(change)} The later tour is filled, so do not report for it" if may_have_heard(state) else change
    )
    given = replace(given, report_at=None)
    return replace(state.waiting[0].notice, form=Form.ON_DUTY, change=change, instructions=given, addressee="")


def update(state: ResponseState, event: Updated, now: datetime) -> Change:
    reworded = (
        replace(each, notice=notice, notice_id=0, report_at=notice.instructions.report_at or _due_since(each, now))
        for each, notice in zip(state.waiting, event.reserves, strict=True)
    )
    state = replace(state, reserves=tuple(each if each.arrived else next(reworded) for each in state.reserves))
    order, answer = state.order, state.standing_answer
    if order is None or event.notice is None:
        return Change(state)
    if not order.asks:
        # On duty, and not needed for a later tour. The update is about the tour that they are on.
        order = replace(
            order, question_id=event.order_id, has_head_count=False, arrived=True, report_at=state.on_duty_since
        )
        state = replace(state, ending=None)
    new_time = event.notice.instructions.due_at
    # "Now" said afresh is not answered by a tour that was already over.
    due_since = now if event.sets_time and not state.on_duty else _due_since(order, now)
    following = _following(order, event.order_id, event.notice, event.tier)
    following = replace(
        following,
        report_at=new_time or due_since,
        arrived=order.arrived and (new_time is None or new_time <= now + EARLY),
        inform_only=has_declined(state) and not state.on_duty,
    )
    if answer and new_time and new_time != order.report_at:
        # An estimate was for the old reporting time.
        answer = replace(answer, eta=None)
    updated = replace(
        state,
        order=started(following, now),
        answer=answer,
        heard_order=may_have_heard(state),
        unreached=False,
        miss=None,
        detail="",
    )
    return Change(updated, withdraw=Withdraw.EVERYTHING)


def _due_since(order: Recipient, now: datetime) -> datetime:
    return min(order.report_at or now, now)


def _following(order: Recipient, order_id: int, notice: Notice, tier: int) -> Recipient:
    """A new row for the same question, with a ladder of its own."""
    return Recipient(
        order_id=order_id,
        question_id=order.question_id,
        notice=notice,
        has_head_count=order.has_head_count,
        tier=tier,
        supervises=order.supervises,
        report_at=order.report_at,
        arrived=order.arrived,
    )


def must_be_told(state: ResponseState) -> bool:
    """Of a stand-down. Someone whom nothing reached is not woken to hear that it is over."""
    return state.on_duty or may_have_heard(state)


def is_let_off(state: ResponseState, now: datetime) -> bool:
    """Whether a stand-down ends their hold-over there and then, because their shift has not ended."""
    return state.hold_over is not None and now < state.hold_over.shift_ends_at


def stand_down(state: ResponseState, event: StoodDown, now: datetime) -> Change:
    if is_let_off(state, now):
        on_shift = replace(state, on_duty_since=None, sent_home=False, hold_over=None, heard_order=True)
        return replace(stand_down(on_shift, event, now), release=Release.ENDED)
    if state.order is None and not must_be_told(state):
        return Change(
            replace(state, reserves=(), ending=_unless_tour_over(state, Ending.STOOD_DOWN)),
            places_kept=_places_held(state),
        )
    before = state.order or Recipient(
        order_id=event.order_id,
        question_id=event.order_id,
        notice=event.notice,
        has_head_count=False,
        tier=event.tier,
        supervises=False,
        arrived=state.on_duty,
    )
    news = _following(before, event.order_id, event.notice, event.tier)
    ended = _release(replace(state, reserves=()), news, Ending.STOOD_DOWN, must_be_told(state), now)
    return Change(ended, withdraw=Withdraw.EVERYTHING, places_kept=_places_held(state))


def _unless_tour_over(state: ResponseState, ending: Ending) -> Ending:
    return Ending.TOUR_OVER if state.ending is Ending.TOUR_OVER else ending


def _release(state: ResponseState, news: Recipient, ending: Ending, tell: bool, now: datetime) -> ResponseState:
    news = replace(news, progress=Progress.CALLING, inform_only=True)
    return replace(
        state,
        order=started(news, now) if tell else news,
        answer=state.answer and replace(state.answer, eta=None, needs_ride=False),
        heard_order=tell,
        miss=state.miss if state.unreached else None,
        detail=state.detail if state.unreached else "",
        ending=_unless_tour_over(state, ending),
    )


def head_count_filled(state: ResponseState, order_id: int, now: datetime) -> Change:
    order = state.order
    if order is None or order.question_id != order_id or not is_under_orders(state):
        return Change(state)
    if holds_place(state) or has_declined(state) or (state.unreached and not may_have_heard(state)):
        return Change(state)
    return Change(
        let_go(state, may_have_heard(state), now), withdraw=Withdraw.EVERYTHING, history=(HistoryLine("not_needed"),)
    )


def let_go(state: ResponseState, tell: bool, now: datetime) -> ResponseState:
    """They are told that they are not needed, and go to the back of the reserve in case a place opens."""
    order = state.order
    assert order
    words = Notice(
        footing=OrderInForce.STOOD_DOWN,
        form=Form.NOT_NEEDED_ON_DUTY if state.on_duty else Form.NOT_NEEDED,
        description="",
        addressee=order.notice.addressee,
        drill=order.notice.drill,
    )
    again = _following(order, order.question_id, replace(order.notice, form=Form.ORDER), order.tier)
    reserves = sorted((*state.reserves, again), key=lambda each: each.question_id)
    news = _following(order, order.question_id, words, order.tier)
    return _release(replace(state, reserves=tuple(reserves), answer=None), news, Ending.NOT_NEEDED, tell, now)


def once_closed(state: ResponseState) -> ResponseState:
    """A closed incident gives no order. Word that someone is not wanted still finds its way to them."""
    order = state.order
    if state.waiting:
        uncalled = order is None and state.ending is None and not state.on_duty
        walked_in = tuple(each for each in state.reserves if each.arrived)
        state = replace(state, reserves=walked_in, ending=Ending.CLOSED if uncalled else state.ending)
    if order is None or not order.asks:
        return state
    missed = order.progress is Progress.UNREACHED
    return replace(
        state,
        order=stopped(order, Progress.UNREACHED if missed else Progress.ANSWERED),
        heard_order=may_have_heard(state) if missed and not order.arrived else False,
        ending=state.ending or Ending.CLOSED,
    )
