"""Which worker dispatches, and which workers are alive.

A lease holds for a term after it was written, or after the last beat of its holder's pulse.
"""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from callout.store.bulk import put
from callout.store.pulses import last_beats
from callout.store.rows.system import LeaseRow
from callout.store.system_tables import leases

TERM = timedelta(seconds=5)
# Even with a pulse a lease is written this often, so that a disk that is full or failing shows in health.
REWRITE = timedelta(minutes=1)
_DISPATCHER = "dispatcher"

_ALL = sa.select(leases)
_STALLED = _ALL.where(leases.c.stalled != "")
# Only columns that every format has, because a restore asks this of a database that it has not migrated.
_WORKERS = sa.select(leases.c.holder, leases.c.until).where(leases.c.name != _DISPATCHER)


def _holds(until: datetime, now: datetime) -> bool:
    # A lease that ends further off than any could was written before the clock was set back.
    return now <= until <= now + 4 * TERM


def _live(tx: sa.Connection, rows: Sequence[Any], now: datetime, beating: Collection[str] = ()) -> list[Any]:
    doubtful = {row.holder for row in rows if not _holds(row.until, now)}.difference(beating)
    alive = {*beating, *(holder for holder, at in last_beats(tx, doubtful).items() if _holds(at + TERM, now))}
    return [row for row in rows if row.holder in alive or _holds(row.until, now)]


def renew(
    tx: sa.Connection,
    worker: str,
    now: datetime,
    *,
    broker_down: bool,
    stalled: Collection[str] = (),
    has_pulse: bool = False,
) -> tuple[bool, int]:
    """Whether this worker now holds the dispatcher's lease, and how many workers are alive.

    `has_pulse` says that its pulse has just beaten. It then writes only what has changed.
    """
    stored = tx.execute(_ALL).all()
    live = {row.name: row for row in _live(tx, stored, now, [worker] if has_pulse else [])}
    if lapsed := [row.name for row in stored if row.name not in live]:
        tx.execute(leases.delete().where(leases.c.name.in_(lapsed)))
    dispatching = _DISPATCHER not in live or live[_DISPATCHER].holder == worker
    report = {"broker_down": broker_down, "stalled": ", ".join(stalled)}
    for name in (worker, _DISPATCHER) if dispatching else (worker,):
        row = live.get(name)
        is_current = row and abs(now - row.until) < REWRITE and report.items() <= row._asdict().items()
        if not (has_pulse and is_current):
            put(tx, leases, name=name, holder=worker, until=now + TERM, **report)
    return dispatching, len({worker, *live} - {_DISPATCHER})


def resign(tx: sa.Connection, worker: str) -> None:
    tx.execute(leases.delete().where(leases.c.holder == worker))


def dispatcher(tx: sa.Connection, now: datetime) -> LeaseRow | None:
    """The dispatcher's lease or, once that has lapsed, that of any live worker, which takes over within a second."""
    row = min(_live(tx, tx.execute(_ALL).all(), now), key=lambda row: row.name != _DISPATCHER, default=None)
    return LeaseRow(row.name, row.holder, row.until, row.broker_down) if row else None


def stalled_duties(tx: sa.Connection, now: datetime) -> list[str]:
    """As the live workers report them."""
    return sorted({duty for row in _live(tx, tx.execute(_STALLED).all(), now) for duty in row.stalled.split(", ")})


def live_workers(tx: sa.Connection, now: datetime) -> int:
    return len(_live(tx, tx.execute(_WORKERS).all(), now))
