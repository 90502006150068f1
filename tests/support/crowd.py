"""Makes writes wait at the same moment, as they do in a burst."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import sqlalchemy as sa

from benchmarks.site import wait_for


def all_at_once(together, actions):
    """Starts each action once the one before it is waiting for the database, then lets them go. Gives their futures."""
    holding, let_go = threading.Event(), threading.Event()

    def hold(_):
        holding.set()
        let_go.wait()

    with ThreadPoolExecutor(len(actions) + 1) as threads:
        threads.submit(together.run, hold)
        try:
            assert holding.wait(30)
            futures = []
            for action in actions:
                futures.append(threads.submit(action))
                wait_for(lambda: together.waiting == len(futures), 30, "a write to wait", every=0.001)
        finally:
            let_go.set()
    return futures


def burst(agency, *acts):
    """Each act is a coroutine of the simulator's that posts one webhook."""
    for future in all_at_once(agency.installation.together, [lambda act=act: agency.twilio.run(act) for act in acts]):
        future.result()
    agency.settle()


def awaited(coroutine):
    return lambda: asyncio.run(coroutine)


@contextmanager
def noted(db, event):
    """A list that gains an entry for each of the engine's events of that name."""
    seen = []
    sa.event.listen(db.engine, event, note := lambda *given: seen.append(given))
    try:
        yield seen
    finally:
        sa.event.remove(db.engine, event, note)
