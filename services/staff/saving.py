"""Stores changes to people, and carries them into any call-out that is under way."""

from collections.abc import Collection, Mapping
from itertools import chain

import sqlalchemy as sa

from callout.domain.people import Person
from callout.domain.response_state.contact import is_still_being_told
from callout.domain.response_state.events import Deactivated, GotNewNumber, Reactivated
from callout.domain.response_state.facts import Progress
from callout.store.bulk import chunks
from callout.store.events import Provenance, record_all
from callout.store.incidents import is_open
from callout.store.outbox import withdraw
from callout.store.responses.reading import Response, load_responses, responses_by_id
from callout.store.responses.writing import apply_event, apply_to_all
from callout.store.roster import is_former, save_people
from callout.store.tables import attempts, orders, people, phones, recipients, responses
from callout.store.wrong_numbers import mark_right
from rosters.changes import differences


def save(
    tx: sa.Connection, added: Collection[Person], changed: Mapping[int, tuple[Person, Person]], act: Provenance
) -> None:
    save_people(tx, added, {key: after for key, (_, after) in changed.items()})
    record_all(tx, (act.event("person.added", employee_number=each.employee_number, name=each.name) for each in added))
    record_all(
        tx,
        (
            act.event(
                "person.changed",
                employee_number=after.employee_number,
                name=after.name,
                changes=differences(before, after),
            )
            for before, after in changed.values()
        ),
    )
    # Whoever gives a person a number vouches for it. The same number in the same file again stays wrong.
    gained = (p for was, now in changed.values() for p in now.phones if all(p.number != q.number for q in was.phones))
    mark_right(tx, {phone.number for phone in chain(gained, *(each.phones for each in added))}, act)
    _follow_numbers(tx, changed, act)
    _deactivate(tx, {key: was for key, (was, now) in changed.items() if now.is_former and not was.is_former}, act)
    for response in _on_open_incidents(
        tx, [key for key, (was, now) in changed.items() if was.is_former and not now.is_former]
    ):
        newest = sa.select(sa.func.max(orders.c.id)).where(orders.c.incident_id == response.incident_id)
        apply_event(tx, response, Reactivated(tx.scalar(newest) or 0), act, act.at)


def _on_open_incidents(tx: sa.Connection, person_ids: Collection[int]) -> list[Response]:
    return [
        response
        for chunk in chunks(person_ids)
        for response in load_responses(tx, sa.and_(is_open, responses.c.person_id.in_(chunk)))
    ]


def _follow_numbers(tx: sa.Connection, changed: Mapping[int, tuple[Person, Person]], act: Provenance) -> None:
    """A new number starts the ladder again. One that was taken off is not tried, and the ladder moves on."""
    renumbered = {key: pair for key, pair in changed.items() if set(pair[0].phones) != set(pair[1].phones)}
    gained = []
    for response in _on_open_incidents(tx, renumbered):
        before, after = renumbered[response.person_id]
        if lost := {phone.number for phone in before.phones} - {phone.number for phone in after.phones}:
            withdraw(tx, sa.and_(attempts.c.response_id == response.id, attempts.c.number.in_(lost)), act.at)
        if set(after.phones) - set(before.phones):
            gained.append(response.id)
    apply_to_all(tx, responses_by_id(tx, gained), GotNewNumber(), act)


def _deactivate(tx: sa.Connection, leaving: Mapping[int, Person], act: Provenance) -> None:
    """Nothing more goes to them: no order, and no alert, roll call or number check either."""
    for chunk in chunks(leaving):
        theirs = responses.c.person_id.in_(chunk)
        # A stand-down goes on after its incident is closed.
        being_told = sa.exists().where(
            recipients.c.response_id == responses.c.id, recipients.c.progress == Progress.CALLING
        )
        live = load_responses(tx, sa.and_(theirs, sa.or_(is_open, being_told)))
        apply_to_all(tx, (each for each in live if not each.state.closed or _is_being_told(each)), Deactivated(), act)
        numbers = {phone.number for person_id in chunk for phone in leaving[person_id].phones}
        still_used = sa.select(phones.c.number).join(people).where(phones.c.number.in_(numbers), ~is_former)
        to_them = attempts.c.number.in_(numbers - set(tx.scalars(still_used)))
        withdraw(tx, sa.or_(attempts.c.response_id.in_(sa.select(responses.c.id).where(theirs)), to_them), act.at)


def _is_being_told(response: Response) -> bool:
    return response.state.order is not None and is_still_being_told(response.state.order)
