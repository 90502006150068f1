"""One worker process. Every worker sends; the one that holds the lease also dispatches, reconciles and polls."""

import asyncio
import secrets
import threading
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
from callout.telephony.carrier import REQUEST_SECONDS, Carrier, connect
from workers.broker import Broker
from workers.dispatcher import Dispatcher
from workers.failover import Handback
from workers.isolation import Stalls
from workers.poller import Poller, Receive
from workers.reconciler import Reconciler
from workers.sender import Sender

log = structlog.get_logger()

Result = TypeVar("Result")
# Says whether it found work, and has its pauses in seconds after finding some and none.
Duty = tuple[Callable[[], bool], float, float]


class Worker:
    """Takes batches from the broker as soon as it is made. `start` sets its own loops going.

    `receive` takes in polled texts, and `chores` are further duties. Both belong to the services.
    """

    def __init__(
        self, installation: Installation, redis_url: str, receive: Receive, chores: Mapping[str, Duty]
    ) -> None:
        self._installation = installation
        self._name = f"worker-{secrets.token_hex(6)}"
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        self._stalls = Stalls(installation.clock)
        self.dispatching = False

        self.broker = Broker(redis_url, installation.clock)
        carriers, transports = self._on_loop(self._connect())
        self._carriers, self._transports = carriers, transports
        self.slots = carriers[0].slots
        self.broker.consume(Sender(installation, transports, self._stalls).send)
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

    def renew(self) -> None:
        self.broker.check()
        with self._installation.db.write() as tx:
            self._installation.refresh(tx)
            dispatching, workers = leases.renew(
                tx, self._name, self._installation.clock(), broker_down=self.broker.down, stalled=self._stalls.overdue()
            )
            for transport in self._transports.values():
                transport.keep_up(tx, workers)
        if dispatching != self.dispatching:
            log.info("dispatching" if dispatching else "another worker is dispatching", worker=self._name)
            self._stalls.forget()
        self.dispatching = dispatching

    def start(self) -> None:
        self.renew()
        self._repeat("lease", self._renew_and_rest)
        for name, duty in self.duties.items():
            self._repeat(name, partial(self._do, *duty))

    def _renew_and_rest(self) -> float:
        self.renew()
        return 1

    def _do(self, duty: Callable[[], bool], after_work: float, after_none: float) -> float:
        if not self.dispatching:
            return 0.1
        return after_work if duty() else after_none

    def _repeat(self, name: str, step: Callable[[], float]) -> None:
        def run() -> None:
            pause, failing = 0.0, False
            while not self._stopping.wait(pause):
                try:
                    pause, failing = step(), False
                except Unavailable as error:
                    if not failing:
                        log.warning("waiting for the database", duty=name, why=error.message)
                    pause, failing = 0.5, True
                except Exception:
                    log.exception("duty failed, and will be tried again", duty=name)
                    pause = 1

        self._threads.append(threading.Thread(target=run, name=name, daemon=True))
        self._threads[-1].start()

    def stop(self) -> None:
        """Finishes the sends in hand, and gives up the lease so that another worker takes over at once."""
        self._stopping.set()
        # First, because the mailer takes over the leases of its e-mails from the thread that is stopping.
        closed = asyncio.run_coroutine_threadsafe(self._close_transports(), self.broker.loop)
        for thread in self._threads:
            thread.join(REQUEST_SECONDS + 2)
        with suppress(Unavailable), self._installation.db.write() as tx:
            leases.resign(tx, self._name)
        self.broker.drain(REQUEST_SECONDS + 2)
        closed.result()
        # Again, for a connection that one of the last batches opened.
        self._on_loop(self._close_transports())
        for carrier in self._carriers:
            self._on_loop(carrier.close())
        self.broker.close()
