"""What follows from the facts: a person's status, the reason beside it, and what they are still owed."""

from datetime import datetime, timedelta
from enum import Enum, StrEnum, auto
from typing import assert_never

from callout.domain.frozen import replace
from callout.domain.orders import Notice, OrderInForce
from callout.domain.response_state.facts import Ending, Progress, Reach, ResponseState


class Status(StrEnum):
    PENDING = "pending"
    COMING = "coming"
    UNABLE = "unable"
    STANDING_BY = "standing_by"
    UNREACHED = "unreached"
    ON_DUTY = "on_duty"
    RELEASED = "released"


SILENT = (Status.PENDING, Status.UNREACHED)
AVAILABLE = (Status.COMING, Status.STANDING_BY, Status.ON_DUTY)

PLAIN_STATUS = {
    Status.COMING: "Coming",
    Status.ON_DUTY: "On duty",
    Status.STANDING_BY: "Standing by",
    Status.UNABLE: "Unable",
    Status.PENDING: "No answer yet",
    Status.UNREACHED: "Unreached",
    Status.RELEASED: "Released",
}

INACTIVE_REASON = "Made inactive on the roster, and not contacted since."
RESTORE_REASON = "No answer was on record when Callout was restored from a backup."
VOIDED_REASON = "Their tour was voided after the incident closed, and they were never told not to report."
FAULT_REASON = "Callout failed on this person's record and stopped calling them. Reach them another way."

# A tour that has run this long has probably been forgotten, so only a supervisor can end it.
LONGEST_OWN_TOUR = timedelta(hours=24)
# Two orders whose reporting times are this close mean the same time.
_SAME_TIME = timedelta(hours=1)


def status_of(state: ResponseState) -> Status | None:
    """None for someone who is covered by an order but has not been called."""
    return Status.ON_DUTY if state.on_duty else off_duty_status(state)


def off_duty_status(state: ResponseState) -> Status | None:
    """Where they stand under the order in force, whether or not they are on duty now."""
    order = state.order
    if state.ending is Ending.TOUR_OVER:
        return Status.RELEASED
    if has_declined(state):
        return Status.UNABLE
    if state.unreached:
        return Status.UNREACHED
    if order is None:
        return None
    if state.ending or not order.asks:
        return Status.RELEASED
    if state.standing_answer is None:
        return Status.PENDING
    return Status.COMING if order.is_recall else Status.STANDING_BY


def reason_of(state: ResponseState) -> str:
    order = state.order
    if state.miss:
        return state.detail
    match state.ending:
        case None if order is None:
            return "In reserve: will be called if needed." if state.waiting and not state.on_duty else ""
        case None:
            return "Unable for the next tour." if state.on_duty and has_declined(state) else ""
        case Ending.ON_LEAVE:
            return state.detail
        case Ending.INACTIVE:
            return INACTIVE_REASON
        case Ending.LOST_IN_RESTORE:
            return "Was in reserve when Callout was restored from a backup."
        case Ending.NOT_NEEDED:
            return "" if has_declined(state) or (order and order.arrived) else "Not needed: the order was filled."
        case Ending.STOOD_DOWN if order is None:
            return "Stood down before being called."
        case Ending.STOOD_DOWN:
            quietly = order and order.called_at is None and status_of(state) is Status.RELEASED
            return "Stood down before being contacted." if quietly else ""
        case Ending.CLOSED:
            return "" if order else "The incident was closed before they were called."
        case Ending.TOUR_OVER:
            return ""
        case _:
            assert_never(state.ending)


def has_declined(state: ResponseState) -> bool:
    """Someone who said no and came anyway has not."""
    answer = state.standing_answer
    return answer is not None and not answer.yes and not (state.order and state.order.arrived)


def is_under_orders(state: ResponseState) -> bool:
    """Whether a recall or a standby is in force for them, and has not ended."""
    return state.order is not None and state.order.asks and state.ending is None


def has_next_tour(state: ResponseState, at: datetime) -> bool:
    """On duty, and recalled for a later time."""
    order = state.order
    return state.on_duty and order is not None and order.is_recall and not order.arrived and not order.is_due_by(at)


