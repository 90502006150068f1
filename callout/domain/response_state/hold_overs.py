"""Someone on shift who is told to stay. Their yes starts a tour where they are, and is never a yes to coming in."""

from datetime import datetime, timedelta

from callout.domain.frozen import replace
from callout.domain.orders import Form
from callout.domain.replies.meaning import Meaning
from callout.domain.replies.outcomes import Flag, Verdict
from callout.domain.response_state.contact import started
from callout.domain.response_state.duty import check_in, responded, without_hold_over
from callout.domain.response_state.events import Change, HistoryLine, Release, Replied, Withdraw
from callout.domain.response_state.facts import HoldOver, Recipient, ResponseState
from callout.domain.response_state.status import is_under_orders

# Someone who first answers this long after their shift has probably gone home.
_LATE = timedelta(hours=1)


def is_asked_to_stay(state: ResponseState) -> bool:
    """Whether the order in force is a hold-over, acknowledged or not."""
    return state.order is not None and state.order.notice.holds_over and is_under_orders(state)


def is_too_late(order: Recipient, event: Replied) -> bool:
    until = order.notice.instructions.held_until
    return until is not None and event.is_their_own and event.at > until + _LATE


def agree(state: ResponseState, order: Recipient, event: Replied, now: datetime) -> Change:
    reading, until = event.reading, order.notice.instructions.held_until
    assert until
    if is_too_late(order, event):
        return recall_instead(state, order, event, now)
    is_plain = reading.is_plain or event.via != "text" or reading.meaning is Meaning.AGREED
    if reading.estimate or reading.needs_ride or not is_plain:
        return Change(replace(state, in_doubt=True), Flag.MAY_BE_OFF)
    staying = replace(state, answer=None, hold_over=HoldOver(until, event.number))
    change = check_in(staying, min(event.at, until), event.at, event.via, event.heard)
    return replace(change, outcome=Verdict.HELD_OVER, history=(HistoryLine("held_over"),))


def can_take_back(state: ResponseState, at: datetime) -> bool:
    """Until their shift ends they have worked no overtime, so a no or an OFF costs them nothing."""
    return is_asked_to_stay(state) and state.hold_over is not None and at < state.hold_over.shift_ends_at


def off(state: ResponseState, event: Replied, now: datetime) -> Change:
    order = state.order
    if order is None or not is_asked_to_stay(state):
        return Change(replace(state, in_doubt=True), Flag.DOES_NOT_FIT)
    if not state.on_duty:
        return recall_instead(state, order, event, now)
    if not can_take_back(state, event.at):
        return Change(replace(state, in_doubt=True), Flag.OFF_AFTER_SHIFT)
    return replace(recall_instead(without_hold_over(state), order, event, now), release=Release.VOIDED)


def recall_instead(state: ResponseState, order: Recipient, event: Replied, now: datetime) -> Change:
    """The recall is a new question with a ladder of its own."""
    given = replace(order.notice.instructions, held_until=None)
    recall = Recipient(
        order_id=order.order_id,
        question_id=order.question_id,
        notice=replace(
            order.notice, instructions=given, form=Form.ORDER_UPDATED if order.notice.change else Form.ORDER
        ),
        has_head_count=False,
        tier=order.tier,
        supervises=order.supervises,
        report_at=max(given.report_at or now, now),
    )
    asked = replace(
        responded(state, event.at, event.via),
        order=started(recall, now),
        answer=None,
        in_doubt=False,
        unreached=False,
        miss=None,
        detail="",
        heard_order=True,
    )
    line = HistoryLine("recalled_instead")
    return Change(asked, Verdict.RECALLED_INSTEAD, Withdraw.EVERYTHING, event.at, history=(line,))
