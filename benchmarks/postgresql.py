"""A PostgreSQL server that belongs to one run of the tests or of a benchmark."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any, Self

import psycopg

_HASTE = ["-F", "-c", "autovacuum=off", "-c", "full_page_writes=off", "-c", "jit=off"]


def find_program(name: str) -> str | None:
    versions = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return shutil.which(name) or (str(versions[-1]) if versions else None)


def _program(name: str) -> str:
    found = find_program(name)
    assert found, "PostgreSQL's server programs are needed: apt-get install postgresql"
    return found


class PostgreSQL:
    """On a private socket, and at `address` if it has one. `durable` keeps fsync on, for measuring."""

    def __init__(self, durable: bool = False, *, address: str = "", standby_of: "PostgreSQL | None" = None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="callout-pg-"))
        self._data, self._durable = str(self.folder / "data"), durable
        self.address = address
        # PostgreSQL refuses to run as root.
        self._as: dict[str, Any] = {"user": "nobody", "cwd": self.folder} if os.geteuid() == 0 else {}
        if self._as:
            shutil.chown(self.folder, "nobody")
        if standby_of:
            make = [_program("pg_basebackup"), "-h", standby_of.address or str(standby_of.folder), "-R", "-c", "fast"]
        else:
            make = [_program("initdb"), "-A", "trust", "-E", "UTF8", "--no-locale"]
        subprocess.run([*make, "-D", self._data, "-U", "callout", "-N"], check=True, capture_output=True, **self._as)
        if address:
            with Path(self._data, "pg_hba.conf").open("a") as rules:
                rules.write("host replication callout 127.0.0.0/8 trust\n")
        self.start()

    def url(self, name: str) -> str:
        return f"postgresql://callout@/{name}?host={self.folder}"

    def start(self) -> None:
        options = ["-k", str(self.folder), "-c", f"listen_addresses={self.address}", *([] if self._durable else _HASTE)]
        command = [_program("postgres"), "-D", self._data, *options]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as)
        self.pid, deadline = self._process.pid, time.monotonic() + 30
        while True:
            try:
                return self.execute("SELECT 1")
            except psycopg.OperationalError:
                assert time.monotonic() < deadline, "PostgreSQL did not start"
                time.sleep(0.05)

    def stop(self) -> None:
        self._process.send_signal(signal.SIGINT)
        self._process.wait()

    def crash(self) -> None:
        """With no checkpoint, and nothing more sent to a standby."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()

    def execute(self, statement: str, database: str = "postgres") -> None:
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self) -> str:
        name = f"callout_{uuid.uuid4().hex}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        shutil.rmtree(self.folder)
