"""The agency, made cheap enough for a hundred thousand steps.

The same application, worker and simulator run. What is left out is waiting and changing threads, which is most of the
cost of a step, and which the scenario tests and the fault soak cover.
"""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor, wait
from datetime import timedelta
from unittest import mock

import anyio.to_thread
import httpx
import sqlalchemy as sa

from callout.domain.attempts import Channel
from callout.store.tables import attempts
from services.simulator.account import Callbacks
from tests.support.agency import Agency

_LOOKED_UP = sa.select(attempts.c.state).where(attempts.c.due_at <= sa.bindparam("now"))
# These duties ask Twilio about attempts in these states, and otherwise do nothing.
_LOOK_UPS = {"search": "unknown", "check": "sent"}
_RENEW_AFTER = timedelta(seconds=3)


class _Inline(ThreadPoolExecutor):
    def submit(self, work, /, *arguments):
        done = Future()
        try:
            done.set_result(work(*arguments))
        except Exception as error:
            done.set_exception(error)
        return done


async def _inline(work, *arguments, **_):
    return work(*arguments)


class _Direct(httpx.BaseTransport):
    """Calls the application with no socket between."""

    def __init__(self, app):
        self._app, self._loop = httpx.ASGITransport(app, raise_app_exceptions=False), asyncio.new_event_loop()

    def handle_request(self, request):
        return self._loop.run_until_complete(self._answer(request))

    async def _answer(self, request):
        # The body is read here and again by the client, so a compressed one would be unpacked twice.
        request.headers["Accept-Encoding"] = "identity"
        answer = await self._app.handle_async_request(request)
        return httpx.Response(answer.status_code, headers=answer.headers, content=await answer.aread())

    def close(self):
        self._loop.close()


class QuickAgency(Agency):
    def __init__(self, stack, redis_url, **settings):
        self._renewed_at = None
        stack.enter_context(mock.patch.object(anyio.to_thread, "run_sync", _inline))
        super().__init__(stack, redis_url, **settings)
        self.http = stack.enter_context(httpx.Client(base_url=self.url, transport=_Direct(self.app), trust_env=False))
        self.faults.callbacks[Callbacks.OUTCOME_ONLY] = 1
        broker = self.worker.broker
        broker.loop.set_default_executor(_Inline())
        # Batches go straight to the sender, as when Redis is away, so nothing need poll it.
        broker.drain(1)
        broker._worker.consumers["send"].stop()

    def start_over(self, empty_database, start):
        """The same servers with nothing behind them, for a history in which the checker is told of every act."""
        self.twilio.run(self._clear_simulator())
        empty_database()
        # The worker remembers when it last polled, and a jump of the clock makes it forget.
        self.clock.restart(start - timedelta(days=400))
        self.worker.duties["poll 1"][0]()
        empty_database()
        self.clock.restart(start)
        self._renewed_at = None
        # Its signature is by a key that has just been deleted.
        self.worker._transports[Channel.PUSH]._signed.clear()
        self._begin(chief=True, complete=True)

    async def _clear_simulator(self):
        twilio = self.twilio
        for call in twilio.calls.by_sid.values():
            call.status = "completed"
        for kind in (twilio.messages, twilio.calls):
            kind.by_sid.clear()
            kind.by_recipient.clear()
            kind.queue.clear_at = 0
        twilio.network.handsets.clear()
        twilio.api.creates.clear()
        twilio.push.browsers.clear()
        self.faults.always.clear()

    def _renew(self):
        self.worker.broker.bypass()
        if not self._renewed_at or self.clock() - self._renewed_at > _RENEW_AFTER:
            self._renewed_at = self.clock()
            self.worker.renew()

    def _finish_sending(self, deadline):
        return bool(wait(list(self.worker.broker._direct), 60).done)

    def _duties(self, chores):
        with self.installation.db.engine.connect() as connection:
            due = set(connection.scalars(_LOOKED_UP, {"now": self.clock()}))
        for name, (duty, _, rest) in self.worker.duties.items():
            if (rest < 60 or name == "reliefs") and (name not in _LOOK_UPS or _LOOK_UPS[name] in due):
                yield duty
