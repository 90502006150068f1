"""Hands batches to send workers through dramatiq and Redis, or straight to our own sender when Redis cannot."""

import asyncio
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from datetime import datetime, timedelta
from typing import Any

import dramatiq
import redis
import structlog
from dramatiq.asyncio import get_event_loop_thread
from dramatiq.common import join_all

from callout.clock import Clock
from callout.domain.attempts import Channel
from workers.waiting_broker import WaitingBroker, WorkQueue

log = structlog.get_logger()

Send = Callable[[list[int], str], Coroutine[Any, Any, None]]

_THREADS = 32
_BYPASS = timedelta(seconds=5)
# The consumer's pause when it has its fill of batches.
_CONSUMER_TIMEOUT_MS = 20


class Broker:
    """Messages carry only attempt ids and their lane, with no delays or retries: the database holds the rest."""

    def __init__(self, url: str, clock: Clock) -> None:
        self._clock = clock
        self._broker = WaitingBroker(url)
        self._client = self._broker.client
        self._worker = dramatiq.Worker(self._broker, worker_timeout=_CONSUMER_TIMEOUT_MS, worker_threads=_THREADS)
        self._worker.work_queue = self._batches = WorkQueue()
        self._bypass_until: datetime | None = None
        self._direct: set[Future[None]] = set()
        self.down = False
        self._worker.start()
        thread = get_event_loop_thread()
        assert thread
        self.loop = thread.loop

    def consume(self, send: Send) -> None:
        self._send = send
        self._actor = dramatiq.actor(actor_name="send", queue_name="send", broker=self._broker)(send)

    def hand_out(self, ids: list[int], lane: str = Channel.SMS, is_local: bool = False) -> None:
        if not (is_local or self.down) and not (self._bypass_until and self._clock() < self._bypass_until):
            try:
                self._actor.send(ids, lane)
                return
            except redis.RedisError as error:
                self._went(down=True, why=str(error))
        sending = asyncio.run_coroutine_threadsafe(self._send(ids, lane), self.loop)
        self._direct.add(sending)
        sending.add_done_callback(self._sent_directly)

    def _sent_directly(self, sending: Future[None]) -> None:
        self._direct.discard(sending)
        if not sending.cancelled() and (error := sending.exception()):
            log.error("send failed unexpectedly", exc_info=error)

    def bypass(self) -> None:
        """Redis takes messages but nobody is picking them up, so go around it for a while."""
        self._bypass_until = self._clock() + _BYPASS

    def check(self) -> None:
        # A write, because a Redis that is full or read-only still answers a ping.
        try:
            self._client.set("callout:alive", 1, ex=60)
        except redis.RedisError as error:
            self._went(down=True, why=str(error))
        else:
            self._went(down=False)

    def _went(self, *, down: bool, why: str = "") -> None:
        if down and not self.down:
            log.warning("Redis is away, so the dispatcher is sending by itself", why=why)
        elif self.down and not down:
            log.info("Redis is back")
        self.down = down

    def drain(self, seconds: float) -> None:
        """Stops taking batches, and lets those in hand finish."""
        self._broker.stop_fetching()
        for thread in self._worker.workers:
            thread.stop()
        self._batches.close()
        join_all(self._worker.workers, int(seconds * 1000))
        wait(list(self._direct), seconds)

    def close(self) -> None:
        try:
            self._worker.stop(timeout=500)
        except (redis.RedisError, dramatiq.BrokerError):
            self._broker.emit_after("worker_shutdown", self._worker)
        self._client.close()
