"""A worker's sign of life that writes nothing to disk, where even the smallest commit writes 8 KB.

A pulse is the time of the worker's last beat, kept where any process can read it and where it vanishes with the
worker: in the name of a connection on PostgreSQL, and in the length of a lock on the database's folder on SQLite.
"""

import fcntl
import os
import struct
import sys
import time
import zlib
from collections.abc import Collection
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa

from callout.store.own_connection import NoConnection, OwnConnection

_TRY_AGAIN_SECONDS = 60
# Linux's `struct flock`: type, whence, start, length and process id.
_FLOCK = struct.Struct("hhqqi0q")
# Each worker locks within a stretch of its own, which has room for the tenths of a second until 2187.
_STRETCH = 2**36
_STRETCHES = 2**26
_NAMES = sa.text(
    "SELECT application_name FROM pg_stat_activity"
    " WHERE datname = current_database() AND application_name ~ '^callout [^ ]+ [0-9]{1,11}$'"
)


def _open_folder(engine: sa.Engine) -> int:
    """Not the database itself: closing any descriptor of it would drop SQLite's own locks."""
    return os.open(Path(str(engine.url.database)).resolve().parent, os.O_RDONLY)


def _lock(folder: int, worker: str, kind: int, start: int, length: int) -> int:
    """Sets or clears a lock, or with `F_WRLCK` only looks for one. Returns the length of the lock, or 0 for none."""
    if sys.platform != "linux":
        raise OSError("only Linux has locks that belong to a descriptor")
    start += zlib.crc32(worker.encode()) % _STRETCHES * _STRETCH
    command = fcntl.F_OFD_GETLK if kind == fcntl.F_WRLCK else fcntl.F_OFD_SETLK
    kind, _, _, length, _ = _FLOCK.unpack(
        fcntl.fcntl(folder, command, _FLOCK.pack(kind, os.SEEK_SET, start, length, 0))
    )
    return 0 if kind == fcntl.F_UNLCK else length


class _InLock:
    def __init__(self, engine: sa.Engine) -> None:
        self._folder = _open_folder(engine)

    def show(self, worker: str, tenths: int) -> None:
        _lock(self._folder, worker, fcntl.F_RDLCK, 0, tenths)
        # The clock may have been set back.
        _lock(self._folder, worker, fcntl.F_UNLCK, tenths, _STRETCH - tenths)

    def close(self) -> None:
        os.close(self._folder)


class _InName(OwnConnection):
    def show(self, worker: str, tenths: int) -> None:
        self.run("SELECT set_config('application_name', %s, false)", f"callout {worker} {tenths}")


class Pulse:
    def __init__(self, engine: sa.Engine, worker: str) -> None:
        self._engine, self._worker = engine, worker
        self._place: _InLock | _InName | None = None
        self._try_at = 0.0

    def beat(self, now: datetime) -> bool:
        """Whether others can see it. They cannot through a pooler, or with SQLite on a system other than Linux."""
        if self._place is None and time.monotonic() < self._try_at:
            return False
        try:
            self._place = self._place or (_InLock if self._engine.name == "sqlite" else _InName)(self._engine)
            self._place.show(self._worker, int(now.timestamp() * 10))
        except (OSError, NoConnection):
            self.close()
            self._try_at = time.monotonic() + _TRY_AGAIN_SECONDS
        return self._place is not None

    def close(self) -> None:
        if self._place:
            self._place.close()
            self._place = None


def last_beats(tx: sa.Connection, workers: Collection[str]) -> dict[str, datetime]:
    """For those of these workers that have a pulse."""
    if not workers:
        return {}
    if tx.dialect.name == "sqlite":
        tenths = _lock_lengths(tx.engine, workers)
    else:
        tenths = {worker: int(at) for _, worker, at in map(str.split, tx.scalars(_NAMES))}
    return {worker: datetime.fromtimestamp(tenths[worker] / 10, UTC) for worker in workers if tenths.get(worker)}


def _lock_lengths(engine: sa.Engine, workers: Collection[str]) -> dict[str, int]:
    try:
        folder = _open_folder(engine)
        try:
            return {worker: _lock(folder, worker, fcntl.F_WRLCK, 0, 1) for worker in workers}
        finally:
            os.close(folder)
    except OSError:
        return {}
