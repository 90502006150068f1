"""At a carrier's real rates: how close to the floor Callout comes, and how it answers meanwhile."""

import asyncio
import statistics
import time
from collections.abc import Iterator

import sqlalchemy as sa

from benchmarks.rows import ROUND_TRIP, Row, at_most
from benchmarks.site import Site, invented_roster, mobile, site, wait_for
from callout.store.tables import replies
from rosters.sample import sample_roster
from services.simulator.account import Account
from services.simulator.calls import Call
from services.simulator.messages import Message, count_segments


def pacing() -> Iterator[Row]:
    for rate in (3, 12):
        people = 15 * rate
        with site(invented_roster(people), Account(segments_per_second=rate, latency=ROUND_TRIP)) as agency:
            agency.start("serve")
            texts, began = agency.twilio.messages, time.time()
            agency.order(squads="all", channels=["sms"])
            wait_for(lambda: sum(bool(text.sent) for text in list(texts.by_sid.values())) >= people, 90, "texts")  # noqa: B023
        floor = sum(count_segments(text.body) for text in texts.by_sid.values()) / rate
        taken = max(text.sent or 0 for text in texts.by_sid.values()) - began
        yield at_most(
            f"Paced at {rate} a second: last text sent ÷ floor", taken / floor, 1.05, f"{taken:.1f} s, {floor:.1f} s"
        )
        yield at_most(f"Paced at {rate} a second: most work at the carrier", texts.queue.longest_wait, 2, "seconds")


def both_lanes() -> Iterator[Row]:
    with site(sample_roster(), Account(segments_per_second=3, calls_per_second=1, latency=ROUND_TRIP)) as agency:
        agency.start("serve")
        first: dict[str, float] = {}
        mobiles = {line.split(",")[8].replace("-", "") for line in sample_roster().decode().splitlines()[1:]}

        def reached(sent: Message | Call) -> None:
            first.setdefault(sent.to[2:], time.time())

        agency.twilio.network.on_text = agency.twilio.network.on_ring = reached
        began = time.time()
        agency.order(squads="all", call_after_seconds=0)
        wait_for(lambda: mobiles <= first.keys(), 120, "something on every phone")
    # A text is two segments, so the lanes together reach 3 / 2 + 1 people a second.
    floor, taken = len(mobiles) / 2.5, max(first[number] for number in mobiles) - began
    yield at_most(
        "Both lanes: every phone has had something ÷ floor", taken / floor, 1.10, f"{taken:.1f} s, {floor:.1f} s"
    )


def first_request() -> Iterator[Row]:
    for people, limit in ((120, 1.5), (2000, 2), (20_000, 10)):
        with site(invented_roster(people), Account(segments_per_second=3, latency=ROUND_TRIP)) as agency:
            agency.start("serve")
            waits = [_until_first_request(agency, f"Incident {number}") for number in range(5)]
        detail = f"slowest of 5: {max(waits) * 1000:.0f} ms, median {statistics.median(waits) * 1000:.0f} ms"
        yield at_most(
            f"Order to first request after idling, {people:,} people, in round trips",
            max(waits) / ROUND_TRIP,
            limit,
            detail,
        )


def _until_first_request(agency: Site, name: str) -> float:
    creates = agency.twilio.api.creates
    time.sleep(6)
    before, began = len(creates), time.time()
    incident_id = agency.order(incident=name, squads="all", channels=["sms"])
    wait_for(lambda: len(creates) > before, 30, "the first request")
    agency.order(incident=name, kind="stand_down", channels=["sms"])
    agency.http.post(f"/api/v1/incidents/{incident_id}/close").raise_for_status()
    return creates[before][0] - began


def reply_storm() -> Iterator[Row]:
    alone, together = 100, 2000
    with site(invented_roster(alone + together + 200), Account(segments_per_second=12, latency=ROUND_TRIP)) as agency:
        agency.start("serve")
        # Polling would make up for a lost webhook, and hide it.
        agency.twilio.faults.lookups_fail = True
        incident_id = agency.order(squads="all", channels=["sms"])
        time.sleep(3)
        lone = statistics.median(agency.twilio.run(_reply(agency, range(alone), 1)))
        waits = agency.twilio.run(_reply(agency, range(alone, alone + together), 8))
        with agency.installation.db.read() as tx:
            stored = tx.execute(sa.select(sa.func.count()).select_from(replies)).scalar_one()
        lost = alone + together - min(stored, agency.board(incident_id)["totals"]["coming"])
    slow = statistics.quantiles(waits, n=100)[98]
    yield Row("2,000 replies, 8 at a time, during a fan-out: lost", str(lost), "0", lost == 0)
    yield at_most(
        "The same: p99 ÷ a lone reply's median", slow / lone, 20, f"{slow * 1000:.0f} ms, {lone * 1000:.1f} ms"
    )


async def _reply(agency: Site, people: range, at_once: int) -> list[float]:
    waits, remaining = [], iter(people)

    async def phone() -> None:
        for index in remaining:
            began = time.monotonic()
            await agency.twilio.messages.send_from(mobile(index), "Yes, eta 20")
            waits.append(time.monotonic() - began)

    await asyncio.gather(*(phone() for _ in range(at_once)))
    return waits
