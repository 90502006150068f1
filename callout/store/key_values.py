"""Small named values."""

import json
from collections.abc import Callable
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from callout.store.bulk import put
from callout.store.database import Database
from callout.store.tables import documents

# How far each Twilio account's inbound texts have been fetched.
POLLED_TO = ("replies_polled_to", "second_replies_polled_to")
WEBHOOK_SECRET = "webhook_secret"
# Left by the migration to format 0009, until the secrets from before it have been sealed.
UNSEALED = "has_unsealed_secrets"

_BODY = sa.select(documents.c.body).where(documents.c.name == sa.bindparam("name"))


def read_document(tx: sa.Connection, name: str) -> str | None:
    body: str | None = tx.scalar(_BODY, {"name": name})
    return body


def write_document(tx: sa.Connection, name: str, body: str) -> None:
    put(tx, documents, name=name, body=body)


def delete_document(tx: sa.Connection, name: str) -> None:
    tx.execute(documents.delete().where(documents.c.name == name))


def read_moment(tx: sa.Connection, name: str) -> datetime | None:
    return datetime.fromisoformat(stored) if (stored := read_document(tx, name)) else None


def read_fields(tx: sa.Connection, name: str) -> dict[str, Any]:
    found: dict[str, Any] = json.loads(read_document(tx, name) or "{}")
    return found


def made_once(db: Database, name: str, make: Callable[[], str]) -> str:
    """A value that is made on first use. Only that use takes the writers' lock."""
    with db.read() as tx:
        if (body := read_document(tx, name)) is not None:
            return body
    with db.write() as tx:
        if (body := read_document(tx, name)) is None:
            write_document(tx, name, body := make())
    return body
