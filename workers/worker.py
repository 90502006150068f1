"""One worker process. Every worker sends; the one that holds the lease also dispatches, reconciles and polls."""

import asyncio
import secrets
from collections.abc import Callable, Coroutine, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import structlog

from callout.channels.phone import Lines
from callout.channels.registry import open_transports
from callout.channels.transport import Transport
from callout.domain.attempts import Channel
from callout.domain.errors import Unavailable
from callout.installation import Installation
from callout.store import leases
from callout.store.alarms import clear_alarms, lifted_caps
from callout.store.pulses import Pulse
from callout.store.wakeups import Wakeups
from callout.telephony.carrier import REQUEST_SECONDS, Carrier, connect
from workers.broker import Broker
from workers.dispatcher import Dispatcher
from workers.failover import Handback
from workers.isolation import Stalls
from workers.lookout import SLOW_POLL_SECONDS, Lookout
from workers.loops import Loops
from workers.poller import Poller, Receive
from workers.reconciler import Reconciler
from workers.sender import Sender
from workers.witness import Witness

log = structlog.get_logger()

Result = TypeVar("Result")
# Says whether it found work, and has its pauses in seconds after finding some and none.
Duty = tuple[Callable[[], bool], float, float]
# While the agency is idle, no duty is done more often than this. The dispatcher stirs them all when that ends.
_IDLE_SECONDS = 30
_WITNESS_SECONDS = 3


