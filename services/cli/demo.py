"""`callout demo`: the sample agency on the real stack, with the simulator in place of Twilio and the phones."""

import logging
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import httpx
from pydantic import SecretStr
from rich.live import Live

from callout.clock import system_clock
from callout.domain.errors import Unavailable
from callout.domain.responses import Status
from callout.installation import Installation
from callout.logs import configure_logging
from callout.settings import Settings
from callout.store.roster import load_people
from rosters.importer import import_roster
from rosters.sample import SAMPLE_AGENCY, SAMPLE_NUMBER, SAMPLE_TIMEZONE, sample_roster
from services.accounts.access import CONSOLE, Role
from services.accounts.tokens import create_token
from services.accounts.users import add_user
from services.cli import views
from services.cli.ordering import describe
from services.cli.processes import listen, running_worker, web_server
from services.cli.terminal import console, note
from services.cli.valkey import EmbeddedValkey
from services.intake.preview import Preview
from services.reports.call_out_list import call_out_list
from services.simulator.account import Account
from services.simulator.officers import Habits, Nature, Officers
from services.simulator.server import Simulator
from services.tracker.board import Board

_SEGMENTS, _CALLS, _SPEED = 90, 30, 120
_SEED = 3
_ORDER = {
    "incident": "Mill Creek flood",
    "description": "Flash flooding downtown",
    "squads": "all",
    "report_at": "now",
    "assembly_point": "Training Room",
    "squad_instructions": {"D": {"assembly_point": "Armory", "equipment": "Swift-water gear"}},
    "call_after_seconds": 3,
}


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


@contextmanager
def sample_agency() -> Iterator[Demo]:
    """Its settings are built here and read nothing from the environment, so real credentials cannot be used."""
    configure_logging(level=logging.ERROR)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="callout-demo-")))
        listener = stack.enter_context(listen("127.0.0.1", 0))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        account = Account(SAMPLE_NUMBER, segments_per_second=_SEGMENTS, calls_per_second=_CALLS)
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
            sms_segments_per_second=_SEGMENTS,
            calls_per_second=_CALLS,
            call_after_seconds=2,
            round_gap_seconds=5,
        )
        installation = Installation.open(settings, clock)
        stack.callback(installation.db.close)
        people = import_roster(installation, CONSOLE.act(installation.clock()), sample_roster()).roster.people
        numbers = [[phone.number for phone in person.phones if not phone.extension] for person in people]
        officers = Officers(simulator, numbers, Habits(speed=_SPEED), _SEED)
        add_user(installation, CONSOLE, "Sample Chief", Role.CHIEF)
        token = {"Authorization": f"Bearer {create_token(installation, CONSOLE, 'Sample Chief')}"}
        stack.enter_context(running_worker(installation, stack.enter_context(EmbeddedValkey(folder)).url))
        stack.enter_context(web_server(installation, listener))
        api = stack.enter_context(httpx.Client(base_url=f"{url}/api/v1", headers=token, trust_env=False, timeout=30))
        yield Demo(clock, installation, simulator, officers, api)


def play(*, auto: bool) -> None:
    """Without `auto`, someone at a terminal gives each order by pressing Enter."""

    def cue(line: str) -> None:
        note(f"\n{line}")
        if not auto and sys.stdin.isatty():
            note("Press Enter.")
            sys.stdin.readline()

    with sample_agency() as demo:
        note(f"{SAMPLE_AGENCY} is an invented agency of 120 people. Its phones are simulated: none will ring.")
        note(
            f"To fit in a minute, the carrier takes {_SEGMENTS} segments and {_CALLS} calls a second (the defaults are"
        )
        note("3 and 1), the ladder's minutes are seconds, and officers are quick.\n")
        note(describe(Preview.model_validate(_post(demo, "/orders/preview", _ORDER))))
        cue("The chief sends the recall.")
        incident = _post(demo, "/orders", _ORDER)["incident_id"]
        board = _follow(demo, incident, lambda totals: not totals[Status.PENDING] and not totals[Status.COMING])
        console(stderr=True).print(views.loose_ends(board))
        _show_examples(demo, incident)

        cue("The clock skips six and a half hours. The water drops, and the chief stands everyone down.")
        demo.clock.skipped += timedelta(hours=6.5)
        _post(demo, "/orders", {"incident": _ORDER["incident"], "kind": "stand_down", "description": "Water receding"})
        _follow(demo, incident, lambda totals: not totals[Status.ON_DUTY])
        print("\nCall-out list")
        console().print(views.call_out_table(call_out_list(demo.installation, CONSOLE, incident)))


def _post(demo: Demo, path: str, body: dict[str, Any]) -> Any:
    return demo.api.post(path, json=body).raise_for_status().json()


def _follow(demo: Demo, incident: int, done: Callable[[dict[Status, int]], bool]) -> Board:
    """Redraws the count by squad on a terminal, and prints a line every two seconds into a pipe."""
    errors, began, printed = console(stderr=True), system_clock(), 0
    with Live(console=errors, auto_refresh=False, transient=True) if errors.is_terminal else nullcontext() as live:
        while True:
            board = Board.model_validate(demo.api.get(f"/incidents/{incident}/responses").raise_for_status().json())
            elapsed = system_clock() - began
            if done(board.totals):
                break
            if elapsed > timedelta(minutes=2):
                raise Unavailable("The demo did not finish in time. Is this machine overloaded?")
            if live:
                live.update(views.counts(board), refresh=True)
            elif elapsed.seconds // 2 >= printed:
                printed = elapsed.seconds // 2 + 1
                note(f"{elapsed.seconds:3} s  {_progress(board)}")
            time.sleep(0.25)
    errors.print(views.counts(board))
    return board


def _progress(board: Board) -> str:
    answered = {squad: sum(n.values()) - n[Status.PENDING] - n[Status.UNREACHED] for squad, n in board.squads.items()}
    squads = "  ".join(f"{squad} {answered[squad]}/{sum(n.values())}" for squad, n in board.squads.items())
    return f"answered: {squads}  on duty: {board.totals[Status.ON_DUTY]}"


def _show_examples(demo: Demo, incident: int) -> None:
    """One officer of each kind, from Callout's own record of them."""
    with demo.installation.db.read() as tx:
        people = list(load_people(tx).values())
    kinds = {
        Nature.TEXTS_ESTIMATE: "An estimate",
        Nature.VOICEMAIL: "A voicemail",
        Nature.OPTS_OUT: "An opt-out",
        Nature.UNCLEAR: "An unclear reply",
    }
    for nature, title in kinds.items():
        person = next(p for p in people if demo.officers.by_number[p.phones[0].number].nature is nature)
        note(f"\n{title}: {person.name}")
        for contact in demo.api.get(f"/incidents/{incident}/responses/{person.employee_number}/history").json()[:6]:
            words = f' "{contact["words"]}"' if contact["what"].startswith(("Texted", "Text back")) else ""
            note(f"  {contact['what']}{words}")
