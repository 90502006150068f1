"""Proving who one is: a password, then a code if two-step is on. Wrong guesses at either count alike."""

from collections.abc import Callable
from datetime import timedelta

import sqlalchemy as sa

from callout.domain.errors import Invalid, TooFrequent, Unauthenticated
from callout.installation import Installation
from callout.store.account_tables import sessions, users
from callout.store.events import Provenance, record
from callout.store.incidents import name_key
from callout.store.rows.accounts import UserRow
from services.accounts.guesses import Limit, is_spent, may_guess, take_back_guess
from services.accounts.hashing import FOR_PAGES
from services.accounts.passwords import hash_password
from services.accounts.sessions import Visit, open_session
from services.accounts.two_step import accept_code
from services.accounts.users import (
    MOST_FAILURES,
    get_user,
    is_locked,
    lift_lock,
    needs_second_step,
    set_password,
    user_named,
)

_TRIES = 5
_LOCKED = "Too many wrong tries. Wait a while, or have an admin unlock you."


def _limit(installation: Installation, name: str) -> Limit:
    return Limit(f"user:{name_key(name)}", _TRIES, timedelta(minutes=installation.settings.lockout_minutes or 15))


def _check(
    installation: Installation, name: str, via: str, is_right: Callable[[UserRow | None], bool]
) -> UserRow | None:
    """Returns the user if `is_right`, and counts a failure if not. An unknown name is limited in the same way."""
    name = "".join(filter(str.isprintable, name))[:80]
    limit = _limit(installation, name)
    with installation.db.write() as tx:
        user, act = user_named(tx, name), Provenance(installation.clock(), name, via)
        allowed = not (user and is_locked(user, installation)) and may_guess(tx, [limit], act.at)
    if not allowed:
        raise TooFrequent(_LOCKED)
    right = is_right(user) and user is not None and not user.disabled
    with installation.db.write() as tx:
        if right:
            take_back_guess(tx, limit.subject)
            return user
        # A name that matches nobody may be a password typed in the wrong box.
        record(tx, Provenance(act.at, user.name if user else "unknown user", via).event("sign_in.failed"))
        if user:
            locks = is_spent(tx, limit, act.at) or user.failures + 1 >= MOST_FAILURES
            failed = {"failures": users.c.failures + 1, "locked_at": act.at if locks else None}
            tx.execute(users.update().where(users.c.id == user.id).values(failed))
            if locks:
                record(tx, act.event("user.locked", user=user.name))
    return None


def _check_password(installation: Installation, name: str, via: str, password: str) -> UserRow | None:
    with FOR_PAGES.place() as hasher:
        return _check(
            installation, name, via, lambda user: hasher.verify(password, user.password_hash if user else None)
        )


def sign_in(installation: Installation, name: str, password: str, via: str) -> str:
    """Returns the session's cookie. With two-step on, the session can do nothing until `give_code`."""
    user = _check_password(installation, name, via, password)
    if user is None:
        raise Unauthenticated("That name and password do not match.")
    with installation.db.write() as tx:
        if not (awaits_code := needs_second_step(tx, installation, user)):
            _admit(tx, installation, user, via)
        return open_session(tx, user.id, installation.clock(), awaits_code=awaits_code)


def give_code(installation: Installation, visit: Visit, code: str) -> str:
    """Returns a new cookie, so that the one from before the code is worth nothing."""
    via = visit.actor.via
    user = _check(
        installation, visit.actor.name, via, lambda user: bool(user and accept_code(installation, user, code))
    )
    if user is None:
        raise Unauthenticated(f"That code is wrong, or has been used.{_if_key_is_lost(installation, visit)}")
    with installation.db.write() as tx:
        tx.execute(sessions.delete().where(sessions.c.id == visit.session_id))
        _admit(tx, installation, user, via)
        return open_session(tx, user.id, installation.clock(), without_password=visit.is_fresh, had_two_steps=True)


def _if_key_is_lost(installation: Installation, visit: Visit) -> str:
    with installation.db.read() as tx:
        is_lost = not installation.vault.can_open(tx, get_user(tx, visit.actor.user_id).totp_secret or "")
    return (
        " This server cannot check your authenticator app, so use a recovery code, or ask an admin." if is_lost else ""
    )


def _admit(tx: sa.Connection, installation: Installation, user: UserRow, via: str) -> None:
    lift_lock(tx, user)
    record(tx, Provenance(installation.clock(), user.name, via).event("sign_in"))


def confirm_password(installation: Installation, visit: Visit, password: str) -> None:
    """Checks the password before a change of credentials, so that an unattended screen is not enough to make one."""
    actor = visit.actor
    if visit.is_fresh:
        return
    if not visit.has_password:
        raise Invalid("You have no password. Sign out and in again, then do this within 10 minutes.")
    if not _check_password(installation, actor.name, actor.via, password):
        raise Invalid("That is not your current password.", field="current")


def change_password(installation: Installation, visit: Visit, current: str, new: str) -> None:
    """Changes the password, and signs the user out everywhere else."""
    confirm_password(installation, visit, current)
    if new == current:
        raise Invalid("Choose one that differs from the current password.", field="password")
    hashed = hash_password(new, visit.actor.name, installation.settings.agency_name)
    with installation.db.write() as tx:
        set_password(
            tx, get_user(tx, visit.actor.user_id), hashed, visit.actor.act(installation.clock()), visit.session_id
        )
