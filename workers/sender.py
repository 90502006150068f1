"""Claims a small batch of attempts, sends them together, and records what came of each."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import structlog

from callout.bad_rows import each_alone
from callout.channels.transport import Transport
from callout.domain.attempts import CarrierResult, Channel
from callout.domain.causes import Cause
from callout.domain.errors import Unavailable
from callout.installation import Installation
from callout.store import outbox
from callout.store.deliveries import record_results
from callout.store.failover import on_second_account
from callout.store.rows.attempts import ClaimedRow
from callout.telephony.carrier import NoSlot
from callout.telephony.slots import Slots
from workers.isolation import Stalls
from workers.witness import Witness

log = structlog.get_logger()


class Sender:
    def __init__(
        self, installation: Installation, transports: Mapping[Channel, Transport], stalls: Stalls, witness: Witness
    ) -> None:
        self._installation, self._transports, self._stalls, self._witness = installation, transports, stalls, witness

    async def send(self, ids: list[int], lane: str = Channel.SMS) -> None:
        """Safe to repeat with the same ids, from anywhere. `lane` says only whose room they wait for."""
        claims = self._transports[Channel(lane)].claims
        try:
            while ids:
                taken = await claims.take(len(ids))
                await self._send_now(ids[:taken], claims)
                ids = ids[taken:]
        except Unavailable as error:
            # The leases lapse: what was not claimed is released again, and what was sent is searched for.
            log.warning("batch left for later", attempts=ids, why=error.message)

    async def _send_now(self, ids: list[int], claims: Slots) -> None:
        claimed: list[ClaimedRow] = []
        try:
            if await self._witness.permits():
                claimed = await asyncio.to_thread(self._claim, ids)
        finally:
            claims.give(len(ids) - len(claimed))
        results: dict[ClaimedRow, CarrierResult | None] = {}
        await asyncio.gather(*(self._request(attempt, claims, results) for attempt in claimed))
        if ours := [attempt for attempt in claimed if attempt in results]:
            await asyncio.to_thread(self._record, ours, [results[attempt] for attempt in ours])

    def _claim(self, ids: list[int]) -> list[ClaimedRow]:
        with self._stalls.watching("sending"), self._installation.db.write() as tx:
            moved = on_second_account(tx) if self._installation.settings.second_twilio_account_sid else ()
            claimed, vault = outbox.claim(tx, ids, self._installation.clock(), moved), self._installation.vault
            return [replace(e, body=vault.open_links(tx, e.body)) if "/sealed:" in e.body else e for e in claimed]

    async def _request(
        self, attempt: ClaimedRow, claims: Slots, results: dict[ClaimedRow, CarrierResult | None]
    ) -> None:
        """Adds what is left to record. None there means that no slot came free while the claim was fresh."""
        try:
            if result := await self._transports[attempt.channel].send(attempt):
                results[attempt] = result
        except NoSlot:
            results[attempt] = None
        except Unavailable as error:
            log.warning("attempt left for later", attempt=attempt.id, why=error.message)
        except Exception:
            log.exception("failed on one attempt, which is given up", attempt=attempt.id)
            results[attempt] = CarrierResult(cause=Cause.FAULT)
        finally:
            claims.give()

    def _record(self, claimed: list[ClaimedRow], results: list[CarrierResult | None]) -> None:
        made = {attempt.id: result for attempt, result in zip(claimed, results, strict=True) if result}
        gone = defaultdict(list)
        for attempt in claimed:
            if attempt.id in made and made[attempt.id].sid:
                gone[attempt.order_id, str(attempt.channel)].append(attempt.id)
        for (order_id, lane), ids in gone.items():
            log.info("sent", order=order_id, attempts=ids, lane=lane)
        by_id, installation = {attempt.id: attempt for attempt in claimed}, self._installation

        def record(ids: Sequence[int]) -> None:
            with installation.db.write() as tx:
                now, tries = installation.clock(), {attempt_id: by_id[attempt_id].tries for attempt_id in ids}
                record_results(tx, {key: made[key] for key in ids if key in made}, now, tries)
                for attempt_id in set(ids) - made.keys():
                    outbox.unclaim(tx, by_id[attempt_id], now)

        each_alone(list(by_id), record, partial(fail_attempt, installation))


def fail_attempt(installation: Installation, attempt_id: int) -> None:
    with installation.db.write() as tx:
        outbox.fail_unreadable(tx, attempt_id, installation.clock())
