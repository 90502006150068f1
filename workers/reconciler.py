"""Asks Twilio about sends whose outcome never came back: those it may or may not have, and those with no callback."""

import asyncio
from datetime import datetime, timedelta

import sqlalchemy as sa
import structlog

from callout.domain.attempts import BY_PHONE, CarrierResult, Cause, Channel, State
from callout.installation import Installation
from callout.store.bulk import update_each
from callout.store.columns import Row
from callout.store.deliveries import not_found, record_reports
from callout.store.outbox import due_in
from callout.store.tables import attempts
from callout.telephony.carrier import LONGEST_CALL, Carrier, CarrierError, through

log = structlog.get_logger()

_SEARCHES, _CHECKS = 64, 16
# When Twilio cannot be asked either, the send is repeated this long after it began.
_SEARCH_FOR = timedelta(seconds=20)
_ASK_AGAIN = timedelta(seconds=2)
_CALL_CHECKS = timedelta(seconds=15)
# Some carriers never confirm delivery, and the text stays "sent" for good.
_CHECK_TEXTS_FOR = timedelta(hours=1)

_DUE = sa.select(attempts).where(attempts.c.due_at <= sa.bindparam("now")).order_by(attempts.c.due_at)
_UNKNOWN = _DUE.where(attempts.c.state == State.UNKNOWN).limit(_SEARCHES)
_UNFINISHED = _DUE.where(attempts.c.state == State.SENT, attempts.c.channel == sa.bindparam("lane")).limit(_CHECKS)


class Reconciler:
    def __init__(self, installation: Installation, carriers: list[Carrier]) -> None:
        self._installation, self._carriers = installation, carriers

    async def search_once(self) -> bool:
        """Whether there was anything to do."""
        unknown, known = await asyncio.to_thread(self._unknown)
        if unknown:
            found = await asyncio.gather(*(self._search(attempt, known) for attempt in unknown))
            await asyncio.to_thread(self._record_searches, list(zip(unknown, found, strict=True)))
        return bool(unknown)

    async def check_once(self) -> bool:
        """Whether there was anything to do."""
        due = await asyncio.to_thread(self._unfinished)
        if due:
            reports = await asyncio.gather(*map(self._check, due))
            await asyncio.to_thread(self._record_checks, list(zip(due, reports, strict=True)))
        return bool(due)

    def _unknown(self) -> tuple[list[Row], set[str]]:
        with self._installation.db.read() as tx:
            unknown = list(tx.execute(_UNKNOWN, {"now": self._installation.clock()}))
            if not unknown:
                return [], set()
            others = attempts.c.number.in_({attempt.number for attempt in unknown})
            return unknown, set(tx.scalars(sa.select(attempts.c.sid).where(others, attempts.c.sid.is_not(None))))

    async def _search(self, attempt: Row, known: set[str]) -> CarrierResult | CarrierError | None:
        # A mail server cannot be asked what it has had.
        if attempt.channel is Channel.EMAIL:
            return None
        carrier = through(self._carriers, attempt.account)
        try:
            found = await carrier.search(attempt.channel, attempt.number, attempt.body, attempt.started_at, known)
        except CarrierError as error:
            log.warning("could not search for a send", attempt=attempt.id, why=str(error))
            return error
        # Two people may share a phone, and one send must not stand for both.
        known.add(found.sid or "" if found else "")
        return found

    def _record_searches(self, results: list[tuple[Row, CarrierResult | CarrierError | None]]) -> None:
        with self._installation.db.write() as tx:
            now = self._installation.clock()
            record_reports(tx, {row.id: found for row, found in results if isinstance(found, CarrierResult)}, now)
            patient = [
                r.id for r, found in results if isinstance(found, Exception) and now < r.started_at + _SEARCH_FOR
            ]
            later = attempts.update().where(attempts.c.id.in_(patient), attempts.c.state == State.UNKNOWN)
            tx.execute(later.values(due_at=now + _ASK_AGAIN))
            not_found(tx, {row.id: row.tries for row, _ in results if row.id not in patient}, now)

    def _unfinished(self) -> list[Row]:
        """Calls first: a ladder waits for its call to end, and an unwanted one should stop ringing."""
        with self._installation.db.read() as tx:
            now = self._installation.clock()
            return [row for lane in reversed(BY_PHONE) for row in tx.execute(_UNFINISHED, {"now": now, "lane": lane})]

    async def _check(self, attempt: Row) -> CarrierResult | None:
        carrier = through(self._carriers, attempt.account)
        try:
            report = await carrier.status(attempt.channel, attempt.sid)
            if attempt.channel is Channel.VOICE and attempt.withdrawn and report.status in ("queued", "ringing"):
                await carrier.hang_up_if_ringing(attempt.sid)
            return report
        except CarrierError as error:
            log.warning("could not check a send", attempt=attempt.id, why=str(error))
            return None

    def _record_checks(self, results: list[tuple[Row, CarrierResult | None]]) -> None:
        with self._installation.db.write() as tx:
            now = self._installation.clock()
            ids = [row.id for row, _ in results]
            still = set(tx.scalars(sa.select(attempts.c.id).where(attempts.c.id.in_(ids), due_in(State.SENT, now))))
            update_each(
                tx, attempts, {row.id: {"due_at": _next_check(row, now)} for row, _ in results if row.id in still}
            )
            news = {row.id: self._or_given_up(row, report, now) for row, report in results}
            record_reports(tx, {attempt_id: report for attempt_id, report in news.items() if report}, now)

    def _or_given_up(self, attempt: Row, report: CarrierResult | None, now: datetime) -> CarrierResult | None:
        """No call lasts this long, so the ladder does not wait on one that Twilio never reports as ended."""
        longest = LONGEST_CALL + timedelta(seconds=self._installation.settings.ring_seconds)
        if attempt.channel is Channel.VOICE and not (report and report.final) and now > attempt.sent_at + longest:
            return CarrierResult(attempt.sid, "failed", final=True, cause=Cause.FAILED)
        return report


def _next_check(attempt: Row, now: datetime) -> datetime | None:
    if attempt.channel is Channel.VOICE:
        return now + _CALL_CHECKS
    age: timedelta = now - attempt.sent_at
    return now + 2 * age if age < _CHECK_TEXTS_FOR else None
