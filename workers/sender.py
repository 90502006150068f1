"""Claims a small batch of attempts, sends them together, and records what came of each."""

import asyncio
from collections import defaultdict

import structlog

from callout.domain.attempts import CarrierResult, Cause, Channel
from callout.domain.errors import Unavailable
from callout.domain.speech import spoken_number
from callout.installation import Installation
from callout.mail import MailError, send_mail
from callout.store import outbox
from callout.store.columns import Row
from callout.store.deliveries import record_reports
from callout.store.failover import account_in_use
from callout.telephony.carrier import Carrier, NoSlot, through
from callout.telephony.hooks import Hooks
from callout.telephony.slots import Slots
from callout.telephony.twiml import REPEATS, Script

log = structlog.get_logger()

BATCH = 16
# Mail servers allow a sender few at once.
_MAIL_CONNECTIONS = 3


class Sender:
    def __init__(self, installation: Installation, carriers: list[Carrier]) -> None:
        self._installation, self._carriers, self._slots = installation, carriers, carriers[0].slots
        self._mail_slots = asyncio.Semaphore(_MAIL_CONNECTIONS)
        self._hooks = Hooks(installation.settings)
        # Claiming a little ahead of the free slots keeps them full while a claim is being committed.
        self._claimed = Slots(self._slots.limit)

    async def send(self, ids: list[int]) -> None:
        """Safe to repeat with the same ids, from anywhere."""
        try:
            while ids:
                self._claimed.limit = self._slots.limit * 3 // 2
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
            account = account_in_use(tx) if self._carriers[1:] else 0
            return outbox.claim(tx, ids, self._installation.clock(), account)

    async def _request(self, attempt: Row) -> CarrierResult | None:
        """None if no slot came free while the claim was fresh."""
        try:
            if attempt.channel is Channel.EMAIL:
                return await self._mail(attempt)
            carrier = through(self._carriers, attempt.account)
            if attempt.channel is Channel.SMS:
                return await carrier.text(attempt.id, attempt.number, attempt.body)
            # The words may be from before a change of account, and must give the number that works.
            words = attempt.body
            for other in self._carriers:
                words = words.replace(spoken_number(other.account.number), spoken_number(carrier.account.number))
            ask, _, then = words.partition("\n")
            script = Script(ask, self._hooks.url(attempt.keys_to, attempt=attempt.id), times=REPEATS, then=then)
            return await carrier.call(attempt.id, attempt.number, attempt.extension, script)
        except NoSlot:
            return None
        finally:
            self._claimed.give()

    async def _mail(self, attempt: Row) -> CarrierResult | None:
        installation, (subject, _, body) = self._installation, attempt.body.partition("\n")
        if not installation.settings.smtp_host:
            return CarrierResult(cause=Cause.FAILED)
        try:
            await asyncio.wait_for(self._mail_slots.acquire(), 1)
        except TimeoutError:
            return None
        try:
            return await send_mail(installation.settings, attempt.number, subject, body, installation.clock())
        except MailError as error:
            return error.report
        finally:
            self._mail_slots.release()

    def _record(self, claimed: list[Row], reports: list[CarrierResult | None]) -> None:
        made = {attempt.id: report for attempt, report in zip(claimed, reports, strict=True) if report}
        gone = defaultdict(list)
        for attempt in claimed:
            if attempt.id in made and made[attempt.id].sid:
                gone[attempt.order_id, str(attempt.channel)].append(attempt.id)
        for (order_id, lane), ids in gone.items():
            log.info("sent", order=order_id, attempts=ids, lane=lane)
        with self._installation.db.write() as tx:
            now = self._installation.clock()
            record_reports(tx, made, now, {attempt.id: attempt.tries for attempt in claimed})
            for attempt in claimed:
                if attempt.id not in made:
                    outbox.unclaim(tx, attempt, now)
