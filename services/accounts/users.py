"""Users: the people and programs that sign in. Officers need none."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.errors import Conflict, Faults, Invalid, NotFound
from callout.installation import Installation
from callout.store.account_tables import identities, passkeys, sessions, users
from callout.store.events import Provenance, record
from callout.store.incidents import name_key
from callout.store.roster import find_person
from callout.store.roster_tables import people
from callout.store.rows import fetch, fetch_first, fetch_one
from callout.store.rows.accounts import UserRow
from callout.store.tables import documents
from services.accounts.access import Actor, Right, Role
from services.accounts.guesses import forget_guesses
from services.accounts.passwords import hash_password

# NIST's ceiling. Past it a lock-out does not lift by itself.
MOST_FAILURES = 100
# Begins the name of each stored invitation. Its body is when it ends, a space, and the user's id.
INVITATION = "invite:"


@dataclass(frozen=True)
class User:
    id: int
    name: str
    role: Role
    division: str
    employee_number: str
    designee_until: datetime | None
    disabled: bool
    locked: bool
    has_password: bool
    has_two_step: bool
    has_order_pin: bool
    passkeys: int = 0
    # Who they are at the agency's provider, if they are linked.
    subject: str = ""


@dataclass(frozen=True, slots=True)
class _ListedUserRow(UserRow):
    employee_number: str | None


def role_of(user: UserRow, now: datetime) -> Role:
    """The user's role now. A designee whose term has ended has their earlier role again."""
    lapsed = user.role == Role.DESIGNEE and user.designee_until and user.designee_until <= now
    return Role((user.role_before or Role.COMMANDER) if lapsed else user.role)


def as_actor(user: UserRow, via: str, now: datetime) -> Actor:
    return Actor(user.name, via, role_of(user, now), user.id, user.division)


def is_locked(user: UserRow, installation: Installation) -> bool:
    minutes = installation.settings.lockout_minutes
    if not user.locked_at or not minutes or user.failures >= MOST_FAILURES:
        return user.locked_at is not None
    return installation.clock() < user.locked_at + timedelta(minutes=minutes)


def has_passkey(tx: sa.Connection, user_id: int | None) -> bool:
    return bool(tx.scalar(sa.exists().where(passkeys.c.user_id == user_id).select()))


def needs_second_step(tx: sa.Connection, installation: Installation, user: UserRow) -> bool:
    """After a password. Where two-step is optional, a passkey does not take away the password as a way in."""
    return bool(user.totp_secret) or (installation.settings.require_two_step and has_passkey(tx, user.id))


def user_named(tx: sa.Connection, name: str) -> UserRow | None:
    if not name.isprintable():
        return None
    return fetch_first(tx, UserRow, sa.select(users).where(users.c.name_key == name_key(name)))


def find_user(tx: sa.Connection, name: str) -> UserRow:
    if (user := user_named(tx, name)) is None:
        raise NotFound(f'There is no user called "{name}".')
    return user


def get_user(tx: sa.Connection, user_id: int | None) -> UserRow:
    if (user := fetch_first(tx, UserRow, sa.select(users).where(users.c.id == user_id))) is None:
        raise NotFound("There is no such user.")
    return user


def actor_named(installation: Installation, name: str, via: str) -> Actor:
    with installation.db.read() as tx:
        user = find_user(tx, name)
    if user.disabled:
        raise Conflict(f"The user {user.name} is disabled.")
    return as_actor(user, via, installation.clock())


def list_users(installation: Installation) -> list[User]:
    query = sa.select(users, people.c.employee_number).outerjoin(people).order_by(users.c.name_key)
    with installation.db.read() as tx:
        rows, now = fetch(tx, _ListedUserRow, query), installation.clock()
        held = Counter(tx.scalars(sa.select(passkeys.c.user_id)))
        linked = sa.select(identities.c.user_id, identities.c.subject)
        subjects = dict(tx.execute(linked.where(identities.c.issuer == installation.settings.oidc_issuer)).all())
    return [
        User(
            id=row.id,
            name=row.name,
            role=role_of(row, now),
            division=row.division,
            employee_number=row.employee_number or "",
            designee_until=row.designee_until if role_of(row, now) is Role.DESIGNEE else None,
            disabled=row.disabled,
            locked=is_locked(row, installation),
            has_password=bool(row.password_hash),
            has_two_step=bool(row.totp_secret),
            has_order_pin=bool(row.order_pin_hash),
            passkeys=held[row.id],
            subject=subjects.get(row.id, ""),
        )
        for row in rows
    ]


