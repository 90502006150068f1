"""Sends claimed e-mails, keeps their leases while the server thinks, and records each as soon as it is answered."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial

import sqlalchemy as sa
import structlog

from callout.bad_rows import each_alone
from callout.channels.email_retries import MailRetries, Setback
from callout.channels.transport import Pace, Transport
from callout.domain.attempts import CarrierResult, Channel
from callout.domain.causes import Cause
from callout.domain.errors import Unavailable
from callout.installation import Installation
from callout.mail import MailError
from callout.mail.message import compose
from callout.mail.pool import Pool
from callout.store import lanes, mail_attempts, outbox
from callout.store.deliveries import record_results
from callout.store.rows.attempts import ClaimedRow
from callout.telephony.slots import Slots

log = structlog.get_logger()

# Exchange Online allows a mailbox no more at once.
_CONNECTIONS = 3
_TURN_SECONDS = 1
_WINDOW = 128
# A send that takes longer counts against the lane, whose alarm follows 15 seconds later.
_SLOW = timedelta(seconds=15)
# Inside the minute that systemd and Compose give a worker to stop.
_STOP_SECONDS = 30
_MOST_TRIES_TO_RECORD = 60


class Mailer(Transport):
    def __init__(self, installation: Installation) -> None:
        self._installation, self._retries = installation, MailRetries()
        self._pool, self._loop = Pool(installation.settings, installation.clock), asyncio.get_running_loop()
        self._turns, self.claims = Slots(_CONNECTIONS), Slots(_WINDOW)
        self._in_hand: dict[ClaimedRow, datetime] = {}
        self._stopping = False

    def pace(self) -> Pace:
        return Pace(self._installation.settings.emails_per_second, _WINDOW)

    def keep_up(self, tx: sa.Connection, workers: int) -> None:
        self._turns.limit = max(1, _CONNECTIONS // workers)
        if self._pool.has_idle:
            asyncio.run_coroutine_threadsafe(self._pool.close_idle(), self._loop)
        self._keep_leases(tx)

    async def _take_turn(self) -> bool:
        """Whether a connection came free while the claim was fresh."""
        try:
            async with asyncio.timeout(_TURN_SECONDS):
                await self._turns.take()
        except TimeoutError:
            return False
        if self._stopping:
            self._turns.give()
        return not self._stopping

    async def send(self, attempt: ClaimedRow) -> None:
        """It records each outcome itself, since the rest of a batch may wait minutes for the server."""
        if not await self._take_turn():
            return await asyncio.to_thread(self._put_back, attempt)
        self._in_hand[attempt] = self._installation.clock()
        try:
            outcome = await self._converse(attempt)
            record = partial(self._record, attempt, outcome)
            # An acceptance that is not recorded would be sent again, so it waits for the database.
            for tries_left in reversed(range(_MOST_TRIES_TO_RECORD)):
                try:
                    return await asyncio.to_thread(each_alone, [attempt.id], record, self._set_aside)
                except Unavailable:
                    if self._stopping or not tries_left:
                        raise
                    await asyncio.sleep(_TURN_SECONDS)
        finally:
            del self._in_hand[attempt]

    def _put_back(self, attempt: ClaimedRow) -> None:
        with self._installation.db.write() as tx:
            outbox.unclaim(tx, attempt, self._installation.clock())

    def _keep_leases(self, tx: sa.Connection) -> None:
        if not (in_hand := self._in_hand.copy()):
            return
        now = self._installation.clock()
        # What has just been recorded is no longer being waited for.
        waiting = mail_attempts.extend_leases(tx, in_hand, now)
        if now - (began := min((in_hand[attempt] for attempt in waiting), default=now)) >= _SLOW:
            slow = lanes.Signal(Channel.EMAIL, Cause.MAIL_AWAY, code=None, started_at=began, late=False, account=0)
            lanes.observe(tx, [slow], lanes.troubled(tx), now)

    async def close(self) -> None:
        """Waits a while for the answers that are due, since an e-mail left without one is sent again."""
        self._stopping = True
        with suppress(TimeoutError):
            async with asyncio.timeout(_STOP_SECONDS):
                while self._in_hand:
                    await asyncio.to_thread(self._keep_leases_alone)
                    await asyncio.sleep(0.2)
        await self._pool.close()

    async def _converse(self, attempt: ClaimedRow) -> CarrierResult | Setback:
        settings, (subject, _, body) = self._installation.settings, attempt.body.partition("\n")
        try:
            if not settings.smtp_host:
                return CarrierResult(cause=Cause.FAILED)
            mail = compose(settings, attempt.number, subject, body, self._installation.clock(), attempt.id)
            result = await self._pool.send(mail)
        except MailError as error:
            log.warning("an e-mail was not taken", attempt=attempt.id, why=str(error).replace(attempt.number, "…"))
            return self._retries.failed(attempt, error)
        except Exception:
            log.exception("failed on one attempt, which is given up", attempt=attempt.id)
            return CarrierResult(cause=Cause.FAULT)
        finally:
            self._turns.give()
        self._retries.accepted(attempt)
        log.info("sent", order=attempt.order_id, attempts=[attempt.id], lane=str(Channel.EMAIL))
        return result

    def _record(self, attempt: ClaimedRow, outcome: CarrierResult | Setback, _: Sequence[int]) -> None:
        with self._installation.db.write() as tx:
            now, tries = self._installation.clock(), {attempt.id: attempt.tries}
            if isinstance(outcome, CarrierResult):
                record_results(tx, {attempt.id: outcome}, now, tries)
                return
            if outcome.its_own:
                mail_attempts.defer(tx, attempt, outcome.result, now)
            else:
                record_results(tx, {attempt.id: outcome.result}, now, tries)
            if outcome.last:
                mail_attempts.give_up(tx, attempt, now)

    def _set_aside(self, attempt_id: int) -> None:
        with self._installation.db.write() as tx:
            outbox.fail_unreadable(tx, attempt_id, self._installation.clock())

    def _keep_leases_alone(self) -> None:
        with suppress(Unavailable), self._installation.db.write() as tx:
            self._keep_leases(tx)
