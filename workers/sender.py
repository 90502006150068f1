"""Claims a small batch of attempts, sends them together, and records what came of each."""

import asyncio

import structlog

from callout.domain.attempts import Channel, Report
from callout.domain.errors import Unavailable
from callout.installation import Installation
from callout.store import outbox
from callout.store.columns import Row
from callout.store.deliveries import record_reports
from callout.telephony.carrier import Carrier, NoSlot
from callout.telephony.hooks import Hooks
from callout.telephony.slots import Slots
from callout.telephony.twiml import REPEATS, Script

log = structlog.get_logger()

BATCH = 16


class Sender:
    def __init__(self, installation: Installation, carrier: Carrier) -> None:
        self._installation, self._carrier = installation, carrier
        self._hooks = Hooks(installation.settings)
        # Claiming a little ahead of the free slots keeps them full while a claim is being committed.
        self._claimed = Slots(carrier.slots.limit)

    async def send(self, ids: list[int]) -> None:
        """Safe to repeat with the same ids, from anywhere."""
        try:
            while ids:
                self._claimed.limit = self._carrier.slots.limit * 3 // 2
                taken = await self._claimed.take(len(ids))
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
            self._claimed.give(len(ids) - len(claimed))
        if claimed:
            reports = await asyncio.gather(*map(self._request, claimed))
            await asyncio.to_thread(self._record, claimed, reports)

    def _claim(self, ids: list[int]) -> list[Row]:
        with self._installation.db.write() as tx:
            return outbox.claim(tx, ids, self._installation.clock())

    async def _request(self, attempt: Row) -> Report | None:
        """None if no slot came free while the claim was fresh."""
        try:
            if attempt.channel is Channel.SMS:
                return await self._carrier.text(attempt.id, attempt.number, attempt.body)
            ask, _, then = attempt.body.partition("\n")
            script = Script(ask, self._hooks.url(attempt.keys_to, attempt=attempt.id), times=REPEATS, then=then)
            return await self._carrier.call(attempt.id, attempt.number, attempt.extension, script)
        except NoSlot:
            return None
        finally:
            self._claimed.give()

    def _record(self, claimed: list[Row], reports: list[Report | None]) -> None:
        made = {attempt.id: report for attempt, report in zip(claimed, reports, strict=True) if report}
        with self._installation.db.write() as tx:
            now = self._installation.clock()
            record_reports(tx, made, now, {attempt.id: attempt.tries for attempt in claimed})
            for attempt in claimed:
                if attempt.id not in made:
                    outbox.unclaim(tx, attempt, now)
