"""Squares our replies with Twilio's own list: takes in those that the webhook missed, and puts the rest in order.

A webhook does not say when its text was sent, so a text counts from its arrival until the list shows otherwise.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import sqlalchemy as sa
import structlog

from callout.domain.errors import Unavailable
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.replies.outcomes import Flag
from callout.domain.response_state.events import Heard, Retimed
from callout.domain.response_state.status import Status
from callout.installation import Installation
from callout.store.bulk import chunks
from callout.store.events import Provenance
from callout.store.responses.writing import apply_event
from callout.store.reviews import flag_reply
from callout.store.roster import holders_of
from callout.store.rows import fetch
from callout.store.rows.call_out import ReplyRow
from callout.store.tables import events, replies
from callout.telephony.carrier import InboundText
from services.tracker.cases import Case, case_of, open_cases
from services.tracker.replies.answers import record_answer
from services.tracker.replies.confirmations import confirm
from services.tracker.replies.order_replies import act_again
from services.tracker.replies.texts import take_in_once

log = structlog.get_logger()

_TICK = timedelta(microseconds=1)
# Twilio's list gives whole seconds, so a text may have been sent up to this much later than it says.
_ROUNDING = timedelta(seconds=1) - _TICK
# A webhook that took less than the first was not late. One that seems to have taken more than the second would
# have been overtaken by polling, so it is our clock and Twilio's that differ.
_USUAL_DELAY, _LONGEST_DELAY = timedelta(seconds=2), timedelta(minutes=1)
_NOT_ABOUT_ORDERS = (
    Meaning.CHECKED,
    Meaning.LINK,
    Meaning.APP,
    Meaning.AUTOMATIC,
    Meaning.OPT_IN,
    Meaning.OPT_OUT,
    Meaning.WRONG_NUMBER,
    Meaning.CONVERSATION,
)


def recover_texts(installation: Installation, listed: Sequence[InboundText]) -> None:
    """`listed` is Twilio's own record, oldest first."""
    known: dict[str, datetime] = {}
    with installation.db.read() as tx:
        for chunk in chunks(text.sid for text in listed):
            known.update(tx.execute(sa.select(replies.c.sid, replies.c.sent_at).where(replies.c.sid.in_(chunk))).all())
    true_times = _true_times(listed, known)
    previous: dict[str, datetime] = {}
    for text in listed:
        latest = text.sent_at + _ROUNDING
        # Within one second, only its place in the list shows that a text came after another.
        at = true_times.get(text.sid) or min(max(text.sent_at, previous.get(text.number, text.sent_at)), latest)
        previous[text.number] = at
        if text.sid not in known:
            take_in_once(installation, replace(text, sent_at=at), latest)
        elif at < known[text.sid]:
            _retime(installation, text.sid, at)


def _true_times(listed: Sequence[InboundText], known: dict[str, datetime]) -> dict[str, datetime]:
    """For each known text: its recorded time, or an earlier one if it came late or behind a later text."""
    found: dict[str, datetime] = {}
    following: dict[str, datetime | None] = defaultdict(lambda: None)
    for text in reversed(listed):
        latest, ceiling = text.sent_at + _ROUNDING, following[text.number]
        at = known.get(text.sid, latest)
        if text.sid in known:
            at = latest if _USUAL_DELAY < at - latest <= _LONGEST_DELAY else at
            found[text.sid] = at = ceiling - _TICK if ceiling and at > ceiling else at
        following[text.number] = min(at, ceiling or at)
    return found


def _retime(installation: Installation, sid: str, sent_at: datetime) -> None:
    try:
        with installation.db.write(few_rows=True) as tx:
            (reply,) = fetch(tx, ReplyRow, sa.select(replies).where(replies.c.sid == sid))
            tx.execute(replies.update().where(replies.c.id == reply.id).values(sent_at=sent_at))
            if reply.meaning not in _NOT_ABOUT_ORDERS:
                _put_in_order(tx, installation, reply, sent_at)
    except Unavailable:
        raise
    except Exception:
        log.exception("could not put a late reply in order, so it is flagged", sid=sid)
        with installation.db.write() as tx:
            retimed = replies.update().where(replies.c.sid == sid).values(sent_at=sent_at).returning(replies.c.id)
            flag_reply(tx, tx.execute(retimed).scalar_one(), [], Flag.FAULT)


def _put_in_order(tx: sa.Connection, installation: Installation, reply: ReplyRow, sent_at: datetime) -> None:
    """Whatever the late text overtook is acted on again, so that the answer that they sent last stands."""
    now, holders = installation.clock(), holders_of(tx, reply.number)
    same_clock = reply.sent_at - sent_at <= _LONGEST_DELAY
    heard = {case.response.id: case.heard for case in open_cases(tx, holders, sent_at)} if same_clock else {}
    for case in open_cases(tx, holders, reply.sent_at):
        answer = case.state.standing_answer
        if answer and answer.reply_id == reply.id:
            retimed = Retimed(reply.id, sent_at, heard.get(case.response.id, Heard.THE_ORDER))
            apply_event(tx, case.response, retimed, Provenance(sent_at, case.name, "text"), now)
            _restore_overtaken_entry(tx, installation, case, reply, sent_at)
    theirs = sa.select(replies).where(replies.c.number == reply.number, replies.c.meaning.not_in(_NOT_ABOUT_ORDERS))
    theirs = theirs.where(replies.c.id < reply.id, replies.c.sent_at > sent_at).order_by(replies.c.sent_at)
    overtaken = fetch(tx, ReplyRow, theirs)
    # A doubt changes no answer by arriving, but does change what an "ok" after it means.
    doubt = [replace(reply, sent_at=sent_at)] if overtaken and reply.meaning is Meaning.UNCLEAR else []
    for each in (*doubt, *overtaken):
        act_again(tx, installation, each)


def _restore_overtaken_entry(
    tx: sa.Connection, installation: Installation, case: Case, reply: ReplyRow, sent_at: datetime
) -> None:
    """For a key, a tap or a supervisor's entry that disagrees with the text and came while it was on its way.

    Their times are by two clocks, so a commander is asked to check, and meanwhile the no is believed.
    """
    between = (events.c.at > sent_at, events.c.at < reply.sent_at, events.c.via != "text")
    given = sa.select(events).where(events.c.response_id == case.response.id, events.c.kind == "answered", *between)
    entry = tx.execute(given.order_by(events.c.at.desc()).limit(1)).first()
    said_yes = reply.meaning is not Meaning.UNABLE
    if entry is None or (entry.detail["status"] != Status.UNABLE) == said_yes:
        return
    if said_yes:
        case = case_of(tx, case.response.id)
        outcome = record_answer(
            tx, installation, case, Reading(Meaning.UNABLE), Provenance(entry.at, entry.actor, entry.via)
        )
        confirm(tx, installation, reply.number, case, outcome, entry.at)
    flag_reply(tx, reply.id, [case.response.id], Flag.ARRIVED_LATE)
