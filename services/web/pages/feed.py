"""Keeps open boards up to date.

However many are open, this process asks the database for news five times a second, reads again the people whom the
news is about, and draws the board once for each audience. Each viewer is sent what differs from what it last got.
"""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from markupsafe import Markup
from starlette.concurrency import run_in_threadpool

from callout.domain.errors import Unavailable
from callout.domain.squads import label_key
from callout.health import health
from callout.installation import Installation
from services.accounts.access import CONSOLE, Actor
from services.intake.reliefs import next_relief
from services.tracker.board.overview import BoardReader, changed_since, latest_event
from services.tracker.board.summary import sending
from services.tracker.incidents import Incident, describe_incident
from services.web.pages.board_view import ON_THE_WALL, PARTS, Built, Filter, Listing, View

_POLL, _HEARTBEAT, _RECHECK = 0.2, 2, 10
# People become overdue, and workers die, without any event.
_REBUILD = timedelta(seconds=5)
_FORGET = 120


@dataclass
class _Watched:
    """`version` is the newest event shown. `whole` is the version and the time at which everyone was last read."""

    reader: BoardReader
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    version: int = -1
    whole: tuple[int, datetime] | None = None
    next_look: float = 0
    next_whole: float = 0
    built: Built | None = None
    views: dict[str | None, tuple[Built, View]] = field(default_factory=dict)


class Feed:
    def __init__(self, installation: Installation) -> None:
        self._installation = installation
        self._watched: dict[int, _Watched] = {}
        self.closing = False

    async def view(self, incident_id: int, viewer: Actor, *, fresh: bool = False) -> tuple[Incident, View]:
        """`viewer` has been checked. `fresh` looks for news first, so that a page shows what its user just did."""
        now = time.monotonic()
        for key in [key for key, each in self._watched.items() if each.built and now - each.next_look > _FORGET]:
            del self._watched[key]
        watched = self._watched.setdefault(incident_id, _Watched(BoardReader(self._installation, incident_id)))
        audience = None if viewer.sees_everyone else label_key(viewer.division)
        async with watched.lock:
            if fresh or time.monotonic() >= watched.next_look:
                await run_in_threadpool(self._look, incident_id, watched, fresh)
            assert watched.built
            built = watched.built
            source, view = watched.views.get(audience, (None, None))
            if view is None or source is not built:
                view = await run_in_threadpool(View, self._installation, built, viewer)
                watched.views[audience] = built, view
        return built.incident, view

    def _look(self, incident_id: int, watched: _Watched, fresh: bool) -> None:
        installation, began = self._installation, time.monotonic()
        version, now = latest_event(installation, incident_id), installation.clock()
        # A page that is being opened waits for nothing and is given everything.
        may_read_all = fresh or began >= watched.next_whole
        if (
            watched.whole is None
            or (may_read_all and abs(now - watched.whole[1]) > _REBUILD)
            or (fresh and version != watched.whole[0])
        ):
            only = None
        else:
            only = set() if version == watched.version else changed_since(installation, incident_id, watched.version)
        if only or (only is None and may_read_all):
            watched.built = Built(
                describe_incident(installation, CONSOLE, incident_id),
                watched.reader.read(only),
                health(installation).problems,
                sending(installation, incident_id),
                next_relief(installation, CONSOLE, incident_id),
            )
            watched.version = version
            # A very large board is read less often, so that it cannot crowd out the replies that it is showing.
            rested_at = began + max(_POLL, 3 * (time.monotonic() - began))
            if only:
                watched.next_look = rested_at
                return
            watched.whole, watched.next_whole = (version, now), rested_at
        watched.next_look = began + _POLL

    async def stream(
        self, incident_id: int, check: Callable[[], Actor | None], wanted: Filter | None
    ) -> AsyncIterator[str]:
        """Server-sent events. `check` gives the viewer, or None once they may no longer watch. The wall wants nobody.

        While the database is away nothing is sent, so that the page says it is stale.
        """
        yield "retry: 1000\n\n"
        viewer, last, listed, checked_at, sent_at = None, None, None, 0.0, 0.0
        while not self.closing:
            try:
                if viewer is None or time.monotonic() - checked_at > _RECHECK:
                    viewer, checked_at = await run_in_threadpool(check), time.monotonic()
                if viewer is None:
                    yield "event: ended\ndata: {}\n\n"
                    return
                _, view = await self.view(incident_id, viewer)
            except Unavailable:
                await asyncio.sleep(1)
                continue
            if view is not last or time.monotonic() - sent_at > _HEARTBEAT:
                names = PARTS if wanted else ON_THE_WALL
                parts = {name: view.parts[name] for name in names if not last or last.parts[name] != view.parts[name]}
                listing = await run_in_threadpool(view.listing, wanted) if wanted else None
                at = f"{self._installation.local(self._installation.clock()):%H:%M:%S}"
                yield f"data: {json.dumps({'at': at, **_news(parts, listed, listing)})}\n\n"
                last, listed, sent_at = view, listing, time.monotonic()
            await asyncio.sleep(_POLL / 2)


def _news(parts: dict[str, Markup], last: Listing | None, listing: Listing | None) -> dict[str, object]:
    if listing is None or listing is last:
        return {"parts": parts}
    news: dict[str, object] = {
        "parts": parts | ({} if last and last.paging == listing.paging else {"paging": listing.paging})
    }
    if last is None or list(last.rows) != list(listing.rows):
        return news | {"all": "".join(listing.rows.values())}
    return news | {"rows": {number: row for number, row in listing.rows.items() if last.rows[number] != row}}
