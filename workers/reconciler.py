"""Asks Twilio about sends whose outcome never came back: those it may or may not have, and those with no callback."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

import sqlalchemy as sa
import structlog

from callout.bad_rows import each_alone
from callout.channels.transport import Transport
from callout.domain.attempts import BY_PHONE, CarrierResult, Channel, State
from callout.domain.causes import Cause
from callout.installation import Installation
from callout.store.deliveries import check_again, not_found, record_results, search_again, watch_given_up
from callout.store.rows import fetch
from callout.store.rows.attempts import AttemptRow
from callout.store.tables import attempts
from callout.telephony.carrier import LONGEST_CALL, Carrier, CarrierError, through
from workers.sender import fail_attempt

log = structlog.get_logger()

_SEARCHES, _CHECKS = 64, 16
# When Twilio cannot be asked either, the send is repeated this long after it began.
_SEARCH_FOR = timedelta(seconds=20)
_ASK_AGAIN = timedelta(seconds=2)
_CALL_CHECKS = timedelta(seconds=15)
# Some carriers never confirm delivery, and the text stays "sent" for good.
_CHECK_TEXTS_FOR = timedelta(hours=1)
_LONGEST_QUEUE = timedelta(hours=24)

_DUE = sa.select(attempts.c.id).where(attempts.c.due_at <= sa.bindparam("now")).order_by(attempts.c.due_at)
_UNKNOWN = _DUE.where(attempts.c.state == State.UNKNOWN).limit(_SEARCHES)
_UNFINISHED = _DUE.where(
    attempts.c.state.in_([State.SENT, State.FAILED]), attempts.c.channel == sa.bindparam("lane")
).limit(_CHECKS)


class Reconciler:
    def __init__(
        self, installation: Installation, carriers: list[Carrier], transports: Mapping[Channel, Transport]
    ) -> None:
        self._installation, self._carriers, self._transports = installation, carriers, transports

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

    def _read(self, ids: Sequence[int]) -> list[AttemptRow]:
        found: dict[int, AttemptRow] = {}

        def read(tx: sa.Connection, some: Sequence[int]) -> None:
            found.update(
                (row.id, row) for row in fetch(tx, AttemptRow, sa.select(attempts).where(attempts.c.id.in_(some)))
            )

        self._each_alone(self._installation.db.read, ids, read)
        return [found[attempt_id] for attempt_id in ids if attempt_id in found]

    def _each_alone(
        self,
        transaction: Callable[[], AbstractContextManager[sa.Connection]],
        ids: Sequence[int],
        work: Callable[[sa.Connection, Sequence[int]], None],
    ) -> None:
        def within(some: Sequence[int]) -> None:
            with transaction() as tx:
                work(tx, some)

        each_alone(ids, within, partial(fail_attempt, self._installation))

    def _unknown(self) -> tuple[list[AttemptRow], set[str]]:
        with self._installation.db.read() as tx:
            ids = tx.scalars(_UNKNOWN, {"now": self._installation.clock()}).all()
        if not (unknown := self._read(ids)):
            return [], set()
        with self._installation.db.read() as tx:
            unknown = [replace(each, body=self._installation.vault.open_links(tx, each.body)) for each in unknown]
            others = attempts.c.number.in_({attempt.number for attempt in unknown})
            return unknown, set(tx.scalars(sa.select(attempts.c.sid).where(others, attempts.c.sid.is_not(None))))

    async def _search(self, attempt: AttemptRow, known: set[str]) -> CarrierResult | CarrierError | None:
        try:
            found = await self._transports[attempt.channel].find(attempt, known)
        except CarrierError as error:
            log.warning("could not search for a send", attempt=attempt.id, why=str(error))
            return error
        # Two people may share a phone, and one send must not stand for both.
        known.add(found.sid or "" if found else "")
        return found

    def _record_searches(self, searches: list[tuple[AttemptRow, CarrierResult | CarrierError | None]]) -> None:
        by_id = {search[0].id: search for search in searches}

        def record(tx: sa.Connection, ids: Sequence[int]) -> None:
            now, some = self._installation.clock(), [by_id[attempt_id] for attempt_id in ids]
            record_results(tx, {row.id: found for row, found in some if isinstance(found, CarrierResult)}, now)
            patient = [
                row.id for row, found in some if isinstance(found, Exception) and now < _began(row) + _SEARCH_FOR
            ]
            search_again(tx, patient, now + _ASK_AGAIN)
            not_found(tx, {row.id: row.tries for row, _ in some if row.id not in patient}, now)

        self._each_alone(self._installation.db.write, list(by_id), record)

    def _unfinished(self) -> list[AttemptRow]:
        """Calls first: a ladder waits for its call to end, and an unwanted one should stop ringing."""
        with self._installation.db.read() as tx:
            now = self._installation.clock()
            ids = [key for lane in reversed(BY_PHONE) for key in tx.scalars(_UNFINISHED, {"now": now, "lane": lane})]
        return self._read(ids)

    async def _check(self, attempt: AttemptRow) -> CarrierResult | None:
        carrier, sid, result = through(self._carriers, attempt.account), attempt.sid or "", None
        unwanted = attempt.withdrawn or attempt.state is State.FAILED or self._is_overlong(attempt)
        try:
            result = await carrier.status(attempt.channel, sid)
        except CarrierError as error:
            log.warning("could not check a send", attempt=attempt.id, why=str(error))
        # Twilio keeps a call in its queue for up to a day, and would then say "Report now".
        not_picked_up = not (result and (result.final or result.status == "in-progress"))
        if attempt.channel is Channel.VOICE and unwanted and not_picked_up:
            try:
                await carrier.cancel(sid)
            except CarrierError as error:
                log.warning("could not cancel a call", attempt=attempt.id, why=str(error))
        return result

    def _record_checks(self, checks: list[tuple[AttemptRow, CarrierResult | None]]) -> None:
        by_id = {check[0].id: check for check in checks}

        def record(tx: sa.Connection, ids: Sequence[int]) -> None:
            now, some = self._installation.clock(), [by_id[attempt_id] for attempt_id in ids]
            check_again(tx, {row.id: _next_check(row, now) for row, _ in some}, now)
            news = {row.id: self._or_given_up(row, result) for row, result in some if row.state is State.SENT}
            record_results(tx, {attempt_id: result for attempt_id, result in news.items() if result}, now)
            calls = (each for each in some if each[0].channel is Channel.VOICE)
            watch_given_up(tx, {row.id: _next_cancel(row, result, now) for row, result in calls})

        self._each_alone(self._installation.db.write, list(by_id), record)

    def _is_overlong(self, attempt: AttemptRow) -> bool:
        longest = LONGEST_CALL + timedelta(seconds=self._installation.settings.ring_seconds)
        return attempt.channel is Channel.VOICE and self._installation.clock() > _sent(attempt) + longest

    def _or_given_up(self, attempt: AttemptRow, result: CarrierResult | None) -> CarrierResult | None:
        """No call lasts this long, so the ladder does not wait on one that Twilio never reports as ended."""
        if (result and result.final) or not self._is_overlong(attempt):
            return result
        never_left = result is not None and result.status == "queued"
        return CarrierResult(attempt.sid, "failed", final=True, cause=Cause.EXPIRED if never_left else Cause.FAILED)


def _next_cancel(attempt: AttemptRow, result: CarrierResult | None, now: datetime) -> datetime | None:
    """A call that was given up is canceled again until Twilio says that it has ended."""
    over = (result and result.final) or now > _sent(attempt) + _LONGEST_QUEUE
    return None if over else now + _CALL_CHECKS


def _began(attempt: AttemptRow) -> datetime:
    return attempt.started_at or attempt.created_at


def _sent(attempt: AttemptRow) -> datetime:
    return attempt.sent_at or _began(attempt)


def _next_check(attempt: AttemptRow, now: datetime) -> datetime | None:
    if attempt.channel is Channel.VOICE:
        return now + _CALL_CHECKS
    age = now - _sent(attempt)
    return now + 2 * age if age < _CHECK_TEXTS_FOR else None
