"""Texts that read as an answer, but follow something of ours that was not their order. They are asked for again."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.replies.outcomes import Flag
from callout.domain.replies.shift_words import opens_with_yes_or_no
from callout.domain.response_state.hold_overs import can_take_back, is_asked_to_stay
from callout.domain.response_state.status import has_next_tour, is_under_orders
from callout.installation import Installation
from callout.store.last_asked import LastAsked
from callout.store.reviews import flag_reply
from callout.store.rows.call_out import ReplyRow
from callout.store.rows.command import RollCallPersonRow
from services.tracker.cases import Case
from services.tracker.replies.confirmations import send_back
from services.tracker.replies.roll_calls import may_be_about_roll_call
from services.tracker.replies.routing import is_fresh, narrow
from services.tracker.replies.welfare import Asked, was_just_asked

_YES_OR_NO = (Meaning.COMING, Meaning.AGREED, Meaning.UNABLE)


@dataclass(frozen=True)
class OtherSubject:
    """`cases` are those on which the text might otherwise have counted."""

    flag: Flag
    cases: list[Case]


def other_subject(
    body: str,
    reading: Reading,
    cases: list[Case],
    on_the_roll: list[RollCallPersonRow],
    checked_on: list[Asked],
    last: LastAsked | None,
    at: datetime,
) -> OtherSubject | None:
    if last is None or not is_fresh(last, at):
        return None
    is_yes_or_no = reading.meaning in _YES_OR_NO
    # A no is believed, since the lost order may only have updated the one that they had said yes to.
    if last.is_lost_order and is_yes_or_no and not (reading.meaning is Meaning.UNABLE and cases):
        return OtherSubject(Flag.AFTER_LOST_ORDER, _asked(cases, at))
    if is_yes_or_no and last.purpose is Purpose.APPROVAL:
        return OtherSubject(Flag.NOT_AN_APPROVAL, narrow(cases, reading.meaning, at))
    if was_just_asked(checked_on, last, at) and _may_be_about_welfare(body, reading, _asked(cases, at)):
        return OtherSubject(Flag.AFTER_WELFARE_CHECK, _asked(cases, at))
    if is_yes_or_no and may_be_about_roll_call(on_the_roll, last, at):
        flag, at_stake = Flag.AFTER_ROLL_CALL, _asked(cases, at) + _taken_back(reading, cases, at)
    elif last.purpose is Purpose.ALERT and not reading.is_plain:
        flag, at_stake = Flag.AFTER_ALERT, _would_change(reading, cases, at)
    elif last.purpose is Purpose.MESSAGE and not (reading.is_plain and reading.meaning is Meaning.HERE):
        # On an incident that is still open, it would have been taken as conversation.
        flag, at_stake = Flag.AFTER_MESSAGE, _would_change(reading, cases, at)
    else:
        return None
    return OtherSubject(flag, at_stake) if at_stake else None


def _may_be_about_welfare(body: str, reading: Reading, asked: list[Case]) -> bool:
    """Words such as "on my way" cannot be, nor can "here" from someone who said that they were coming."""
    if reading.meaning is Meaning.HERE:
        return bool(asked) and not any((answer := case.state.standing_answer) and answer.yes for case in asked)
    is_bare = (reading.is_plain or opens_with_yes_or_no(body)) and not (reading.estimate or reading.needs_ride)
    return reading.meaning in _YES_OR_NO and (is_bare or not asked)


def _asked(cases: list[Case], at: datetime) -> list[Case]:
    """Those that a yes or no would answer."""
    return [
        case
        for case in cases
        if has_next_tour(case.state, at) or (is_under_orders(case.state) and not case.state.on_duty)
    ]


def _taken_back(reading: Reading, cases: list[Case], at: datetime) -> list[Case]:
    """Those whose hold-over a no would void."""
    return [case for case in cases if reading.meaning is Meaning.UNABLE and can_take_back(case.state, at)]


def _would_change(reading: Reading, cases: list[Case], at: datetime) -> list[Case]:
    """A nod is left out, since it counts only if the order was our last word."""
    if reading.meaning is Meaning.HERE:
        return [] if any(case.state.on_duty for case in cases) else narrow(cases, reading.meaning, at)
    if reading.meaning is Meaning.OFF:
        return [case for case in cases if is_asked_to_stay(case.state)]
    if reading.meaning not in (Meaning.COMING, Meaning.UNABLE):
        return []

    def repeats(case: Case) -> bool:
        answer, adds = case.state.standing_answer, reading.estimate or reading.needs_ride
        return answer is not None and answer.yes == (reading.meaning is Meaning.COMING) and not (case.awaiting or adds)

    return [case for case in _asked(cases, at) if not repeats(case)] + _taken_back(reading, cases, at)


def ask_again(tx: sa.Connection, installation: Installation, reply: ReplyRow, subject: OtherSubject) -> None:
    flag_reply(tx, reply.id, [case.response.id for case in subject.cases], subject.flag)
    drill = (
        subject.flag is not Flag.NOT_AN_APPROVAL
        and bool(subject.cases)
        and all(case.response.drill for case in subject.cases)
    )
    texts = installation.texts(drill=drill)
    match subject.flag:
        case Flag.AFTER_LOST_ORDER:
            # Not asked for again, since the second yes would be no clearer.
            send_back(tx, installation, reply.number, texts.after_lost_order(), drill=drill)
            return
        case Flag.NOT_AN_APPROVAL:
            advice = texts.not_an_approval(called=bool(subject.cases))
        case Flag.AFTER_ROLL_CALL:
            advice = texts.after_roll_call()
        case Flag.AFTER_WELFARE_CHECK:
            advice = texts.after_welfare_check()
        case _:
            advice = texts.send_again()
    send_back(tx, installation, reply.number, advice, Purpose.CLARIFICATION, drill=drill)
