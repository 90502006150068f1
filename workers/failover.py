"""Hands over to the other Twilio account when the one in use fails as a whole, and hands back when it is well."""

import asyncio
from dataclasses import replace
from datetime import datetime, timedelta

import sqlalchemy as sa
import structlog

from callout.domain.alarms import ACCOUNT_WIDE, alarm_for
from callout.domain.attempts import BY_PHONE, PLAIN_CAUSE, UNSENT, Cause
from callout.installation import Installation
from callout.store import lanes
from callout.store.events import Provenance, record
from callout.store.failover import DOCUMENT, Failover, last_failover, save_failover
from callout.store.key_values import delete_document
from callout.store.rows.system import LaneRow
from callout.store.tables import attempts
from callout.telephony.carrier import Carrier, CarrierError
from callout.telephony.inspection import standing

log = structlog.get_logger()

# An account that fails this soon after taking over has not shown that it ever worked.
_PROBATION = timedelta(minutes=1)
# Longer than the gap between a held lane's tests, so that each account gets one in its turn.
_TURN = timedelta(seconds=15)
_STAY = timedelta(minutes=10)
_NEWEST = 2000


def fail_over(installation: Installation) -> bool:
    """Switches accounts if the one in use has failed. Returns whether it did."""
    with installation.db.read() as tx:
        if _next(tx, installation.clock()) is None:
            return False
    with installation.db.write() as tx:
        now, last = installation.clock(), last_failover(tx)
        if (following := _next(tx, now)) is None:
            return False
        save_failover(tx, following)
        if last is None or following.at != last.at:
            lanes.reopen(tx, BY_PHONE, now)
            _announce(tx, following.account, PLAIN_CAUSE[following.cause], now)
        installation.refresh(tx)
    return True


def _next(tx: sa.Connection, now: datetime) -> Failover | None:
    failed = next((lane for lane in lanes.troubled(tx).values() if lane.down and _is_account_wide(tx, lane, now)), None)
    if failed is None:
        return None
    last = last_failover(tx)
    if last is None or failed.failing_since - last.at > _PROBATION:
        return Failover(account=1 - last.account if last else 1, cause=alarm_for(failed.cause), at=now)
    # Both have failed. The lanes stay held and the alarm stays up, and the accounts take turns at being tested.
    turn = (now - failed.failing_since) // _TURN % 2
    return replace(last, account=turn) if turn != last.account else None


def _is_account_wide(tx: sa.Connection, lane: LaneRow, now: datetime) -> bool:
    if lane.cause not in (Cause.UNREACHABLE, Cause.UNKNOWN):
        return lane.cause in ACCOUNT_WIDE
    # While the other lane is getting through, the account is there.
    newest = attempts.c.id > (tx.scalar(sa.select(sa.func.max(attempts.c.id))) or 0) - _NEWEST
    since = max(lane.failing_since, now - _TURN)
    return not tx.scalar(
        sa.exists().where(newest, attempts.c.channel.in_(BY_PHONE), attempts.c.sent_at > since).select()
    )


def _announce(tx: sa.Connection, account: int, why: str, now: datetime) -> None:
    name = ("first", "second")[account]
    record(tx, Provenance(now).event("account.switched", to=name, why=why))
    log.warning(f"now sending through the {name} Twilio account", why=why)


class Handback:
    """Officers have the first account's number saved, so it is used again once it answers and the lanes are idle."""

    def __init__(self, installation: Installation, carriers: list[Carrier]) -> None:
        self._installation, self._carriers = installation, carriers

    async def run_once(self) -> bool:
        """Goes back to the first account if that is due. Returns whether it did."""
        if not await asyncio.to_thread(self._is_due):
            return False
        try:
            if self._carriers[1:] and not (await standing(self._carriers[0])).active:
                return False
        except CarrierError:
            return False
        return await asyncio.to_thread(self._hand_back)

    def _is_due(self) -> bool:
        with self._installation.db.read() as tx:
            return self._wanted(tx)

    def _wanted(self, tx: sa.Connection) -> bool:
        last, now = last_failover(tx), self._installation.clock()
        if last is None or not last.account:
            return False
        busy = sa.exists().where(attempts.c.state.in_(UNSENT), attempts.c.due_at <= now + _TURN)
        # The second account may have been taken out of the settings.
        return not self._carriers[1:] or (now - last.at > _STAY and not tx.scalar(busy.select()))

    def _hand_back(self) -> bool:
        with self._installation.db.write() as tx:
            if wanted := self._wanted(tx):
                now = self._installation.clock()
                delete_document(tx, DOCUMENT)
                lanes.reopen(tx, BY_PHONE, now)
                _announce(tx, 0, "it answers again", now)
                self._installation.refresh(tx)
        return wanted
