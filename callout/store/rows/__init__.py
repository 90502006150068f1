"""Frozen types for the rows that leave the module that reads them, so that mypy checks every column's name."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from operator import itemgetter
from typing import TYPE_CHECKING, Any, TypeVar

import sqlalchemy as sa
import structlog

from callout.store.bulk import chunks
from callout.store.columns import UNREADABLE

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

log = structlog.get_logger()

Typed = TypeVar("Typed", bound="DataclassInstance")


@cache
def names_of(kind: type["DataclassInstance"]) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def select_for(kind: type["DataclassInstance"], *tables: sa.FromClause) -> sa.Select[*tuple[Any, ...]]:
    """Selects each of the type's fields from the first table that has it. The caller adds any that none has."""
    found = (next((table.c[name] for table in tables if name in table.c), None) for name in names_of(kind))
    return sa.select(*(column for column in found if column is not None))


def fetch(
    tx: sa.Connection, kind: type[Typed], query: sa.Executable, values: Mapping[str, Any] | None = None
) -> list[Typed]:
    """The query's rows as `kind`, whose fields are matched to its columns by name."""
    result = tx.execute(query, values)
    columns = list(result.keys())
    pick = itemgetter(*map(columns.index, names_of(kind)))
    return [kind(*pick(row)) for row in result.all()]


def fetch_first(
    tx: sa.Connection, kind: type[Typed], query: sa.Executable, values: Mapping[str, Any] | None = None
) -> Typed | None:
    return next(iter(fetch(tx, kind, query, values)), None)


def fetch_one(
    tx: sa.Connection, kind: type[Typed], query: sa.Executable, values: Mapping[str, Any] | None = None
) -> Typed:
    """For a query that gives exactly one row, such as an insert that returns it."""
    (row,) = fetch(tx, kind, query, values)
    return row


def fetch_readable(
    tx: sa.Connection, kind: type[Typed], query: sa.Select[*tuple[Any, ...]], key: sa.Column[int]
) -> list[Typed]:
    """Like `fetch`, but a row that cannot be read is logged and left out, so that it stops nobody else."""

    def apart(ids: list[int]) -> list[Typed]:
        try:
            return fetch(tx, kind, query.where(key.in_(ids)))
        except UNREADABLE:
            if len(ids) > 1:
                return apart(ids[: len(ids) // 2]) + apart(ids[len(ids) // 2 :])
            log.error("a row cannot be read", table=key.table.description, row=ids[0])
            return []

    try:
        return fetch(tx, kind, query)
    except UNREADABLE:
        return [row for chunk in chunks(tx.scalars(query.with_only_columns(key)).all()) for row in apart(chunk)]
