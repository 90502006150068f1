"""Starting, stopping and giving up on a person's ladder."""

from datetime import datetime

from callout.domain.frozen import replace
from callout.domain.response_state.events import Change, GaveUp, HistoryLine, NumberWasWrong, Reactivated, Withdraw
from callout.domain.response_state.facts import Ending, Miss, Progress, Reach, Recipient, ResponseState
from callout.domain.response_state.status import (
    INACTIVE_REASON,
    RESTORE_REASON,
    has_declined,
    has_next_tour,
    may_have_heard,
    status_of,
)


def started(order: Recipient, now: datetime) -> Recipient:
    return replace(order, progress=Progress.CALLING, called_at=now, due_at=now, report_at=order.report_at or now)


def stopped(order: Recipient, progress: Progress = Progress.ANSWERED) -> Recipient:
    return replace(order, progress=progress, due_at=None, alert_due_at=None)


def restarted(state: ResponseState, now: datetime) -> ResponseState:
    """Runs the ladder again from the top. The time at which they were first called stays, since pay depends on it."""
    order = state.order
    assert order
    again = replace(started(order, now), run=order.run + 1, called_at=order.called_at or now, alert_due_at=None)
    # A stand-down leaves "unreached" as it is, for the record.
    if state.unreached and not order.asks:
        return replace(state, order=again)
    return replace(state, order=again, unreached=False, miss=None, detail="")


def acknowledged(state: ResponseState) -> ResponseState:
    """They have had the order in force, so nothing more is sent."""
    order = state.order
    if order is None:
        return state
    if state.unreached and not order.asks:
        return replace(state, order=stopped(order))
    return replace(state, order=stopped(order), unreached=False, miss=None, detail="")


def give_up(state: ResponseState, event: GaveUp) -> Change:
    order, line = state.order, HistoryLine("unreached", {"reason": event.detail})
    if order is None:
        # Their order could not be read, so what they were told and what they answered are both unknown.
        lost = replace(state, answer=None, unreached=True, heard_order=True, miss=event.miss, detail=event.detail)
        return Change(lost, withdraw=Withdraw.EVERYTHING, history=(line,))
    if order.progress is not Progress.CALLING:
        return Change(state)
    ended = stopped(order, Progress.UNREACHED)
    courtesy = order.inform_only and has_declined(state) and not state.on_duty
    if event.miss is not Miss.FAULT and (courtesy or state.unreached):
        return Change(replace(state, order=ended))
    silent = order.asks and state.standing_answer is None and not order.arrived
    missed = replace(
        state,
        order=replace(ended, alert_due_at=event.alert_at),
        unreached=state.unreached or silent,
        miss=event.miss,
        detail=event.detail,
    )
    return Change(missed, history=(line,))


def can_try_again(state: ResponseState) -> bool:
    order = state.order
    if order is None or order.progress is not Progress.UNREACHED or state.inactive:
        return False
    return not (order.asks and state.ending)


def try_again(state: ResponseState, now: datetime) -> Change:
    if not can_try_again(state):
        return Change(state)
    return Change(restarted(state, now), history=(HistoryLine("tried_again"),))


def try_new_number(state: ResponseState, now: datetime) -> Change:
    order = state.order
    if order and order.progress is Progress.CALLING and not order.inform_only:
        return Change(restarted(state, now), history=(HistoryLine("tried_again"),))
    return try_again(state, now)


def disown_number(state: ResponseState, event: NumberWasWrong, now: datetime) -> Change:
    """What a stranger said counts for nothing, so the order still has to reach them. A tour stands."""
    order = state.order
    gave_answer = state.answer is not None and state.answer.number == event.number and not state.closed
    lines = (HistoryLine("wrong_number", {"answer_dropped": gave_answer}),)
    if order is None or not (gave_answer or state.acknowledged_from == event.number):
        return Change(state, history=lines)
    if gave_answer:
        state = replace(state, answer=None)
    if state.ending is Ending.TOUR_OVER:
        return Change(state, history=lines)
    if order.arrived:
        # Being here answers the recall, but not what has been sent since.
        is_news = order.order_id != order.question_id or not order.asks
        if not (is_news and state.acknowledged_from == event.number):
            return Change(state, history=lines)
    elif gave_answer:
        state = replace(state, answered_at=None, answered_via="", heard_order=True)
    if order.asks and state.ending:
        return Change(state, history=lines)
    unanswered = replace(order, inform_only=order.inform_only and not (order.asks and gave_answer))
    return Change(restarted(replace(state, order=unanswered), now), withdraw=Withdraw.EVERYTHING, history=lines)


def is_still_being_told(order: Recipient) -> bool:
    """News that needs no answer stays in the calling state once it has gone, since the carrier may yet fail it."""
    return order.progress is Progress.CALLING and order.called_at is not None and order.reach < Reach.SENT


def without_contact(state: ResponseState, now: datetime) -> ResponseState:
    """For someone inactive, who is never contacted. If they may be on their way, they are shown as untold."""
    order = state.order
    if order is None and state.waiting and state.ending is None:
        state = replace(state, ending=Ending.INACTIVE)
    if order is None or (order.asks and state.ending not in (None, Ending.INACTIVE)):
        return state
    if order.asks:
        settled = has_declined(state) or (state.on_duty and not has_next_tour(state, now))
        state = replace(state, ending=Ending.INACTIVE, unreached=False, heard_order=may_have_heard(state))
        if settled and (order.progress is Progress.ANSWERED or order.inform_only):
            return replace(state, order=stopped(order))
    elif not is_still_being_told(order):
        return state
    return replace(state, order=stopped(order, Progress.UNREACHED), miss=Miss.INACTIVE, detail=INACTIVE_REASON)


def reactivate(state: ResponseState, event: Reactivated, now: datetime) -> Change:
    """Takes up the order where it was left, unless a later one may have changed it."""
    order = state.order
    if order is None:
        in_reserve = state.waiting and state.ending is Ending.INACTIVE
        return Change(replace(state, ending=None) if in_reserve else state, history=(HistoryLine("reactivated"),))
    if not order.asks:
        return try_again(state, now) if state.miss is Miss.INACTIVE else Change(state)
    if state.ending is not Ending.INACTIVE or (order.order_id < event.last_order_id and not state.on_duty):
        return Change(state)
    state = replace(state, ending=None)
    line = HistoryLine("reactivated", {"status": status_of(state)})
    if order.progress is Progress.ANSWERED or (state.standing_answer and order.order_id == order.question_id):
        return Change(acknowledged(state), history=(line,))
    return Change(restarted(state, now), history=(line,))


def after_restore(state: ResponseState) -> Change:
    """Nothing is sent after a restore. Whoever was being called is shown as not reached."""
    change, order = Change(state), state.order
    if order and order.progress is Progress.CALLING and (not order.inform_only or is_still_being_told(order)):
        # The order may have gone after the backup was made.
        change = give_up(replace(state, heard_order=True), GaveUp(Miss.RESTORE, RESTORE_REASON))
    state = change.state
    if state.order:
        state = replace(state, order=replace(state.order, due_at=None, alert_due_at=None))
    if state.waiting and not state.closed:
        # Otherwise the next NO would send the old order to someone in reserve.
        ending = state.ending or (None if order or state.on_duty else Ending.LOST_IN_RESTORE)
        state = replace(state, reserves=tuple(each for each in state.reserves if each.arrived), ending=ending)
    return replace(change, state=state)
