"""Takes in a text: stores it word for word, and decides what it is about."""

import asyncio
import re
from dataclasses import replace
from datetime import datetime
from functools import partial

import sqlalchemy as sa
import structlog

from callout.domain.causes import Cause
from callout.domain.errors import Unavailable
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.replies.outcomes import Flag
from callout.domain.replies.reader import first_line
from callout.domain.response_state.status import Status, is_under_orders, next_tour_status
from callout.installation import Installation
from callout.store.deliveries import refuse_texts_to
from callout.store.events import Provenance, record
from callout.store.last_asked import last_asked, pushed_since
from callout.store.line_tests import LineTestReply, add_reply, note_webhook
from callout.store.reviews import flag_reply
from callout.store.roster import holders_of, mark_number
from callout.store.roster_tables import number_checks
from callout.store.rows.call_out import ReplyRow
from callout.store.together import Priority
from callout.store.wrong_numbers import is_wrong
from callout.telephony.carrier import InboundText
from services.tracker.cases import Case, just_closed, open_cases
from services.tracker.replies import welfare
from services.tracker.replies.app_links import offer_the_app
from services.tracker.replies.concerns import flag_concerns
from services.tracker.replies.confirmations import send_back
from services.tracker.replies.conversation import in_conversation, take_part
from services.tracker.replies.inbox import Arrival, already_kept, keep_all, welcomes_texts
from services.tracker.replies.line_tests import answered_test
from services.tracker.replies.number_checks import check_answer, record_check, take_check_reply
from services.tracker.replies.order_replies import ASKS_NOTHING, NODS, act_on, read_for, reconsider
from services.tracker.replies.other_numbers import ask_whose_number, may_mean_another_number
from services.tracker.replies.other_subjects import ask_again, other_subject
from services.tracker.replies.plain_answers import take_plain_answers
from services.tracker.replies.roll_calls import asked_of, may_be_about_roll_call, says_safe, take_reply
from services.tracker.replies.routing import narrow
from services.tracker.replies.wrong_numbers import stop_using

log = structlog.get_logger()

_BARE_ANSWER = re.compile(r"\W*(?:y|yes|yep|yeah|yup|ok|okay|n|no|nope)\b", re.IGNORECASE)


async def receive_text(
    installation: Installation, sid: str, number: str, body: str, *, to: str, opted_out: bool = False, pictures: int = 0
) -> None:
    """For a webhook, and safe to repeat."""
    now = installation.clock()
    arrival = Arrival.of(InboundText(sid, number, body, now, to, pictures), now, opted_out=opted_out, by_webhook=True)
    try:
        await installation.together.run_in_bulk(take_in_all, installation, arrival, Priority.ANSWER)
    except Unavailable:
        raise
    except Exception as error:
        await asyncio.to_thread(_flag_fault, installation, arrival.text, error)


def take_in_once(installation: Installation, text: InboundText, latest: datetime) -> None:
    """For a text that no webhook brought. `latest` is the last moment at which it may have been sent."""
    arrival = Arrival.of(text, latest)
    try:
        with installation.db.write(few_rows=True) as tx:
            take_in_all(tx, installation, [arrival])
    except Unavailable:
        raise
    except Exception as error:
        _flag_fault(installation, arrival.text, error)


def _flag_fault(installation: Installation, text: InboundText, error: Exception) -> None:
    """A mistake of ours must cost neither this reply nor, by stopping the polling, those after it."""
    log.error("could not act on a reply, so it is flagged", sid=text.sid, exc_info=error)
    with installation.db.write() as tx:
        if not already_kept(tx, [text.sid]):
            flag_reply(tx, _keep(tx, installation, text, Meaning.UNCLEAR).id, [], Flag.FAULT)


