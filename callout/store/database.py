"""Connections and transactions, the same on SQLite and PostgreSQL.

Writers take turns: `BEGIN IMMEDIATE` on SQLite, one advisory lock on PostgreSQL. Inside `write()`, what was read
stays true until the commit, so no rule needs row locks, and events commit in the order of their ids.
"""

import json
import os
import re
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy import exc

from callout.domain.errors import DatabaseLocked, Invalid, Unavailable
from callout.store.own_connection import is_through_pooler
from callout.store.schema import format_of, formats, require_known, upgrade
from callout.store.wakeups import NOTIFY, wake_through_pipe

LOCK_WAIT_SECONDS = 5
_LOCK_TIMEOUT = f"lock_timeout = '{LOCK_WAIT_SECONDS}s'"
_THROUGH_POOLER = "through a pooler"
_MIGRATION_WAIT_SECONDS = 300
_TRY_AGAIN = "Try again in a moment: repeating a request sends nothing twice."
# Accents are stored as they are, so that a search of the history finds them.
_JSON = json.JSONEncoder(ensure_ascii=False).encode
# A process that freezes while it holds the lock is cut off, so that it cannot stop a call-out.
_TAKE_LOCK = "SELECT set_config('idle_in_transaction_session_timeout', '10s', true), pg_advisory_xact_lock(1102031)"
# Until PostgreSQL has analyzed the rows of a new order, it reads every attempt to find one person's. It also compiles
# any plan that has to use a kind of step which is turned off, so that is turned off too.
_BY_INDEX = "".join(
    f", set_config('{name}', 'off', true)" for name in ("enable_seqscan", "enable_hashjoin", "enable_mergejoin", "jit")
)


def busy() -> Unavailable:
    return Unavailable("The database is busy.", remedy=_TRY_AGAIN)


class _Turns:
    """A first-come, first-served lock. SQLite's own waiting is by sleeping, which starves the unlucky."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._line: deque[threading.Event] = deque()

    @contextmanager
    def take(self) -> Iterator[None]:
        mine = threading.Event()
        with self._guard:
            self._line.append(mine)
            self._line[0].set()
        try:
            if not mine.wait(LOCK_WAIT_SECONDS):
                raise busy()
            yield
        finally:
            with self._guard:
                self._line.remove(mine)
                if self._line:
                    self._line[0].set()


class Database:
    def __init__(self, url: str) -> None:
        self.is_sqlite = url.startswith("sqlite")
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgresql_engine(url)
        # Then something else chooses the primary, and Callout follows it.
        self.has_several_hosts = "," in self.engine.url.query.get("host", "")
        if self.has_several_hosts:
            _try_the_last_primary_first(self.engine)
        self._turns = _Turns()

    @property
    def description(self) -> str:
        url = self.engine.url
        host = url.host or url.query.get("host") or "this machine"
        return f"SQLite at {url.database}" if self.is_sqlite else f'PostgreSQL "{url.database}" on {host}'

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with self._connection() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """A long read that sees one moment throughout, and holds up no writer."""
        with self.read() as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield connection

    @contextmanager
    def write(self, *, wakes: bool = True, few_rows: bool = False) -> Iterator[sa.Connection]:
        """The commit wakes the dispatcher, in whichever process it is, unless `wakes` is false.

        `few_rows` is for work on a handful of people, whose rows are best found through indexes.
        """
        take_lock = _TAKE_LOCK + (f", {NOTIFY}" if wakes else "") + (_BY_INDEX if few_rows else "")
        with self._turns.take(), self._connection() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else take_lock)
            yield connection
            connection.commit()
        if wakes and self.is_sqlite:
            wake_through_pipe(self.engine)

    def require_unspoiled(self, tx: sa.Connection) -> None:
        """After an error, even one that was caught, PostgreSQL answers a commit by rolling back and says nothing."""
        driver: Any = tx.connection.driver_connection
        if not (driver.in_transaction if self.is_sqlite else driver.info.transaction_status.name == "INTRANS"):
            raise RuntimeError("A statement failed and its error was ignored, so the transaction cannot be committed.")

    @contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                if connection.info.get(_THROUGH_POOLER):
                    connection.exec_driver_sql(f"SET LOCAL {_LOCK_TIMEOUT}")
                yield connection
        except (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError) as error:
            raise _unavailable(str(getattr(error, "orig", error))) from error
        except exc.DatabaseError as error:
            if not re.search(r"file is not a database|disk image is malformed", str(error.orig)):
                raise
            remedy = "Stop Callout, move that file and its -wal and -shm files away, and run `callout restore`."
            raise Unavailable(f"The database {self.engine.url.database} is damaged. {remedy}") from error

    def migrate(self) -> None:
        """Processes that start together take turns, and all but the first find nothing left to do."""
        deadline = time.monotonic() + _MIGRATION_WAIT_SECONDS
        while True:
            try:
                with self.read() as tx:
                    require_known(found := format_of(tx))
                if found != formats()[-1]:
                    with self.write() as tx:
                        require_known(format_of(tx))
                        upgrade(tx)
                return
            except DatabaseLocked:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)

    def compact(self) -> None:
        """Clears what was deleted or replaced out of SQLite's file and its log, if there is the room to."""
        if self.is_sqlite:
            with suppress(Unavailable), self._connection() as connection:
                connection.exec_driver_sql("VACUUM")
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        self.engine.dispose()


