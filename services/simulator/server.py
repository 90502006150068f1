"""The simulator as a server on loopback, in a thread of its own."""

import asyncio
import socket
import threading
import time
from collections.abc import Callable, Coroutine
from typing import Any, Self, TypeVar

from aiohttp import web

from services.simulator.account import Account, Faults
from services.simulator.api import Api
from services.simulator.calls import Calls
from services.simulator.messages import Messages
from services.simulator.network import Network
from services.simulator.push import PushService
from services.simulator.pushover import Pushover
from services.simulator.timeline import Timeline

Result = TypeVar("Result")


class Simulator:
    """`now` gives seconds since the epoch. From another thread, act on it through `run`."""

    def __init__(
        self,
        account: Account | None = None,
        now: Callable[[], float] = time.time,
        port: int = 0,
        host: str = "127.0.0.1",
    ) -> None:
        self.account, self.faults, self._host = account or Account(), Faults(), host
        self._socket = socket.create_server((host, port), backlog=1024)
        self.url = f"http://{host}:{self._socket.getsockname()[1]}{self.account.prefix}"
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="simulator", daemon=True)
        self._thread.start()
        self.run(self._start(now))

    def point_at(self, public_url: str) -> None:
        """Sets the number's webhooks, with retries and a fallback, as the doctor would."""
        account = self.account
        retries = "" if account.is_signalwire else "#rc=5&rp=ct,rt,5xx&rt=7000"
        account.sms_url, account.voice_url, account.voice_fallback_url = (
            f"{public_url}/twilio/{path}{retries}" for path in ("sms", "voice", "fallback")
        )

    @property
    def push_host(self) -> str:
        return self.push.url.removeprefix("http://")

    def run(self, work: Coroutine[Any, Any, Result]) -> Result:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _start(self, now: Callable[[], float]) -> None:
        self.network = Network(self.account, self.faults, Timeline(now))
        self.messages, self.calls = Messages(self.network), Calls(self.network)
        self.api = Api(self.network, self.messages, self.calls)
        # The push service and Pushover share a port of their own, where Twilio's sign-in is not asked for.
        others, listener = web.Application(), socket.create_server((self._host, 0), backlog=1024)
        self.push, self.pushover = PushService(f"http://{self._host}:{listener.getsockname()[1]}", now), Pushover(now)
        others.add_routes([*self.push.routes, *self.pushover.routes])
        self._runners = []
        for app, where in ((self.api.app, self._socket), (others, listener)):
            self._runners.append(runner := web.AppRunner(app, access_log=None, shutdown_timeout=0.01))
            await runner.setup()
            await web.SockSite(runner, where, backlog=1024).start()
        self._driver = asyncio.create_task(self.network.timeline.run())

    async def _stop(self) -> None:
        self._driver.cancel()
        for runner in self._runners:
            await runner.cleanup()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await self.network.webhooks.session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.run(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
