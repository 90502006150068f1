"""Claims a small batch of attempts, sends them together, and records what came of each."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog

from callout.domain.attempts import Channel, Report
from callout.domain.errors import Unavailable
from callout.installation import Installation
from callout.store import outbox
from callout.store.columns import Row
from callout.store.deliveries import record_reports
from callout.telephony.carrier import Carrier
from callout.telephony.hooks import Hooks
from callout.telephony.twiml import REPEATS, Script

log = structlog.get_logger()

BATCH = 8


class Slots:
    """Caps requests in flight to Twilio, first come first served. `limit` is this worker's share."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.used = 0
        self._turn = asyncio.Lock()
        self._freed = asyncio.Event()

    async def take(self, wanted: int) -> int:
        """Waits for as many as are wanted or as the limit allows, and says how many that is."""
        async with self._turn:
            while self.used + min(wanted, self.limit) > self.limit:
                self._freed.clear()
                await self._freed.wait()
            taken = min(wanted, self.limit)
            self.used += taken
            return taken

    def give(self, count: int = 1) -> None:
        self.used -= count
        self._freed.set()

    @asynccontextmanager
    async def one(self) -> AsyncIterator[None]:
        await self.take(1)
        try:
            yield
        finally:
            self.give()


class Sender:
    def __init__(self, installation: Installation, carrier: Carrier, slots: Slots) -> None:
        self._installation, self._carrier, self._slots = installation, carrier, slots

    async def send(self, ids: list[int]) -> None:
        """Safe to repeat with the same ids, from anywhere."""
        try:
            while ids:
                # Slots come before the claim, so that nothing claimed waits, and a stand-down stops all but these.
                taken = await self._slots.take(len(ids))
                await self._send_now(ids[:taken])
                ids = ids[taken:]
        except Unavailable as error:
            # The leases lapse: what was not claimed is released again, and what was sent is searched for.
            log.warning("batch left for later", attempts=ids, why=error.message)

    async def _send_now(self, ids: list[int]) -> None:
        claimed: list[Row] = []
        try:
            claimed = await asyncio.to_thread(self._claim, ids)
        finally:
            self._slots.give(len(ids) - len(claimed))
        if claimed:
            reports = await asyncio.gather(*map(self._request, claimed))
            await asyncio.to_thread(self._record, claimed, reports)

    def _claim(self, ids: list[int]) -> list[Row]:
        with self._installation.db.write() as tx:
            return outbox.claim(tx, ids, self._installation.clock())

    async def _request(self, attempt: Row) -> Report:
        try:
            if attempt.channel is Channel.SMS:
                return await self._carrier.text(attempt.id, attempt.number, attempt.body)
            about = {"response": attempt.response_id, "heard": attempt.recipient_id, "attempt": attempt.id}
            ask, _, then = attempt.body.partition("\n")
            script = Script(ask, Hooks(self._installation.settings).url("key", **about), times=REPEATS, then=then)
            return await self._carrier.call(attempt.id, attempt.number, attempt.extension, script)
        finally:
            self._slots.give()

    def _record(self, claimed: list[Row], reports: list[Report]) -> None:
        by_id = {attempt.id: report for attempt, report in zip(claimed, reports, strict=True)}
        with self._installation.db.write() as tx:
            record_reports(tx, by_id, self._installation.clock(), {attempt.id: attempt.tries for attempt in claimed})
