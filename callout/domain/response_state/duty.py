"""What tours do to a person's order. A tour answers no order for a later time, and cancels none."""

from datetime import datetime, timedelta

from callout.domain.frozen import replace
from callout.domain.orders import NOT_NEEDED_FORMS
from callout.domain.replies.outcomes import Verdict
from callout.domain.response_state.contact import acknowledged, restarted, stopped
from callout.domain.response_state.events import Change, CheckOutUndone, Heard, ToursCorrected, Withdraw
from callout.domain.response_state.facts import Ending, Miss, Progress, Reach, Recipient, ResponseState
from callout.domain.response_state.status import VOIDED_REASON, has_declined

# Someone who checks in this long before their reporting time has come for that order.
EARLY = timedelta(hours=2)


def responded(state: ResponseState, at: datetime, via: str) -> ResponseState:
    return replace(state, answered_at=max(at, state.answered_at or at), answered_via=via)


def without_hold_over(state: ResponseState) -> ResponseState:
    """As if they had never agreed to stay."""
    order = state.order and replace(state.order, arrived=False)
    return replace(state, on_duty_since=None, sent_home=False, hold_over=None, order=order)


def check_in(state: ResponseState, started_at: datetime, at: datetime, via: str, heard: Heard) -> Change:
    """`at` is when they, or a supervisor, said so."""
    state = replace(responded(state, at, via), on_duty_since=started_at)
    if state.ending is Ending.TOUR_OVER or state.order is None:
        state = replace(state, ending=_ending_under(state.order))
    return replace(arrive(state, at + EARLY, at, heard), outcome=Verdict.CHECK_IN)


def arrive(state: ResponseState, due_by: datetime, at: datetime, heard: Heard) -> Change:
    """Their being here answers an order that is due by `due_by`, or else the turn that they were waiting for."""
    order, answer = state.order, state.answer
    answers = order is not None and order.is_due_by(due_by) and heard in (Heard.THE_ORDER, Heard.BEFORE_UPDATE)
    if not (answers and order and order.is_recall) and state.waiting == state.reserves and not state.hold_over:
        turn = next((each for each in state.reserves if each.is_due_by(due_by)), None)
        state = replace(state, reserves=tuple(replace(r, arrived=True) if r is turn else r for r in state.reserves))
    if order is None:
        return Change(replace(state, unreached=False, miss=None, in_doubt=False), settles_until=at)
    if not answers:
        return Change(state)
    state = replace(
        state,
        order=replace(order, arrived=True),
        answer=answer and replace(answer, eta=None, needs_ride=False),
        in_doubt=False,
        unreached=False,
    )
    if heard is not Heard.THE_ORDER:
        return Change(state, settles_until=at)
    return Change(acknowledged(state), withdraw=Withdraw.EVERYTHING, settles_until=at)


def check_out(state: ResponseState, ended_at: datetime, at: datetime, via: str) -> Change:
    """It does not clear replies that await review."""
    order, sent_home = state.order, state.sent_home
    # A walk-in who leaves before the reporting time has not had their turn.
    reserves = tuple(
        each if sent_home or each.is_due_by(ended_at) else replace(each, arrived=False) for each in state.reserves
    )
    served = order is not None and _is_served(state, order, ended_at)
    state = replace(responded(state, at, via), on_duty_since=None, sent_home=False, reserves=reserves)
    if order is None or served:
        return Change(_tour_over(state), Verdict.CHECK_OUT, Withdraw.EVERYTHING)
    state = replace(state, order=replace(order, arrived=False))
    return Change(state if order.asks else replace(state, ending=Ending.TOUR_OVER), Verdict.CHECK_OUT)


def _is_served(state: ResponseState, order: Recipient, ended_at: datetime) -> bool:
    if not order.asks:
        return order.is_due_by(ended_at)
    if state.sent_home:
        # Command has ended the order that they came for, however early, and not one given since.
        return order.arrived
    # An order for now that has not reached them still has to, unless Callout has given up and they came in anyway.
    known = order.arrived or state.standing_answer or order.reach or order.progress is Progress.ANSWERED
    came_since = state.on_duty_since and order.called_at and state.on_duty_since > order.called_at
    return order.is_due_by(ended_at) and bool(known or (came_since and order.progress is Progress.UNREACHED))


