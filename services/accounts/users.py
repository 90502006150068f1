"""Users: the people and programs that sign in. Officers need none."""

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid, NotFound
from callout.installation import Installation
from callout.store.columns import Row
from callout.store.events import record
from callout.store.incidents import name_key
from callout.store.tables import users
from services.accounts.access import Actor, Role
from services.accounts.passwords import hash_password


def add_user(
    installation: Installation, by: Actor, name: str, role: Role, division: str = "", password: str | None = None
) -> None:
    """Without a password, the user is for tokens only."""
    name = " ".join(name.split())
    if not name or len(name) > 80 or not name.isprintable():
        raise Invalid("Give 1 to 80 printable characters.", field="name")
    password_hash = None if password is None else hash_password(password)
    with installation.db.write() as tx:
        now = installation.clock()
        if tx.scalar(sa.select(users.c.id).where(users.c.name_key == name_key(name))):
            raise Conflict(f'There is already a user called "{name}".', field="name")
        details = {"name": name, "role": role, "division": division.strip()}
        tx.execute(
            users.insert(), {**details, "name_key": name_key(name), "password_hash": password_hash, "created_at": now}
        )
        record(tx, by.act(now).event("user.added", None, None, **details))


def find_user(tx: sa.Connection, name: str) -> Row:
    user = tx.execute(sa.select(users).where(users.c.name_key == name_key(name))).first()
    if user is None:
        raise NotFound(f'There is no user called "{name}". Add one with `callout user add`.')
    return user


def as_actor(user: Row, via: str) -> Actor:
    return Actor(user.name, via, Role(user.role), user.id, user.division)


def actor_named(installation: Installation, name: str, via: str) -> Actor:
    with installation.db.read() as tx:
        return as_actor(find_user(tx, name), via)
