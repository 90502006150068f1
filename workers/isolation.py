"""Keeps one duty's failure from stopping the others, and keeps track of work that has stopped."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime

import structlog

from callout.clock import Clock
from callout.domain.errors import Unavailable
from callout.health import OVERDUE

log = structlog.get_logger()

_LOG_EVERY_SECONDS = 30


class Stalls:
    """Which duties began too long ago without finishing, whether they keep failing or are stuck."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._since: dict[str, datetime] = {}
        self._failed_at: dict[str, datetime] = {}
        self._logged: dict[str, float] = {}

    @contextmanager
    def watching(self, duty: str) -> Iterator[None]:
        self._since.setdefault(duty, self._clock())
        self._failed_at.pop(duty, None)
        try:
            yield
        except Exception:
            self._failed_at[duty] = self._clock()
            raise
        self._since.pop(duty, None)

    def run(self, duty: str, work: Callable[[], bool]) -> bool:
        """Whether `work` found something to do. Its failure is logged, and the caller goes on to its other duties."""
        try:
            with self.watching(duty):
                return work()
        except Unavailable:
            raise
        except Exception:
            if time.monotonic() - self._logged.get(duty, -_LOG_EVERY_SECONDS) >= _LOG_EVERY_SECONDS:
                self._logged[duty] = time.monotonic()
                log.exception("duty failed, and will be tried again", duty=duty)
            return False

    def is_failing(self, duty: str) -> bool:
        return duty in self._since

    def overdue(self) -> list[str]:
        """A duty that failed and has had no cause to run since is not overdue: its work went elsewhere."""
        now = self._clock()
        late = (duty for duty, since in list(self._since.items()) if now - since >= OVERDUE)
        return sorted(duty for duty in late if now - self._failed_at.get(duty, now) < OVERDUE)

    def forget(self) -> None:
        self._since.clear()
