"""How much sooner the officers' app reaches people than texts do."""

import time
from collections.abc import Iterator
from functools import partial

from benchmarks.enrolled import enroll
from benchmarks.rows import ROUND_TRIP, Row
from benchmarks.site import invented_roster, site, wait_for
from services.simulator.account import Account
from services.simulator.messages import count_segments

_PEOPLE, _USUAL_RATE = 2000, 3
# At the usual rate, texting everyone would take 22 minutes. A faster carrier only makes the ratio harder to reach.
_FAST_RATE = 40
_WITH_APP = [index for index in range(_PEOPLE) if index % 5]


def _recall(rate: int, with_app: list[int], *, until_pushed: bool = False) -> tuple[float, float]:
    """The seconds until every phone, or every enrolled one, has had something; and the segments in a text."""
    with site(invented_roster(_PEOPLE), Account(segments_per_second=rate, latency=ROUND_TRIP)) as agency:
        first: dict[str, float] = {}
        texts, agency.twilio.push.latency = agency.twilio.messages.by_sid, ROUND_TRIP

        def reached(number: str, _: object) -> None:
            first.setdefault(number, time.time())

        for number, browser in enroll(agency, with_app).items():
            browser.on_push = partial(reached, number)
        if not until_pushed:
            agency.twilio.network.on_text = lambda text: reached(text.to, text)
        agency.start("serve")
        began = time.time()
        agency.order(squads="all", channels=["sms"])
        wait_for(lambda: texts and len(first) >= (len(with_app) if until_pushed else _PEOPLE), 300, "everyone", 0.1)
        return max(first.values()) - began, count_segments(next(iter(texts.values())).body)


def pushes() -> Iterator[Row]:
    pushed, segments = _recall(_USUAL_RATE, _WITH_APP, until_pushed=True)
    floor = len(_WITH_APP) * segments / _USUAL_RATE
    measure = "1,600 phones: the carrier's floor for texting them ÷ the time to push"
    yield Row(measure, f"{floor / pushed:.0f} ({floor:.0f} s, {pushed:.1f} s)", "at least 100", floor / pushed >= 100)
    (without, _), (with_app, _) = _recall(_FAST_RATE, []), _recall(_FAST_RATE, _WITH_APP)
    measure, ratio = "All of 2,000 have had something: none enrolled ÷ 80% enrolled", without / with_app
    yield Row(measure, f"{ratio:.2f} ({without:.1f} s, {with_app:.1f} s)", "at least 4.5", ratio >= 4.5)
