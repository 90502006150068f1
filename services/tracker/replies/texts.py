"""Takes in a text: stores it word for word, and decides what it is about."""

import re
from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa
import structlog

from callout.domain.causes import Cause
from callout.domain.errors import Unavailable
from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.replies.outcomes import Flag
from callout.domain.replies.reader import first_line
from callout.domain.response_state.status import Status, has_next_tour, is_under_orders, next_tour_status
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.deliveries import refuse_texts_to
from callout.store.events import Provenance, record
from callout.store.last_asked import last_asked
from callout.store.line_tests import LineTestReply, add_reply, note_webhook
from callout.store.reviews import flag_reply
from callout.store.roster import holders_of, mark_number
from callout.store.rows.call_out import ReplyRow
from callout.store.tables import number_checks, replies
from callout.store.wrong_numbers import is_wrong
from callout.telephony.carrier import InboundText
from services.tracker.cases import Case, just_closed, open_cases
from services.tracker.replies.concerns import flag_concerns
from services.tracker.replies.confirmations import send_back
from services.tracker.replies.conversation import in_conversation, is_also_an_answer, take_part
from services.tracker.replies.line_tests import answered_test
from services.tracker.replies.number_checks import check_answer, record_check
from services.tracker.replies.order_replies import ASKS_NOTHING, NODS, act_on, read_for, reconsider
from services.tracker.replies.roll_calls import asked_of, may_be_about_roll_call, says_safe, take_reply
from services.tracker.replies.routing import is_fresh, narrow
from services.tracker.replies.wrong_numbers import stop_using

log = structlog.get_logger()

_YES_OR_NO = (Meaning.COMING, Meaning.AGREED, Meaning.UNABLE)
_BARE_ANSWER = re.compile(r"\W*(?:y|yes|yep|yeah|yup|ok|okay|n|no|nope)\b", re.IGNORECASE)


def receive_text(
    installation: Installation, sid: str, number: str, body: str, *, to: str, opted_out: bool = False, pictures: int = 0
) -> None:
    """Safe to repeat. `opted_out` is Twilio's word that the text was one of the account's stop words."""
    arrived = installation.clock()
    take_in_once(
        installation,
        InboundText(sid, number, body, arrived, to, pictures),
        arrived,
        opted_out=opted_out,
        by_webhook=True,
    )


def take_in_once(
    installation: Installation,
    text: InboundText,
    latest: datetime,
    *,
    opted_out: bool = False,
    by_webhook: bool = False,
) -> None:
    """`latest` is the last moment at which the text may have been sent."""
    # PostgreSQL cannot store a NUL.
    text = replace(text, body=text.body.replace("\0", "\ufffd"))
    seen = sa.select(replies.c.id).where(replies.c.sid == text.sid)
    try:
        with installation.db.write() as tx:
            if not tx.scalar(seen):
                _take_in(tx, installation, text, latest, opted_out=opted_out, by_webhook=by_webhook)
                if latest > text.sent_at:
                    reconsider(tx, installation, text.number, text.sent_at)
            elif by_webhook:
                note_webhook(tx, text.sid)
    except Unavailable:
        raise
    except Exception:
        # A mistake of ours must cost neither this reply nor, by stopping the polling, those after it.
        log.exception("could not act on a reply, so it is flagged", sid=text.sid)
        with installation.db.write() as tx:
            if not tx.scalar(seen):
                flag_reply(tx, _keep(tx, installation, text, Meaning.UNCLEAR).id, [], Flag.FAULT)


def _keep(tx: sa.Connection, installation: Installation, text: InboundText, meaning: Meaning) -> ReplyRow:
    said = {"sid": text.sid, "number": text.number, "body": text.body, "sent_at": text.sent_at}
    reply_id = insert_one(
        tx, replies, **said, pictures=text.pictures, meaning=meaning, recorded_at=installation.clock()
    )
    return ReplyRow(reply_id, text.number, text.body, text.sent_at, meaning)


