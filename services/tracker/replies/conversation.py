"""A reply to a commander's text. It is shown as such, and only a plain keyword in it is also acted on."""

from datetime import datetime

import sqlalchemy as sa

from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.replies.outcomes import Flag
from callout.domain.response_state.events import Doubted
from callout.domain.response_state.status import PLAIN_STATUS, SILENT, Status, has_next_tour, off_duty_status
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.last_asked import LastAsked
from callout.store.responses.writing import apply_event
from callout.store.reviews import flag_reply
from callout.store.rows.call_out import ReplyRow
from services.tracker.cases import Case, case_of
from services.tracker.replies.confirmations import send_back
from services.tracker.replies.order_replies import ASKS_NOTHING, NODS, act_on
from services.tracker.replies.routing import is_fresh

_FOR_CALLOUT = (Meaning.LINK, Meaning.OPT_OUT, Meaning.WRONG_NUMBER, *ASKS_NOTHING)
_CHANGED = "A reply to command's text that also changed their answer to the order. Check that they meant it so."


def in_conversation(reading: Reading, cases: list[Case], last: LastAsked | None, at: datetime) -> Case | None:
    """The case on which a commander's text was our last question to the phone, if that is what this replies to."""
    if last is None or last.purpose is not Purpose.MESSAGE or not is_fresh(last, at) or reading.meaning in _FOR_CALLOUT:
        return None
    return next((case for case in cases if case.response.id == last.response_id), None)


def is_also_an_answer(reading: Reading, case: Case, at: datetime) -> bool:
    """A no from someone on duty can only be about what they were asked."""
    is_working = case.state.on_duty and not has_next_tour(case.state, at)
    return reading.is_plain and not (reading.meaning is Meaning.UNABLE and is_working)


def take_part(
    tx: sa.Connection,
    installation: Installation,
    reply: ReplyRow,
    reading: Reading,
    case: Case,
    cases: list[Case],
    last: LastAsked | None,
) -> None:
    """A nod or a keyword needs no attention, so that one text to two hundred people does not raise as many flags."""
    now, response, act = installation.clock(), case.response, Provenance(reply.sent_at, case.name, "text")
    record(tx, act.event("message.answered", response.incident_id, response.id))
    if reply.meaning is not Meaning.CONVERSATION:
        act_on(tx, installation, reply, reading, cases, last)
        was, has = case.state.standing_answer, case_of(tx, response.id).state.standing_answer
        changed = was is not None and has is not None and was.yes != has.yes
        flag_reply(
            tx, reply.id, [response.id], Flag.CONVERSATION, _CHANGED if changed else "", None if changed else now
        )
        return
    is_nod = reading.meaning in NODS and not reading.note
    flag_reply(tx, reply.id, [response.id], Flag.CONVERSATION, cleared_at=now if is_nod else None)
    if not is_nod:
        apply_event(tx, response, Doubted(Flag.CONVERSATION), act, now)
    if (advice := _advice(reading, case, reply.sent_at)) and not reading.danger:
        send_back(tx, installation, reply.number, installation.texts(drill=response.drill).passed_on(advice), case=case)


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
