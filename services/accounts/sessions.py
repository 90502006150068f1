"""Signed-in browsers, and their time-outs."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto

import sqlalchemy as sa

from callout.digests import digest
from callout.installation import Installation
from callout.store.account_tables import sessions, users
from callout.store.events import record
from callout.store.incidents import is_open
from callout.store.rows import fetch_first
from callout.store.rows.accounts import UserRow
from callout.store.tables import incidents
from services.accounts.access import Actor
from services.accounts.users import as_actor, has_passkey

_TIME_FOR_CODE = _FRESH = timedelta(minutes=10)
# Activity is noted this seldom, so that looking at pages is not a stream of writes.
_NOTED_EVERY = timedelta(seconds=30)
_LONGEST_WATCH = timedelta(days=14)


class Stage(Enum):
    AWAITS_CODE = auto()
    MUST_ADD_TWO_STEP = auto()
    MUST_CHANGE_PASSWORD = auto()
    SIGNED_IN = auto()
    # Timed out, but with the board of an open incident on the screen. It may go on seeing that, and nothing else.
    WATCHING = auto()


@dataclass(frozen=True)
class Visit:
    session_id: int
    actor: Actor
    stage: Stage
    # They have just signed in without a password, so are not asked for one to change their credentials.
    is_fresh: bool = False
    has_password: bool = True


@dataclass(frozen=True, slots=True)
class _SessionRow(UserRow):
    """A user, with one of their sessions."""

    session_id: int
    session_awaits_code: bool
    session_without_password: bool
    session_had_two_steps: bool
    session_created_at: datetime
    session_active_at: datetime
    session_watched_at: datetime | None


def new_cookie() -> str:
    return secrets.token_urlsafe(32)


def open_session(
    tx: sa.Connection,
    user_id: int,
    now: datetime,
    *,
    awaits_code: bool = False,
    without_password: bool = False,
    had_two_steps: bool = False,
) -> str:
    cookie, times = new_cookie(), {"created_at": now, "active_at": now}
    how = {"awaits_code": awaits_code, "without_password": without_password, "had_two_steps": had_two_steps}
    tx.execute(sessions.insert(), {"digest": digest(cookie), "user_id": user_id, **how, **times})
    return cookie


_SESSION = (
    sa.select(users, *(column.label(f"session_{column.name}") for column in sessions.c))
    .join(sessions)
    .where(sessions.c.digest == sa.bindparam("digest"), ~users.c.disabled)
)


def find_visit(
    installation: Installation, cookie: str, via: str, *, board: int | None = None, active: bool = True
) -> Visit | None:
    """Finds the cookie's session, unless it has timed out, and notes that it was used.

    `board` is the incident whose board is being asked for. A board updating itself is not `active`.
    """
    now = installation.clock()
    with installation.db.read() as tx:
        installation.refresh(tx)
        row = fetch_first(tx, _SessionRow, _SESSION, {"digest": digest(cookie)})
        stage = _stage(tx, installation, row, board) if row else None
    if row is None or stage is None:
        return None
    noted: dict[str, object] = {}
    if active and stage is not Stage.WATCHING and now - row.session_active_at > _NOTED_EVERY:
        noted["active_at"] = now
    watches = board is not None and stage in (Stage.SIGNED_IN, Stage.WATCHING)
    if watches and (not row.session_watched_at or now - row.session_watched_at > _NOTED_EVERY):
        noted["watched_at"] = now
    if noted:
        with installation.db.write() as tx:
            tx.execute(sessions.update().where(sessions.c.id == row.session_id).values(noted))
    is_fresh = row.session_without_password and now - row.session_created_at < _FRESH
    return Visit(row.session_id, as_actor(row, via, now), stage, is_fresh, bool(row.password_hash))


def _stage(tx: sa.Connection, installation: Installation, row: _SessionRow, board: int | None) -> Stage | None:
    settings, now = installation.settings, installation.clock()
    age, idle = now - row.session_created_at, timedelta(minutes=settings.idle_minutes)
    if row.session_awaits_code:
        return Stage.AWAITS_CODE if age < _TIME_FOR_CODE else None
    if age >= timedelta(hours=settings.session_hours) or now - row.session_active_at >= idle:
        # Any board will do, so that one browser can keep two incidents up.
        lately = row.session_watched_at and now - row.session_watched_at < idle and age < _LONGEST_WATCH
        live = board is not None and lately and tx.scalar(sa.exists().where(incidents.c.id == board, is_open).select())
        return Stage.WATCHING if live else None
    if settings.require_two_step and not (row.totp_secret or row.session_had_two_steps):
        # Someone with a passkey signed in by password alone before it was required.
        return None if has_passkey(tx, row.id) else Stage.MUST_ADD_TWO_STEP
    is_old = now - (row.password_set_at or row.created_at) > timedelta(days=settings.password_days)
    if settings.password_days and is_old and not row.session_without_password:
        return Stage.MUST_CHANGE_PASSWORD
    return Stage.SIGNED_IN


def expired_sessions(installation: Installation, now: datetime) -> sa.ColumnElement[bool]:
    """Those neither used nor watched lately. Nothing is noted for one that is too old, so it soon joins them."""
    since = now - max(timedelta(minutes=installation.settings.idle_minutes), _TIME_FOR_CODE)
    return sa.and_(sessions.c.active_at < since, sa.or_(sessions.c.watched_at.is_(None), sessions.c.watched_at < since))


def sign_out(installation: Installation, cookie: str, via: str) -> None:
    with installation.db.write() as tx:
        if row := fetch_first(tx, _SessionRow, _SESSION, {"digest": digest(cookie)}):
            tx.execute(sessions.delete().where(sessions.c.id == row.session_id))
            record(tx, as_actor(row, via, installation.clock()).act(installation.clock()).event("sign_out"))
