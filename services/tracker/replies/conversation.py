"""A reply to a commander's text. It is shown as such, and only a plain keyword in it is also acted on."""

import re
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.replies.outcomes import Flag
from callout.domain.replies.reader import first_line
from callout.domain.response_state.events import Doubted
from callout.domain.response_state.status import PLAIN_STATUS, SILENT, Status, has_next_tour, off_duty_status
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.last_asked import LastAsked
from callout.store.responses.writing import apply_event
from callout.store.reviews import flag_reply
from callout.store.rows.call_out import ReplyRow
from callout.store.tables import replies
from services.tracker.cases import Case, case_of
from services.tracker.replies.confirmations import send_back
from services.tracker.replies.order_replies import ASKS_NOTHING, NODS, act_on, read_choices
from services.tracker.replies.routing import is_fresh, labels, narrow

_FOR_CALLOUT = (Meaning.LINK, Meaning.OPT_OUT, Meaning.WRONG_NUMBER, *ASKS_NOTHING)
_OPTION = re.compile(r"\W*(?:[a-z]|both|all)\W*", re.IGNORECASE)
_CHANGED = "A reply to command's text that also changed their answer to the order. Check that they meant it so."


@dataclass(frozen=True)
class Conversation:
    """`case` is the one that was texted, and `about` those that the reply may speak of. `reading` omits any name."""

    case: Case
    about: list[Case]
    reading: Reading
    is_also_an_answer: bool


def in_conversation(
    tx: sa.Connection,
    installation: Installation,
    reply: ReplyRow,
    reading: Reading,
    cases: list[Case],
    last: LastAsked | None,
    at: datetime,
) -> Conversation | None:
    """None unless a commander's text on one of these cases was our last question to the phone."""
    if last is None or last.purpose is not Purpose.MESSAGE or not is_fresh(last, at) or reading.meaning in _FOR_CALLOUT:
        return None
    if (case := next((each for each in cases if each.response.id == last.response_id), None)) is None:
        return None
    for choice, said in read_choices(tx, installation, reply, reading, cases):
        if choice.is_answer_to_which:
            # A bare name may be for the commander instead, if they wrote after we asked.
            if choice.said_at > last.at or _OPTION.fullmatch(first_line(reply.body)):
                return Conversation(case, choice.cases, said, is_also_an_answer=True)
        elif said.meaning not in (Meaning.UNCLEAR, *_FOR_CALLOUT):
            return Conversation(case, choice.cases, said, _is_keyword_for(said, choice.cases, at))
    is_shared = len({each.response.person_id for each in cases}) > 1
    others = narrow(cases, reading.meaning, at) if is_shared or reading.meaning is Meaning.UNABLE else []
    about = [each for each in cases if each is case or each in others]
    return Conversation(case, about, reading, _is_keyword_for(reading, about, at))


def _is_keyword_for(reading: Reading, cases: list[Case], at: datetime) -> bool:
    """A no from someone on duty can only be about what they were asked."""
    is_working = all(case.state.on_duty and not has_next_tour(case.state, at) for case in cases)
    return reading.is_plain and not (reading.meaning is Meaning.UNABLE and is_working)


def take_part(
    tx: sa.Connection,
    installation: Installation,
    reply: ReplyRow,
    reading: Reading,
    talk: Conversation,
    cases: list[Case],
    last: LastAsked | None,
) -> None:
    """A nod or a keyword needs no attention, so that one text to two hundred people does not raise as many flags."""
    now, texted = installation.clock(), talk.case.response
    record(tx, Provenance(reply.sent_at, texted.name, "text").event("message.answered", texted.incident_id, texted.id))
    if talk.is_also_an_answer:
        act_on(tx, installation, reply, reading, cases, last)
        changed = [case.response.id for case in cases if _has_turned_round(tx, case)]
        flag_reply(
            tx,
            reply.id,
            changed or [texted.id],
            Flag.CONVERSATION,
            _CHANGED if changed else "",
            None if changed else now,
        )
        return
    tx.execute(replies.update().where(replies.c.id == reply.id).values(meaning=Meaning.CONVERSATION))
    is_nod, named = talk.reading.meaning in NODS and not talk.reading.note, labels(cases)
    shown_on = [case.response.id for case in talk.about]
    flag_reply(tx, reply.id, shown_on, Flag.CONVERSATION, cleared_at=now if is_nod else None)
    for case in talk.about:
        if not is_nod:
            apply_event(
                tx, case.response, Doubted(Flag.CONVERSATION), Provenance(reply.sent_at, case.name, "text"), now
            )
        if (advice := _advice(talk.reading, case, reply.sent_at)) and not reading.danger:
            texts = installation.texts(drill=case.response.drill, about=named[case.response.id])
            send_back(tx, installation, reply.number, texts.passed_on(advice), case=case)


def _has_turned_round(tx: sa.Connection, before: Case) -> bool:
    was, has = before.state.standing_answer, case_of(tx, before.response.id).state.standing_answer
    return was is not None and has is not None and was.yes != has.yes


def _advice(reading: Reading, case: Case, at: datetime) -> str:
    """For someone who may think that their words have changed where they stand."""
    state, meaning = case.state, reading.meaning
    if state.on_duty and not has_next_tour(state, at):
        return "You are still ON DUTY. Text OUT when your tour ends" if meaning is Meaning.OUT else ""
    if (status := off_duty_status(state)) is None or state.ending:
        return "Do not report" if meaning in (Meaning.COMING, Meaning.HERE) else ""
    if meaning is Meaning.HERE:
        return "To check in, reply HERE"
    if status in SILENT:
        return "To answer the order, reply YES or NO"
    differs = meaning is (Meaning.COMING if status is Status.UNABLE else Meaning.UNABLE)
    if differs:
        return f"You are still marked {PLAIN_STATUS[status].upper()}. To change that, reply YES or NO"
    return "For a ride, reply RIDE" if reading.needs_ride else ""
