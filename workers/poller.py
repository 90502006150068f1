"""Fetches the agency's inbound texts from Twilio, because a webhook that fails is not sent again."""

import asyncio
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

import sqlalchemy as sa
import structlog

from callout.installation import Installation
from callout.store.incidents import is_open
from callout.store.key_values import POLLED_TO, read_moment, write_document
from callout.telephony.carrier import Carrier, CarrierError, InboundText

log = structlog.get_logger()

Receive = Callable[[Installation, Sequence[InboundText]], None]

_DURING_INCIDENT, _WHILE_IDLE = timedelta(seconds=10), timedelta(minutes=5)
# Covers Twilio listing a text late, and its clock differing from ours.
_OVERLAP = timedelta(minutes=2)


class Poller:
    def __init__(self, installation: Installation, carrier: Carrier, account: int, receive: Receive) -> None:
        self._document = POLLED_TO[account]
        self._installation, self._carrier, self._receive = installation, carrier, receive
        self._last: datetime | None = None

    async def run_once(self) -> bool:
        """Whether it was time to poll."""
        now = self._installation.clock()
        if self._last and abs(now - self._last) < _DURING_INCIDENT:
            return False
        polled_to, busy = await asyncio.to_thread(self._position)
        if self._last and not busy and abs(now - self._last) < _WHILE_IDLE:
            return False
        self._last = now
        texts = []
        # A new installation starts from now, and does not take in the number's past.
        if polled_to:
            try:
                texts = await self._carrier.inbound_since(min(polled_to, now) - _OVERLAP)
            except CarrierError as error:
                log.warning("could not poll for replies", why=str(error))
                return True
        await asyncio.to_thread(self._store, texts, now)
        return True

    def _position(self) -> tuple[datetime | None, bool]:
        with self._installation.db.read() as tx:
            return read_moment(tx, self._document), bool(tx.scalar(sa.exists().where(is_open).select()))

    def _store(self, texts: list[InboundText], polled_to: datetime) -> None:
        self._receive(self._installation, texts)
        with self._installation.db.write() as tx:
            write_document(tx, self._document, polled_to.isoformat())
