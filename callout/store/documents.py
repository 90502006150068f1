"""Small named values."""

import sqlalchemy as sa

from callout.store.bulk import put
from callout.store.tables import documents


def read_document(tx: sa.Connection, name: str) -> str | None:
    body: str | None = tx.scalar(sa.select(documents.c.body).where(documents.c.name == name))
    return body


def write_document(tx: sa.Connection, name: str, body: str) -> None:
    put(tx, documents, name=name, body=body)
