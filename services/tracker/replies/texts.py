"""Takes in a text, from the webhook or from polling: stores it word for word, then acts on it."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import datetime, timedelta

import sqlalchemy as sa
import structlog

from callout.domain.attempts import Cause, Purpose
from callout.domain.errors import Unavailable
from callout.domain.replies.meaning import Estimate, Meaning, Reading
from callout.domain.replies.reader import Vocabulary, read_reply
from callout.domain.responses import Verdict
from callout.installation import Installation
from callout.store.bulk import chunks
from callout.store.columns import Row
from callout.store.deliveries import refuse_texts_to
from callout.store.events import Provenance, record
from callout.store.roster import holders_of, mark_number
from callout.store.tables import number_checks, replies, reviews
from callout.telephony.carrier import InboundText
from services.tracker.cases import AFTER_CLOSE, Case, just_closed, open_cases
from services.tracker.replies.answers import apply_answer
from services.tracker.replies.confirmations import ask_to_clarify, confirm, send_back
from services.tracker.replies.links import text_link
from services.tracker.replies.number_checks import check_answer, record_check
from services.tracker.replies.roll_calls import asked_of, says_safe, take_reply
from services.tracker.replies.routing import (
    Choice,
    chosen,
    labels,
    last_word,
    narrow,
    remember_question,
    with_last_told,
)

log = structlog.get_logger()

# Twilio's list gives whole seconds, so a polled text may be up to this much later than it says.
_ROUNDING = timedelta(seconds=1, microseconds=-1)
_ASKS_NOTHING = (Meaning.AUTOMATIC, Meaning.OPT_IN)
_NODS = (Meaning.AGREED, Meaning.NOTED)
_YES_OR_NO = (Meaning.COMING, Meaning.AGREED, Meaning.UNABLE)


def receive_text(installation: Installation, sid: str, number: str, body: str, *, opted_out: bool = False) -> None:
    """Safe to repeat. `opted_out` is Twilio's word that the text was one of the account's stop words."""
    arrived = installation.clock()
    _take_in_once(installation, InboundText(sid, number, body, arrived), arrived, opted_out=opted_out)


def recover_texts(installation: Installation, listed: Sequence[InboundText]) -> None:
    """`listed` is Twilio's own record, oldest first. Those that the webhook missed are taken in at their own time."""
    known: dict[str, datetime] = {}
    with installation.db.read() as tx:
        for chunk in chunks(text.sid for text in listed):
            known.update(tx.execute(sa.select(replies.c.sid, replies.c.sent_at).where(replies.c.sid.in_(chunk))).all())
    previous: dict[str, datetime] = {}
    for text in listed:
        latest = text.sent_at + _ROUNDING
        # Within one second, only its place in the list shows that a text came after another.
        at = known.get(text.sid) or min(max(text.sent_at, previous.get(text.number, text.sent_at)), latest)
        previous[text.number] = at
        if text.sid not in known:
            _take_in_once(installation, replace(text, sent_at=at), latest)


def _take_in_once(installation: Installation, text: InboundText, latest: datetime, *, opted_out: bool = False) -> None:
    # PostgreSQL cannot store a NUL.
    text = replace(text, body=text.body.replace("\0", "\ufffd"))
    seen = sa.select(replies.c.id).where(replies.c.sid == text.sid)
    try:
        with installation.db.write() as tx:
            if not tx.scalar(seen):
                _take_in(tx, installation, text, latest, opted_out=opted_out)
                if latest > text.sent_at:
                    _reconsider(tx, installation, text.number, text.sent_at)
    except Unavailable:
        raise
    except Exception:
        # A mistake of ours must cost neither this reply nor, by stopping the polling, those after it.
        log.exception("could not act on a reply, so it goes to a human", sid=text.sid)
        with installation.db.write() as tx:
            if not tx.scalar(seen):
                reply = _keep(tx, installation, text, Meaning.UNCLEAR)
                _flag(tx, reply, [], "Callout failed to read this reply.")


def _keep(tx: sa.Connection, installation: Installation, text: InboundText, meaning: Meaning) -> Row:
    values = {**asdict(text), "meaning": meaning, "recorded_at": installation.clock()}
    return tx.execute(replies.insert().returning(replies), values).one()


