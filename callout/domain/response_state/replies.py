"""What a reply does, given where the person stands. Anything that could be read two ways is flagged."""

from datetime import datetime

from callout.domain.frozen import replace
from callout.domain.orders import NOT_NEEDED_FORMS
from callout.domain.replies.meaning import Meaning
from callout.domain.replies.outcomes import Flag, Ignored, Verdict
from callout.domain.response_state import hold_overs
from callout.domain.response_state.contact import acknowledged, can_try_again, restarted, started
from callout.domain.response_state.duty import EARLY, arrive, check_in, check_out, responded, without_hold_over
from callout.domain.response_state.events import Change, Heard, HistoryLine, Release, Replied, Retimed, Withdraw
from callout.domain.response_state.facts import Answer, Ending, Progress, Recipient, ResponseState
from callout.domain.response_state.orders import let_go
from callout.domain.response_state.status import (
    Status,
    has_declined,
    has_forgotten_tour,
    has_next_tour,
    holds_place,
    is_under_orders,
    off_duty_status,
)

_NODS = (Meaning.AGREED, Meaning.NOTED)
_KNOWS_THE_QUESTION = (Heard.THE_ORDER, Heard.BEFORE_UPDATE)


def reply(state: ResponseState, event: Replied, now: datetime) -> Change:
    meaning, order, answer = event.reading.meaning, state.order, state.standing_answer
    if meaning in (Meaning.AUTOMATIC, Meaning.OPT_IN, Meaning.LINK, Meaning.APP):
        return _ignore(state, Ignored.AUTOMATIC)
    if meaning is Meaning.OUT:
        return _out(state, event)
    if meaning is Meaning.HERE:
        return _here(state, event, now)
    if meaning is Meaning.OFF and not (state.inactive or (answer and event.at < answer.sent_at)):
        return hold_overs.off(state, event, now)
    if answer and event.at < answer.sent_at:
        undoes_nod = answer.is_nod and meaning in (Meaning.UNCLEAR, Meaning.UNABLE) and is_under_orders(state)
        if not (undoes_nod and event.heard in _KNOWS_THE_QUESTION):
            return _ignore(state, Ignored.OVERTAKEN)
        state, answer = replace(state, answer=None), None
    if meaning in (Meaning.UNCLEAR, Meaning.OPT_OUT, Meaning.WRONG_NUMBER):
        return doubt(state, Flag.OPTED_OUT if meaning is Meaning.OPT_OUT else Flag.UNCLEAR)
    if state.inactive or state.ending is Ending.INACTIVE:
        return doubt(state, Flag.INACTIVE)
    if order and not order.asks:
        return _after_release(state, order, event, now)
    if order and event.heard not in _KNOWS_THE_QUESTION and not state.ending:
        return _to_another_order(state, event, now)
    is_newest = state.answered_at is None or event.at >= state.answered_at
    if meaning is Meaning.UNABLE and is_newest and hold_overs.can_take_back(state, event.at):
        state = without_hold_over(state)
        assert state.order
        return replace(_no(state, state.order, event), release=Release.VOIDED)
    if order is None or state.ending or (state.on_duty and not has_next_tour(state, event.at)):
        return _during_or_after_tour(state, event, now)
    if meaning in _NODS:
        return _nod(state, order, event, now)
    if meaning is Meaning.ESTIMATE and order.notice.holds_over:
        return doubt(state, Flag.MAY_BE_OFF)
    if meaning is Meaning.ESTIMATE and not (answer and answer.yes and order.is_recall and not state.in_doubt):
        return doubt(state, Flag.DOES_NOT_FIT)
    return _no(state, order, event) if meaning is Meaning.UNABLE else _yes(state, order, event, now)


def with_note(state: ResponseState, event: Replied) -> ResponseState:
    """For a reply that counted. An estimate or a nod adds to their answer, so leaves its note standing."""
    reading = event.reading
    # Being here now says nothing of a next tour.
    arrives = reading.meaning is Meaning.HERE and not has_next_tour(state, event.at)
    if not (reading.note or arrives or reading.meaning in (Meaning.COMING, Meaning.UNABLE)):
        return state
    later = reading.later.resolve(event.at, None, event.zone) if reading.later else None
    return replace(state, note=reading.note, can_come_at=later)


