"""Statements over many rows, within both databases' limits on parameters."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, TypeVar

import sqlalchemy as sa

Item = TypeVar("Item")
_CHUNK = 1000


def chunks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, _CHUNK)):
        yield chunk


def insert_all(tx: sa.Connection, table: sa.Table, rows: Iterable[Mapping[str, Any]]) -> None:
    for chunk in chunks(rows):
        tx.execute(table.insert(), chunk)


def update_each(tx: sa.Connection, table: sa.Table, changes: Mapping[int, Mapping[str, Any]]) -> None:
    """Gives each row its own values, with one statement for each set of columns."""
    by_columns: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row_id, values in changes.items():
        if values:
            by_columns.setdefault(tuple(values), []).append({"row_id": row_id, **values})
    for rows in by_columns.values():
        tx.execute(table.update().where(table.c.id == sa.bindparam("row_id")), rows)


def insert_one(tx: sa.Connection, table: sa.Table, **values: Any) -> int:
    row_id: int = tx.execute(table.insert().returning(table.c.id), values).scalar_one()
    return row_id


def put(tx: sa.Connection, table: sa.Table, **values: Any) -> None:
    """Inserts or updates by the primary key. Safe because writers take turns."""
    (primary,) = table.primary_key
    if not tx.execute(table.update().where(primary == values[primary.name]).values(values)).rowcount:
        tx.execute(table.insert(), values)