def _take_in(
    tx: sa.Connection, installation: Installation, text: InboundText, latest: datetime, *, opted_out: bool
) -> None:
    holders = holders_of(tx, text.number)
    cases = open_cases(tx, holders, latest)
    reading = Reading(Meaning.OPT_OUT) if opted_out else _read(installation, text.body, cases)
    on_the_roll = asked_of(tx, holders, latest)
    safe = not opted_out and says_safe(tx, on_the_roll, text.number, text.body, latest)
    is_right = None if safe else check_answer(tx, text.number, text.body, reading.meaning, latest)
    reply = _keep(tx, installation, text, Meaning.CHECKED if safe or is_right is not None else reading.meaning)
    act = Provenance(text.sent_at, cases[0].name if len(holders) == 1 and cases else text.number, "text")
    late = just_closed(tx, holders, latest) if not cases and reading.meaning in (Meaning.HERE, Meaning.OUT) else []
    about = [(case.response.incident_id, case.response.id) for case in cases or late] or [(None, None)]
    record(tx, *(act.event("reply", incident_id, response_id, reply=reply.id) for incident_id, response_id in about))

    if reading.meaning is Meaning.OPT_OUT:
        mark_number(tx, text.number, Cause.OPTED_OUT, act)
        refuse_texts_to(tx, text.number, installation.clock())
    elif reading.meaning is Meaning.OPT_IN or text.body.strip().casefold() == "yes":
        # Twilio lifts its block on YES too. Where it does not, the next text fails and marks the number again.
        mark_number(tx, text.number, None, act)
    take_reply(tx, installation, on_the_roll, text.body, act, safe)
    if safe:
        drill = all(each.drill for each in on_the_roll)
        thanks = installation.texts(drill=drill).accounted_for(alone=len(on_the_roll) == 1)
        send_back(tx, installation, text.number, thanks, drill=drill)
    elif is_right is not None:
        record_check(tx, installation, number_checks.c.number == text.number, is_right, act)
        send_back(tx, installation, text.number, installation.texts().number_checked(is_right))
    elif (
        reading.meaning in _YES_OR_NO
        and (last := last_word(tx, text.number, latest))
        and last.purpose is Purpose.APPROVAL
    ):
        _flag(
            tx,
            reply,
            narrow(cases, reading.meaning, latest),
            "Sent after a request to approve an order, which a text cannot do.",
        )
        send_back(
            tx,
            installation,
            text.number,
            installation.texts().not_an_approval(called=bool(cases)),
            Purpose.CLARIFICATION,
        )
    elif cases:
        _act_on(tx, installation, reply, reading, cases)
    elif late:
        _flag(tx, reply, late, AFTER_CLOSE)
        drill = all(case.response.drill for case in late)
        send_back(tx, installation, reply.number, installation.texts(drill=drill).over(), drill=drill)
    elif reading.meaning not in _ASKS_NOTHING:
        # A stranger is told nothing, not even that there is a call-out.
        _flag(tx, reply, [], "No call-out was open for this person." if holders else "The number is not on the roster.")
        if holders and reading.meaning not in (*_NODS, Meaning.OPT_OUT):
            send_back(tx, installation, reply.number, installation.texts().nothing_open())


def _read(installation: Installation, body: str, cases: list[Case]) -> Reading:
    settings = installation.settings
    meanings = (Meaning.COMING, Meaning.UNABLE, Meaning.HERE, Meaning.OUT)
    words = Vocabulary({meaning: getattr(settings, f"words_{meaning}").split(",") for meaning in meanings})
    signed = ("first_name", "last_name", "employee_number", "radio_number")
    one_person = len({case.response.person_id for case in cases}) == 1
    return read_reply(body, words, [getattr(cases[0].response, name) for name in signed] if one_person else ())


