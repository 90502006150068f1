"""The one way in which a person's facts change."""

from datetime import datetime
from typing import assert_never

from callout.domain.frozen import replace
from callout.domain.orders import Form
from callout.domain.replies.outcomes import Verdict
from callout.domain.response_state import contact, duty, events, orders, replies
from callout.domain.response_state.events import Change, Event, Heard, HistoryLine, Release, Withdraw
from callout.domain.response_state.facts import Ending, Progress, Recipient, ResponseState
from callout.domain.response_state.status import already_covered, is_under_orders


def apply(state: ResponseState, event: Event, now: datetime) -> Change:
    change = _step(state, event, now)
    after = _enforce_rules(change.state, now)
    if isinstance(event, events.Replied) and isinstance(change.outcome, Verdict):
        after = replies.with_note(after, event)
    elif state.note and _is_a_new_start(state, after):
        after = replace(after, note="", can_come_at=None)
    old, new, withdraw = state.order, after.order, change.withdraw
    if withdraw is Withdraw.NOTHING and old and new and new.run != old.run:
        withdraw = Withdraw.THE_ORDER
    if (source := _acknowledged_from(state, after, event, change)) != after.acknowledged_from:
        after = replace(after, acknowledged_from=source)
    is_news = isinstance(event, events.StoodDown | events.Closed) or _question(old) != _question(new)
    return replace(change, state=after, withdraw=withdraw, withdraws_messages=is_news)


def _question(order: Recipient | None) -> tuple[int, bool] | None:
    return (order.question_id, order.asks) if order else None


def _acknowledged_from(before: ResponseState, after: ResponseState, event: Event, change: Change) -> str:
    """Once a second source has acknowledged the order, it no longer rests on one phone."""
    if after.order is None or after.order.progress is not Progress.ANSWERED:
        return ""
    if not (isinstance(event, events.Replied) and isinstance(change.outcome, Verdict)):
        return before.acknowledged_from
    if before.order is None or before.order.progress is not Progress.ANSWERED or before.order.id != after.order.id:
        return event.number
    is_second = event.heard is Heard.THE_ORDER and event.number != before.acknowledged_from
    return "" if is_second else before.acknowledged_from


def _is_a_new_start(before: ResponseState, after: ResponseState) -> bool:
    """Whether the answer that their note stood beside is gone, or they have come in since."""
    asked = [each.order.question_id if each.order else None for each in (before, after)]
    return asked[0] != asked[1] or bool(before.answer and not after.answer) or after.on_duty > before.on_duty


def _step(state: ResponseState, event: Event, now: datetime) -> Change:
    match event:
        case events.Called():
            return orders.call(state, event, now)
        case events.Updated():
            return orders.update(state, event, now)
        case events.StoodDown():
            return orders.stand_down(state, event, now)
        case events.SkippedOnLeave():
            return Change(replace(state, ending=Ending.ON_LEAVE, detail=event.detail))
        case events.TurnCame():
            return orders.call_from_reserve(state, event.order_id, now)
        case events.Filled():
            return orders.head_count_filled(state, event.order_id, now)
        case events.Replied():
            return replies.reply(state, event, now)
        case events.Doubted():
            return replies.doubt(state, event.flag)
        case events.Retimed():
            return replies.retime(state, event, now)
        case events.CheckedIn(ended_at=None):
            return duty.check_in(state, event.started_at, now, event.via, Heard.THE_ORDER)
        case events.CheckedIn():
            return duty.enter_tour(state, event.ended_at or now, now, event.via)
        case events.CheckedOut():
            return duty.check_out(state, event.ended_at, now, event.via)
        case events.CheckOutUndone():
            return duty.undo_check_out(state, event, now)
        case events.ToursCorrected():
            return duty.correct_tours(state, event, now)
        case events.GaveUp():
            return contact.give_up(state, event)
        case events.ReadTheOrder():
            return Change(replace(state, heard_order=state.heard_order or is_under_orders(state)))
        case events.TriedAgain():
            return contact.try_again(state, now)
        case events.GotNewNumber():
            return contact.try_new_number(state, now)
        case events.NumberWasWrong():
            return _disown(state, event, now)
        case events.Deactivated():
            return Change(state, withdraw=Withdraw.EVERYTHING, history=(HistoryLine("deactivated"),))
        case events.Reactivated():
            return contact.reactivate(state, event, now)
        case events.Closed():
            asks = state.order is not None and state.order.asks
            return Change(replace(state, closed=True), withdraw=Withdraw.THE_ORDER if asks else Withdraw.NOTHING)
        case events.Restored():
            return contact.after_restore(state)
        case _:
            assert_never(event)


def _disown(state: ResponseState, event: events.NumberWasWrong, now: datetime) -> Change:
    """A hold-over that rests on a stranger's yes never began."""
    if state.hold_over is None or state.hold_over.number != event.number:
        return contact.disown_number(state, event, now)
    unanswered = replace(duty.without_hold_over(state), answered_at=None, answered_via="")
    change = contact.disown_number(unanswered, event, now)
    lines = (HistoryLine("wrong_number", {"answer_dropped": True}),)
    return replace(change, history=lines, release=Release.VOIDED)


def _enforce_rules(state: ResponseState, now: datetime) -> ResponseState:
    """What must hold after any event, so that no event has to remember it."""
    if state.hold_over and not _is_still_held(state):
        state = replace(state, hold_over=None)
    if state.closed:
        state = orders.once_closed(state)
    state = _chase_if_unanswered(state, now)
    if state.inactive:
        state = contact.without_contact(state, now)
    if state.reserves:
        # Someone who is already coming cannot be one more.
        wanted = (each for each in state.reserves if each.arrived or not already_covered(state, each.notice, now))
        state = replace(state, reserves=tuple(wanted))
    return state


def _is_still_held(state: ResponseState) -> bool:
    """Someone who has since reported for a recall has left their assignment."""
    order = state.order
    return state.on_duty and not (order and order.is_recall and order.arrived and not order.notice.holds_over)


def _chase_if_unanswered(state: ResponseState, now: datetime) -> ResponseState:
    """Off duty, "no answer yet" means a live ladder, and in words that suit someone who is not at the incident."""
    order = state.order
    if order is None or state.on_duty:
        return state
    unanswered = is_under_orders(state) and state.standing_answer is None and not state.unreached
    if unanswered and order.progress is not Progress.CALLING:
        state = contact.restarted(state, now)
    order = state.order
    assert order
    if order.notice.form not in (Form.ON_DUTY, Form.NOT_NEEDED_ON_DUTY) or order.progress is not Progress.CALLING:
        return state
    if not (order.asks or contact.is_still_being_told(order)):
        return state
    if order.asks:
        form = Form.ORDER_UPDATED if unanswered else Form.UPDATE
    else:
        form = Form.ORDER if order.notice.form is Form.ON_DUTY else Form.NOT_NEEDED
    reworded = replace(order, notice=replace(order.notice, form=form), notice_id=0)
    return contact.restarted(replace(state, order=reworded), now)
