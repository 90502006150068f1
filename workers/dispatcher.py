"""Does whatever is due, and releases attempts at each lane's rate, most urgent first."""

from collections.abc import Callable
from datetime import datetime

import sqlalchemy as sa

from callout.domain.attempts import Channel, State
from callout.domain.lanes import Pacer
from callout.installation import Installation
from callout.store import lanes, outbox
from callout.store.columns import Moment, Row
from callout.store.command_tables import roll_call_people
from callout.store.rows.system import LaneRow
from callout.store.tables import attempts, orders, recipients
from workers.failover import fail_over
from workers.planner import climb_ladders
from workers.roll_calls import call_the_roll
from workers.sender import BATCH
from workers.unreached_alerts import alert_supervisors
from workers.waves import run_waves

_NOW = sa.bindparam("now", type_=Moment)


def _any(*conditions: sa.ColumnElement[bool]) -> sa.Exists:
    return sa.exists().where(*conditions)


def _released(channel: Channel) -> sa.ScalarSelect[int]:
    which = (attempts.c.state == State.RELEASED, attempts.c.due_at.is_not(None), attempts.c.channel == channel)
    return sa.select(sa.func.count()).where(*which).scalar_subquery()


# All that an idle dispatcher asks. It takes no lock, and touches only indexes of live rows.
_OUTLOOK = sa.select(
    _any(orders.c.wave_due_at <= _NOW).label("waves"),
    _any(recipients.c.due_at <= _NOW).label("ladders"),
    _any(roll_call_people.c.due_at <= _NOW).label("roll_calls"),
    _any(recipients.c.alert_due_at <= _NOW).label("alerts"),
    _any(attempts.c.state == State.RELEASED, attempts.c.due_at <= _NOW).label("unclaimed"),
    _any(attempts.c.state == State.SENDING, attempts.c.due_at <= _NOW).label("abandoned"),
    *(_any(outbox.is_waiting, attempts.c.channel == lane).label(f"waiting_{lane}") for lane in Channel),
    *(_released(lane).label(f"released_{lane}") for lane in Channel),
)
_CALLS_UNDER_WAY = sa.select(sa.func.count()).where(
    attempts.c.state.in_([State.RELEASED, State.SENDING, State.UNKNOWN, State.SENT]),
    attempts.c.due_at.is_not(None),
    attempts.c.channel == Channel.VOICE,
)


class Dispatcher:
    """`hand_out` gets each batch to a sender. `on_unclaimed` is told when batches are not being picked up."""

    def __init__(
        self, installation: Installation, hand_out: Callable[[list[int]], None], on_unclaimed: Callable[[], None]
    ) -> None:
        self._installation, self._hand_out, self._on_unclaimed = installation, hand_out, on_unclaimed
        rates = installation.rates
        paces = (rates.segments_per_second, rates.calls_per_second, installation.settings.emails_per_second)
        self._pacers = {lane: Pacer(rate) for lane, rate in zip(Channel, paces, strict=True)}

    def run_once(self) -> bool:
        """Whether there was anything to do."""
        installation, db = self._installation, self._installation.db
        # First, so that no ladder climbs past a lane that the other account is about to open.
        switched = bool(installation.settings.second_twilio_account_sid) and fail_over(installation)
        with db.read() as tx:
            outlook = tx.execute(_OUTLOOK, {"now": installation.clock()}).one()
        if outlook.unclaimed:
            self._on_unclaimed()
        planning = outlook.ladders or outlook.roll_calls
        chores = planning or outlook.unclaimed or outlook.abandoned or outlook.waves or outlook.alerts
        if chores:
            with db.write() as tx:
                now = installation.clock()
                if outlook.unclaimed or outlook.abandoned:
                    outbox.take_back_lapsed(tx, now)
                if outlook.waves:
                    run_waves(tx, installation, now)
                if outlook.ladders:
                    climb_ladders(tx, installation, now)
                if outlook.roll_calls:
                    call_the_roll(tx, installation, now)
                if outlook.alerts:
                    alert_supervisors(tx, installation, now)
        released = [
            self._release(lane, getattr(outlook, f"released_{lane}"))
            for lane in Channel
            if planning or getattr(outlook, f"waiting_{lane}")
        ]
        return switched or bool(chores) or any(released)

    def _release(self, channel: Channel, unclaimed: int) -> bool:
        installation, pacer = self._installation, self._pacers[channel]
        # If senders stall, little enough is out that it does not flood the carrier when they resume.
        window = 2 * installation.settings.max_requests_in_flight
        room = (min(window, max(1, round(pacer.rate / 2))) if pacer.rate else window) - unclaimed
        # Unpaced, refilling half the window at a time makes for few commits and whole batches.
        if room < (1 if pacer.rate else window // 2) or not pacer.ready(installation.clock()):
            return False
        with installation.db.read() as tx:
            if not self._choose(tx, channel, 1, installation.clock())[0]:
                return False
        with installation.db.write() as tx:
            now = installation.clock()
            candidates, held = self._choose(tx, channel, room if pacer.rate else room - room % min(BATCH, room), now)
            ids = []
            for attempt in candidates:
                if pacer.ready(now):
                    pacer.spend(attempt.units, now)
                    ids.append(attempt.id)
            outbox.release(tx, ids, now)
            if held and ids:
                lanes.probed(tx, held, now)
        for start in range(0, len(ids), BATCH):
            self._hand_out(ids[start : start + BATCH])
        return bool(ids)

    def _choose(
        self, tx: sa.Connection, channel: Channel, room: int, now: datetime
    ) -> tuple[list[Row], LaneRow | None]:
        """What may go now, and the lane's row if it is held and this is only a test of it."""
        lane = lanes.troubled(tx).get(channel)
        held = lane if lane and lane.probe_at else None
        if held and held.probe_at:
            room = int(held.probe_at <= now)
        if channel is Channel.VOICE and (cap := self._installation.settings.max_concurrent_calls):
            room = min(room, cap - tx.execute(_CALLS_UNDER_WAY).scalar_one())
        return (outbox.next_in_lane(tx, channel, now, room, probe=bool(held)) if room > 0 else []), held
