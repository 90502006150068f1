"""Acts on a text that is about a call-out: finds which, records the answer, and writes back."""

import math
from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa

from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Estimate, Meaning, Reading
from callout.domain.replies.outcomes import ABOUT_OTHER_THINGS, Flag
from callout.domain.replies.places import with_plain_places
from callout.domain.replies.reader import Vocabulary, read_reply
from callout.domain.replies.shift_words import is_bare_off, says_off, says_staying
from callout.domain.response_state.events import Doubted
from callout.domain.response_state.hold_overs import can_take_back, is_asked_to_stay
from callout.domain.response_state.replies import casts_doubt
from callout.domain.response_state.status import has_forgotten_tour, is_under_orders
from callout.installation import Installation
from callout.store.events import Provenance
from callout.store.last_asked import LastAsked, last_asked
from callout.store.responses.writing import apply_event
from callout.store.reviews import awaits_an_answer, flag_reply, is_waiting
from callout.store.roster import holders_of
from callout.store.rows import fetch
from callout.store.rows.call_out import ReplyRow
from callout.store.tables import replies, reviews
from services.tracker.cases import Case, open_cases
from services.tracker.replies.answers import record_answer
from services.tracker.replies.confirmations import ask_to_clarify, confirm, send_back
from services.tracker.replies.links import text_link
from services.tracker.replies.routing import (
    Choice,
    choices,
    follows_order,
    is_fresh,
    labels,
    narrow,
    remember_question,
    still_live,
    with_last_told,
)

ASKS_NOTHING = (Meaning.AUTOMATIC, Meaning.OPT_IN)
NODS = (Meaning.AGREED, Meaning.NOTED)
# These need no request to clarify: the number takes no texts, or the order itself is being sent again.
_NOT_ASKED_ABOUT = (Flag.OPTED_OUT, Flag.ORDER_MISSED)
_LAST_TEXTS = (
    sa.select(replies.c.body)
    .where(replies.c.number == sa.bindparam("number"))
    .order_by(replies.c.sent_at.desc())
    .limit(5)
)


def read_for(tx: sa.Connection, installation: Installation, number: str, body: str, cases: list[Case]) -> Reading:
    """A hold-over has words of its own."""
    reading, now = _read(tx, installation, number, body, cases), installation.clock()
    held = [case for case in cases if is_asked_to_stay(case.state)]
    if not held or reading.danger or reading.meaning in (Meaning.OPT_OUT, Meaning.WRONG_NUMBER, *ASKS_NOTHING):
        return reading
    # "Off duty" from someone who has worked past their shift, or who is at an incident, is a check-out.
    is_leaving = reading.meaning is Meaning.OUT and any(
        e.state.on_duty and not can_take_back(e.state, now) for e in cases
    )
    # On a shared phone, "I'm off today" may be the other person's no.
    writers = {case.response.person_id for case in still_live(cases, now)}
    is_theirs = is_bare_off(body) or writers <= {case.response.person_id for case in held}
    if says_off(body) and is_theirs and not is_leaving:
        return Reading(Meaning.OFF, is_plain=is_bare_off(body))
    if says_staying(body) and all(case in held for case in still_live(cases, now)):
        return Reading(Meaning.COMING, is_plain=True)
    return reading


def _read(tx: sa.Connection, installation: Installation, number: str, body: str, cases: list[Case]) -> Reading:
    """Reads a text with the agency's own words, and with what its writer and their phone may sign it."""
    settings, signature = installation.settings, []
    meanings = (Meaning.COMING, Meaning.UNABLE, Meaning.HERE, Meaning.OUT)
    words = Vocabulary({meaning: getattr(settings, f"words_{meaning}").split(",") for meaning in meanings})
    if len({case.response.person_id for case in cases}) == 1:
        writer = cases[0].response
        signature = [writer.first_name, writer.last_name, writer.employee_number, writer.radio_number]
    if (reading := read_reply(body, words, signature)).meaning is not Meaning.UNCLEAR:
        return reading
    places = {case.order.notice.instructions.assembly_point for case in cases if case.order}
    if len(places) == 1 and (plainer := with_plain_places(body, places)) != body:
        placed = read_reply(plainer, words, signature)
        if placed.meaning in (Meaning.COMING, Meaning.HERE):
            return replace(placed, note=placed.note and " ".join(body.split())[:300])
    return read_reply(body, words, signature, tx.scalars(_LAST_TEXTS, {"number": number}).all())


