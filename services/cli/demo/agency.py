"""The sample agency on the real stack, with the simulator in place of Twilio and the phones."""

import logging
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import httpx
from fastapi import FastAPI
from pydantic import SecretStr

from callout.clock import system_clock
from callout.domain.people import Person
from callout.installation import Installation
from callout.logs import configure_logging
from callout.settings import Settings
from rosters.sample import SAMPLE_AGENCY, SAMPLE_NUMBER, SAMPLE_TIMEZONE
from services.accounts.access import CONSOLE, Role
from services.accounts.tokens import create_token
from services.accounts.users import actor_named, add_user
from services.cli.demo.staffing import qualified_roster, set_up_staffing
from services.cli.processes import RELIEF_SECONDS, listen, running_worker, web_server
from services.cli.valkey import EmbeddedValkey
from services.simulator.account import Account
from services.simulator.officers import Habits, Officers
from services.simulator.server import Simulator
from services.staff.importing import import_roster
from services.web.app import create_app

CHIEF = "Sample Chief"
# With this seed, every kind of officer is among those whom the story calls.
_SEED = 7


@dataclass(frozen=True)
class Pace:
    """The carrier's rates, how much faster than life officers act, Callout's own waits in seconds, and its rounds."""

    segments: int
    calls: int
    officers: int
    silence: int
    round_gap: int
    wave: int = 300
    rounds: int = 3
    relief_check: float = RELIEF_SECONDS


@dataclass
class SkippingClock:
    """The real clock, plus the hours that the story has skipped."""

    skipped: timedelta = timedelta()

    def __call__(self) -> datetime:
        return system_clock() + self.skipped


@dataclass(frozen=True)
class Demo:
    clock: SkippingClock
    installation: Installation
    simulator: Simulator
    officers: Officers
    api: httpx.Client
    people: list[Person]


@contextmanager
def sample_agency(pace: Pace, prepare: Callable[[Demo, FastAPI], None] = lambda *_: None) -> Iterator[Demo]:
    """Its settings are built here and read nothing from the environment, so real credentials cannot be used."""
    configure_logging(level=logging.ERROR)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="callout-demo-")))
        listener = stack.enter_context(listen("127.0.0.1", 0))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        account = Account(SAMPLE_NUMBER, segments_per_second=pace.segments, calls_per_second=pace.calls)
        clock = SkippingClock()
        simulator = stack.enter_context(Simulator(account, lambda: clock().timestamp()))
        simulator.point_at(url)
        settings = Settings(
            data_dir=folder,
            agency_name=SAMPLE_AGENCY,
            timezone=SAMPLE_TIMEZONE,
            public_url=url,
            twilio_account_sid=account.sid,
            twilio_auth_token=SecretStr(account.token),
            twilio_from=account.number,
            twilio_base_url=simulator.url,
            push_hosts=simulator.push_host,
            sms_segments_per_second=pace.segments,
            calls_per_second=pace.calls,
            call_after_seconds=pace.silence,
            round_gap_seconds=pace.round_gap,
            ladder_rounds=pace.rounds,
            wave_seconds=pace.wave,
        )
        installation = Installation.open(settings, clock)
        stack.callback(installation.db.close)
        people = import_roster(installation, CONSOLE, qualified_roster(installation.local(clock()).date())).added
        numbers = [[phone.number for phone in person.phones if not phone.extension] for person in people]
        officers = Officers(simulator, numbers, Habits(speed=pace.officers), _SEED)
        add_user(installation, CONSOLE, CHIEF, Role.CHIEF, employee_number=people[0].employee_number)
        token = {"Authorization": f"Bearer {create_token(installation, CONSOLE, CHIEF)}"}
        api = stack.enter_context(httpx.Client(base_url=f"{url}/api/v1", headers=token, trust_env=False, timeout=30))
        demo, app = Demo(clock, installation, simulator, officers, api, people), create_app(installation)
        prepare(demo, app)
        # After `prepare`, so that an incident played in the past goes the same way on any day of the week.
        set_up_staffing(installation, actor_named(installation, CHIEF, "demo"), people)
        valkey = stack.enter_context(EmbeddedValkey(folder))
        stack.enter_context(running_worker(installation, valkey.url, pace.relief_check))
        stack.enter_context(web_server(installation, listener, app))
        yield demo
