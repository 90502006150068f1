"""The parts of a running Callout, each as something to start and stop."""

import asyncio
import fcntl
import gc
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import structlog
import uvicorn
import uvloop
from fastapi import FastAPI

from callout.domain.errors import Invalid, Unavailable
from callout.installation import Installation
from services.intake.reliefs import keep_reliefs
from services.operations.idle_lanes import reopen_idle_lanes
from services.operations.notifying import Notifier
from services.operations.retention import apply_retention
from services.operations.watch import Watch
from services.schedule.upkeep import ScheduleKeeper
from services.staff.number_check import check_on_schedule
from services.tracker.replies.recovery import recover_texts
from services.web.app import create_app
from workers.worker import Duty, Worker

log = structlog.get_logger()

# How often a worker looks for a relief to put to the chief, or a reminder to send.
RELIEF_SECONDS = 60.0

_WATCH_SECONDS = 5


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise Invalid(f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port.") from None
    # Connections inherit this. Without it, an answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class _Server(uvicorn.Server):
    """Wakes once a second, to set the Date header. uvicorn's own loop wakes ten times, to see if it should stop."""

    _wake: Callable[[], object] | None = None

    async def main_loop(self) -> None:
        woken = asyncio.Event()
        self._wake = partial(asyncio.get_running_loop().call_soon_threadsafe, woken.set)
        while not await self.on_tick(0):
            with suppress(TimeoutError):
                await asyncio.wait_for(woken.wait(), 1)

    def stop(self) -> None:
        self.should_exit = True
        # Its loop may have seen that already, and closed.
        with suppress(RuntimeError):
            if self._wake:
                self._wake()


def _prepare_routes(app: FastAPI) -> None:
    """FastAPI builds a router's routes when a request first gets that far, and that request may be an order."""
    for route in app.routes:
        route.matches({"type": "http", "method": "GET", "path": "/no/such/page", "headers": []})


@contextmanager
def web_server(installation: Installation, listener: socket.socket, app: FastAPI | None = None) -> Iterator[None]:
    app = app or create_app(installation)
    _prepare_routes(app)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        # These name the client in the audit trail. Addresses and signatures never use them.
        proxy_headers=bool(installation.settings.trusted_proxies),
        forwarded_allow_ips=installation.settings.trusted_proxies,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=10,
    )
    server = _Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
    thread.start()
    while not server.started:
        if not thread.is_alive():
            raise Unavailable("The web server did not start. The log above says why.")
        time.sleep(0.002)
    try:
        yield
    finally:
        # A standby's pages have none.
        if feed := getattr(app.state, "feed", None):
            feed.closing = True
        server.stop()
        thread.join()


def make_worker(installation: Installation, redis_url: str, relief_seconds: float = RELIEF_SECONDS) -> Worker:
    chores: dict[str, Duty] = {
        "number check": (partial(check_on_schedule, installation), 60, 60),
        "retention": (partial(apply_retention, installation), 1, 3600),
        "idle lanes": (partial(reopen_idle_lanes, installation), 60, 60),
        "reliefs": (partial(keep_reliefs, installation), min(1, relief_seconds), relief_seconds),
        "schedule": (ScheduleKeeper(installation).run_once, 1, 60),
        "notify": (Notifier(installation).run_once, 0.5, 1),
    }
    return Worker(installation, redis_url, recover_texts, chores)


@contextmanager
def watching(installation: Installation, *, beats: bool) -> Iterator[None]:
    watch, stopping = Watch(installation, beats=beats), threading.Event()

    def run() -> None:
        while not stopping.wait(_WATCH_SECONDS):
            try:
                watch.run_once()
            except Exception:
                log.exception("the watch failed, and will be tried again")

    thread = threading.Thread(target=run, name="watch", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(2)


@contextmanager
def running_worker(
    installation: Installation, redis_url: str, relief_seconds: float = RELIEF_SECONDS
) -> Iterator[None]:
    # dramatiq makes the senders' event loop itself, so a faster kind can only be chosen through the policy.
    asyncio.set_event_loop_policy(uvloop.EventLoopPolicy())
    worker = make_worker(installation, redis_url, relief_seconds)
    try:
        worker.start()
        yield
    finally:
        worker.stop()


@contextmanager
def only_server(data_dir: Path) -> Iterator[None]:
    """The system drops this lock when its holder dies, however it dies."""
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (data_dir / "serve.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Invalid(f"Another `callout serve` is already using {data_dir}.") from None
        yield


def until_stopped(each_second: Callable[[], None] = lambda: None) -> None:
    """Returns on SIGTERM or Ctrl+C. A second one ends the process at once."""
    # All that start-up made lives for good. Left in view, it makes each full collection a long pause.
    gc.freeze()
    # An order or a board makes tens of thousands of objects, which the default would look through many times over.
    gc.set_threshold(50_000)
    # Otherwise a thread woken by the network waits 5 ms behind one that is planning, at every read and write.
    sys.setswitchinterval(0.0005)
    stop = threading.Event()

    def stopping(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        stop.set()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stopping)
    while not stop.wait(1):
        each_second()
