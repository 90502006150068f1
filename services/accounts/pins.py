"""PINs, with which an officer answers from a phone that is not on the roster."""

import re
from datetime import timedelta

import sqlalchemy as sa

from callout.domain.errors import Invalid, TooFrequent
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.roster import find_person
from callout.store.roster_tables import people
from services.accounts.access import Actor, Right
from services.accounts.guesses import Limit, forget_guesses, may_guess, take_back_guess
from services.accounts.hashing import FOR_CALLS, hash_secret

_WINDOW = timedelta(minutes=15)


def keyed(employee_number: str) -> str:
    """What a keypad can give of an employee number: its digits, leading zeros aside."""
    return re.sub(r"\D", "", employee_number).lstrip("0")


def hash_pin(pin: str) -> str:
    if not re.fullmatch(r"[0-9]{4,10}", pin):
        raise Invalid("Use 4 to 10 digits.", field="pin")
    if len(set(pin)) == 1 or pin in "01234567890" or pin in "9876543210":
        raise Invalid("A run or a repeat of digits is too easy to guess.", field="pin")
    return hash_secret(pin)


def set_pin(installation: Installation, by: Actor, employee_number: str, pin: str) -> None:
    """Sets a person's PIN, and lifts any lock-out."""
    by.require(Right.KEEP_ROSTER)
    pin_hash = hash_pin(pin)
    with installation.db.write() as tx:
        person_id, person = find_person(tx, employee_number)
        by.require_sight(person.division)
        tx.execute(people.update().where(people.c.id == person_id).values(pin_hash=pin_hash))
        forget_guesses(tx, f"pin:{keyed(person.employee_number)}")
        record(tx, by.act(installation.clock()).event("pin.set", employee_number=person.employee_number))


def identify(installation: Installation, caller: str, digits: str, pin: str) -> int | None:
    """The person with this number and PIN, if there is exactly one."""
    target, source = f"pin:{keyed(digits)}", f"caller:{caller}"
    limits = [Limit(target, 5, _WINDOW), Limit(target, 20, timedelta(days=1)), Limit(source, 10, _WINDOW)]
    with FOR_CALLS.place() as hasher:
        with installation.db.write() as tx:
            allowed = may_guess(tx, limits, installation.clock())
            with_pins = sa.select(people.c.id, people.c.employee_number, people.c.pin_hash).where(
                people.c.pin_hash != "", ~people.c.inactive
            )
            hashes = {
                row.id: row.pin_hash for row in tx.execute(with_pins) if keyed(row.employee_number) == keyed(digits)
            }
        if not allowed:
            raise TooFrequent("Too many wrong tries. Speak to your supervisor.")
        matches = [person_id for person_id, stored in (hashes or {0: None}).items() if hasher.verify(pin, stored)]
    with installation.db.write() as tx:
        act = Provenance(installation.clock(), caller, "call")
        record(tx, act.event("pin.accepted" if len(matches) == 1 else "pin.refused", employee_number=digits))
        if len(matches) != 1:
            return None
        forget_guesses(tx, target)
        take_back_guess(tx, source)
    return int(matches[0])