class Worker:
    """Takes batches from the broker as soon as it is made. `start` sets its own loops going.

    `receive` takes in polled texts, and `chores` are further duties. Both belong to the services.
    """

    def __init__(
        self, installation: Installation, redis_url: str, receive: Receive, chores: Mapping[str, Duty]
    ) -> None:
        self._installation = installation
        self._name = f"worker-{secrets.token_hex(6)}"
        self._loops, self._lookout = Loops(), Lookout(installation)
        self._wakeups, self._pulse = Wakeups(installation.db.engine), Pulse(installation.db.engine, self._name)
        self._is_idle = self._may_beat = False
        self._stalls = Stalls(installation.clock)
        self.dispatching = False

        self.broker = Broker(redis_url, installation.clock)
        carriers, transports = self._on_loop(self._connect())
        self._carriers, self._transports = carriers, transports
        self.slots = carriers[0].slots
        self._witness = Witness(installation, carriers)
        self.broker.consume(Sender(installation, transports, self._stalls, self._witness).send)
        dispatcher = Dispatcher(installation, self._stalls, transports, self.broker.hand_out, self._batches_unclaimed)
        reconciler = Reconciler(installation, carriers, transports)
        pollers = (Poller(installation, carrier, account, receive) for account, carrier in enumerate(carriers))
        self.duties: dict[str, Duty] = {
            "dispatch": (self._watched("dispatching", dispatcher.run_once), 0.015, 0.03),
            "search": (self._watched("searches for sends", self._blocking(reconciler.search_once)), 0.05, 0.5),
            "check": (self._watched("checks on sends", self._blocking(reconciler.check_once)), 0.25, 0.5),
            "follow up": (self._watched("following up on sends", self._blocking(self._follow_up)), 0.05, 0.5),
            **{
                f"poll {number}": (
                    self._watched(f"fetching replies from account {number}", self._blocking(each.run_once)),
                    1,
                    1,
                )
                for number, each in enumerate(pollers, 1)
            },
            "hand back": (self._blocking(Handback(installation, carriers).run_once), 60, 60),
            "alarms": (self._end_daily_caps, 60, 60),
            **chores,
        }

    async def _connect(self) -> tuple[list[Carrier], dict[Channel, Transport]]:
        carriers = connect(self._installation.settings)
        return carriers, open_transports(self._installation, Lines(carriers))

    async def _follow_up(self) -> bool:
        return any(await asyncio.gather(*(each.follow_up() for each in self._transports.values())))

    async def _close_transports(self) -> None:
        await asyncio.gather(*(each.close() for each in self._transports.values()))

    def _blocking(self, work: Callable[[], Coroutine[Any, Any, bool]]) -> Callable[[], bool]:
        return lambda: self._on_loop(work())

    def _watched(self, name: str, duty: Callable[[], bool]) -> Callable[[], bool]:
        def watched() -> bool:
            with self._stalls.watching(name):
                return duty()

        return watched

    def _on_loop(self, work: Coroutine[Any, Any, Result]) -> Result:
        return asyncio.run_coroutine_threadsafe(work, self.broker.loop).result()

    def _end_daily_caps(self) -> bool:
        db, clock = self._installation.db, self._installation.clock
        with db.read() as tx:
            if not lifted_caps(tx, clock()):
                return False
        with db.write() as tx:
            clear_alarms(tx, lifted_caps(tx, clock()), clock())
        return True

    def _batches_unclaimed(self) -> None:
        # With every slot in use, batches wait because Twilio is slow, and going around Redis would not help.
        if self.slots.used < self.slots.limit / 2:
            self.broker.bypass()

    def renew(self, *, has_pulse: bool = False) -> None:
        self.broker.check()
        with self._installation.db.write(wakes=False) as tx:
            self._installation.refresh(tx)
            dispatching, workers = leases.renew(
                tx,
                self._name,
                self._installation.clock(),
                broker_down=self.broker.down,
                stalled=self._stalls.overdue(),
                has_pulse=has_pulse,
            )
            for transport in self._transports.values():
                transport.keep_up(tx, workers)
        dispatching &= not self._installation.superseded
        if dispatching != self.dispatching:
            otherwise = "stopped dispatching" if self._installation.superseded else "another worker is dispatching"
            log.info("dispatching" if dispatching else otherwise, worker=self._name)
            self._stalls.forget()
            self.dispatching, self._is_idle = dispatching, False
            self._loops.stir()

    def ask_the_witness(self) -> tuple[float, float]:
        self._on_loop(self._witness.keep_watch())
        return _WITNESS_SECONDS, _WITNESS_SECONDS

    def start(self) -> None:
        if not self._installation.db.is_sqlite:
            # First, so that an old primary that has come back does nothing at all.
            self.ask_the_witness()
            self._loops.repeat("witness", self.ask_the_witness)
        self.renew()
        self._loops.repeat("lease", self._keep_lease)
        for name, duty in self.duties.items():
            self._loops.repeat(name, partial(self._dispatch if name == "dispatch" else self._do, *duty))

    def _keep_lease(self) -> tuple[float, float]:
        # A worker that cannot take its turn at writing must lose its lease, so its pulse stops.
        may_beat, self._may_beat = self._may_beat, False
        is_beating = may_beat and self._pulse.beat(self._installation.clock())
        # A dispatcher with anything in hand proves every second that it can write.
        self.renew(has_pulse=is_beating and (self._is_idle or not self.dispatching))
        self._may_beat = True
        return 1, 1

    def _dispatch(self, duty: Callable[[], bool], after_work: float, after_none: float) -> tuple[float, float]:
        """Polls fast while anything is due or nearly so. Otherwise it sleeps until a commit or the slow poll."""
        if not self.dispatching:
            self._wakeups.stop_listening()
            return 0, _IDLE_SECONDS
        # An idle dispatcher only looks, and goes back to its duty when it sees something or fails to look.
        was_idle = self._is_idle
        if not was_idle:
            worked = duty()
            self._loops.stir()
            if worked:
                return after_work, after_work
        try:
            with self._stalls.watching("looking for work"):
                sighting = self._lookout.look()
        except Exception:
            self._is_idle = False
            raise
        self._is_idle = sighting.is_idle
        if was_idle and not sighting.is_idle:
            return 0, 0
        # It cannot be woken at first, so that a stream of commits does not make it spin.
        self._loops.stopping.wait(0 if was_idle else after_work)
        self._wakeups.wait(after_none - after_work if sighting.is_pressing else SLOW_POLL_SECONDS)
        return 0, 0

    def _do(self, duty: Callable[[], bool], after_work: float, after_none: float) -> tuple[float, float]:
        if not self.dispatching:
            return 0, _IDLE_SECONDS
        return (after_work, after_work) if duty() else (after_none, max(after_none, _IDLE_SECONDS))

    def stop(self) -> None:
        """Finishes the sends in hand, and gives up the lease so that another worker takes over at once."""
        self._loops.stop()
        self._wakeups.interrupt()
        # First, because the mailer takes over the leases of its e-mails from the thread that is stopping.
        closed = asyncio.run_coroutine_threadsafe(self._close_transports(), self.broker.loop)
        if self._loops.join(REQUEST_SECONDS + 2):
            self._wakeups.close()
            self._pulse.close()
        with suppress(Unavailable), self._installation.db.write() as tx:
            leases.resign(tx, self._name)
        self.broker.drain(REQUEST_SECONDS + 2)
        closed.result()
        # Again, for a connection that one of the last batches opened.
        self._on_loop(self._close_transports())
        for carrier in self._carriers:
            self._on_loop(carrier.close())
        self.broker.close()
