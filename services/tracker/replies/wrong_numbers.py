"""A stranger has the number: stops using it, takes back what they answered, and goes on looking for the officer."""

from datetime import timedelta

import sqlalchemy as sa

from callout.domain.errors import Conflict
from callout.domain.purposes import Purpose
from callout.domain.response_state.events import GotNewNumber, NumberWasWrong
from callout.installation import Installation
from callout.store.events import Provenance
from callout.store.incidents import is_open
from callout.store.outbox import withdraw
from callout.store.responses.reading import Response, load_responses
from callout.store.responses.timers import wake_ladders_where
from callout.store.responses.writing import apply_event, apply_to_all
from callout.store.roster import find_person, holders_of
from callout.store.tables import attempts, links, recipients, replies, responses
from callout.store.wrong_numbers import mark_right, mark_wrong
from services.accounts.access import Actor, Right

_LONGEST_CALL = timedelta(minutes=10)


def stop_using(tx: sa.Connection, installation: Installation, number: str, act: Provenance) -> None:
    now, theirs = installation.clock(), responses.c.person_id.in_(holders_of(tx, number))
    mark_wrong(tx, number, act)
    to_it = sa.and_(attempts.c.number == number, attempts.c.extension.is_(None))
    withdraw(tx, to_it, now)
    wake_ladders_where(tx, recipients.c.id.in_(sa.select(attempts.c.recipient_id).where(to_it)), now)
    # Whoever holds a private link can answer as the officer.
    linked = sa.select(attempts.c.response_id).where(to_it, attempts.c.purpose == Purpose.LINK)
    tx.execute(links.delete().where(links.c.response_id.in_(linked)))
    for response in load_responses(tx, sa.and_(is_open, theirs)):
        apply_event(tx, response, _what_came_from(tx, number, response), act, now)


def _what_came_from(tx: sa.Connection, number: str, response: Response) -> NumberWasWrong:
    state, answer = response.state, response.state.standing_answer
    texted = tx.execute(sa.select(replies.c.id, replies.c.sent_at).where(replies.c.number == number)).all()
    calls = sa.select(attempts.c.number, attempts.c.picked_up_at).where(attempts.c.response_id == response.id)
    keyed = tx.execute(calls.where(attempts.c.keyed).order_by(attempts.c.picked_up_at.desc())).first()
    keyed_at = keyed.picked_up_at if keyed and keyed.number == number else None
    by_key = (
        keyed_at and state.answered_via == "call" and state.answered_at and state.answered_at < keyed_at + _LONGEST_CALL
    )
    return NumberWasWrong(
        gave_answer=bool(answer and (answer.reply_id in dict(texted) or (by_key and answer.via == "call"))),
        acknowledged=bool(by_key or (state.answered_via == "text" and state.answered_at in dict(texted).values())),
    )


def use_again(tx: sa.Connection, number: str, act: Provenance) -> bool:
    """Whether it had been marked wrong. Whoever is still being looked for is tried on it."""
    if was_wrong := bool(mark_right(tx, [number], act)):
        theirs = responses.c.person_id.in_(holders_of(tx, number))
        apply_to_all(tx, load_responses(tx, sa.and_(is_open, theirs)), GotNewNumber(), act)
    return was_wrong


def vouch_for_number(installation: Installation, actor: Actor, employee_number: str, number: str) -> None:
    """For a number that was marked wrong by mistake, or as a joke."""
    actor.require(Right.SEE_ROSTER)
    with installation.db.write() as tx:
        _, person = find_person(tx, employee_number)
        actor.require_sight(person.division)
        is_theirs = any(phone.number == number for phone in person.phones)
        if not (is_theirs and use_again(tx, number, actor.act(installation.clock()))):
            raise Conflict(f"{person.name} has no such number that is marked wrong.")