def doubt(state: ResponseState, flag: Flag) -> Change:
    return Change(replace(state, in_doubt=True), flag)


def casts_doubt(state: ResponseState, meaning: Meaning) -> bool:
    """Whether an "ok" would no longer count after such a reply, for one that may have been for another call-out."""
    answer = state.standing_answer
    match meaning:
        case Meaning.NOTED:
            return state.order is not None and state.order.is_recall and answer is None
        case Meaning.OUT:
            # From someone with no tour to end, "I'm out" may be a no.
            return not state.on_duty
        case Meaning.ESTIMATE:
            return not (answer and answer.yes)
        case _:
            return meaning is Meaning.UNABLE


def _ignore(state: ResponseState, why: Ignored) -> Change:
    return Change(state, why, history=(HistoryLine("reply.ignored", {"why": why}),))


def _acknowledge(state: ResponseState, event: Replied, verdict: Verdict) -> Change:
    """Stops the ladder, and leaves their answer as it is. An order that has not reached them yet still has to."""
    state, lines = responded(state, event.at, event.via), (HistoryLine("acknowledged"),)
    if event.heard is not Heard.THE_ORDER:
        return Change(state, verdict, history=lines)
    return Change(acknowledged(state), verdict, Withdraw.EVERYTHING, history=lines)


def _out(state: ResponseState, event: Replied) -> Change:
    if not state.on_duty:
        # From someone who never checked in, "I'm out" may be a refusal.
        return doubt(state, Flag.NOT_CHECKED_IN)
    if has_forgotten_tour(state, event.at):
        return doubt(state, Flag.FORGOTTEN_TOUR)
    return check_out(state, event.at, event.at, event.via)


def _here(state: ResponseState, event: Replied, now: datetime) -> Change:
    order, answer = state.order, state.standing_answer
    if state.on_duty:
        if has_forgotten_tour(state, event.at):
            return doubt(state, Flag.DOES_NOT_FIT)
        # Saying so again answers no recall for a later time.
        due_by = event.at if has_next_tour(state, event.at) else event.at + EARLY
        change = arrive(responded(state, event.at, event.via), due_by, event.at, event.heard)
        kept = replace(change.state, reserves=state.reserves)
        return replace(change, state=kept, outcome=Verdict.STILL_ON_DUTY, history=(HistoryLine("acknowledged"),))
    if state.inactive:
        return doubt(state, Flag.INACTIVE)
    if answer and not answer.yes and event.at < answer.sent_at:
        return doubt(state, Flag.ARRIVED_LATE)
    if event.heard_only_standby and event.heard is Heard.ORDER_MISSED and not state.ending:
        return _to_another_order(state, event, now)
    # "Here" from someone on shift means where they are.
    is_asked = hold_overs.is_asked_to_stay(state) and event.heard in _KNOWS_THE_QUESTION
    if order and is_asked and not hold_overs.is_too_late(order, event):
        return hold_overs.agree(state, order, event, now)
    # On standby, "here" may mean only "I am listening".
    if event.heard_only_standby or (order and order.asks and not order.is_recall):
        return doubt(state, Flag.ONLY_ON_STANDBY)
    return check_in(state, event.at, event.at, event.via, event.heard)


def _to_another_order(state: ResponseState, event: Replied, now: datetime) -> Change:
    """YES to a standby is not YES to a recall that has not arrived."""
    if event.heard is Heard.EARLIER_ORDER:
        return _ignore(state, Ignored.EARLIER_ORDER)
    # They may have heard it by radio, and their phone plainly works now.
    return Change(restarted(state, now), Flag.ORDER_MISSED, history=(HistoryLine("tried_again"),))


