"""The PIN with which a chief or designee gives an order by phone. It is not the roster's PIN, which others can set."""

from collections.abc import Collection
from datetime import timedelta

import sqlalchemy as sa

from callout.domain.errors import Invalid, TooFrequent
from callout.installation import Installation
from callout.store.account_tables import users
from callout.store.events import Provenance, record
from callout.store.roster_tables import people
from callout.store.rows import fetch
from callout.store.rows.accounts import UserRow
from services.accounts.access import AUTHORITY, Actor, Right
from services.accounts.guesses import Limit, forget_guesses, may_guess
from services.accounts.hashing import FOR_CALLS
from services.accounts.pins import hash_pin, keyed
from services.accounts.users import as_actor, role_of

_SHORTEST = 6


def set_order_pin(installation: Installation, actor: Actor, pin: str) -> None:
    actor.require(Right.ORDER)
    if len(pin) < _SHORTEST:
        raise Invalid(f"Use {_SHORTEST} to 10 digits.", field="pin")
    hashed = hash_pin(pin)
    with installation.db.write() as tx:
        tx.execute(users.update().where(users.c.id == actor.user_id).values(order_pin_hash=hashed))
        record(tx, actor.act(installation.clock()).event("order_pin.set", user=actor.name))


def authorities(tx: sa.Connection, installation: Installation, among: Collection[int] | None = None) -> list[UserRow]:
    """The chiefs and designees, or those of them who are these people on the roster."""
    query = sa.select(users).where(users.c.role.in_(AUTHORITY), ~users.c.disabled).order_by(users.c.id)
    rows, now = fetch(tx, UserRow, query), installation.clock()
    return [row for row in rows if role_of(row, now) in AUTHORITY and (among is None or row.person_id in among)]


def authority_numbered(installation: Installation, digits: str) -> int | None:
    """The id of the chief or designee with this employee number, as keyed."""
    with installation.db.read() as tx:
        numbers = tx.execute(sa.select(people.c.id, people.c.employee_number).join(users)).all()
        found = authorities(
            tx, installation, [row.id for row in numbers if keyed(row.employee_number) == keyed(digits)]
        )
    return found[0].id if len(found) == 1 else None


def caller_with_authority(installation: Installation, user_id: int) -> Actor | None:
    """The user behind a call, while they may still give orders. A call has no session that disabling them would end."""
    with installation.db.read() as tx:
        user = next((each for each in authorities(tx, installation) if each.id == user_id), None)
    return as_actor(user, "call", installation.clock()) if user else None


def check_order_pin(installation: Installation, user_id: int, pin: str, caller: str) -> Actor | None:
    subject = f"order-pin:{user_id}"
    limits = [Limit(subject, 5, timedelta(minutes=15)), Limit(subject, 20, timedelta(days=1))]
    with FOR_CALLS.place() as hasher:
        with installation.db.write() as tx:
            user = next((each for each in authorities(tx, installation) if each.id == user_id), None)
            allowed = may_guess(tx, limits, installation.clock())
        if not allowed:
            raise TooFrequent("Too many wrong tries.")
        right = hasher.verify(pin, user.order_pin_hash if user else None)
    with installation.db.write() as tx:
        act = Provenance(installation.clock(), user.name if user else "unknown user", f"call from {caller}")
        record(tx, act.event("order_pin.accepted" if right else "order_pin.refused"))
        if right:
            forget_guesses(tx, subject)
    return caller_with_authority(installation, user_id) if right else None