def next_tour_status(state: ResponseState, now: datetime) -> Status | None:
    return off_duty_status(state) if has_next_tour(state, now) else None


def is_unable(state: ResponseState, now: datetime) -> bool:
    """Now, or for a next tour. Someone who said no, but is on duty when the time comes, is not."""
    return Status.UNABLE in (status_of(state), next_tour_status(state, now))


def is_expected(state: ResponseState, now: datetime) -> bool:
    """Coming, standing by or being called, now or for a next tour."""
    waited_for = off_duty_status(state) in (Status.PENDING, Status.COMING, Status.STANDING_BY)
    return waited_for and (not state.on_duty or has_next_tour(state, now))


def is_on_shift(state: ResponseState) -> bool:
    """Held over, or told to hold over and not yet heard from."""
    if state.on_duty:
        return state.hold_over is not None
    return state.order is not None and state.order.notice.holds_over and is_under_orders(state)


def has_forgotten_tour(state: ResponseState, at: datetime) -> bool:
    return state.on_duty_since is not None and at - state.on_duty_since > LONGEST_OWN_TOUR


def holds_place(state: ResponseState) -> bool:
    """Whether they count toward the head count of the order in force. Someone who came and went home still does."""
    order, answer = state.order, state.standing_answer
    if order is None or not (order.asks and order.has_head_count):
        return False
    return order.arrived or (answer is not None and answer.yes and state.ending is not Ending.INACTIVE)


def may_have_heard(state: ResponseState) -> bool:
    """Whether they may believe that they are wanted. Better told twice than left driving in."""
    order = state.order
    if order is None:
        return state.heard_order
    acknowledged = order.progress is Progress.ANSWERED
    if not order.asks:
        return state.heard_order and not (acknowledged or order.reach is Reach.DELIVERED)
    reached = acknowledged or order.reach >= Reach.POSSIBLY or state.standing_answer is not None
    return state.heard_order or (reached and state.ending is not Ending.TOUR_OVER)


def was_contacted(state: ResponseState) -> bool:
    """Whether a text, call or push about their order has gone out, or they have shown that they know of it."""
    order = state.order
    if order is None:
        return state.answered_at is not None
    follows = order.order_id != order.question_id or not order.asks
    knows = order.arrived or state.standing_answer is not None or (follows and state.heard_order)
    return knows or order.reach >= Reach.POSSIBLY


def is_out_of_touch(state: ResponseState) -> bool:
    """Whether Callout has given up getting the latest order to them."""
    return state.miss is not None and (state.order is None or state.order.progress is Progress.UNREACHED)


def is_untold(state: ResponseState) -> bool:
    """They may have heard an order, are no longer wanted, and could not be told."""
    return state.ending is not None and state.heard_order and is_out_of_touch(state) and not has_declined(state)


class Covered(Enum):
    """Why a recall or a standby would tell a person nothing new."""

    RECALLED = auto()
    COMING = auto()
    ON_DUTY = auto()


def already_covered(state: ResponseState, notice: Notice, now: datetime) -> Covered | None:
    order, status = state.order, status_of(state)
    recalled = order is not None and order.is_recall and is_under_orders(state)
    if notice.footing is OrderInForce.STANDBY:
        return Covered.RECALLED if state.on_duty or (recalled and status is not Status.UNABLE) else None
    if order is None or not recalled:
        return None
    current, new = order.notice.instructions.as_of(now), notice.instructions.as_of(now)
    # Someone who is already there is not recalled for now, which would also erase their next tour.
    if state.on_duty and new == replace(current, report_at=None):
        return None if has_forgotten_tour(state, now) or state.sent_home else Covered.ON_DUTY
    if new != current:
        return None
    if new.report_at:
        agreed = off_duty_status(state) is Status.COMING or order.arrived
        return (Covered.ON_DUTY if state.on_duty else Covered.COMING) if agreed else None
    # A yes to "now" does not answer the same words said a day later.
    eta = state.answer.eta if state.answer else None
    on_the_way = not order.is_due_by(now - _SAME_TIME) or (eta is not None and eta > now)
    return Covered.COMING if status is Status.COMING and on_the_way else None
