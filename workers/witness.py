"""Keeps a primary from sending once its standby has taken over. The rules are in `domain/succession.py`."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

import structlog

from callout.domain import succession
from callout.domain.errors import Unavailable
from callout.domain.succession import PERMIT, Succession
from callout.installation import Installation
from callout.store import replication
from callout.store.events import Provenance, record
from callout.telephony import inspection
from callout.telephony.carrier import Carrier, CarrierError

log = structlog.get_logger()

_WHILE_IDLE, _IN_DOUBT = timedelta(seconds=30), timedelta(seconds=5)
# A database that has never had a standby is only checked in case one took over while Callout was not running.
_WITHOUT_STANDBY = timedelta(hours=1)
_ASK_SECONDS = 2
_STANDBY_LOOKS, _STANDBY_PAUSE_SECONDS = 20, 0.05


class Witness:
    """Belongs to the senders' event loop."""

    def __init__(self, installation: Installation, carriers: list[Carrier]) -> None:
        self._installation, self._carriers = installation, carriers
        self._known = Succession()
        self._asked_at: datetime | None = None
        self._looking: asyncio.Task[None] | None = None

    async def permits(self) -> bool:
        """Whether a batch may be sent now. While batches keep coming, the next look is made ahead of need."""
        if self._installation.db.is_sqlite:
            return True
        lasts = PERMIT if self._known.has_standby or self._known.superseded else _WITHOUT_STANDBY
        if not self._is_within(lasts):
            await self._look()
        elif not self._is_within(lasts / 2):
            self._look()
        return self._is_within(lasts) and not (self._known.superseded or self._known.is_unsure)

    async def keep_watch(self) -> None:
        """Notices a new standby, and a takeover while there is nothing to send. To be run every few seconds."""
        before, self._known = self._known, await asyncio.to_thread(self._read)
        if self._known != before or not self._is_within(await asyncio.to_thread(self._rest)):
            await self._look()

    def _rest(self) -> timedelta:
        if self._known.superseded or self._known.is_unsure:
            return _IN_DOUBT
        if not self._known.has_standby:
            return _WITHOUT_STANDBY
        with self._installation.db.read() as tx:
            # One that has stopped following may have taken over.
            return _WHILE_IDLE if replication.follower(tx) else _IN_DOUBT

    def _is_within(self, span: timedelta) -> bool:
        return self._asked_at is not None and abs(self._installation.clock() - self._asked_at) < span

    def _look(self) -> asyncio.Task[None]:
        if self._looking is None or self._looking.done():
            self._looking = asyncio.create_task(self._ask())
        return self._looking

    async def _ask(self) -> None:
        # From before the question, since the answer may be old by the time that it comes.
        began = self._installation.clock()
        answers = await asyncio.gather(*map(_number_of, self._carriers))
        with suppress(Unavailable):
            is_vouched_for = any(answers) or not await asyncio.to_thread(self._has_rival)
            if not any(answers):
                began = self._installation.clock()
            is_vouched_for = is_vouched_for or await self._standby_answers()
            self._known = await asyncio.to_thread(self._judge, list(filter(None, answers)), is_vouched_for)
            self._asked_at = began

    def _has_rival(self) -> bool:
        """With several hosts, every Callout follows the one primary, so a lost standby cannot be sending."""
        return self._read().has_standby and not self._installation.db.has_several_hosts

    async def _standby_answers(self) -> bool:
        """One that takes in a new commit has not taken over. Its connection alone would outlast a broken link."""
        db = self._installation.db

        def commit() -> str:
            with db.write(wakes=False) as tx:
                replication.note_succession(tx)
            with db.read() as tx:
                return replication.log_position(tx)

        def has_received(position: str) -> bool:
            with db.read() as tx:
                return replication.has_received(tx, position)

        position = await asyncio.to_thread(commit)
        for _ in range(_STANDBY_LOOKS):
            if await asyncio.to_thread(has_received, position):
                return True
            await asyncio.sleep(_STANDBY_PAUSE_SECONDS)
        return False

    def _read(self) -> Succession:
        db = self._installation.db
        with db.read() as tx:
            known = replication.read_succession(tx)
            if known.has_standby or not replication.follower(tx):
                return known
        with db.write() as tx:
            replication.note_succession(tx, has_standby=True, timeline=replication.timeline(tx))
            record(tx, Provenance(self._installation.clock()).event("standby.seen"))
            return replication.read_succession(tx)

    def _judge(self, numbers: list[inspection.Number], is_vouched_for: bool) -> Succession:
        installation, known = self._installation, self._read()
        with installation.db.read() as tx:
            names = [each.name for each in numbers if succession.is_marked(each.name)]
            term = max((succession.term_in(name, replication.family(tx)) for name in names), default=0)
            was_promoted = bool(names) and replication.timeline(tx) > known.timeline
        sites = [succession.other_callout(each.sms.url, installation.settings.public_url) for each in numbers]
        judged = replace(known, is_unsure=not is_vouched_for)
        if term > max(known.term, known.superseded_by):
            judged = replace(
                judged, superseded=succession.superseded_words(max(sites), by_takeover=True), superseded_by=term
            )
        elif numbers and not known.superseded_by:
            ours = installation.settings.public_url
            if ours and any(each.sms.url.startswith(f"{ours}/twilio/") for each in numbers):
                judged = replace(judged, pointed_at=ours)
            is_elsewhere = self._has_rival() and all(sites) and known.pointed_at == ours
            judged = replace(
                judged, superseded=succession.superseded_words(sites[0], by_takeover=False) if is_elsewhere else ""
            )
        if judged.superseded_by and was_promoted and not any(sites):
            # The mark may be its own, and then this is the one database that must not be given up.
            judged = replace(judged, superseded=succession.UNFINISHED)
        return known if judged == known else self._store(known, judged)

    def _store(self, known: Succession, judged: Succession) -> Succession:
        with self._installation.db.write() as tx:
            # A takeover on this machine may have finished meanwhile.
            if (stored := replication.read_succession(tx)).term != known.term:
                return stored
            replication.note_succession(
                tx,
                superseded=judged.superseded,
                superseded_by=judged.superseded_by,
                is_unsure=judged.is_unsure,
                pointed_at=judged.pointed_at,
            )
            if judged.superseded and not stored.superseded:
                record(tx, Provenance(self._installation.clock()).event("standby.took_over", message=judged.superseded))
            self._installation.refresh(tx)
        if judged.superseded or judged.is_unsure:
            log.critical(
                f"ALARM: {judged.superseded or 'Neither Twilio nor the standby can be reached, so nothing is sent.'}"
            )
        return judged


async def _number_of(carrier: Carrier) -> inspection.Number | None:
    try:
        async with asyncio.timeout(_ASK_SECONDS):
            return await inspection.number(carrier)
    except (CarrierError, TimeoutError):
        return None
