"""What Callout costs while nothing happens, which is nearly always. It reads Linux's /proc."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks.postgresql import PostgreSQL
from benchmarks.rows import Row
from benchmarks.site import Site, invented_roster, site, wait_for

# A new PostgreSQL spends over three minutes on its first vacuuming.
_SETTLE_SECONDS = 230
# The period of the slowest regular work: the poll for replies, and PostgreSQL's checkpoints.
_WATCH_SECONDS = 300
_DAY = 24 * 3600


@dataclass(frozen=True)
class _Used:
    seconds: float
    # The bytes of the memory pages that it made dirty, and the bytes that it asked to write.
    dirtied: int
    written: int

    def __sub__(self, earlier: "_Used") -> "_Used":
        return _Used(self.seconds - earlier.seconds, self.dirtied - earlier.dirtied, self.written - earlier.written)


def _family(pid: int) -> Iterator[int]:
    yield pid
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(stat.read_text().rpartition(")")[2].split()[1]) == pid:
                yield int(stat.parent.name)


def _used(pid: int) -> _Used:
    """By a process and its children, alive or ended."""
    ticks = dirtied = written = 0
    for each in _family(pid):
        with suppress(FileNotFoundError, ProcessLookupError):
            ticks += sum(map(int, Path(f"/proc/{each}/stat").read_text().rpartition(")")[2].split()[11:15]))
            io = dict(line.split(": ") for line in Path(f"/proc/{each}/io").read_text().splitlines())
            dirtied, written = dirtied + int(io["write_bytes"]), written + int(io["wchar"])
    return _Used(ticks / os.sysconf("SC_CLK_TCK"), dirtied, written)


def idle() -> Iterator[Row]:
    """Both installations are watched at once. Each has had a call-out, which is closed."""
    with (
        PostgreSQL(durable=True) as postgresql,
        site(invented_roster(120)) as small,
        site(invented_roster(120), database_url=postgresql.new_database()) as large,
    ):
        pids = [_after_a_call_out(small), _after_a_call_out(large), postgresql.pid]
        time.sleep(_SETTLE_SECONDS)
        # The next one then falls just inside the watch.
        postgresql.execute("CHECKPOINT")
        time.sleep(10)
        before, began = list(map(_used, pids)), time.monotonic()
        time.sleep(_WATCH_SECONDS)
        on_sqlite, on_postgresql, server = (_used(pid) - used for pid, used in zip(pids, before, strict=True))
        seconds = time.monotonic() - began
        for agency in (small, large):
            agency.http.get("/healthz").raise_for_status()
    for name, used, written in (
        ("SQLite", on_sqlite, on_sqlite.dirtied),
        # It writes whole blocks. Linux counts one of them as all of the large page that holds it, up to 32 times more.
        ("PostgreSQL", on_postgresql, on_postgresql.dirtied + server.written),
    ):
        share, megabytes = used.seconds / seconds, written / 1e6 * _DAY / seconds
        yield Row(f"Idle on {name}: share of a core, with Valkey", f"{share:.2%}", "under 1%", share < 0.01)
        yield Row(f"Idle on {name}: written in a day", f"{megabytes:.0f} MB", "under 100 MB", megabytes < 100)
    yield Row("Idle on PostgreSQL: the database server's own share of a core", f"{server.seconds / seconds:.2%}")


def _after_a_call_out(agency: Site) -> int:
    """Returns the id of the server's process."""
    server, creates = agency.start("serve"), agency.twilio.api.creates
    incident_id = agency.order(squads="all", channels=["sms"])
    wait_for(lambda: len(creates) >= 120, 60, "the recall")
    agency.order(kind="stand_down", channels=["sms"])
    wait_for(lambda: len(creates) >= 240, 60, "the stand-down")
    agency.http.post(f"/api/v1/incidents/{incident_id}/close").raise_for_status()
    return server.popen.pid
