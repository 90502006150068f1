"""Texts and calls, through the agency's Twilio accounts."""

from collections.abc import Collection

import sqlalchemy as sa

from callout.channels.transport import Pace, Transport
from callout.domain.attempts import CarrierResult
from callout.installation import Installation
from callout.store.rows.attempts import AttemptRow, ClaimedRow
from callout.telephony.carrier import Carrier, through
from callout.telephony.slots import Slots
from callout.telephony.twiml import stored_script


class Lines:
    """The Twilio accounts, and the cap on requests in flight that texts and calls share."""

    def __init__(self, carriers: list[Carrier]) -> None:
        self.carriers, self.slots = carriers, carriers[0].slots
        self.claims = Slots(0)
        self.allow(self.slots.limit)

    def allow(self, requests: int) -> None:
        # Claiming a little ahead of the free slots keeps them full while a claim is being committed.
        self.slots.limit, self.claims.limit = requests, requests * 3 // 2


class _ByPhone(Transport):
    def __init__(self, installation: Installation, lines: Lines) -> None:
        self._installation, self._lines, self.claims = installation, lines, lines.claims

    @property
    def _window(self) -> int:
        # If senders stall, little enough is out that it does not flood the carrier when they resume.
        return 2 * self._installation.settings.max_requests_in_flight

    async def find(self, attempt: AttemptRow, known: Collection[str]) -> CarrierResult | None:
        carrier, began = through(self._lines.carriers, attempt.account), attempt.started_at or attempt.created_at
        return await carrier.search(attempt.channel, attempt.number, attempt.body, began, known)

    def keep_up(self, tx: sa.Connection, workers: int) -> None:
        self._lines.allow(max(1, self._installation.settings.max_requests_in_flight // workers))


class Texts(_ByPhone):
    def pace(self) -> Pace:
        return Pace(self._installation.rates.segments_per_second, self._window)

    async def send(self, attempt: ClaimedRow) -> CarrierResult:
        return await through(self._lines.carriers, attempt.account).text(attempt.id, attempt.number, attempt.body)


class Calls(_ByPhone):
    def pace(self) -> Pace:
        rates = self._installation.rates
        return Pace(rates.calls_per_second, self._window, under_way=rates.max_concurrent_calls)

    async def send(self, attempt: ClaimedRow) -> CarrierResult:
        carrier, settings = through(self._lines.carriers, attempt.account), self._installation.settings
        script = stored_script(settings, attempt.id, attempt.body, attempt.keys_to, carrier.account)
        return await carrier.call(attempt.id, attempt.number, attempt.extension, script)
