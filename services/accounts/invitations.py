"""One-time links through which a user chooses a password, the first or one in place of a forgotten one."""

import secrets
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.digests import digest
from callout.domain.errors import Conflict, NotFound
from callout.installation import Installation
from callout.store.events import record
from callout.store.key_values import read_document, write_document
from callout.store.rows.accounts import UserRow
from callout.store.tables import documents
from services.accounts.access import Actor, Right
from services.accounts.passwords import hash_password
from services.accounts.sessions import open_session
from services.accounts.users import (
    INVITATION,
    as_actor,
    end_invitations,
    find_user,
    get_user,
    lift_lock,
    needs_second_step,
    set_password,
)

DAYS = 3


def invite(installation: Installation, by: Actor, name: str) -> str:
    """Returns the link's path. It replaces any earlier link of theirs, and their password works until it is used."""
    by.require(Right.ADMINISTER)
    token = secrets.token_urlsafe(24)
    with installation.db.write() as tx:
        user, act = find_user(tx, name), by.act(installation.clock())
        if user.disabled:
            raise Conflict(f"The user {user.name} is disabled.")
        end_invitations(tx, user.id)
        write_document(tx, INVITATION + digest(token), f"{(act.at + timedelta(days=DAYS)).isoformat()} {user.id}")
        record(tx, act.event("user.invited", user=user.name))
    return f"/invite/{token}"


def expired_invitations(now: datetime) -> sa.ColumnElement[bool]:
    # Times in UTC and ISO 8601 sort as text.
    return sa.and_(documents.c.name.startswith(INVITATION), documents.c.body < now.isoformat())


def invited_user(tx: sa.Connection, token: str, now: datetime) -> UserRow:
    ends, _, user_id = (read_document(tx, INVITATION + digest(token)) or "").partition(" ")
    if not ends or now > datetime.fromisoformat(ends):
        raise NotFound("This link has been used or has expired. Ask an admin for a new one.")
    return get_user(tx, int(user_id))


def who_is_invited(installation: Installation, token: str, via: str) -> Actor:
    with installation.db.read() as tx:
        return as_actor(invited_user(tx, token, installation.clock()), via, installation.clock())


def accept(installation: Installation, token: str, password: str, via: str) -> str:
    """Uses up the link. Returns a session cookie, which still awaits the code of someone with two-step sign-in."""
    invited = who_is_invited(installation, token, via)
    hashed = hash_password(password, invited.name, installation.settings.agency_name)
    with installation.db.write() as tx:
        now = installation.clock()
        user = invited_user(tx, token, now)
        set_password(tx, user, hashed, invited.act(now))
        lift_lock(tx, user)
        if not (awaits_code := needs_second_step(tx, installation, user)):
            record(tx, invited.act(now).event("sign_in"))
        return open_session(tx, user.id, now, awaits_code=awaits_code)