def _during_or_after_tour(state: ResponseState, event: Replied, now: datetime) -> Change:
    meaning, order = event.reading.meaning, state.order
    if state.answered_at and event.at < state.answered_at and (order is None or order.arrived):
        return _ignore(state, Ignored.OVERTAKEN)
    awaited = state.on_duty and order is not None and order.progress is not Progress.ANSWERED
    if meaning in _NODS and (not awaited or state.in_doubt):
        return _ignore(state, Ignored.NOD)
    if not state.on_duty:
        # Whether they are wanted back is for a commander to say.
        over = meaning is Meaning.UNABLE and state.ending is Ending.TOUR_OVER
        return _ignore(state, Ignored.TOUR_OVER) if over else doubt(state, Flag.DOES_NOT_FIT)
    if meaning in (Meaning.UNABLE, Meaning.ESTIMATE):
        return doubt(state, Flag.DOES_NOT_FIT)
    agrees = meaning is Meaning.COMING or (meaning is Meaning.AGREED and event.follows_order)
    if agrees and order and not order.arrived and not state.ending:
        change = _yes(state, order, event, now)
        # Someone held over is being called away from their assignment, so has yet to arrive.
        is_away = state.hold_over is not None and not order.notice.holds_over
        return (
            change
            if is_away or change.outcome is not Verdict.COMING
            else replace(change, outcome=Verdict.STILL_ON_DUTY)
        )
    return _acknowledge(state, event, Verdict.STILL_ON_DUTY)


def _nod(state: ResponseState, order: Recipient, event: Replied, now: datetime) -> Change:
    """An "ok" or a "got it" takes its sense from our last text. After a doubt, only a plain yes counts."""
    agreed, answer = event.reading.meaning is Meaning.AGREED, state.standing_answer
    if answer is None:
        if not agreed and order.is_recall:
            return doubt(state, Flag.ONLY_READ)
        plain = event.follows_order and not state.in_doubt
        return _yes(state, order, event, now) if plain else doubt(state, Flag.NOT_PLAIN)
    if not answer.yes:
        return doubt(state, Flag.DOES_NOT_FIT) if agreed else _ignore(state, Ignored.NOD)
    if order.progress is Progress.ANSWERED:
        return _ignore(state, Ignored.NOD)
    if state.in_doubt:
        return doubt(state, Flag.NOT_PLAIN)
    return _acknowledge(state, event, Verdict.COMING if order.is_recall else Verdict.STANDING_BY)


def _yes(state: ResponseState, order: Recipient, event: Replied, now: datetime) -> Change:
    if order.notice.holds_over:
        # Kept as an answer, it would show them as coming if their tour were struck out.
        if state.on_duty:
            return _acknowledge(state, event, Verdict.STILL_ON_DUTY)
        return hold_overs.agree(state, order, event, now)
    if event.filled and not holds_place(state):
        heard_it = replace(responded(state, event.at, event.via), unreached=False, in_doubt=False)
        return _not_needed(let_go(heard_it, True, now), event)
    # An estimate or a need for a ride stands until the person says otherwise.
    before, reading = state.standing_answer, event.reading
    eta, needs_ride = (before.eta, before.needs_ride) if before else (None, False)
    if reading.estimate and order.is_recall:
        eta = reading.estimate.resolve(event.at, order.notice.instructions.report_at, event.zone)
        if eta is None:
            return doubt(state, Flag.FAR_ESTIMATE)
    if reading.needs_ride is not None and order.is_recall:
        needs_ride = reading.needs_ride
    is_nod = reading.meaning in _NODS and (before is None or before.is_nod)
    answer = Answer(True, order.question_id, event.at, event.via, eta, needs_ride, event.reply_id, is_nod, event.number)
    change = _record_answer(state, answer, event, Verdict.COMING if order.is_recall else Verdict.STANDING_BY)
    if event.heard is Heard.BEFORE_UPDATE and (order.inform_only or order.progress is Progress.UNREACHED):
        # They are coming, so the update that they missed now matters.
        chased = replace(change.state, order=replace(order, inform_only=False))
        return replace(change, state=restarted(chased, now))
    return change


def _no(state: ResponseState, order: Recipient, event: Replied) -> Change:
    # An update that is still on its way needs no answer from someone who is not coming.
    state = replace(state, order=replace(order, inform_only=event.heard is Heard.BEFORE_UPDATE and not state.on_duty))
    answer = Answer(False, order.question_id, event.at, event.via, reply_id=event.reply_id, number=event.number)
    return _record_answer(state, answer, event, Verdict.UNABLE_NEXT_TOUR if state.on_duty else Verdict.UNABLE)


