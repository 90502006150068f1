"""Answers to a welfare check. They answer no order, and a call for help goes on to a supervisor."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import uuid4

import sqlalchemy as sa

from callout.domain.errors import NotFound
from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.replies.outcomes import Flag
from callout.domain.replies.shift_words import says_need, says_well
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.deliveries import mark_picked_up
from callout.store.events import Provenance, record
from callout.store.information import stop_informing
from callout.store.information_tables import informed
from callout.store.last_asked import LastAsked
from callout.store.reviews import flag_reply
from callout.store.rows import fetch, fetch_first, select_for
from callout.store.tables import attempts, incidents, orders, replies
from callout.store.wrong_numbers import is_wrong
from callout.telephony.twiml import Script
from services.tracker.replies.callers import TO_A_WRONG_NUMBER
from services.tracker.replies.routing import is_fresh

_ANSWERABLE = timedelta(hours=48)
_INFORMATION_LASTS = timedelta(hours=12)


@dataclass(frozen=True, slots=True)
class Asked:
    id: int
    person_id: int
    name: str
    division: str
    answered_at: datetime | None
    needs_help: bool
    incident_id: int
    drill: bool


ASKED = select_for(Asked, informed, orders, incidents).select_from(informed.join(orders).join(incidents))
ASKED = ASKED.where(informed.c.asks)
_OF_PEOPLE = ASKED.where(
    informed.c.person_id.in_(sa.bindparam("people", expanding=True)),
    orders.c.created_at.between(sa.bindparam("since"), sa.bindparam("until")),
)


def asked_about_welfare(tx: sa.Connection, person_ids: list[int], at: datetime) -> list[Asked]:
    return fetch(tx, Asked, _OF_PEOPLE, {"people": person_ids, "since": at - _ANSWERABLE, "until": at})


def was_just_asked(asked: list[Asked], last: LastAsked | None, at: datetime) -> bool:
    """Whether a welfare check is our last question to the phone, and has had no answer."""
    is_last = last is not None and last.purpose is Purpose.WELFARE_CHECK and is_fresh(last, at)
    return is_last and any(each.answered_at is None for each in asked)


def awaits_safe(asked: list[Asked]) -> bool:
    return any(each.answered_at is None for each in asked) and not any(each.needs_help for each in asked)


def needs_help(asked: list[Asked], body: str, reading: Reading, last: LastAsked | None, at: datetime) -> bool | None:
    """What the text says to a welfare check, or None if it is no answer to one."""
    if not asked or reading.meaning in (Meaning.OPT_OUT, Meaning.WRONG_NUMBER, Meaning.AUTOMATIC):
        return None
    just_asked = was_just_asked(asked, last, at)
    if reading.danger or (says_need(body) and (just_asked or reading.meaning is Meaning.UNCLEAR)):
        return True
    return False if says_well(body, just_asked=just_asked and last is not None and last.is_last_word) else None


def take_welfare_reply(
    tx: sa.Connection, asked: list[Asked], body: str, in_need: bool | None, act: Provenance, now: datetime
) -> None:
    """Other words are shown beside their name. So is SAFE from a phone that two people share."""
    if in_need or (in_need is False and is_one_person(asked)):
        for each in asked:
            record_welfare(tx, each, in_need, body if in_need else "", act, now)
    elif waiting := [each.id for each in asked if each.answered_at is None]:
        tx.execute(informed.update().where(informed.c.id.in_(waiting)).values(said=body[:300]))


def is_one_person(asked: list[Asked]) -> bool:
    return len({each.person_id for each in asked}) == 1


def record_welfare(tx: sa.Connection, asked: Asked, in_need: bool, said: str, act: Provenance, now: datetime) -> None:
    """The answer that was sent last stands."""
    if asked.answered_at and act.at < asked.answered_at:
        return
    via = act.via if act.via in ("text", "call", "app") else f"word to {act.actor}"
    answer = {"answered_at": act.at, "answered_via": via, "answered_from": act.number, "needs_help": in_need}
    stop_informing(tx, [asked.id], now, **answer, said=said[:300], reason="")
    record(tx, act.event("welfare.answered", asked.incident_id, informed=asked.id, needs_help=in_need))


def take_back_welfare_answers(tx: sa.Connection, number: str, now: datetime) -> None:
    """A stranger's SAFE counts for nothing."""
    theirs = informed.update().where(informed.c.answered_from == number, informed.c.answered_at > now - _ANSWERABLE)
    tx.execute(theirs.where(~informed.c.needs_help).values(answered_at=None, answered_from="", due_at=now))


def was_just_informed(tx: sa.Connection, number: str, at: datetime) -> bool:
    sent = attempts.c.number == number, attempts.c.purpose == Purpose.INFORMATION
    return bool(
        tx.scalar(sa.exists().where(*sent, attempts.c.created_at.between(at - _INFORMATION_LASTS, at)).select())
    )


def raise_danger(tx: sa.Connection, said: str, response_ids: list[int], act: Provenance, now: datetime) -> None:
    """Puts a call for help that did not come by text before command, and has it texted to a supervisor."""
    kept = {"sid": f"{act.via}-{uuid4().hex}", "number": act.number, "body": said, "meaning": Meaning.CHECKED}
    reply_id = insert_one(tx, replies, sent_at=act.at, recorded_at=now, **kept)
    flag_reply(tx, reply_id, response_ids, Flag.DANGER, alert_at=now)


def welfare_keyed(installation: Installation, row_id: int, attempt_id: int, sid: str, key: str) -> Script:
    with installation.db.write() as tx:
        asked, now = fetch_first(tx, Asked, ASKED.where(informed.c.id == row_id)), installation.clock()
        if asked is None:
            raise NotFound("There is no such welfare check.")
        if key not in ("1", "2"):
            return Script(then="That is not one of the choices. Text the word safe, or the word need. Goodbye.")
        if is_wrong(tx, number := mark_picked_up(tx, attempt_id, sid, now, keyed=True, cause=None).number):
            return TO_A_WRONG_NUMBER
        said = "" if key == "1" else "(pressed 2 on a welfare check, to ask for help)"
        act = Provenance(now, asked.name, "call", number)
        record_welfare(tx, asked, key == "2", said, act, now)
        if key == "1":
            return Script(then="You are marked as safe. Goodbye.")
        if not asked.needs_help:
            raise_danger(tx, said, [], act, now)
    return Script(then="This has been flagged for command. If you need help now, hang up and call 9 1 1.")
