"""Runs things when they are due, by a clock that a test may move."""

import asyncio
import heapq
import itertools
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

Job = Callable[[], Coroutine[Any, Any, object]]


class Timeline:
    def __init__(self, now: Callable[[], float]) -> None:
        self.now = now
        self.failures: list[BaseException] = []
        self._due: list[tuple[float, int, Job]] = []
        self._order = itertools.count()
        self._running: set[asyncio.Task[object]] = set()
        self._added = asyncio.Event()

    def after(self, seconds: float, job: Job) -> None:
        heapq.heappush(self._due, (self.now() + seconds, next(self._order), job))
        self._added.set()

    async def run(self) -> None:
        while True:
            self._start_due()
            self._added.clear()
            wait = min(self._due[0][0] - self.now(), 0.25) if self._due else 0.25
            with suppress(TimeoutError):
                await asyncio.wait_for(self._added.wait(), max(wait, 0.001))

    async def settle(self) -> bool:
        """Returns once nothing is due or running, and says whether anything was."""
        self._start_due()
        busy = bool(self._running)
        while self._running:
            await asyncio.wait(self._running)
            self._start_due()
        return busy

    def _start_due(self) -> None:
        while self._due and self._due[0][0] <= self.now():
            task = asyncio.create_task(heapq.heappop(self._due)[2]())
            self._running.add(task)
            task.add_done_callback(self._finished)

    def _finished(self, task: asyncio.Task[object]) -> None:
        self._running.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self.failures.append(error)
