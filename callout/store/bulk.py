"""Statements over many rows, within both databases' limits on parameters."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import islice
from operator import countOf, itemgetter
from typing import Any, TypeVar

import sqlalchemy as sa

Item = TypeVar("Item")
_CHUNK = 1000


def chunks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, _CHUNK)):
        yield chunk


def insert_all(tx: sa.Connection, table: sa.Table, rows: Iterable[Mapping[str, Any]]) -> None:
    """Every row must have the same columns."""
    for chunk in chunks(rows):
        # Binding a NULL costs SQLite's driver more than binding a value.
        names = [name for name, first in chunk[0].items() if first is not None or _any_given(chunk, name)]
        columns = ", ".join(f'"{name}"' for name in chunk[0])
        marks = ", ".join(_placeholder(tx) if name in names else "NULL" for name in chunk[0])
        _execute_many(tx, f"INSERT INTO {table.name} ({columns}) VALUES ({marks})", table, names, chunk)


def _any_given(rows: Sequence[Mapping[str, Any]], name: str) -> bool:
    return countOf(map(itemgetter(name), rows), None) < len(rows)


def update_each(tx: sa.Connection, table: sa.Table, changes: Mapping[int, Mapping[str, Any]]) -> None:
    """Gives each row its own values, with one statement for each set of columns."""
    by_columns: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row_id, values in changes.items():
        if values:
            by_columns.setdefault(tuple(values), []).append({"id": row_id, **values})
    for names, rows in by_columns.items():
        mark = _placeholder(tx)
        assignments = ", ".join(f'"{name}" = {mark}' for name in names)
        _execute_many(tx, f"UPDATE {table.name} SET {assignments} WHERE id = {mark}", table, [*names, "id"], rows)


def _placeholder(tx: sa.Connection) -> str:
    return "?" if tx.dialect.name == "sqlite" else "%s"


def _execute_many(
    tx: sa.Connection, statement: str, table: sa.Table, names: Sequence[str], rows: Sequence[Mapping[str, Any]]
) -> None:
    """Converts a column at a time, and a repeated value once. Row by row, converting costs three times the write."""
    columns = []
    for name in names:
        values, kind = list(map(itemgetter(name), rows)), table.c[name].type
        if convert := _converter(kind, tx.dialect):
            # What a JSON column holds cannot be a key.
            values = list(
                map(convert if isinstance(kind, sa.JSON) else {v: convert(v) for v in set(values)}.get, values)
            )
        columns.append(values)
    tx.exec_driver_sql(statement, list(zip(*columns, strict=True)))


@lru_cache(maxsize=512)
def _converter(kind: sa.types.TypeEngine[Any], dialect: sa.Dialect) -> Callable[[Any], Any] | None:
    return kind.dialect_impl(dialect).bind_processor(dialect)


@cache
def _insert_giving_id(table: sa.Table) -> sa.Executable:
    return table.insert().returning(table.c.id)


def insert_one(tx: sa.Connection, table: sa.Table, **values: Any) -> int:
    row_id: int = tx.execute(_insert_giving_id(table), values).scalar_one()
    return row_id


def put(tx: sa.Connection, table: sa.Table, **values: Any) -> None:
    """Inserts or updates by the primary key. Safe because writers take turns."""
    (primary,) = table.primary_key
    if not tx.execute(_update_by_key(table), {"its_key": values[primary.name], **values}).rowcount:
        tx.execute(table.insert(), values)


@cache
def _update_by_key(table: sa.Table) -> sa.Update:
    """Building a statement costs more than running it."""
    (primary,) = table.primary_key
    return table.update().where(primary == sa.bindparam("its_key"))
