"""Many live boards on a large incident: how soon they change, and what they cost the database."""

import asyncio
import json
import re
import statistics
import time
from collections.abc import Iterator

import aiohttp
import sqlalchemy as sa

from benchmarks.rows import ROUND_TRIP, Row, at_most
from benchmarks.site import Site, invented_roster, mobile, site
from services.accounts.sessions import open_session
from services.cli.processes import listen, web_server
from services.simulator.account import Account

_REPLIES, _BETWEEN = 100, 0.2
_COMING = re.compile(r'id="total-coming"[^>]*><b>(\d+)')


def boards() -> Iterator[Row]:
    with site(invented_roster(2000), Account(segments_per_second=12, latency=ROUND_TRIP)) as agency:
        agency.start("serve")
        delays, load = agency.twilio.run(_watch(agency, agency.order(squads="all", channels=["sms"]), viewers=25))
    detail = f"seconds; median {statistics.median(delays):.2f}"
    yield at_most("2,000 people, 25 boards: slowest from a reply to every board", max(delays), 1, detail)
    yield Row("The same: opening another board meanwhile", f"{load:.2f} s")
    small, large = _queries(200, 1), _queries(2000, 25)
    yield at_most("Queries with 2,000 people and 25 boards ÷ 200 and 1", large / small, 1.5, f"{large:,} and {small:,}")


def _queries(people: int, viewers: int) -> int:
    """All that a web process asks while the same replies arrive, the replies' own queries included."""
    with site(invented_roster(people)) as agency, listen("127.0.0.1", agency.port) as listener:
        asked: list[None] = []
        with web_server(agency.installation, listener):
            incident_id = agency.order(squads="all")
            sa.event.listen(agency.installation.db.engine, "before_cursor_execute", lambda *_: asked.append(None))
            agency.twilio.run(_watch(agency, incident_id, viewers))
    return len(asked)


async def _watch(agency: Site, incident_id: int, viewers: int) -> tuple[list[float], float]:
    """The delay until each reply was counted on every board, and the time to load the page once in the middle."""
    with agency.installation.db.write() as tx:
        cookie = {"Cookie": f"callout={open_session(tx, 1, agency.installation.clock())}"}
    address, connected = f"{agency.url}/incidents/{incident_id}", asyncio.Barrier(viewers + 1)
    sent: dict[int, float] = {}
    shown: dict[int, float] = {}

    async def view(session: aiohttp.ClientSession) -> None:
        seen = 0
        async with session.get(f"{address}/feed") as feed:
            while seen < _REPLIES:
                line = await feed.content.readline()
                news = json.loads(line[5:]) if line.startswith(b"data:") else {}
                if "all" in news and not sent:
                    await connected.wait()
                if counted := _COMING.search(news.get("parts", {}).get("totals", "")):
                    shown.update(dict.fromkeys(range(seen, seen := int(counted[1])), time.monotonic()))

    async def reply(session: aiohttp.ClientSession) -> float:
        await connected.wait()
        for index in range(_REPLIES):
            sent[index] = time.monotonic()
            await asyncio.gather(agency.twilio.messages.send_from(mobile(index), "YES"), asyncio.sleep(_BETWEEN))
            if index == _REPLIES // 2:
                began = time.monotonic()
                await (await session.get(address, raise_for_status=True)).read()
                load = time.monotonic() - began
        return load

    async with asyncio.timeout(120), aiohttp.ClientSession(headers=cookie, read_bufsize=2**23) as session:
        load, *_ = await asyncio.gather(reply(session), *(view(session) for _ in range(viewers)))
    return [shown[number] - at for number, at in sent.items()], load or 0