def new_user(
    installation: Installation, name: str, role: Role, division: str, password: str | None
) -> dict[str, object]:
    """The column values for a new user. Hashing is slow, so call this before a transaction begins."""
    name, now, hashed, faults = " ".join(name.split()), installation.clock(), None, Faults()
    if not name or len(name) > 80 or not name.isprintable():
        faults.add(Invalid("Give 1 to 80 printable characters.", field="name"))
    with faults.noted(), installation.db.read() as tx:
        _require_free(tx, name)
    if password is not None:
        with faults.noted():
            hashed = hash_password(password, name, installation.settings.agency_name)
    faults.raise_any()
    return {
        "name": name,
        "name_key": name_key(name),
        "role": role,
        "division": division.strip(),
        "password_hash": hashed,
        "password_set_at": now,
        "created_at": now,
    }


def _require_free(tx: sa.Connection, name: str) -> None:
    if user_named(tx, name):
        raise Conflict(f'There is already a user called "{name}".', field="name")


def insert_user(tx: sa.Connection, values: dict[str, object], employee_number: str, act: Provenance) -> UserRow:
    _require_free(tx, str(values["name"]))
    inserted = users.insert().values(**values, person_id=_person_id(tx, employee_number))
    user = fetch_one(tx, UserRow, inserted.returning(users))
    record(tx, act.event("user.added", user=user.name, role=user.role, division=user.division))
    return user


def add_user(
    installation: Installation,
    by: Actor,
    name: str,
    role: Role,
    division: str = "",
    password: str | None = None,
    employee_number: str = "",
) -> None:
    """Without a password, the user is for tokens only."""
    by.require(Right.ADMINISTER)
    values = new_user(installation, name, role, division, password)
    with installation.db.write() as tx:
        insert_user(tx, values, employee_number, by.act(installation.clock()))


def _person_id(tx: sa.Connection, employee_number: str) -> int | None:
    try:
        return find_person(tx, employee_number)[0] if employee_number.strip() else None
    except NotFound as error:
        raise Invalid(error.message, field=error.field) from None


def change_user(
    installation: Installation,
    by: Actor,
    user_id: int,
    *,
    role: Role | None = None,
    division: str | None = None,
    employee_number: str | None = None,
    disabled: bool | None = None,
) -> None:
    """What is not given stays as it is."""
    by.require(Right.ADMINISTER)
    with installation.db.write() as tx:
        user, act = get_user(tx, user_id), by.act(installation.clock())
        new_role = role not in (None, role_of(user, act.at))
        if user.id == by.user_id and (disabled or new_role):
            raise Conflict("You cannot change your own role or disable yourself. Ask another admin.", field="role")
        values: dict[str, object] = {"role": role, "designee_until": None, "role_before": ""} if new_role else {}
        values |= {} if division is None else {"division": division.strip()}
        values |= {} if employee_number is None else {"person_id": _person_id(tx, employee_number)}
        values |= {} if disabled is None else {"disabled": disabled}
        if not values:
            return
        tx.execute(users.update().where(users.c.id == user_id).values(values))
        if disabled or new_role:
            end_sessions(tx, user_id)
            end_invitations(tx, user_id)
        given = {"role": role, "division": division, "employee_number": employee_number, "disabled": disabled}
        record(tx, act.event("user.changed", user=user.name, **{k: v for k, v in given.items() if v is not None}))


def end_invitations(tx: sa.Connection, user_id: int) -> None:
    tx.execute(
        documents.delete().where(documents.c.name.startswith(INVITATION), documents.c.body.endswith(f" {user_id}"))
    )


def end_sessions(tx: sa.Connection, user_id: int, keep: int | None = None) -> None:
    tx.execute(sessions.delete().where(sessions.c.user_id == user_id, sessions.c.id.is_distinct_from(keep)))


def unlock(installation: Installation, by: Actor, name: str) -> None:
    """Lifts a lock-out from signing in, and from giving orders by phone."""
    by.require(Right.ADMINISTER)
    with installation.db.write() as tx:
        user = find_user(tx, name)
        lift_lock(tx, user)
        forget_guesses(tx, f"order-pin:{user.id}")
        record(tx, by.act(installation.clock()).event("user.unlocked", user=user.name))


def lift_lock(tx: sa.Connection, user: UserRow) -> None:
    tx.execute(users.update().where(users.c.id == user.id).values(locked_at=None, failures=0))
    forget_guesses(tx, f"user:{user.name_key}")


def reset_password(installation: Installation, by: Actor, name: str, password: str) -> None:
    by.require(Right.ADMINISTER)
    hashed = hash_password(password, name, installation.settings.agency_name)
    with installation.db.write() as tx:
        set_password(tx, find_user(tx, name), hashed, by.act(installation.clock()))


def set_password(
    tx: sa.Connection, user: UserRow, hashed: str, act: Provenance, keep_session: int | None = None
) -> None:
    tx.execute(users.update().where(users.c.id == user.id).values(password_hash=hashed, password_set_at=act.at))
    end_sessions(tx, user.id, keep_session)
    end_invitations(tx, user.id)
    record(tx, act.event("password.changed", user=user.name))
