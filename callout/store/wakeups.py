"""Tells the dispatcher that a process has committed something: by a named pipe on SQLite, by NOTIFY on PostgreSQL.

A wake-up carries nothing and may be lost, so whoever waits for one must also poll.
"""

import os
import select
import stat
import time
from contextlib import suppress

import sqlalchemy as sa
import structlog

from callout.store.own_connection import NoConnection, OwnConnection

log = structlog.get_logger()

_CHANNEL = "callout"
# For a SELECT list. PostgreSQL delivers it when the transaction commits.
NOTIFY = f"pg_notify('{_CHANNEL}', '')"
_TRY_AGAIN_SECONDS = 5
_PIPEFUL = 65536


def _open_pipe(engine: sa.Engine, access: int) -> int:
    pipe = os.open(f"{engine.url.database}-wake", access | os.O_NONBLOCK | os.O_NOFOLLOW)
    if not stat.S_ISFIFO(os.fstat(pipe).st_mode):
        os.close(pipe)
        raise OSError(f"{engine.url.database}-wake is not a named pipe")
    return pipe


def wake_through_pipe(engine: sa.Engine) -> None:
    """Never waits or fails. With no reader nobody is asleep, and a full pipe already holds a wake-up."""
    with suppress(OSError):
        pipe = _open_pipe(engine, os.O_WRONLY)
        try:
            os.write(pipe, b"!")
        finally:
            os.close(pipe)


class _Pipe:
    """A socket's path may have only about 100 bytes, and a pipe's has no such limit."""

    def __init__(self, engine: sa.Engine) -> None:
        with suppress(FileExistsError):
            os.mkfifo(f"{engine.url.database}-wake", 0o600)
        # For writing too, or it would read as ended whenever no other process has it open.
        self._pipe = _open_pipe(engine, os.O_RDWR)

    def fileno(self) -> int:
        return self._pipe

    def take(self) -> bool:
        if not os.fstat(self._pipe).st_nlink:
            raise OSError("the named pipe was removed")
        try:
            return bool(os.read(self._pipe, _PIPEFUL))
        except BlockingIOError:
            return False

    def close(self) -> None:
        os.close(self._pipe)


class _Notifications(OwnConnection):
    def __init__(self, engine: sa.Engine) -> None:
        super().__init__(engine)
        self.run(f"LISTEN {_CHANNEL}")


class Wakeups:
    """Listens from the first `wait` until `stop_listening`. Only `interrupt` may be called from another thread."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._source: _Pipe | _Notifications | None = None
        self._failed_at: float | None = None
        self._interrupted, self._interrupt = os.pipe()

    def wait(self, seconds: float) -> bool:
        """Whether something may have been committed since the last call. If so, it returns at once."""
        try:
            if self._source is None and self._listen():
                return True
            # Not `select.select`, which fails once a process has 1,024 files open.
            waiting = select.poll()
            for each in filter(None, (self._interrupted, self._source)):
                waiting.register(each, select.POLLIN)
            waiting.poll(seconds * 1000)
            return self._source is not None and self._source.take()
        except (OSError, NoConnection) as error:
            if self._failed_at is None:
                log.warning("the dispatcher cannot be woken, so an order may wait a second", why=str(error))
            self._failed_at = time.monotonic()
            self.stop_listening()
            return False

    def _listen(self) -> bool:
        if self._failed_at is not None and time.monotonic() - self._failed_at < _TRY_AGAIN_SECONDS:
            return False
        self._source = _Pipe(self._engine) if self._engine.name == "sqlite" else _Notifications(self._engine)
        self._failed_at = None
        return True

    def interrupt(self) -> None:
        """Ends this wait and every later one."""
        os.write(self._interrupt, b"!")

    def stop_listening(self) -> None:
        if self._source:
            self._source.close()
            self._source = None

    def close(self) -> None:
        self.stop_listening()
        os.close(self._interrupted)
        os.close(self._interrupt)