def _act_on(tx: sa.Connection, installation: Installation, reply: Row, reading: Reading, cases: list[Case]) -> None:
    if reading.meaning in _ASKS_NOTHING:
        return
    if reading.meaning is Meaning.LINK:
        for case in narrow(cases, reading.meaning, reply.sent_at):
            text_link(tx, installation, case, reply.number, labels(cases)[case.response.id])
        return
    if reading.meaning is not Meaning.OPT_OUT and (choice := chosen(tx, reply, cases)):
        picked = _read_choice(installation, choice, reply)
        if picked.meaning not in (Meaning.UNCLEAR, Meaning.OPT_OUT, *_ASKS_NOTHING):
            tx.execute(replies.update().where(replies.c.id == reply.id).values(meaning=picked.meaning))
            _apply(tx, installation, reply, picked, choice.cases, labels(cases))
            _clear_question(tx, reply.number, choice.said_at, installation.clock())
            return
    possible = narrow(cases, reading.meaning, reply.sent_at)
    last = last_word(tx, reply.number, reply.sent_at + _ROUNDING)
    if (
        last
        and last.purpose is not Purpose.CLARIFICATION
        and last.response_id not in {each.response.id for each in possible}
    ):
        # Our last text was about something else: a list of the unreached, or another incident's stand-down.
        if reading.meaning in _NODS:
            reading = Reading(Meaning.NOTED)
        elif reading.meaning is not Meaning.OUT:
            possible = with_last_told(possible, cases, last)
    if len(possible) == 1 or reading.meaning in (Meaning.UNCLEAR, Meaning.OPT_OUT):
        _apply(tx, installation, reply, reading, possible, labels(cases))
    elif reading.meaning not in _NODS or any(case.standing.awaiting for case in possible):
        _flag(tx, reply, possible, _WHICH)
        remember_question(tx, reply, possible)
        drill = all(case.response.drill for case in possible)
        question = installation.texts(drill=drill).which(list(labels(possible).values()))
        send_back(tx, installation, reply.number, question, drill=drill)


_WHICH = "Could be for more than one person or incident. Asked which."


def _read_choice(installation: Installation, choice: Choice, reply: Row) -> Reading:
    """Minutes count from when they were given, not from when the writer said whom they were for."""
    reading = _read(installation, choice.words, choice.cases)
    if reading.estimate and reading.estimate.minutes is not None:
        waited = math.floor((reply.sent_at - choice.said_at).total_seconds() / 60)
        return replace(reading, estimate=Estimate(minutes=max(reading.estimate.minutes - waited, 0)))
    return reading


def _clear_question(tx: sa.Connection, number: str, said_at: datetime, now: datetime) -> None:
    asked = sa.select(replies.c.id).where(replies.c.number == number, replies.c.sent_at <= said_at)
    settled = reviews.update().where(
        reviews.c.reply_id.in_(asked), reviews.c.why == _WHICH, reviews.c.cleared_at.is_(None)
    )
    tx.execute(settled.values(cleared_at=now))


def _apply(
    tx: sa.Connection,
    installation: Installation,
    reply: Row,
    reading: Reading,
    cases: list[Case],
    named: dict[int, str],
) -> None:
    doubtful, advice = [], ""
    for case in cases:
        outcome = apply_answer(tx, installation, case, reading, Provenance(reply.sent_at, case.name, "text"))
        if outcome.verdict is Verdict.REVIEW:
            _flag(tx, reply, [case], outcome.why)
            doubtful.append(case)
            advice = outcome.advice
        else:
            confirm(tx, installation, reply.number, case, outcome, reply.sent_at, named[case.response.id])
    if doubtful and reading.meaning is not Meaning.OPT_OUT:
        ask_to_clarify(tx, installation, reply.number, doubtful, advice)


def _flag(tx: sa.Connection, reply: Row, cases: list[Case], why: str) -> None:
    ids = [case.response.id for case in cases] or [None]
    tx.execute(reviews.insert(), [{"reply_id": reply.id, "response_id": each, "why": why} for each in ids])


def _reconsider(tx: sa.Connection, installation: Installation, number: str, after: datetime) -> None:
    """A "20" or an OUT made no sense while the YES or the HERE before it was missing."""
    doubted = sa.select(reviews.c.reply_id).where(reviews.c.cleared_at.is_(None))
    later = sa.select(replies).where(replies.c.number == number, replies.c.sent_at > after, replies.c.id.in_(doubted))
    later = later.where(replies.c.meaning.in_([Meaning.ESTIMATE, Meaning.OUT])).order_by(replies.c.sent_at)
    for reply in tx.execute(later).all():
        if cases := open_cases(tx, holders_of(tx, number), reply.sent_at):
            tx.execute(reviews.update().where(reviews.c.reply_id == reply.id).values(cleared_at=installation.clock()))
            _act_on(tx, installation, reply, _read(installation, reply.body, cases), cases)
