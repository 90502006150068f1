"""How the cost of the After Action Report grows, and whether making it holds up replies."""

import statistics
import threading
import time
from collections.abc import Iterator
from datetime import timedelta

import sqlalchemy as sa

from benchmarks.rows import Row, at_most
from benchmarks.site import invented_roster, mobile, site, wait_for
from callout.store.tables import responses
from callout.store.tour_tables import tours
from services.simulator.account import Callbacks


def reports() -> Iterator[Row]:
    (small, _), (large, waits) = _report(200), _report(2000)
    yield at_most("After Action Report for 2,000 ÷ for 200: time", large / small, 11, f"{large:.1f} s, {small:.2f} s")
    yield Row(
        "Replies meanwhile", f"median {statistics.median(waits) * 1000:.0f} ms, slowest {max(waits) * 1000:.0f} ms"
    )


def _report(people: int) -> tuple[float, list[float]]:
    """The median time of three reports in which everyone worked a tour, and the times of replies during a fourth."""
    with site(invented_roster(people)) as agency:
        agency.twilio.faults.callbacks = {Callbacks.NEVER: 1}
        agency.start("serve")
        incident_id, now = agency.order(squads="all", channels=["sms"]), agency.installation.clock()
        wait_for(lambda: len(agency.twilio.api.creates) >= people, 60, "the fan-out")
        with agency.installation.db.write() as tx:
            span = {"started_at": now - timedelta(hours=9), "ended_at": now, "assignment": "Outer perimeter"}
            tx.execute(
                tours.insert(),
                [
                    {"response_id": r.id, "person_id": r.person_id, **span}
                    for r in tx.execute(sa.select(responses)).all()
                ],
            )

        def make() -> float:
            began = time.monotonic()
            agency.http.get(f"/api/v1/incidents/{incident_id}/after-action-report.pdf").raise_for_status()
            return time.monotonic() - began

        seconds, making, waits = (
            statistics.median(make() for _ in range(3)),
            threading.Thread(target=make),
            list[float](),
        )
        making.start()
        while making.is_alive():
            began = time.monotonic()
            agency.twilio.run(agency.twilio.messages.send_from(mobile(len(waits) % people), "YES"))
            waits.append(time.monotonic() - began)
            time.sleep(0.05)
    return seconds, waits