def _record_answer(state: ResponseState, answer: Answer, event: Replied, verdict: Verdict) -> Change:
    state = replace(state, answer=answer, in_doubt=False, unreached=False, miss=None, detail="")
    line = _answered(off_duty_status(state), answer)
    return replace(_acknowledge(state, event, verdict), settles_until=event.at, history=(line,))


def _answered(status: Status | None, answer: Answer | None = None) -> HistoryLine:
    eta, needs_ride = (answer.eta, answer.needs_ride) if answer else (None, False)
    return HistoryLine("answered", {"status": status, "eta": eta, "needs_ride": needs_ride})


def _not_needed(state: ResponseState, event: Replied) -> Change:
    # On a call or their own page they hear it there and then. Otherwise a ladder makes sure of it.
    told = acknowledged(state) if event.via in ("call", "link") else state
    return Change(told, Verdict.NOT_NEEDED, Withdraw.EVERYTHING, event.at, history=(_answered(Status.RELEASED),))


def _after_release(state: ResponseState, order: Recipient, event: Replied, now: datetime) -> Change:
    """They have been stood down or let go."""
    meaning = event.reading.meaning
    turn = next((each for each in state.waiting if each.question_id == order.question_id), None)
    was_let_go = order.notice.form in NOT_NEEDED_FORMS and state.ending is Ending.NOT_NEEDED and not order.arrived
    if was_let_go and turn and event.heard in _KNOWS_THE_QUESTION and meaning in (Meaning.COMING, Meaning.UNABLE):
        if meaning is Meaning.UNABLE or not event.filled:
            return _take_up(state, turn, event, now)
        state = replace(state, unreached=False, miss=None, in_doubt=False)
    if meaning not in (Meaning.COMING, Meaning.ESTIMATE):
        return _acknowledge(state, event, Verdict.ACKNOWLEDGE)
    stood_down = Verdict.STILL_ON_DUTY if state.on_duty else Verdict.STOOD_DOWN
    verdict = Verdict.NOT_NEEDED if was_let_go else stood_down
    unaware = event.heard is not Heard.THE_ORDER and not state.on_duty and state.ending is not Ending.TOUR_OVER
    if unaware and (order.called_at is None or can_try_again(state)):
        # They think that they are wanted, so they are told even if that had seemed needless or had failed.
        state = restarted(replace(state, heard_order=True), now)
        return Change(responded(state, event.at, event.via), verdict, history=(HistoryLine("tried_again"),))
    return _acknowledge(state, event, verdict)


def _take_up(state: ResponseState, turn: Recipient, event: Replied, now: datetime) -> Change:
    """Someone who was let go answers after all: no, or yes to a place that has opened again."""
    order = replace(started(turn, now), report_at=max(turn.report_at or now, now))
    others = tuple(each for each in state.reserves if each.question_id > turn.question_id)
    asked, event = replace(state, order=order, reserves=others, ending=None), replace(event, heard=Heard.THE_ORDER)
    change = _no(asked, order, event) if event.reading.meaning is Meaning.UNABLE else _yes(asked, order, event, now)
    return doubt(state, change.outcome) if isinstance(change.outcome, Flag) else change


def retime(state: ResponseState, event: Retimed, now: datetime) -> Change:
    answer = state.standing_answer
    if answer is None or answer.reply_id != event.reply_id:
        return Change(state)
    order = state.order
    if event.heard in _KNOWS_THE_QUESTION or order is None or not order.asks or order.arrived or state.ending:
        return Change(replace(state, answer=replace(answer, sent_at=event.sent_at)))
    # It was sent before this order reached them, so the order is still unanswered.
    unanswered = replace(
        state, answer=None, order=replace(order, inform_only=False), heard_order=not has_declined(state)
    )
    line = HistoryLine("reply.ignored", {"why": Ignored.EARLIER_ORDER, "had_counted": True})
    return Change(restarted(unanswered, now), Ignored.EARLIER_ORDER, Withdraw.EVERYTHING, history=(line,))
