"""A first-come, first-served cap on how many things are under way."""

import asyncio
from collections import deque


class Slots:
    """`limit` may change at any time."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.used = 0
        self._line: deque[tuple[int, asyncio.Future[int]]] = deque()

    async def take(self, wanted: int = 1) -> int:
        """Waits for as many as are wanted or as the limit allows, and says how many that is."""
        granted: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        self._line.append((wanted, granted))
        self.give(0)
        try:
            return await granted
        except asyncio.CancelledError:
            self.give(0 if granted.cancelled() else granted.result())
            raise

    def give(self, count: int = 1) -> None:
        self.used -= count
        while self._line:
            wanted, granted = self._line[0]
            if not granted.cancelled():
                if self.used + (taken := min(wanted, self.limit)) > self.limit:
                    return
                self.used += taken
                granted.set_result(taken)
            self._line.popleft()
