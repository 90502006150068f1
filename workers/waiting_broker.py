"""Makes dramatiq's consumer and threads sleep until there is a message. By themselves they poll."""

import queue
from typing import Any

import redis
from dramatiq.brokers.redis import RedisBroker
from dramatiq.middleware import AsyncIO
from redis.backoff import NoBackoff
from redis.retry import Retry

# Well inside the minute after which dramatiq takes a silent consumer for dead.
_WAIT_SECONDS = 10


def _client(url: str, seconds: float) -> redis.Redis:
    return redis.Redis.from_url(url, socket_timeout=seconds, socket_connect_timeout=1, retry=Retry(NoBackoff(), 0))


class WaitingBroker(RedisBroker):
    def __init__(self, url: str) -> None:
        super().__init__(client=_client(url, 1), namespace="callout", middleware=[AsyncIO()])  # type: ignore[no-untyped-call]
        self._fetch = self._dispatch("fetch")  # type: ignore[no-untyped-call]
        self._waiter = _client(url, _WAIT_SECONDS + 2)
        self._fetching = True

    def declare_queue(self, queue_name: str) -> None:
        """Nothing is ever delayed, so there is no second queue for that, nor a consumer of it."""
        if queue_name not in self.queues:
            self.queues.add(queue_name)
            self.emit_after("declare_queue", queue_name)

    def do_fetch(self, queue_name: str, most: int) -> Any:
        """Called by the consumer."""
        if self._fetching and (found := self._fetch(queue_name, most)):
            return found
        return self._fetch(queue_name, most) if self._fetching and self._wait_for(queue_name) else []

    def _wait_for(self, queue_name: str) -> bool:
        key = f"{self.namespace}:{queue_name}"
        try:
            # Moving an item from a list to the same list waits for one, and leaves it there for dramatiq to take.
            return self._waiter.brpoplpush(key, key, _WAIT_SECONDS) is not None and self._fetching
        except Exception:
            # The client raises whatever it trips on when its connection is closed from another thread.
            if self._fetching:
                raise
            return False

    def stop_fetching(self) -> None:
        self._fetching = False
        self._waiter.connection_pool.disconnect()


class WorkQueue(queue.PriorityQueue[Any]):
    """Its readers wait with no time-out, until it is closed."""

    _closed = False

    def get(self, block: bool = True, timeout: float | None = None) -> Any:
        with self.not_empty:
            self.not_empty.wait_for(lambda: not block or self.queue or self._closed)
            if not self.queue or (block and self._closed):
                raise queue.Empty
            return self._get()

    def close(self) -> None:
        with self.not_empty:
            self._closed = True
            self.not_empty.notify_all()