def _unavailable(message: str) -> Unavailable:
    """Puts a driver's error into plain words."""
    if re.search(r"disk is full|no space|disk i/o|could not extend", message, re.IGNORECASE):
        return Unavailable("The database cannot be written: its disk is full or failing.", remedy=_TRY_AGAIN)
    if re.search(r"locked|lock timeout|QueuePool", message):
        return DatabaseLocked("The database is locked by another program.", remedy=_TRY_AGAIN)
    if "session is read-only" in message:
        return Unavailable("None of the database's hosts takes writes.", remedy=_TRY_AGAIN)
    if re.search(r"read-?only", message):
        return Unavailable("The database is read-only.", remedy=_TRY_AGAIN)
    why = message.splitlines()[0].rpartition("failed:")[2].strip()
    return Unavailable(f"The database cannot be reached ({why}).", remedy=_TRY_AGAIN)


def _sqlite_engine(url: str) -> sa.Engine:
    path = Path(url.removeprefix("sqlite:///"))
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            os.close(os.open(path, os.O_CREAT, 0o600))
    except OSError as error:
        raise Invalid(
            f"Cannot keep data in {path.parent}: {error.strerror}.", remedy="Check CALLOUT_DATA_DIR."
        ) from None
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(path)),
        connect_args={"isolation_level": None, "timeout": LOCK_WAIT_SECONDS},
        json_serializer=_JSON,
        pool_size=16,
        max_overflow=-1,
        pool_use_lifo=True,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgresql_engine(url: str) -> sa.Engine:
    engine = sa.create_engine(
        re.sub(r"^[\w+]+", "postgresql+psycopg", url),
        # Linux applies the user time-out only when a probe is due, which by default is every 75 seconds.
        connect_args={
            "connect_timeout": 3,
            "tcp_user_timeout": 10_000,
            "keepalives_idle": 10,
            "keepalives_interval": 2,
        },
        json_serializer=_JSON,
        pool_size=8,
        max_overflow=8,
        pool_timeout=LOCK_WAIT_SECONDS,
        pool_pre_ping=True,
        pool_use_lifo=True,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, record: Any) -> None:
        record.info[_THROUGH_POOLER] = is_through_pooler(connection)
        if record.info[_THROUGH_POOLER]:
            # The next transaction may get another session, which has not prepared them.
            connection.prepare_threshold = None
        else:
            connection.execute(f"SET {_LOCK_TIMEOUT}")
        connection.commit()

    return engine


def _try_the_last_primary_first(engine: sa.Engine) -> None:
    """Otherwise, while the first host's machine is gone, every new connection would wait out its time-out."""
    last = ("", "")

    @sa.event.listens_for(engine, "do_connect")
    def connect(dialect: sa.Dialect, _: object, arguments: Any, given: dict[str, Any]) -> Any:
        nonlocal last
        hosts = zip(given["host"].split(","), given["port"].split(","), strict=True)
        names, ports = zip(*sorted(hosts, key=lambda each: each not in (last, (last[0], ""))), strict=True)
        connection: Any = dialect.connect(*arguments, **given | {"host": ",".join(names), "port": ",".join(ports)})
        last = (connection.info.host, str(connection.info.port))
        return connection
