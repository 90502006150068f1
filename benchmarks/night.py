"""A simulation of the sample agency at 03:00, at default carrier rates, on a fast clock.

Callout's side is the real stack. The other side texts everyone, then calls every mobile once.
"""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import sqlalchemy as sa
from pydantic import SecretStr

from benchmarks.rows import Row
from benchmarks.site import RECALL
from callout.installation import Installation
from callout.settings import Settings
from callout.store.tables import attempts
from rosters.plan import default_plan_text, parse_plan
from rosters.reader import read_roster
from rosters.sample import sample_roster
from services.accounts.access import CONSOLE, Role
from services.accounts.users import actor_named, add_user
from services.cli.processes import listen, make_worker, web_server
from services.cli.valkey import EmbeddedValkey
from services.intake.orders import place_order
from services.intake.request import OrderRequest
from services.simulator.account import Account
from services.simulator.officers import Habits, Nature, Officers
from services.simulator.server import Simulator
from services.staff.importing import import_roster

_SEEDS, _MINUTES = range(5), 45
ASLEEP = Habits(
    shares={Nature.TEXTS_YES: 14, Nature.TEXTS_NO: 2, Nature.SLEEPS: 73, Nature.VOICEMAIL: 8, Nature.UNREACHABLE: 3},
    reads_text=(30, 600),
    calls_back=(120, 1200),
    wakes_to_a_call=0.6,
    drives_in=None,
)
_NUMBERS = [
    [phone.number for phone in person.phones if not phone.extension]
    for person in read_roster(sample_roster(), parse_plan(default_plan_text())).people
]


@dataclass
class _Clock:
    now: datetime = datetime(2026, 3, 4, 9, tzinfo=UTC)


@dataclass(frozen=True)
class _Outcome:
    answered: list[float]
    calls: int

    def minutes_to(self, share: float) -> float:
        needed = round(share * len(_NUMBERS))
        return self.answered[needed - 1] / 60 if len(self.answered) >= needed else float("inf")


def night() -> Iterator[Row]:
    for name, sender in (("Callout", _callout), ("text, then call everyone", _plain_loop)):
        runs = [_simulate(sender, seed) for seed in _SEEDS]
        half, most = (statistics.median(run.minutes_to(share) for run in runs) for share in (0.5, 0.9))
        share = statistics.median(len(run.answered) for run in runs) / len(_NUMBERS)
        ninety = f"90% in {most:.1f} min" if most < _MINUTES else "90% never"
        calls = statistics.median(run.calls for run in runs)
        yield Row(f"Simulated night: {name}", f"50% in {half:.1f} min, {ninety}, {share:.0%} in all; {calls:.0f} calls")


def _simulate(sender: Callable[[ExitStack, Simulator, _Clock], Callable[[], bool]], seed: int) -> _Outcome:
    clock = _Clock()
    began = clock.now.timestamp()
    with ExitStack() as stack:
        account = Account(segments_per_second=3, calls_per_second=1)
        twilio = stack.enter_context(Simulator(account, lambda: clock.now.timestamp()))
        officers = Officers(twilio, _NUMBERS, ASLEEP, seed)
        work = sender(stack, twilio, clock)
        while (elapsed := clock.now.timestamp() - began) < 60 * _MINUTES:
            while work() | twilio.run(twilio.network.timeline.settle()):
                pass
            # Short steps while the lanes are full, so that pacing is not distorted.
            clock.now += timedelta(seconds=1 / 3 if elapsed < 180 else 1)
        times = (officers.by_number[numbers[0]].answered_at for numbers in _NUMBERS)
        calls = sum(call.direction != "inbound" for call in twilio.calls.by_sid.values())
    return _Outcome(sorted(moment - began for moment in times if moment), calls)


def _callout(stack: ExitStack, twilio: Simulator, clock: _Clock) -> Callable[[], bool]:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    listener = stack.enter_context(listen("127.0.0.1", 0))
    url, account = f"http://127.0.0.1:{listener.getsockname()[1]}", twilio.account
    twilio.point_at(url)
    settings = Settings(
        data_dir=folder,
        agency_name="Example PD",
        timezone="America/Chicago",
        public_url=url,
        twilio_account_sid=account.sid,
        twilio_auth_token=SecretStr(account.token),
        twilio_from=account.number,
        twilio_base_url=twilio.url,
    )
    installation = Installation.open(settings, lambda: clock.now)
    import_roster(installation, CONSOLE, sample_roster())
    add_user(installation, CONSOLE, "chief", Role.CHIEF)
    worker = make_worker(installation, stack.enter_context(EmbeddedValkey(folder)).url)
    stack.callback(worker.stop)
    stack.enter_context(web_server(installation, listener))
    place_order(
        installation, actor_named(installation, "chief", "api"), OrderRequest.model_validate(RECALL | {"squads": "all"})
    )

    def sending() -> bool:
        with installation.db.read() as tx:
            return bool(tx.scalar(sa.exists().where(attempts.c.state.in_(["released", "sending"])).select()))

    def work() -> bool:
        busy = sum(duty() for duty, *_ in worker.duties.values())
        while busy and sending():
            time.sleep(0.002)
        return bool(busy)

    return work


def _plain_loop(_: ExitStack, twilio: Simulator, clock: _Clock) -> Callable[[], bool]:
    """Hands everything to the carrier's queues at once: the texts, then the calls."""
    sender, words = twilio.account.number, f"{RECALL['description']}. Report now to Training Room, in Class D uniform."
    twiml = f'<Response><Gather numDigits="1"><Say>Recall. {words}</Say></Gather></Response>'
    for numbers in _NUMBERS:
        text = {"To": numbers[0], "From": sender, "Body": f"Example PD RECALL: {words} Reply YES or NO."}
        twilio.run(twilio.messages.create(text))
    for numbers in _NUMBERS:
        twilio.run(twilio.calls.create({"To": numbers[0], "From": sender, "Twiml": twiml, "Timeout": "40"}, []))
    return lambda: False
