"""Answers to a roll call. Only a plain word that they are safe counts, and it answers no order."""

import re
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.errors import NotFound
from callout.domain.people import full_name
from callout.domain.purposes import Purpose
from callout.installation import Installation
from callout.store.command import latest_roll_call
from callout.store.command_tables import roll_call_people, roll_calls
from callout.store.deliveries import mark_picked_up
from callout.store.events import Provenance, record
from callout.store.incidents import is_open
from callout.store.last_asked import LastAsked
from callout.store.outbox import withdraw
from callout.store.rows import fetch, fetch_first, select_for
from callout.store.rows.command import RollCallPersonRow
from callout.store.tables import attempts, incidents, responses
from callout.store.wrong_numbers import is_wrong
from callout.telephony.twiml import Script
from services.tracker.replies.callers import TO_A_WRONG_NUMBER, number_on_the_line
from services.tracker.replies.routing import is_fresh

_ANSWERABLE = timedelta(hours=12)
_I_AM = r"(?:(?:yes|i am|i m|im|all) )*"
_SAFE = re.compile(rf"{_I_AM}(?:safe|par|code 4|code four)")
_NOD = re.compile(rf"{_I_AM}(?:ok|okay|yes|y|1|good|fine|here|present|10 4)")

ON_THE_ROLL = select_for(RollCallPersonRow, roll_call_people, roll_calls, responses, incidents).select_from(
    roll_call_people.join(roll_calls).join(responses).join(incidents, incidents.c.id == responses.c.incident_id)
)
_ASKED = ON_THE_ROLL.where(
    responses.c.person_id.in_(sa.bindparam("people", expanding=True)),
    roll_calls.c.id == latest_roll_call(incidents.c.id),
    roll_calls.c.at.between(sa.bindparam("since"), sa.bindparam("until")),
)


def asked_of(tx: sa.Connection, person_ids: list[int], at: datetime) -> list[RollCallPersonRow]:
    """A text sent before a roll call began does not answer it, however late it arrives."""
    return fetch(tx, RollCallPersonRow, _ASKED, {"people": person_ids, "since": at - _ANSWERABLE, "until": at})


def says_safe(asked: list[RollCallPersonRow], body: str, last: LastAsked | None) -> bool:
    """SAFE counts at any time. An OK or a yes does only if the roll call was our last text, and is unanswered."""
    words = re.sub(r"[\s.,!'\u2019-]+", " ", body.casefold()).strip()
    if not asked or _SAFE.fullmatch(words):
        return bool(asked)
    is_last = last is not None and last.purpose is Purpose.ROLL_CALL and last.is_last_word
    return is_last and not all(each.answered_at for each in asked) and bool(_NOD.fullmatch(words))


def may_be_about_roll_call(asked: list[RollCallPersonRow], last: LastAsked | None, at: datetime) -> bool:
    """Whether a roll call is our last question to the phone, and has had no answer from it."""
    is_last = last is not None and last.purpose is Purpose.ROLL_CALL and is_fresh(last, at)
    return is_last and any(each.answered_via not in ("text", "call") for each in asked)


def take_reply(
    tx: sa.Connection,
    installation: Installation,
    asked: list[RollCallPersonRow],
    body: str,
    act: Provenance,
    safe: bool,
) -> None:
    """Any other words are shown beside their name. So is SAFE from a phone that two on the roll share."""
    if safe and len(asked) == 1:
        account_for(tx, asked[0], act, installation.clock())
    elif waiting := [each.id for each in asked if each.answered_at is None]:
        tx.execute(roll_call_people.update().where(roll_call_people.c.id.in_(waiting)).values(said=body[:300]))


def account_for(tx: sa.Connection, person: RollCallPersonRow, act: Provenance, now: datetime) -> None:
    if person.answered_at is None:
        via = act.via if act.via in ("text", "call", "app") else f"radio, recorded by {act.actor}"
        answer = {"answered_at": act.at, "answered_via": via, "answered_from": act.number, "due_at": None}
        tx.execute(roll_call_people.update().where(roll_call_people.c.id == person.id).values(answer))
        theirs = sa.and_(attempts.c.response_id == person.response_id, attempts.c.purpose == Purpose.ROLL_CALL)
        withdraw(tx, sa.and_(theirs, attempts.c.run == person.roll_call_id), now)
        record(tx, act.event("roll_call.answered", person.incident_id, person.response_id))


def take_back_answers(tx: sa.Connection, number: str, act: Provenance, now: datetime) -> None:
    """Whoever was accounted for from that phone, in the latest roll call of an open incident, is looked for again."""
    current = ON_THE_ROLL.where(is_open, roll_calls.c.id == latest_roll_call(incidents.c.id))
    for person in fetch(tx, RollCallPersonRow, current.where(roll_call_people.c.answered_from == number)):
        unanswered = {"answered_at": None, "answered_via": "", "answered_from": "", "reason": "", "due_at": now}
        tx.execute(roll_call_people.update().where(roll_call_people.c.id == person.id).values(unanswered))
        record(tx, act.event("roll_call.taken_back", person.incident_id, person.response_id))


def roll_call_keyed(installation: Installation, row_id: int, attempt_id: int, sid: str, key: str) -> Script:
    with installation.db.write() as tx:
        person = fetch_first(tx, RollCallPersonRow, ON_THE_ROLL.where(roll_call_people.c.id == row_id))
        now = installation.clock()
        if person is None:
            raise NotFound("There is no such roll call.")
        mark_picked_up(tx, attempt_id, sid, now, keyed=True, cause=None)
        if is_wrong(tx, number := number_on_the_line(tx, person.response_id, attempt_id, sid)):
            return TO_A_WRONG_NUMBER
        act = Provenance(now, full_name(person.first_name, person.last_name), "call", number)
        take_reply(tx, installation, [person], f"(pressed {key}, and not 1 for safe)", act, key == "1")
    said = "You are accounted for." if key == "1" else "You are not accounted for. Call command by radio."
    return Script(then=f"{said} Goodbye.")
