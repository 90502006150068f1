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
from contextlib import contextmanager
from pathlib import Path

import uvicorn
import uvloop
from fastapi import FastAPI

from callout.domain.errors import Invalid, Unavailable
from callout.installation import Installation
from services.roster.number_check import check_on_schedule
from services.tracker.texts import recover_texts
from services.web.app import create_app
from workers.worker import Worker


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise Invalid(f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port.") from None
    # Connections inherit this. Without it, an answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def web_server(installation: Installation, listener: socket.socket, app: FastAPI | None = None) -> Iterator[None]:
    app = app or create_app(installation)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=10,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
    thread.start()
    while not server.started:
        if not thread.is_alive():
            raise Unavailable("The web server did not start. The log above says why.")
        time.sleep(0.002)
    try:
        yield
    finally:
        app.state.feed.closing = server.should_exit = True
        thread.join()


def make_worker(installation: Installation, redis_url: str) -> Worker:
    return Worker(installation, redis_url, recover_texts, check_on_schedule)


@contextmanager
def running_worker(installation: Installation, redis_url: str) -> Iterator[None]:
    # dramatiq makes the senders' event loop itself, so a faster kind can only be chosen through the policy.
    asyncio.set_event_loop_policy(uvloop.EventLoopPolicy())
    worker = make_worker(installation, redis_url)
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
