"""Does whatever is due, and releases attempts at each lane's rate, most urgent first."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

import sqlalchemy as sa

from callout.bad_rows import each_alone
from callout.channels.transport import Pace, Transport
from callout.domain import slowdown
from callout.domain.attempts import NOUNS, Channel, State
from callout.domain.lanes import Pacer
from callout.installation import Installation
from callout.settings import TO_ORDER
from callout.store import lanes, outbox
from callout.store.columns import Moment
from callout.store.command_tables import roll_call_people
from callout.store.information_tables import informed
from callout.store.rows.attempts import QueuedRow
from callout.store.rows.system import LaneRow
from callout.store.system_tables import slowdowns
from callout.store.tables import attempts, orders, recipients, reviews
from workers.danger_alerts import alert_to_danger, due_dangers
from workers.failover import fail_over
from workers.information import due_information, fail_information, send_information
from workers.isolation import Stalls
from workers.planner import climb_ladders, due_ladders, fail_ladder
from workers.roll_calls import call_the_roll, due_on_the_roll, fail_on_the_roll
from workers.unreached_alerts import alert_supervisors, due_alerts
from workers.waves import due_waves, run_waves

_NOW = sa.bindparam("now", type_=Moment)


def _any(*conditions: sa.ColumnElement[bool]) -> sa.Exists:
    return sa.exists().where(*conditions)


def _released(channel: Channel) -> sa.ScalarSelect[int]:
    which = (attempts.c.state == State.RELEASED, attempts.c.due_at.is_not(None), attempts.c.channel == channel)
    return sa.select(sa.func.count()).where(*which).scalar_subquery()


# All that an idle dispatcher asks. It takes no lock, and touches only indexes of live rows.
_OUTLOOK = sa.select(
    _any(reviews.c.alert_due_at <= _NOW).label("dangers"),
    _any(orders.c.wave_due_at <= _NOW).label("waves"),
    _any(recipients.c.due_at <= _NOW).label("ladders"),
    _any(roll_call_people.c.due_at <= _NOW).label("roll_calls"),
    _any(informed.c.due_at <= _NOW).label("information"),
    _any(recipients.c.alert_due_at <= _NOW).label("alerts"),
    _any(attempts.c.state == State.RELEASED, attempts.c.due_at <= _NOW).label("unclaimed"),
    _any(attempts.c.state == State.SENDING, attempts.c.due_at <= _NOW).label("abandoned"),
    _any(slowdowns.c.at > sa.bindparam("slowed_since", type_=Moment)).label("slowed"),
    *(_any(outbox.is_waiting, attempts.c.channel == lane).label(f"waiting_{lane}") for lane in Channel),
    *(_released(lane).label(f"released_{lane}") for lane in Channel),
)
_UNDER_WAY = sa.select(sa.func.count()).where(
    attempts.c.state.in_([State.RELEASED, State.SENDING, State.UNKNOWN, State.SENT]),
    attempts.c.due_at.is_not(None),
    attempts.c.channel == sa.bindparam("lane"),
)


@dataclass(frozen=True)
class _Duty:
    """Work on rows that have come due. `fail` sets aside a row that it fails on; without one, the row stays due."""

    name: str
    due: Callable[[sa.Connection, datetime], Sequence[int]]
    work: Callable[[sa.Connection, Installation, Sequence[int], datetime], None]
    fail: Callable[[sa.Connection, int, datetime], None] | None = None


# By the label of each in the outlook. Head counts precede ladders, so that nobody is called for a place that is filled.
_DUTIES = {
    "dangers": _Duty("urgent replies", due_dangers, alert_to_danger),
    "waves": _Duty("head counts", due_waves, run_waves),
    "ladders": _Duty("ladders", due_ladders, climb_ladders, fail_ladder),
    "roll_calls": _Duty("roll calls", due_on_the_roll, call_the_roll, fail_on_the_roll),
    "alerts": _Duty("alerts to supervisors", due_alerts, alert_supervisors),
    "information": _Duty("information", due_information, send_information, fail_information),
}
# How long a row that failed and stays due is left alone.
_REST = timedelta(seconds=5)


def plan_due(installation: Installation) -> None:
    """For a takeover, before any worker runs. Head counts wait, since the replies that it fetches may fill them."""
    for name in ("ladders", "roll_calls", "information"):
        _plan_all(installation, _DUTIES[name])


def _plan_all(installation: Installation, duty: _Duty) -> None:
    """A row that fails is left for the dispatcher to set aside."""
    db, now, tried = installation.db, installation.clock(), set[int]()

    def work(some: Sequence[int]) -> None:
        with db.write() as tx:
            duty.work(tx, installation, some, now)

    while True:
        with db.read() as tx:
            ids = [row_id for row_id in duty.due(tx, now) if row_id not in tried]
        if not ids:
            return
        tried.update(ids)
        each_alone(ids, work, lambda _: None)


class Dispatcher:
    """`hand_out` gets each batch to a sender. `on_unclaimed` is told when batches are not being picked up."""

    def __init__(
        self,
        installation: Installation,
        stalls: Stalls,
        transports: Mapping[Channel, Transport],
        hand_out: Callable[[list[int], str, bool], None],
        on_unclaimed: Callable[[], None],
    ) -> None:
        self._installation, self._stalls, self._hand_out, self._on_unclaimed = (
            installation,
            stalls,
            hand_out,
            on_unclaimed,
        )
        self._transports, self._pacers = transports, {lane: Pacer(0) for lane in transports}
        self._failed_at: dict[tuple[str, int], datetime] = {}

    def run_once(self) -> bool:
        """Whether there was anything to do. Each duty has its own transaction, and fails alone."""
        installation, stalls = self._installation, self._stalls
        # First, so that no ladder climbs past a lane that the other account is about to open.
        has_second = bool(installation.settings.second_twilio_account_sid)
        worked = has_second and stalls.run("changing accounts", partial(fail_over, installation))
        with installation.db.read() as tx:
            now = installation.clock()
            outlook = tx.execute(_OUTLOOK, {"now": now, "slowed_since": now - slowdown.LONGEST}).one()._asdict()
            slowed = lanes.slowed(tx) if outlook["slowed"] else {}
        if outlook["unclaimed"]:
            self._on_unclaimed()
        worked |= stalls.run("sends under way", partial(self._take_back, outlook["unclaimed"] or outlook["abandoned"]))
        for label, duty in _DUTIES.items():
            if outlook[label] or stalls.is_failing(duty.name):
                worked |= stalls.run(duty.name, partial(self._do, duty))
        for lane, transport in self._transports.items():
            name = f"{NOUNS[lane]}s waiting to go"
            if worked or outlook[f"waiting_{lane}"] or stalls.is_failing(name):
                pacer = self._pacer(lane, (pace := transport.pace()).rate, slowed.get(lane))
                worked |= stalls.run(name, partial(self._release, lane, pace, pacer, outlook[f"released_{lane}"]))
        return worked

    def _take_back(self, lapsed: bool) -> bool:
        if lapsed:
            with self._installation.db.write() as tx:
                outbox.take_back_lapsed(tx, self._installation.clock())
        return lapsed

    def _do(self, duty: _Duty) -> bool:
        installation, db, now = self._installation, self._installation.db, self._installation.clock()
        self._failed_at = {row: at for row, at in self._failed_at.items() if abs(now - at) < _REST}
        with db.read() as tx:
            ids = [row_id for row_id in duty.due(tx, now) if (duty.name, row_id) not in self._failed_at]
        if ids:
            # A missing setting is no row's fault, so it must not be allowed to fail each of them in turn.
            installation.settings.require(*TO_ORDER)

        def work(some: Sequence[int]) -> None:
            with db.write() as tx:
                duty.work(tx, installation, some, installation.clock())

        def fail(row_id: int) -> None:
            if duty.fail:
                with db.write() as tx:
                    duty.fail(tx, row_id, installation.clock())
            else:
                self._failed_at[duty.name, row_id] = now

        each_alone(ids, work, fail)
        return bool(ids)

    def _pacer(self, lane: Channel, usual: float, slower: slowdown.Slowdown | None) -> Pacer:
        """A lane's rate changes with its account, and when the carrier throttles it."""
        if (rate := slower.rate(usual, self._installation.clock()) if slower else usual) != self._pacers[lane].rate:
            self._pacers[lane] = Pacer(rate)
        return self._pacers[lane]

    def _release(self, channel: Channel, pace: Pace, pacer: Pacer, unclaimed: int) -> bool:
        installation, window, batch = self._installation, pace.window, pace.batch
        room = (min(window, max(1, round(pacer.rate / 2))) if pacer.rate else window) - unclaimed
        # Unpaced, refilling half the window at a time makes for few commits and whole batches.
        if room < (1 if pacer.rate else window // 2) or not pacer.ready(installation.clock()):
            return False
        with installation.db.read() as tx:
            if not self._choose(tx, channel, pace, 1, installation.clock())[0]:
                return False
        with installation.db.write() as tx:
            now = installation.clock()
            most = room if pacer.rate else room - room % min(batch, room)
            candidates, held = self._choose(tx, channel, pace, most, now)
            ids = []
            for attempt in candidates:
                if pacer.ready(now):
                    pacer.spend(attempt.units, now)
                    ids.append(attempt.id)
            outbox.release(tx, ids, now)
            if held and ids:
                lanes.probed(tx, held, now)
        for start in range(0, len(ids), batch):
            self._hand_out(ids[start : start + batch], channel, pace.is_local)
        return bool(ids)

    def _choose(
        self, tx: sa.Connection, channel: Channel, pace: Pace, room: int, now: datetime
    ) -> tuple[list[QueuedRow], LaneRow | None]:
        """What may go now, and the lane's row if it is held and this is only a test of it."""
        lane = lanes.troubled(tx).get(channel)
        held = lane if lane and lane.probe_at else None
        if held and held.probe_at:
            room = int(held.probe_at <= now)
        if pace.under_way:
            room = min(room, pace.under_way - tx.execute(_UNDER_WAY, {"lane": channel}).scalar_one())
        if room <= 0:
            return [], held
        if held:
            return outbox.probes(tx, channel, now, pace.service_of), held
        return outbox.next_in_lane(tx, channel, now, room), None
