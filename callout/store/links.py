"""Officers' private links. Only a digest is kept here, and the link itself is in the message that carries it."""

import secrets
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.digests import digest
from callout.settings import Settings
from callout.store.tables import links


def new_link(tx: sa.Connection, settings: Settings, response_id: int, now: datetime, number: str = "") -> str:
    """Empty without a public URL. `number` is where it is to be texted."""
    if not settings.public_url:
        return ""
    token, expires_at = secrets.token_urlsafe(16), now + timedelta(hours=settings.link_hours)
    tx.execute(
        links.insert().values(digest=digest(token), response_id=response_id, expires_at=expires_at, number=number)
    )
    return f"{settings.public_url}/o/{token}"


def linked_response(tx: sa.Connection, token: str, now: datetime) -> int | None:
    query = sa.select(links.c.response_id).where(links.c.digest == digest(token), links.c.expires_at > now)
    response_id: int | None = tx.scalar(query)
    return response_id


def texted_to(tx: sa.Connection, token: str) -> str:
    return tx.scalar(sa.select(links.c.number).where(links.c.digest == digest(token))) or ""


def expired_links(now: datetime) -> sa.ColumnElement[bool]:
    return links.c.expires_at <= now
