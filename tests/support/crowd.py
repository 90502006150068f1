"""Makes writes wait at the same moment, as they do in a burst."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import sqlalchemy as sa

from benchmarks.site import wait_for


@contextmanager
def held_up(together):
    """A write is under way, and does not end until the block does."""
    holding, let_go = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as thread:
        thread.submit(together.run, lambda _: (holding.set(), let_go.wait()))
        try:
            assert holding.wait(30)
            yield
        finally:
            let_go.set()


def all_at_once(together, actions):
    """Starts each action once the one before it is waiting for the database, then lets them go. Gives their futures."""
    futures = []
    with ThreadPoolExecutor(len(actions)) as threads, held_up(together):
        for action in actions:
            futures.append(threads.submit(action))
            wait_for(lambda: together.waiting == len(futures), 30, "a write to wait", every=0.001)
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