def take_in_all(tx: sa.Connection, installation: Installation, arrivals: list[Arrival]) -> None:
    seen = already_kept(tx, [each.text.sid for each in arrivals])
    new, repeated = list[Arrival](), list[Arrival]()
    for arrival in arrivals:
        (repeated if arrival.text.sid in seen else new).append(arrival)
        seen.add(arrival.text.sid)
    taken = take_plain_answers(tx, installation, new)
    for arrival in new:
        text = arrival.text
        if text.sid not in taken:
            _take_in(tx, installation, arrival)
        if arrival.latest > text.sent_at:
            reconsider(tx, installation, text.number, text.sent_at)
    for arrival in repeated:
        if arrival.by_webhook:
            note_webhook(tx, arrival.text.sid)


def _keep(tx: sa.Connection, installation: Installation, text: InboundText, meaning: Meaning) -> ReplyRow:
    return keep_all(tx, [(text, meaning)], installation.clock())[0]


def _take_in(tx: sa.Connection, installation: Installation, arrival: Arrival) -> None:
    """For any text. Whatever this does with a plain yes or no, `plain_answers` must do too, or rule out."""
    text, latest, opted_out = arrival.text, arrival.latest, arrival.opted_out
    number, holders = text.number, holders_of(tx, text.number)
    cases, last = open_cases(tx, holders, latest), last_asked(tx, number, latest)
    reading = Reading(Meaning.OPT_OUT) if opted_out else read_for(tx, installation, number, text.body, cases)
    # For the replies that are one word, whatever the phone signs them with.
    word = replace(text, body=first_line(text.body))
    on_the_roll = asked_of(tx, holders, latest)
    late = just_closed(tx, holders, latest) if not cases and reading.meaning in (Meaning.HERE, Meaning.OUT) else []
    if test_id := answered_test(tx, word, reading.meaning, last, latest, called_out=bool(cases or on_the_roll or late)):
        reply = _keep(tx, installation, text, Meaning.CHECKED)
        add_reply(tx, test_id, LineTestReply(text.sid, installation.clock(), arrival.by_webhook, text.to))
        record(tx, Provenance(text.sent_at, number, "text").event("reply", reply=reply.id, test=test_id))
        return
    if reading.meaning is Meaning.APP and holders:
        offer_the_app(tx, installation, _keep(tx, installation, text, Meaning.APP), holders)
        return
    safe = not opted_out and says_safe(on_the_roll, word.body, last)
    checked_on = welfare.asked_about_welfare(tx, holders, latest)
    # SAFE to a roll call says nothing of their family, and takes back no call for help.
    if safe and (may_be_about_roll_call(on_the_roll, last, latest) or not welfare.awaits_safe(checked_on)):
        checked_on = []
    in_need = welfare.needs_help(checked_on, text.body, reading, last, latest)
    # A call for help that also answers their order does both.
    about_welfare = in_need is False or (bool(in_need) and not (reading.danger and cases))
    reading = replace(reading, danger=True) if in_need else reading
    disowns = bool(holders) and reading.meaning is Meaning.WRONG_NUMBER
    of_another = disowns and may_mean_another_number(tx, word, last, latest)
    plain = _plain_meaning(text, reading, cases, latest)
    is_right = None if safe or about_welfare or of_another else check_answer(tx, word, plain, last, latest)
    disowned = not holders and is_wrong(tx, number)
    kept_as = Meaning.WRONG_NUMBER if disowned else reading.meaning
    reply = _keep(tx, installation, text, Meaning.CHECKED if safe or about_welfare or is_right is not None else kept_as)
    talk = None if about_welfare else in_conversation(tx, installation, reply, reading, cases, last, latest)
    about_else = partial(other_subject, text.body, reading, cases, on_the_roll, checked_on, at=latest)
    pushed = pushed_since(tx, last, [e.response_id for e in on_the_roll], [e.id for e in checked_on], latest)
    act = Provenance(text.sent_at, cases[0].name if len(holders) == 1 and cases else number, "text", number)
    about = [case.response for case in cases] or late
    kept = [act.event("reply", each.incident_id, each.id, reply=reply.id) for each in about]
    record(tx, *kept or [act.event("reply", reply=reply.id)])

    _follow_keywords(tx, installation, text, reading.meaning, act)
    take_reply(tx, installation, on_the_roll, text.body, act, safe)
    welfare.take_welfare_reply(tx, checked_on, text.body, in_need, act, installation.clock())
    if about_welfare:
        drill = all(each.drill for each in checked_on)
        if not in_need:
            thanks = installation.texts(drill=drill).welfare_noted(alone=welfare.is_one_person(checked_on))
            send_back(tx, installation, number, thanks, drill=drill)
    elif safe:
        drill = all(each.drill for each in on_the_roll)
        thanks = installation.texts(drill=drill).accounted_for(alone=len(on_the_roll) == 1)
        send_back(tx, installation, number, thanks, drill=drill)
    elif of_another:
        ask_whose_number(tx, installation, reply, cases)
    elif disowns and (cases or is_right is None):
        # A stranger is told nothing more, and not asked for a YES or a NO.
        flag_reply(tx, reply.id, [case.response.id for case in cases], Flag.WRONG_NUMBER)
        stop_using(tx, installation, number, replace(act, actor=number))
        if is_right is not None:
            record_check(tx, installation, number_checks.c.number == number, is_right, act)
    elif is_right is not None:
        take_check_reply(tx, installation, reply, is_right, cases, act)
    elif talk:
        take_part(tx, installation, reply, reading, talk, cases, last)
    elif subject := about_else(last) or about_else(pushed):
        ask_again(tx, installation, reply, subject)
    elif cases:
        act_on(tx, installation, reply, reading, cases, last)
    elif late:
        flag_reply(tx, reply.id, [each.id for each in late], Flag.AFTER_CLOSE)
        drill = all(each.drill for each in late)
        send_back(tx, installation, number, installation.texts(drill=drill).over(), drill=drill)
    elif reading.meaning not in ASKS_NOTHING and not _only_acknowledges(tx, reading, number, latest):
        # A stranger is told nothing, not even that there is a call-out.
        flag_reply(
            tx, reply.id, [], Flag.NOTHING_OPEN if holders else Flag.FROM_WRONG_NUMBER if disowned else Flag.STRANGER
        )
        if holders and reading.meaning not in (*NODS, Meaning.OPT_OUT) and not reading.danger:
            send_back(tx, installation, number, installation.texts().nothing_open())
    if holders:
        concerned = talk.about if talk else narrow(cases, reading.meaning, latest) if cases else []
        flag_concerns(tx, installation, reply, reading, text.pictures, concerned)
    elif disowned and reading.danger:
        # The number may have been marked as a joke, or by mistake.
        flag_reply(tx, reply.id, [], Flag.DANGER)


