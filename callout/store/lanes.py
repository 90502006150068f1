"""Stores the health of each lane, and raises and clears its alarms. The rules are in `domain/lane_health.py`."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from datetime import datetime

import sqlalchemy as sa
import structlog

from callout.domain.alarms import ACCOUNT_WIDE, PARTIAL, alarm_for, alarm_words, failover_words
from callout.domain.attempts import BY_PHONE, Cause, Channel
from callout.domain.lane_health import PARTIAL_ALARM_LINGERS, Trouble, after_signal, next_probe_at
from callout.domain.lane_health import Signal as Signal
from callout.domain.people import display_number
from callout.settings import Settings
from callout.store.bulk import put
from callout.store.events import Provenance, record
from callout.store.failover import account_in_use, last_failover
from callout.store.responses.timers import wake_all_ladders
from callout.store.rows import fetch
from callout.store.rows.system import AlarmRow, LaneRow
from callout.store.system_tables import alarms, lanes

log = structlog.get_logger()

_LANES = sa.select(lanes)
_is_open = alarms.c.cleared_at.is_(None)


def troubled(tx: sa.Connection) -> dict[Channel, LaneRow]:
    """The lanes that have been failing. A healthy lane has no row."""
    return {row.channel: row for row in fetch(tx, LaneRow, _LANES)}


def down(tx: sa.Connection) -> frozenset[Channel]:
    return frozenset(channel for channel, lane in troubled(tx).items() if lane.down)


def alarm_messages(tx: sa.Connection, settings: Settings) -> list[str]:
    raised = open_alarms(tx)
    messages = [alarm_words(alarm.cause, alarm.channel) for alarm in raised]
    both_failing = any(alarm.cause in (*ACCOUNT_WIDE, Cause.UNREACHABLE) for alarm in raised)
    if settings.second_twilio_from and (failover := last_failover(tx)) and failover.account and not both_failing:
        messages.append(failover_words(failover.cause, display_number(settings.second_twilio_from)))
    return messages


def open_alarms(tx: sa.Connection) -> list[AlarmRow]:
    return fetch(tx, AlarmRow, sa.select(alarms).where(_is_open).order_by(alarms.c.id))


def probed(tx: sa.Connection, lane: LaneRow, now: datetime) -> None:
    """Notes that a held lane has just been tested, and sets the time of its next test."""
    tx.execute(lanes.update().where(lanes.c.channel == lane.channel).values(probe_at=next_probe_at(lane, now)))


def observe(tx: sa.Connection, signals: Sequence[Signal], known: dict[Channel, LaneRow], now: datetime) -> None:
    """Updates lanes and alarms from what attempts showed. `known` is from `troubled`, in this transaction."""
    if known or any(signal.cause for signal in signals):
        # What was sent through the other account says nothing of the lanes as they are now.
        in_use = account_in_use(tx)
        signals = [each for each in signals if each.account == in_use or each.channel is Channel.EMAIL]
    for signal in signals:
        lane = known.get(signal.channel)
        trouble = after_signal(lane, signal, now)
        if trouble is lane:
            continue
        if trouble:
            _save_trouble(tx, trouble, signal, now, was_down=bool(lane and lane.down))
        elif lane:
            _recover(tx, lane, now)
        known = troubled(tx)
    for signal in signals:
        if signal.cause in PARTIAL:
            _raise(tx, signal.cause, signal, now)
    for channel in {signal.channel for signal in signals if signal.late and signal.cause is None}:
        quiet = alarms.c.last_seen_at < now - PARTIAL_ALARM_LINGERS
        _clear(tx, sa.and_(alarms.c.cause.in_(PARTIAL), alarms.c.channel == channel, quiet), now)


def _save_trouble(tx: sa.Connection, trouble: Trouble, signal: Signal, now: datetime, *, was_down: bool) -> None:
    put(tx, lanes, channel=signal.channel, **asdict(trouble))
    if trouble.down:
        _raise(tx, alarm_for(trouble.cause), signal, now)
        if not was_down:
            wake_all_ladders(tx, now)


def _recover(tx: sa.Connection, lane: LaneRow, now: datetime) -> None:
    tx.execute(lanes.delete().where(lanes.c.channel == lane.channel))
    if not lane.down:
        return
    # The account works, so the other lane is not held for the account's sake either.
    if lane.channel in BY_PHONE:
        tx.execute(lanes.delete().where(lanes.c.cause.in_(ACCOUNT_WIDE)))
    _reopened(tx, now)


def reopen(tx: sa.Connection, channels: Collection[Channel], now: datetime) -> None:
    """Forgets trouble that no longer applies to these lanes, such as on a change of account."""
    tx.execute(lanes.delete().where(lanes.c.channel.in_(channels)))
    _reopened(tx, now)


def _reopened(tx: sa.Connection, now: datetime) -> None:
    still = {alarm_for(row.cause) for row in troubled(tx).values() if row.down}
    _clear(tx, alarms.c.cause.not_in(PARTIAL | still), now)
    wake_all_ladders(tx, now)


def _raise(tx: sa.Connection, cause: Cause, signal: Signal, now: datetime) -> None:
    if tx.execute(alarms.update().where(_is_open, alarms.c.cause == cause).values(last_seen_at=now)).rowcount:
        return
    raised = {"cause": cause, "channel": signal.channel, "error_code": signal.code}
    tx.execute(alarms.insert(), {**raised, "raised_at": now, "last_seen_at": now})
    record(tx, Provenance(now).event("alarm.raised", None, None, message=alarm_words(cause, signal.channel), **raised))
    log.critical(f"ALARM: {alarm_words(cause, signal.channel)}", twilio_code=signal.code)


def _clear(tx: sa.Connection, which: sa.ColumnElement[bool], now: datetime) -> None:
    cleared = alarms.update().where(_is_open, which).values(cleared_at=now).returning(alarms.c.cause)
    for cause in tx.scalars(cleared).all():
        record(tx, Provenance(now).event("alarm.cleared", cause=cause))
        log.info("alarm cleared", cause=str(cause))
