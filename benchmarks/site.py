"""A Callout made of real processes on loopback, with the simulator as its Twilio. The fault suite uses it too."""

import csv
import io
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import httpx
import phonenumbers

from callout.installation import Installation
from callout.settings import Settings
from services.accounts.access import CONSOLE, Role
from services.accounts.tokens import create_token
from services.accounts.users import add_user
from services.simulator.account import Account
from services.simulator.server import Simulator
from services.staff.importing import import_roster

# Two segments, as a usual order is.
RECALL = {
    "incident": "Mill Creek flood",
    "description": "Flash flooding across the north side, with several roads closed and rescues under way",
    "report_at": "now",
    "assembly_point": "Training Room",
}


def mobile(index: int) -> str:
    """Only 100 numbers in each area code are kept for fiction, so a large roster spans many."""
    return f"+1{_AREA_CODES[index // 100]}55501{index % 100:02}"


def _area_codes() -> list[int]:
    parsed = ((code, phonenumbers.parse(f"+1{code}5550100")) for code in range(201, 800))
    return [code for code, number in parsed if phonenumbers.is_valid_number_for_region(number, "US") and code != 500]


_AREA_CODES = _area_codes()


def invented_roster(count: int, teams: int = 1) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(("employee_number", "first_name", "last_name", "rank", "division", "squad", "teams", "mobile"))
    for index in range(count):
        squad, team = "ABCDEF"[index % 6], f"T{index % teams}"
        writer.writerow((f"{index:05}", "Pat", f"Invented{index}", "Officer", "Patrol", squad, team, mobile(index)))
    return out.getvalue().encode()


def wait_for(condition: Callable[[], object], seconds: float, what: str, every: float = 0.02) -> float:
    """Returns how long it took."""
    began = time.monotonic()
    while not condition():
        if time.monotonic() - began > seconds:
            raise TimeoutError(f"{what}: not within {seconds:g} s")
        time.sleep(every)
    return time.monotonic() - began


class Process:
    def __init__(self, command: Iterable[str], environment: Mapping[str, str], log: Path) -> None:
        self.log = log
        with log.open("wb") as out:
            self.popen = subprocess.Popen(list(command), env=environment, cwd=log.parent, stdout=out, stderr=out)

    def wait_until_ready(self) -> None:
        wait_for(lambda: "is ready" in self.log.read_text() or self.popen.poll() is not None, 90, "starting")
        if self.popen.poll() is not None:
            raise RuntimeError(self.log.read_text())

    def kill(self) -> None:
        self.popen.kill()
        self.popen.wait()

    def stop(self) -> int:
        self.popen.terminate()
        try:
            return self.popen.wait(40)
        finally:
            self.kill()

    def peak_megabytes(self) -> float:
        found = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{self.popen.pid}/status").read_text())
        return int(found[1]) / 1024 if found else 0


class Site:
    def __init__(
        self, stack: ExitStack, roster: bytes, account: Account, settings: Mapping[str, Any], twilio_host: str
    ) -> None:
        self._stack, self.processes = stack, list[Process]()
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="callout-site-")))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.twilio = stack.enter_context(Simulator(account, host=twilio_host))
        self.twilio.point_at(self.url)
        self.settings = {
            "data_dir": self.folder / "data",
            "agency_name": "Example PD",
            "timezone": "America/Chicago",
            "public_url": self.url,
            "twilio_account_sid": account.sid,
            "twilio_auth_token": account.token,
            "twilio_from": account.number,
            "twilio_base_url": self.twilio.url,
            "sms_segments_per_second": account.segments_per_second,
            "calls_per_second": account.calls_per_second,
            "night_hours": "off",
            **settings,
        }
        self.installation = Installation.open(Settings(**self.settings))
        stack.callback(self.installation.db.close)
        import_roster(self.installation, CONSOLE, roster)
        add_user(self.installation, CONSOLE, "chief", Role.CHIEF)
        self.token = create_token(self.installation, CONSOLE, "chief")
        headers = {"Authorization": f"Bearer {self.token}"}
        self.http = stack.enter_context(httpx.Client(base_url=self.url, headers=headers, trust_env=False, timeout=60))

    def launch(self, command: str, *arguments: str, **changed: Any) -> Process:
        """Any command of `callout`, with the settings `changed` for it alone."""
        outside = {name: value for name, value in os.environ.items() if not name.startswith(("CALLOUT_", "TWILIO_"))}
        ours = {f"CALLOUT_{name.upper()}": str(value) for name, value in (self.settings | changed).items()}
        log = self.folder / f"{len(self.processes)}-{command}.log"
        process = Process([sys.executable, "-m", "services.cli", command, *arguments], outside | ours, log)
        self.processes.append(process)
        self._stack.callback(process.stop)
        return process

    def start(self, command: str, *, wait: bool = True) -> Process:
        """`command` is serve, web or worker."""
        process = self.launch(command, *([] if command == "worker" else ["--port", str(self.port)]))
        if wait:
            process.wait_until_ready()
        if wait and command == "serve":
            self.http.get("/healthz").raise_for_status()
        return process

    def order(self, **fields: object) -> int:
        """Returns the incident's id."""
        return int(self.http.post("/api/v1/orders", json=RECALL | fields).raise_for_status().json()["incident_id"])

    def board(self, incident_id: int) -> Any:
        return self.http.get(f"/api/v1/incidents/{incident_id}/responses").raise_for_status().json()


@contextmanager
def site(
    roster: bytes, account: Account | None = None, *, twilio_host: str = "127.0.0.1", **settings: Any
) -> Iterator[Site]:
    with ExitStack() as stack:
        yield Site(stack, roster, account or Account(), settings, twilio_host)
