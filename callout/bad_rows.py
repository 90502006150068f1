"""Keeps one bad row from stopping the rest of its batch."""

from collections.abc import Callable, Sequence

import structlog

from callout.domain.errors import Unavailable

log = structlog.get_logger()


def each_alone(ids: Sequence[int], work: Callable[[Sequence[int]], None], fail: Callable[[int], None]) -> None:
    """Does `work` for all the rows at once. If that fails, it finds those at fault, and calls `fail` for each.

    `work` must undo itself when it fails, as a transaction does. A database that is away is no row's fault.
    """
    if not ids:
        return
    try:
        work(ids)
    except Unavailable:
        raise
    except Exception:
        if len(ids) > 1:
            each_alone(ids[: len(ids) // 2], work, fail)
            each_alone(ids[len(ids) // 2 :], work, fail)
        else:
            log.exception("failed on one row, which is set aside", row=ids[0])
            fail(ids[0])
