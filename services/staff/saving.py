"""Stores changes to people, and carries them into any call-out that is under way."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import chain

import sqlalchemy as sa

from callout.domain.attempts import Channel
from callout.domain.people import Person
from callout.domain.response_state.contact import is_still_being_told
from callout.domain.response_state.events import Deactivated, GotNewNumber, Reactivated
from callout.domain.response_state.facts import Progress
from callout.store.bulk import chunks, insert_all
from callout.store.device_tables import devices
from callout.store.devices import forget_enrollments
from callout.store.events import Provenance, record_all
from callout.store.incidents import is_open
from callout.store.outbox import withdraw
from callout.store.responses.reading import Response, load_responses, responses_by_id
from callout.store.responses.writing import apply_event, apply_to_all
from callout.store.roster import is_former, load_people, save_people
from callout.store.roster_tables import former_numbers, people, phones
from callout.store.tables import attempts, orders, recipients, responses
from callout.store.wrong_numbers import mark_right, taken_off
from rosters.changes import differences


def save(
    tx: sa.Connection, added: Collection[Person], changed: Mapping[int, tuple[Person, Person]], act: Provenance
) -> None:
    changed = _vouch_for_numbers(tx, added, changed, act)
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
    _follow_numbers(tx, changed, act)
    _deactivate(tx, {key: was for key, (was, now) in changed.items() if now.is_former and not was.is_former}, act)
    for response in _on_open_incidents(
        tx, [key for key, (was, now) in changed.items() if was.is_former and not now.is_former]
    ):
        newest = sa.select(sa.func.max(orders.c.id)).where(orders.c.incident_id == response.incident_id)
        apply_event(tx, response, Reactivated(tx.scalar(newest) or 0), act, act.at)


def _vouch_for_numbers(
    tx: sa.Connection, added: Collection[Person], changed: Mapping[int, tuple[Person, Person]], act: Provenance
) -> dict[int, tuple[Person, Person]]:
    """Whoever gives a person a wrong number vouches that it is theirs, so those for whom it was wrong lose it.

    Returns `changed` with those people too. The same number in the same file again stays wrong.
    """
    gained = {key: _direct_numbers(now) - _direct_numbers(was) for key, (was, now) in changed.items()}
    for key, lost in taken_off(tx).items():
        if given_back := lost & gained.get(key, set()):
            theirs = former_numbers.delete().where(former_numbers.c.person_id == key)
            tx.execute(theirs.where(former_numbers.c.number.in_(given_back)))
    cleared = mark_right(tx, set(chain(*gained.values(), *map(_direct_numbers, added))), act)
    held = sa.select(phones.c.person_id, phones.c.number).where(phones.c.extension.is_(None)).distinct()
    rows = [row for chunk in chunks(cleared) for row in tx.execute(held.where(phones.c.number.in_(chunk)))]
    insert_all(tx, former_numbers, ({"person_id": key, "number": number} for key, number in rows))
    changes, stored = dict(changed), load_people(tx, {key for key, _ in rows})
    for key, number in rows:
        was, now = changes.get(key, (stored[key], stored[key]))
        changes[key] = was, replace(now, phones=tuple(p for p in now.phones if p.extension or p.number != number))
    return changes


def _direct_numbers(person: Person) -> set[str]:
    return {phone.number for phone in person.phones if not phone.extension}


def _on_open_incidents(tx: sa.Connection, person_ids: Collection[int]) -> list[Response]:
    return [
        response
        for chunk in chunks(person_ids)
        for response in load_responses(tx, sa.and_(is_open, responses.c.person_id.in_(chunk)))
    ]


def _follow_numbers(tx: sa.Connection, changed: Mapping[int, tuple[Person, Person]], act: Provenance) -> None:
    """A new number starts the ladder again. One that was taken off is not tried, and the ladder moves on."""
    renumbered = {key: pair for key, pair in changed.items() if set(pair[0].phones) != set(pair[1].phones)}
    _follow_with_devices(tx, renumbered, act)
    gained = []
    for response in _on_open_incidents(tx, renumbered):
        before, after = renumbered[response.person_id]
        if lost := {phone.number for phone in before.phones} - {phone.number for phone in after.phones}:
            withdraw(tx, sa.and_(attempts.c.response_id == response.id, attempts.c.number.in_(lost)), act.at)
        if set(after.phones) - set(before.phones):
            gained.append(response.id)
    apply_to_all(tx, responses_by_id(tx, gained), GotNewNumber(), act)


def _follow_with_devices(tx: sa.Connection, renumbered: Mapping[int, tuple[Person, Person]], act: Provenance) -> None:
    """A phone enrolled through a number that is taken off may be a stranger's, unless it reported the change."""
    for key, (before, after) in renumbered.items():
        if lost := _direct_numbers(before) - _direct_numbers(after):
            theirs = devices.c.person_id == key
            reported = sa.select(devices.c.number, devices.c.reported_number).where(theirs, devices.c.number.in_(lost))
            for old, new in tx.execute(reported.where(devices.c.reported_number.in_(_direct_numbers(after)))).all():
                same_phone = sa.or_(devices.c.reported_number == new, devices.c.channel == Channel.PUSHOVER)
                tx.execute(
                    devices.update()
                    .where(theirs, devices.c.number == old, same_phone)
                    .values(number=new, reported_number="")
                )
            forget_enrollments(tx, act, person_ids=[key], numbers=lost)


def _deactivate(tx: sa.Connection, leaving: Mapping[int, Person], act: Provenance) -> None:
    """Nothing more goes to them: no order, and no alert, roll call or number check either."""
    for chunk in chunks(leaving):
        forget_enrollments(tx, act, person_ids=chunk)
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