def _take_in(
    tx: sa.Connection,
    installation: Installation,
    text: InboundText,
    latest: datetime,
    *,
    opted_out: bool,
    by_webhook: bool,
) -> None:
    number, holders = text.number, holders_of(tx, text.number)
    cases, last = open_cases(tx, holders, latest), last_asked(tx, number, latest)
    reading = Reading(Meaning.OPT_OUT) if opted_out else read_for(tx, installation, number, text.body, cases)
    # For the replies that are one word, whatever the phone signs them with.
    word = replace(text, body=first_line(text.body))
    on_the_roll = asked_of(tx, holders, latest)
    late = just_closed(tx, holders, latest) if not cases and reading.meaning in (Meaning.HERE, Meaning.OUT) else []
    if test_id := answered_test(tx, word, reading.meaning, last, latest, called_out=bool(cases or on_the_roll or late)):
        reply = _keep(tx, installation, text, Meaning.CHECKED)
        add_reply(tx, test_id, LineTestReply(text.sid, installation.clock(), by_webhook, text.to))
        record(tx, Provenance(text.sent_at, number, "text").event("reply", reply=reply.id, test=test_id))
        return
    safe = not opted_out and says_safe(on_the_roll, word.body, last)
    is_right = None if safe else check_answer(tx, word, _plain_meaning(text, reading, cases, latest), last, latest)
    disowned, talking = not holders and is_wrong(tx, number), in_conversation(reading, cases, last, latest)
    if safe or is_right is not None:
        kept_as = Meaning.CHECKED
    elif talking and not is_also_an_answer(reading, talking, latest):
        kept_as = Meaning.CONVERSATION
    else:
        kept_as = Meaning.WRONG_NUMBER if disowned else reading.meaning
    reply = _keep(tx, installation, text, kept_as)
    act = Provenance(text.sent_at, cases[0].name if len(holders) == 1 and cases else number, "text")
    about = [case.response for case in cases] or late
    kept = [act.event("reply", each.incident_id, each.id, reply=reply.id) for each in about]
    record(tx, *kept or [act.event("reply", reply=reply.id)])

    _follow_keywords(tx, installation, text, reading.meaning, act)
    take_reply(tx, installation, on_the_roll, text.body, act, safe)
    if safe:
        drill = all(each.drill for each in on_the_roll)
        thanks = installation.texts(drill=drill).accounted_for(alone=len(on_the_roll) == 1)
        send_back(tx, installation, number, thanks, drill=drill)
    elif is_right is not None:
        record_check(tx, installation, number_checks.c.number == number, is_right, act)
        send_back(tx, installation, number, installation.texts().number_checked(is_right))
    elif holders and reading.meaning is Meaning.WRONG_NUMBER:
        # A stranger is told nothing more, and not asked for a YES or a NO.
        flag_reply(tx, reply.id, [case.response.id for case in cases], Flag.WRONG_NUMBER)
        stop_using(tx, installation, number, replace(act, actor=number))
    elif talking:
        take_part(tx, installation, reply, reading, talking, cases, last)
    elif reading.meaning in _YES_OR_NO and last and is_fresh(last, latest) and last.purpose is Purpose.APPROVAL:
        possible = narrow(cases, reading.meaning, latest)
        flag_reply(tx, reply.id, [case.response.id for case in possible], Flag.NOT_AN_APPROVAL)
        advice = installation.texts().not_an_approval(called=bool(cases))
        send_back(tx, installation, number, advice, Purpose.CLARIFICATION)
    elif (
        reading.meaning in _YES_OR_NO
        and may_be_about_roll_call(on_the_roll, last, latest)
        and (asked := _asked(cases, latest))
    ):
        flag_reply(tx, reply.id, [case.response.id for case in asked], Flag.AFTER_ROLL_CALL)
        drill = all(case.response.drill for case in asked)
        send_back(
            tx,
            installation,
            number,
            installation.texts(drill=drill).after_roll_call(),
            Purpose.CLARIFICATION,
            drill=drill,
        )
    elif cases:
        act_on(tx, installation, reply, reading, cases, last)
    elif late:
        flag_reply(tx, reply.id, [each.id for each in late], Flag.AFTER_CLOSE)
        drill = all(each.drill for each in late)
        send_back(tx, installation, number, installation.texts(drill=drill).over(), drill=drill)
    elif reading.meaning not in ASKS_NOTHING:
        # A stranger is told nothing, not even that there is a call-out.
        flag_reply(
            tx, reply.id, [], Flag.NOTHING_OPEN if holders else Flag.FROM_WRONG_NUMBER if disowned else Flag.STRANGER
        )
        if holders and reading.meaning not in (*NODS, Meaning.OPT_OUT) and not reading.danger:
            send_back(tx, installation, number, installation.texts().nothing_open())
    if holders:
        concerned = [talking] if talking else narrow(cases, reading.meaning, latest) if cases else []
        flag_concerns(tx, installation, reply, reading, text.pictures, concerned)


def _plain_meaning(text: InboundText, reading: Reading, cases: list[Case], at: datetime) -> Meaning | None:
    """The text as a yes or no that could answer a number check. None if it is more likely to be about an order."""
    ordered = [case for case in cases if is_under_orders(case.state)]
    if reading.danger:
        return None
    if any(Status.PENDING in (case.response.status, next_tour_status(case.state, at)) for case in ordered):
        return None
    # "On my way" answers no check.
    is_bare = _BARE_ANSWER.match(text.body) and not (reading.estimate or reading.needs_ride)
    return reading.meaning if is_bare or not ordered else None


def _asked(cases: list[Case], at: datetime) -> list[Case]:
    """Those whose answer a yes or no would change."""
    return [
        case
        for case in cases
        if has_next_tour(case.state, at) or (is_under_orders(case.state) and not case.state.on_duty)
    ]


def _follow_keywords(
    tx: sa.Connection, installation: Installation, text: InboundText, meaning: Meaning, act: Provenance
) -> None:
    if meaning is Meaning.OPT_OUT:
        mark_number(tx, text.number, Cause.OPTED_OUT, act)
        refuse_texts_to(tx, text.number, installation.clock())
    elif meaning is Meaning.OPT_IN or text.body.strip().casefold() == "yes":
        # Twilio lifts its block on YES too. Where it does not, the next text fails and marks the number again.
        mark_number(tx, text.number, None, act)
