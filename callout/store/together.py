"""Group commit: small writes that are waiting at the same moment share one turn at the lock, and one commit.

Work is answered only once it is committed. If any of a group fails, all of it is undone and done again in halves,
until the failure stands alone. So work must change nothing but the database, and must not open a transaction itself.
"""

import asyncio
import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, TypeVar

import sqlalchemy as sa

from callout.domain.errors import DatabaseLocked
from callout.store.database import LOCK_WAIT_SECONDS, Database, busy

Result = TypeVar("Result")
Shared = TypeVar("Shared", bound=Hashable)
Item = TypeVar("Item")

# Few enough that an order or the dispatcher never waits long behind one group.
MOST_IN_A_GROUP = 32


class Priority(IntEnum):
    # Someone, or their ladder, is waiting on it.
    ANSWER = 0
    RECEIPT = 1


@dataclass(frozen=True, eq=False)
class _Job:
    """`work` is called once for all the jobs of a group that have it, `shared` and their priority in common."""

    priority: Priority
    work: Callable[[sa.Connection, Any, list[Any]], Sequence[Any] | None]
    shared: Hashable
    item: Any
    done: Future[Any] = field(default_factory=Future)


class Together:
    """Jobs go by priority, and then in the order in which they came. A thread does them while there are any.

    A job that has not been begun after the usual wait for the lock is refused as `Unavailable`, and is never done.
    """

    def __init__(self, db: Database) -> None:
        self._db, self._guard = db, threading.Lock()
        self._waiting: list[_Job] = []
        self._thread: threading.Thread | None = None

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def run(self, work: Callable[[sa.Connection], Result], priority: Priority = Priority.ANSWER) -> Result:
        """Returns what `work` returned, or raises what it raised. It blocks, so it is not for the event loop."""
        if threading.current_thread() is self._thread:
            raise RuntimeError("Work that is part of a group cannot wait for another.")
        job = self._add(_Job(priority, _call, object(), work))
        if not wait([job.done], LOCK_WAIT_SECONDS).done:
            self._refuse([job], busy())
        result: Result = job.done.result()
        return result

    async def run_in_bulk(
        self, work: Callable[[sa.Connection, Shared, list[Item]], None], shared: Shared, item: Item, priority: Priority
    ) -> None:
        """Has `work` called once for this item and those like it. A wait holds no thread, so it keeps out no other."""
        job = self._add(_Job(priority, work, shared, item))
        timer = asyncio.get_running_loop().call_later(LOCK_WAIT_SECONDS, lambda: self._refuse([job], busy()))
        try:
            await asyncio.wrap_future(job.done)
        finally:
            timer.cancel()

    def _add(self, job: _Job) -> _Job:
        # From here it cannot be canceled: an answer counts even if whoever brought it has gone.
        job.done.set_running_or_notify_cancel()
        with self._guard:
            if self._thread is None:
                thread = threading.Thread(target=self._work, name="group commit", daemon=True)
                thread.start()
                self._thread = thread
            self._waiting.append(job)
        return job

    def _take(self, choose: Callable[[list[_Job]], list[_Job]]) -> list[_Job]:
        """Whoever takes a job from those waiting must answer it."""
        with self._guard:
            taken = choose(self._waiting)
            self._waiting = [job for job in self._waiting if job not in taken]
        return taken

    def _refuse(self, jobs: list[_Job], error: Exception) -> None:
        _fail(self._take(lambda waiting: [job for job in jobs if job in waiting]), error)

    def _work(self) -> None:
        while True:
            with self._guard:
                if not (present := list(self._waiting)):
                    self._thread = None
                    return
            # The group is chosen once the lock is ours, so that it has all that came during the wait.
            if refusal := self._commit(lambda: self._take(_most_urgent)):
                self._refuse(present, refusal)

    def _commit(self, choose: Callable[[], list[_Job]]) -> Exception | None:
        """Answers every job that is chosen. If no transaction could begin, none is chosen, and it returns why."""
        group: list[_Job] = []
        results = None
        try:
            with self._db.write(few_rows=True) as tx:
                results = self._do(tx, group := choose())
        except Exception as error:
            if not group:
                return error
            # A lock is no job's fault, and a commit that failed may have happened.
            if len(group) == 1 or isinstance(error, DatabaseLocked) or results is not None:
                _fail(group, error)
            else:
                self._commit_halves(group)
        else:
            for job in group:
                job.done.set_result(results.get(job))
        return None

    def _commit_halves(self, group: list[_Job]) -> None:
        for half in (group[: len(group) // 2], group[len(group) // 2 :]):
            if refusal := self._commit(half.copy):
                _fail(half, refusal)

    def _do(self, tx: sa.Connection, group: list[_Job]) -> dict[_Job, Any]:
        alike: dict[Hashable, list[_Job]] = {}
        for job in group:
            alike.setdefault((job.priority, job.work, job.shared), []).append(job)
        results: dict[_Job, Any] = {}
        for jobs in alike.values():
            returned = jobs[0].work(tx, jobs[0].shared, [job.item for job in jobs])
            self._db.require_unspoiled(tx)
            results.update(zip(jobs, returned or (), strict=False))
        return results


def _most_urgent(waiting: list[_Job]) -> list[_Job]:
    return sorted(waiting, key=lambda job: job.priority)[:MOST_IN_A_GROUP]


def _call(tx: sa.Connection, _: object, works: list[Callable[[sa.Connection], Result]]) -> list[Result]:
    return [work(tx) for work in works]


def _fail(jobs: list[_Job], error: Exception) -> None:
    for job in jobs:
        job.done.set_exception(error)
