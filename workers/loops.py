"""The threads that repeat a worker's duties."""

import threading
from collections.abc import Callable

import structlog

from callout.domain.errors import Unavailable

log = structlog.get_logger()


class Loops:
    def __init__(self) -> None:
        self.stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        self._stirred: list[threading.Event] = []

    def repeat(self, name: str, step: Callable[[], tuple[float, float]]) -> None:
        """`step` gives the least and the most seconds to pause. Between the two, `stir` ends the pause."""
        stirred = threading.Event()

        def run() -> None:
            failing = False
            while not self.stopping.is_set():
                try:
                    (least, most), failing = step(), False
                except Unavailable as error:
                    if not failing:
                        log.warning("waiting for the database", duty=name, why=error.message)
                    least, most, failing = 0.5, 0.5, True
                except Exception:
                    log.exception("duty failed, and will be tried again", duty=name)
                    least = most = 1
                if not self.stopping.wait(least) and most > least:
                    stirred.wait(most - least)
                stirred.clear()

        self._stirred.append(stirred)
        self._threads.append(threading.Thread(target=run, name=name, daemon=True))
        self._threads[-1].start()

    def stir(self) -> None:
        for each in self._stirred:
            each.set()

    def stop(self) -> None:
        self.stopping.set()
        self.stir()

    def join(self, seconds_each: float) -> bool:
        """Whether they have all ended."""
        for thread in self._threads:
            thread.join(seconds_each)
        return not any(thread.is_alive() for thread in self._threads)
