"""A stranger has the number: stops using it, takes back what they answered, and goes on looking for the officer."""

from dataclasses import replace
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.errors import Conflict
from callout.domain.response_state.events import GotNewNumber, NumberWasWrong
from callout.installation import Installation
from callout.store.devices import forget_enrollments
from callout.store.events import Provenance
from callout.store.incidents import is_open
from callout.store.outbox import withdraw
from callout.store.responses.reading import load_responses
from callout.store.responses.timers import alert_again, wake_ladders_where
from callout.store.responses.writing import apply_event, apply_to_all
from callout.store.roster import find_person, holders_of
from callout.store.tables import alerts, attempts, danger_alerts, incidents, links, recipients, responses
from callout.store.wrong_numbers import mark_right, mark_wrong
from services.accounts.access import Actor, Right
from services.tracker.replies.roll_calls import take_back_answers
from services.tracker.replies.welfare import take_back_welfare_answers

# How long after an incident closes its stand-down, and its alerts, may still matter to anyone.
_STILL_MATTERS = timedelta(hours=12)


def stop_using(tx: sa.Connection, installation: Installation, number: str, act: Provenance) -> None:
    now, theirs = installation.clock(), responses.c.person_id.in_(holders_of(tx, number))
    mark_wrong(tx, number, act)
    to_it = sa.and_(attempts.c.number == number, attempts.c.extension.is_(None))
    withdraw(tx, to_it, now)
    lately = sa.and_(to_it, _is_current(now))
    wake_ladders_where(tx, recipients.c.id.in_(sa.select(attempts.c.recipient_id).where(lately)), now)
    pass_dangers_on(tx, number, now)
    unread = tx.scalars(sa.select(alerts.c.attempt_id).join(attempts).where(lately).distinct()).all()
    alert_again(tx, unread, now)
    tx.execute(alerts.delete().where(alerts.c.attempt_id.in_(unread)))
    # Whoever holds a private link, or enrolled in the app, can answer as the officer.
    tx.execute(links.delete().where(links.c.number == number))
    forget_enrollments(tx, replace(act, at=now), numbers=[number])
    take_back_answers(tx, number, act, now)
    take_back_welfare_answers(tx, number, now)
    stopped_a_stand_down = sa.and_(
        incidents.c.closed_at > now - _STILL_MATTERS, responses.c.acknowledged_from == number
    )
    for response in load_responses(tx, sa.and_(theirs, sa.or_(is_open, stopped_a_stand_down))):
        apply_event(tx, response, NumberWasWrong(number), act, now)


def _is_current(now: datetime) -> sa.ColumnElement[bool]:
    """Of an attempt."""
    live = sa.select(incidents.c.id).where(sa.or_(is_open, incidents.c.closed_at > now - _STILL_MATTERS))
    return sa.or_(attempts.c.incident_id.in_(live), attempts.c.created_at > now - _STILL_MATTERS)


def pass_dangers_on(tx: sa.Connection, number: str, now: datetime) -> None:
    """Urgent texts that went to this number no longer count as passed on, and go to the next in the chain."""
    sent = danger_alerts.c.attempt_id.in_(sa.select(attempts.c.id).where(attempts.c.number == number, _is_current(now)))
    disowned = danger_alerts.update().where(sent, ~danger_alerts.c.disowned).values(disowned=True)
    alert_again(tx, tx.scalars(disowned.returning(danger_alerts.c.attempt_id)).all(), now)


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
