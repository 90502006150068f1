"""The agency's own details, and the one-time link through which a new installation gets them and its first user."""

import secrets
from collections.abc import Mapping
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.digests import digest
from callout.domain.errors import Faults, Invalid, NotFound
from callout.installation import STORED, Installation
from callout.settings import TO_ORDER, Settings
from callout.store.account_tables import users
from callout.store.events import Provenance, record
from callout.store.incidents import is_open
from callout.store.key_values import read_document, write_document
from callout.store.tables import documents
from services.accounts.access import Actor, Right, Role
from services.accounts.sessions import open_session
from services.accounts.users import insert_user, new_user

_LINK_LASTS = timedelta(hours=24)


def save_agency(installation: Installation, actor: Actor, values: Mapping[str, object]) -> None:
    actor.require(Right.ADMINISTER)
    with installation.db.write() as tx:
        _save(tx, installation, values, actor.act(installation.clock()))


def check_settings(values: Mapping[str, object]) -> None:
    faults = Faults()
    for name in ("agency_name", "timezone"):
        if not str(values.get(name, "kept")).strip():
            faults.add(Invalid("This is required.", field=name))
    faults.raise_any()
    Settings.model_validate(values)


def _save(tx: sa.Connection, installation: Installation, values: Mapping[str, object], act: Provenance) -> None:
    changeable = {name: values[name] for name in STORED if name in values and not installation.is_fixed(name)}
    check_settings(changeable)
    before = installation.settings
    installation.store_settings(tx, changeable)
    changed = {
        name: new for name in changeable if (new := getattr(installation.settings, name)) != getattr(before, name)
    }
    record(tx, act.event("settings.changed", **changed))


def _has_users(tx: sa.Connection) -> bool:
    return tx.scalar(sa.select(users.c.id).limit(1)) is not None


def require_agency(installation: Installation, *, has_pages: bool) -> None:
    """Stops a process from starting without the agency's name and time zone, unless they are yet to be entered.

    One with pages can take them from an admin, until there is a call-out to run. A worker waits only for a first run.
    """
    settings = installation.settings
    with installation.db.read() as tx:
        calling_out = tx.scalar(sa.exists().where(is_open).select())
        first_run = not (_has_users(tx) or settings.agency_name or settings.timezone)
    if calling_out or not (has_pages or first_run):
        settings.require(*TO_ORDER)


def first_run_path(installation: Installation) -> str | None:
    """A new link while there are no users. It works for a day, or until the first user is made."""
    token = secrets.token_urlsafe(24)
    with installation.db.write() as tx:
        if _has_users(tx):
            return None
        write_document(tx, f"setup:{digest(token)}", (installation.clock() + _LINK_LASTS).isoformat())
    return f"/setup/{token}"


def _require_link(tx: sa.Connection, installation: Installation, token: str) -> None:
    ends = read_document(tx, f"setup:{digest(token)}")
    if _has_users(tx) or ends is None or installation.clock() > datetime.fromisoformat(ends):
        raise NotFound(
            "This link has been used or has expired. With no users yet, restarting Callout prints a new one."
        )


def expired_setup_links(now: datetime) -> sa.ColumnElement[bool]:
    # Times in UTC and ISO 8601 sort as text.
    return sa.and_(documents.c.name.startswith("setup:"), documents.c.body < now.isoformat())


def check_link(installation: Installation, token: str) -> None:
    with installation.db.read() as tx:
        _require_link(tx, installation, token)


def set_up_agency(installation: Installation, token: str, values: Mapping[str, object]) -> None:
    with installation.db.write() as tx:
        _require_link(tx, installation, token)
        _save(tx, installation, values, Provenance(installation.clock(), "first run", "page"))


def set_up_admin(installation: Installation, token: str, name: str, password: str) -> str:
    """Uses up the link. Returns a session cookie for the new admin."""
    check_link(installation, token)
    values = new_user(installation, name, Role.ADMIN, "", password)
    with installation.db.write() as tx:
        _require_link(tx, installation, token)
        now = installation.clock()
        return open_session(tx, insert_user(tx, values, "", Provenance(now, "first run", "page")).id, now)
