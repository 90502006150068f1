"""With no carrier limit, where Callout's own cost shows: against plain senders, and as roster and history grow."""

import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from benchmarks.baselines import bare_sdk, with_apprise
from benchmarks.rows import ROUND_TRIP, Row, at_most
from benchmarks.site import Site, invented_roster, site, wait_for
from callout.store import tables
from services.simulator.account import Account, Callbacks
from services.simulator.server import Simulator

_RUNS, _PAIRS = 3, 5


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    most_in_flight: int


def _recall(people: int, prepare: Callable[[Site], None] = lambda _: None) -> Run:
    """From posting the order until the last text is on record as sent. The endpoint sends no callbacks."""
    with site(invented_roster(people), Account(latency=ROUND_TRIP)) as agency:
        agency.twilio.faults.callbacks = {Callbacks.NEVER: 1}
        prepare(agency)
        server = agency.start("serve")
        seconds = _fan_out(agency, people, "Measured")
        return Run(seconds, server.peak_megabytes(), agency.twilio.api.most_in_flight)


def _fan_out(agency: Site, people: int, incident: str) -> float:
    def recorded() -> bool:
        with agency.installation.db.read() as tx:
            sending = (tables.attempts.c.state == "sending", tables.attempts.c.due_at.is_not(None))
            return not tx.scalar(sa.exists().where(*sending).select())

    creates = agency.twilio.api.creates
    before, began = len(creates), time.monotonic()
    agency.order(incident=incident, squads="all", channels=["sms"])
    wait_for(lambda: len(creates) >= before + people and recorded(), 300, "the fan-out", every=0.01)
    return time.monotonic() - began


def _baseline(sender: Callable[..., float], people: int, *more: str, account: Account) -> float:
    with Simulator(account) as twilio, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds = pool.submit(sender, twilio.url, people, *more).result()
        if len(twilio.messages.by_sid) != people:
            raise RuntimeError("The baseline did not send everything.")
        return seconds


def throughput() -> Iterator[Row]:
    """Each of our runs is set against the run of the threads just before it, and the worst pair is judged."""
    people, ours, theirs = 4000, [], []
    for _ in range(_PAIRS):
        theirs.append(_baseline(bare_sdk, people, account=Account(latency=ROUND_TRIP)))
        ours.append(_recall(people))
    ratios = [seconds / run.seconds for seconds, run in zip(theirs, ours, strict=True)]
    speed, bare = people / statistics.median(run.seconds for run in ours), people / statistics.median(theirs)
    in_flight, each = max(run.most_in_flight for run in ours), ", ".join(f"{ratio:.3f}" for ratio in ratios)
    yield Row(
        f"Unpaced, 4,000 people: speed ÷ 64 bare SDK threads, worst of {_PAIRS}",
        f"{min(ratios):.3f} ({each}; medians {speed:.0f} and {bare:.0f} a second; at most {in_flight} in flight)",
        "at least 1",
        min(ratios) >= 1 and in_flight <= 64,
    )
    account = Account(token="a" * 32, latency=ROUND_TRIP)
    apprise = people / _baseline(with_apprise, people, account.token, account=account)
    yield Row("The same: speed ÷ Apprise", f"{speed / apprise:.1f} ({apprise:.0f} a second)")


def scale() -> Iterator[Row]:
    small, large = _recall(2000), _recall(20_000)
    yield at_most(
        "20,000 people ÷ 2,000: time",
        large.seconds / small.seconds,
        11,
        f"{large.seconds:.1f} s, {small.seconds:.1f} s",
    )
    detail = f"{large.megabytes:.0f} MB, {small.megabytes:.0f} MB"
    yield at_most("20,000 people ÷ 2,000: peak memory", large.megabytes / small.megabytes, 2, detail)
    yield Row("20,000 people: peak memory", f"{large.megabytes:.0f} MB", "under 500 MB", large.megabytes < 500)


def history() -> Iterator[Row]:
    people = 2000
    fresh = statistics.median(_recall(people).seconds for _ in range(_RUNS))
    aged = statistics.median(_recall(people, lambda agency: _age(agency, people)).seconds for _ in range(_RUNS))
    yield at_most(
        "A recall of 2,000 with 200 past incidents ÷ with none", aged / fresh, 1.2, f"{aged:.2f} s, {fresh:.2f} s"
    )


def _age(agency: Site, people: int) -> None:
    """Runs one real recall of everyone, stands it down and closes it, then copies its rows 199 times."""
    server = agency.start("serve")
    _fan_out(agency, people, "Past")
    agency.order(incident="Past", kind="stand_down", channels=["sms"])
    wait_for(lambda: len(agency.twilio.api.creates) >= 2 * people, 60, "the stand-down")
    agency.http.post("/api/v1/incidents/1/close").raise_for_status()
    server.stop()
    copied = [tables.incidents, tables.orders, tables.notices, tables.responses, tables.recipients, tables.attempts]
    copied.append(tables.events)
    with agency.installation.db.write() as tx:
        tx.execute(tables.attempts.update().values(state="done", due_at=None))
        tx.execute(tables.orders.update().values(created_at=agency.installation.clock() - timedelta(days=30)))
        tx.execute(tables.recipients.update().values(due_at=None))
        last = {table: tx.scalar(sa.select(sa.func.max(table.c.id))) for table in copied}
        for copy in range(1, 200):
            for table in copied:
                owners = [
                    table if c.primary_key else next((k.column.table for k in c.foreign_keys), None) for c in table.c
                ]
                values = [c + copy * last[of] if of in last else c for c, of in zip(table.c, owners, strict=True)]
                tx.execute(
                    table.insert().from_select(list(table.c), sa.select(*values).where(table.c.id <= last[table]))
                )