def _only_acknowledges(tx: sa.Connection, reading: Reading, number: str, at: datetime) -> bool:
    """Information to two thousand people must not raise as many flags."""
    return reading.meaning in NODS and not reading.note and welfare.was_just_informed(tx, number, at)


def _plain_meaning(text: InboundText, reading: Reading, cases: list[Case], at: datetime) -> Meaning | None:
    """The text as a yes or no that could answer a number check. None if it is more likely to be about an order."""
    ordered = [case for case in cases if is_under_orders(case.state)]
    # "I'm on vacation" does not say that the number is wrong.
    if reading.danger or (reading.meaning is Meaning.UNABLE and not reading.is_plain):
        return None
    if any(Status.PENDING in (case.response.status, next_tour_status(case.state, at)) for case in ordered):
        return None
    # "On my way" answers no check.
    is_bare = _BARE_ANSWER.match(text.body) and not (reading.estimate or reading.needs_ride)
    return reading.meaning if is_bare or not ordered else None


def _follow_keywords(
    tx: sa.Connection, installation: Installation, text: InboundText, meaning: Meaning, act: Provenance
) -> None:
    if meaning is Meaning.OPT_OUT:
        mark_number(tx, text.number, Cause.OPTED_OUT, act)
        refuse_texts_to(tx, text.number, installation.clock())
    elif welcomes_texts(text, meaning):
        mark_number(tx, text.number, None, act)