def act_on(
    tx: sa.Connection,
    installation: Installation,
    reply: ReplyRow,
    reading: Reading,
    cases: list[Case],
    last: LastAsked | None,
) -> None:
    meaning, named = reading.meaning, labels(cases)
    if meaning is Meaning.LINK:
        for case in narrow(cases, meaning, reply.sent_at):
            text_link(tx, installation, case, reply.number, named[case.response.id])
        return
    for choice, picked in read_choices(tx, installation, reply, reading, cases):
        if picked.meaning not in (Meaning.UNCLEAR, Meaning.OPT_OUT, Meaning.WRONG_NUMBER, *ASKS_NOTHING):
            tx.execute(replies.update().where(replies.c.id == reply.id).values(meaning=picked.meaning))
            _clear_question(tx, reply.number, choice.said_at, installation.clock())
            _apply(tx, installation, reply, picked, [(case, bool(case.reached_at)) for case in choice.cases], named)
            return
    if last and last.purpose is Purpose.CHECK:
        # A yes to the check must not be taken for one to an order that only a colleague could have passed on.
        cases = [replace(case, heard=case.heard_from_us) for case in cases]
    possible = _possible(cases, meaning, reply.sent_at, last)
    forgotten = meaning is Meaning.OUT and len(possible) == 1 and has_forgotten_tour(possible[0].state, reply.sent_at)
    if forgotten:
        # "I'm out" may be a no to whatever else they have been called for.
        possible += [case for case in cases if case is not possible[0] and is_under_orders(case.state)]
    same_for_all = forgotten or meaning in (Meaning.UNCLEAR, Meaning.OPT_OUT, *ASKS_NOTHING)
    needs_no_answer = meaning in NODS and not any(case.awaiting for case in possible)
    if len(possible) == 1 or same_for_all or needs_no_answer:
        _apply(tx, installation, reply, reading, [(case, follows_order(case, cases, last)) for case in possible], named)
        return
    flag_reply(tx, reply.id, [case.response.id for case in possible], Flag.WHICH)
    for case in possible:
        if casts_doubt(case.state, meaning):
            act = Provenance(reply.sent_at, case.name, "text")
            apply_event(tx, case.response, Doubted(Flag.WHICH), act, installation.clock())
    remember_question(tx, reply, possible)
    drill = all(case.response.drill for case in possible)
    question = installation.texts(drill=drill).which(list(labels(possible).values()))
    send_back(tx, installation, reply.number, question, drill=drill)


def _possible(cases: list[Case], meaning: Meaning, at: datetime, last: LastAsked | None) -> list[Case]:
    possible = narrow(cases, meaning, at)
    if last is None or not is_fresh(last, at) or meaning in (*NODS, Meaning.OUT, Meaning.OFF):
        return possible
    # Our last text may have been about something else, such as another incident's stand-down.
    return possible if last.purpose is Purpose.CLARIFICATION else with_last_told(possible, cases, last)


def read_choices(
    tx: sa.Connection, installation: Installation, reply: ReplyRow, reading: Reading, cases: list[Case]
) -> list[tuple[Choice, Reading]]:
    """Each way in which the text may pick out a person or an incident, with what it then says."""
    found = () if reading.meaning in (Meaning.OPT_OUT, *ASKS_NOTHING) else choices(tx, reply, cases)
    return [(choice, _read_choice(tx, installation, choice, reply)) for choice in found]


def _read_choice(tx: sa.Connection, installation: Installation, choice: Choice, reply: ReplyRow) -> Reading:
    """Minutes count from when they were given, not from when the writer said whom they were for."""
    reading = read_for(tx, installation, reply.number, choice.words, choice.cases)
    if reading.estimate and reading.estimate.minutes is not None:
        waited = math.floor((reply.sent_at - choice.said_at).total_seconds() / 60)
        return replace(reading, estimate=Estimate(minutes=max(reading.estimate.minutes - waited, 0)))
    return reading


def _clear_question(tx: sa.Connection, number: str, said_at: datetime, now: datetime) -> None:
    asked = sa.select(replies.c.id).where(replies.c.number == number, replies.c.sent_at <= said_at)
    settled = reviews.update().where(reviews.c.reply_id.in_(asked), reviews.c.flag == Flag.WHICH, is_waiting)
    tx.execute(settled.values(cleared_at=now))


def _apply(
    tx: sa.Connection,
    installation: Installation,
    reply: ReplyRow,
    reading: Reading,
    cases: list[tuple[Case, bool]],
    named: dict[int, str],
) -> None:
    """Each case comes with whether its order was the last thing that we said to the phone."""
    doubtful, advice = [], ""
    for case, follows in cases:
        act = Provenance(reply.sent_at, case.name, "text", reply.number)
        outcome = record_answer(tx, installation, case, reading, act, reply.id, follows_order=follows)
        if isinstance(outcome.result, Flag):
            flag_reply(tx, reply.id, [case.response.id], outcome.result, outcome.why)
            if outcome.result not in _NOT_ASKED_ABOUT:
                doubtful.append(replace(case, response=replace(case.response, state=outcome.state)))
                advice = advice or outcome.advice
        confirm(tx, installation, reply.number, case, outcome, reply.sent_at, named[case.response.id])
    # Someone in danger is not asked for a YES or a NO.
    if doubtful and not reading.danger:
        ask_to_clarify(tx, installation, reply.number, doubtful, advice)


def act_again(tx: sa.Connection, installation: Installation, reply: ReplyRow) -> None:
    """For a text that was acted on without one that had been sent before it. One that was no answer stays flagged."""
    about_other_things = reviews.c.flag.in_(ABOUT_OTHER_THINGS)
    if tx.execute(
        reviews.update().where(reviews.c.reply_id == reply.id, about_other_things).values(cleared_at=None)
    ).rowcount:
        return
    if cases := open_cases(tx, holders_of(tx, reply.number), reply.sent_at):
        flagged = reviews.update().where(reviews.c.reply_id == reply.id, awaits_an_answer)
        tx.execute(flagged.values(cleared_at=installation.clock()))
        last = last_asked(tx, reply.number, reply.sent_at)
        act_on(tx, installation, reply, read_for(tx, installation, reply.number, reply.body, cases), cases, last)


def reconsider(tx: sa.Connection, installation: Installation, number: str, after: datetime) -> None:
    """A "20" or an OUT made no sense while the YES or the HERE before it was missing."""
    doubted = sa.select(reviews.c.reply_id).where(awaits_an_answer)
    later = sa.select(replies).where(replies.c.number == number, replies.c.sent_at > after, replies.c.id.in_(doubted))
    later = later.where(replies.c.meaning.in_([Meaning.ESTIMATE, Meaning.OUT])).order_by(replies.c.sent_at)
    for reply in fetch(tx, ReplyRow, later):
        act_again(tx, installation, reply)
