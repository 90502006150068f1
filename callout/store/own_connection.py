"""A connection to PostgreSQL outside the pool, for what must outlast a transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import sqlalchemy as sa


class NoConnection(Exception):
    """It could not be made, was lost, or goes through a pooler."""


def is_through_pooler(connection: Any) -> bool:
    """A pooler such as PgBouncer makes up the process id that it gives psycopg at sign-in."""
    return bool(connection.execute("SELECT pg_backend_pid()").fetchone() != (connection.info.backend_pid,))


class OwnConnection:
    """Closes itself when it fails."""

    def __init__(self, engine: sa.Engine) -> None:
        self._driver_error: type[Exception] = engine.dialect.loaded_dbapi.Error
        try:
            pooled = engine.raw_connection()
        except (self._driver_error, sa.exc.SQLAlchemyError) as error:
            raise NoConnection(_first_line(error)) from error
        self._connection = cast(Any, pooled.driver_connection)
        pooled.detach()
        # Dropping this would roll back and close the connection.
        self._pooled = pooled
        with self._guarded():
            self._connection.autocommit = True
            is_shared = is_through_pooler(self._connection)
        if is_shared:
            self.close()
            raise NoConnection("PostgreSQL is reached through a pooler, which may share one session among clients")

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except self._driver_error as error:
            self.close()
            raise NoConnection(_first_line(error)) from error

    def run(self, statement: str, *values: str) -> Any:
        with self._guarded():
            return self._connection.execute(statement, values or None)

    def fileno(self) -> int:
        with self._guarded():
            return int(self._connection.fileno())

    def take(self) -> bool:
        """Whether any notification has arrived. It takes them all, without waiting."""
        with self._guarded():
            return bool(list(self._connection.notifies(timeout=0)))

    def close(self) -> None:
        if self._pooled.is_valid:
            self._pooled.invalidate()
        self._connection.close()


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