def _tour_over(state: ResponseState) -> ResponseState:
    answer = state.answer and replace(state.answer, eta=None, needs_ride=False)
    state = replace(state, answer=answer, unreached=False, miss=None, heard_order=False, ending=Ending.TOUR_OVER)
    return acknowledged(state)


def undo_check_out(state: ResponseState, event: CheckOutUndone, now: datetime) -> Change:
    """Unlike a new check-in, it acknowledges nothing and answers no next tour."""
    order, was_over = state.order, state.ending is Ending.TOUR_OVER
    state = replace(state, on_duty_since=event.started_at, sent_home=event.sent_home, hold_over=event.hold_over)
    if was_over:
        state = replace(state, ending=_ending_under(order))
    if order is None or not was_over:
        return Change(arrive(state, event.started_at + EARLY, now, Heard.BEFORE_UPDATE).state)
    # The check-out may have stopped an update or a stand-down on its way.
    stopped_short = order.reach < Reach.SENT and (order.order_id != order.question_id or not order.asks)
    state = replace(state, heard_order=True)
    return Change(restarted(state, now) if stopped_short else state)


def enter_tour(state: ResponseState, ended_at: datetime, at: datetime, via: str) -> Change:
    """A whole tour entered after the fact. One that was over before the order was due does not answer it."""
    if state.on_duty:
        return Change(state)
    if state.order and not state.order.is_due_by(ended_at):
        return Change(state)
    change = arrive(responded(state, at, via), ended_at, at, Heard.THE_ORDER)
    return replace(change, state=_tour_over(change.state))


def correct_tours(state: ResponseState, event: ToursCorrected, now: datetime) -> Change:
    """Checking in the wrong person stopped their ladder, so they go back to where they really stand."""
    order, ended_at = state.order, event.last_ended_at
    was_on_duty, state = state.on_duty, replace(state, on_duty_since=event.on_duty_since)
    if state.on_duty or not (was_on_duty or state.ending is Ending.TOUR_OVER):
        return Change(state)

    def served(each: Recipient) -> bool:
        return ended_at is not None and each.is_due_by(ended_at)

    reserves = tuple(each if served(each) else replace(each, arrived=False) for each in state.reserves)
    state = replace(state, reserves=reserves)
    if order is None:
        return Change(replace(state, ending=None if state.waiting and not ended_at else Ending.TOUR_OVER))
    if served(order):
        return Change(_tour_over(state), withdraw=Withdraw.THE_ORDER)
    state = replace(state, order=replace(order, arrived=False), ending=_ending_under(order))
    if state.closed:
        came_since = ended_at is not None and order.called_at is not None and ended_at >= order.called_at
        return Change(state if came_since else _left_untold(state))
    if order.asks and (answer := state.standing_answer) and answer.yes:
        answer = replace(answer, eta=answer.eta or event.eta, needs_ride=answer.needs_ride or event.needs_ride)
        state = replace(state, answer=answer)
    state = replace(state, in_doubt=state.in_doubt or event.in_doubt)
    # The tour may have stopped an update or a stand-down on its way.
    stopped_short = order.progress is Progress.ANSWERED or order.called_at is None
    if stopped_short and order.reach < Reach.SENT and (order.order_id != order.question_id or not order.asks):
        state = restarted(replace(state, heard_order=True), now)
    return Change(state)


def _left_untold(state: ResponseState) -> ResponseState:
    """The incident could close only because they seemed to have come. They may yet be on their way."""
    order = state.order
    assert order
    if has_declined(state) or (not order.asks and order.reach >= Reach.SENT):
        return state
    gave_up = stopped(order, Progress.UNREACHED)
    return replace(state, order=gave_up, heard_order=True, miss=Miss.CLOSED, detail=VOIDED_REASON)


def _ending_under(order: Recipient | None) -> Ending | None:
    if order is None or order.asks:
        return None
    return Ending.NOT_NEEDED if order.notice.form in NOT_NEEDED_FORMS else Ending.STOOD_DOWN
