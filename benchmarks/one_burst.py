"""Times one burst of replies on the database at the URL given, and prints it as JSON.

It is run as a script against the release's code as well, so it may import only what the release also has.
"""

import asyncio
import json
import logging
import sys
import time

from benchmarks.rows import ROUND_TRIP
from benchmarks.site import Site, invented_roster, mobile, site, wait_for
from callout.logs import configure_logging
from services.simulator.account import Account

# The simulator has 16 connections to Callout.
PEOPLE, REPLIES, AT_ONCE = 2000, 1000, 16
_WARM_UP = 50
_WORDS = ("Yes", "YES", "Yes, eta {}", "On my way", "YES {}", "omw, {} min", "Yes sir, be there in {} minutes")


async def _reply(agency: Site, people: range) -> None:
    remaining = iter(people)

    async def phone() -> None:
        for index in remaining:
            words = _WORDS[index % len(_WORDS)].format(5 + index % 53)
            await agency.twilio.messages.send_from(mobile(index), words)

    await asyncio.gather(*(phone() for _ in range(AT_ONCE)))


def main(database_url: str) -> None:
    configure_logging(level=logging.ERROR)
    account = Account(segments_per_second=12, latency=ROUND_TRIP)
    with site(invented_roster(PEOPLE), account, database_url=database_url) as agency:
        agency.start("serve")
        # Polling would make up for a lost webhook, and hide it.
        agency.twilio.faults.lookups_fail = True
        incident_id = agency.order(squads="all", channels=["sms"])
        wait_for(lambda: len(agency.twilio.api.creates) >= 18, 60, "the fan-out")
        agency.twilio.run(_reply(agency, range(_WARM_UP)))
        began = time.monotonic()
        agency.twilio.run(_reply(agency, range(_WARM_UP, _WARM_UP + REPLIES)))
        rate = REPLIES / (time.monotonic() - began)
        lost = _WARM_UP + REPLIES - agency.board(incident_id)["totals"]["coming"]
    print(json.dumps({"rate": rate, "lost": lost}))


if __name__ == "__main__":
    main(sys.argv[1])
