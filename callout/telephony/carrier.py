"""Requests to Twilio. Every way that a send can end is a `Report`."""

import asyncio
import os
from collections.abc import Awaitable, Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

import aiohttp
import structlog
from twilio.base.exceptions import TwilioRestException, TwilioServiceException
from twilio.http.async_http_client import AsyncTwilioHttpClient
from twilio.rest import Client

from callout.domain.attempts import Cause, Channel, Report
from callout.settings import Settings, is_loopback
from callout.telephony.codes import refusal, status_report
from callout.telephony.hooks import Hooks
from callout.telephony.slots import Slots
from callout.telephony.twiml import Script, render

log = structlog.get_logger()

REQUEST_SECONDS = 8.0
LONGEST_CALL = timedelta(minutes=5)
# How far Twilio's clock may be behind ours when we match a send by its time.
_SKEW = timedelta(seconds=60)
# A send that waits longer is given back, so that its lease holds and a stand-down is not overtaken.
_SLOT_SECONDS = 1
_PAGE = 200
_LONGEST_TWIML = 4000


class CarrierError(Exception):
    """A look-up got no usable answer."""


class NoSlot(Exception):
    """Every request in flight stayed so for too long, and this one was never sent."""


@dataclass(frozen=True, slots=True)
class InboundText:
    sid: str
    number: str
    body: str
    sent_at: datetime


class Carrier:
    """Belongs to the event loop that it is made on."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._hooks = settings, Hooks(settings)
        self.slots = Slots(settings.max_requests_in_flight)
        # The SDK's retries would repeat a POST that may have worked, so they stay off.
        self._http = AsyncTwilioHttpClient(pool_connections=False)
        proxied = bool(os.environ.get("HTTPS_PROXY") or os.environ.get("https_proxy"))
        self._http.session = aiohttp.ClientSession(
            middlewares=[self._in_turn],
            connector=aiohttp.TCPConnector(limit=0),
            trust_env=proxied and not is_loopback(settings.twilio_base_url),
        )
        token = settings.twilio_auth_token.get_secret_value()
        client = Client(settings.twilio_account_sid, token, http_client=self._http)
        if settings.twilio_base_url:
            # TWILIO_EDGE or TWILIO_REGION in the environment would rewrite even this host.
            client.edge = client.region = None
            client.api.base_url = settings.twilio_base_url
        self._messages, self._calls = client.messages, client.calls

    async def _in_turn(self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType) -> aiohttp.ClientResponse:
        """Holds a slot only while the request is on the wire, so that the next one is built and ready for it."""
        try:
            async with asyncio.timeout(_SLOT_SECONDS if request.method == "POST" else None):
                await self.slots.take()
        except TimeoutError:
            raise NoSlot from None
        try:
            return await send(request)
        finally:
            self.slots.give()

    async def close(self) -> None:
        await self._http.close()

    async def text(self, attempt_id: int, number: str, body: str) -> Report:
        service = self._settings.twilio_messaging_service_sid
        request = self._messages.create_async(
            to=number,
            # Named even with a service, so that replies and the number to call back are always this one.
            from_=self._settings.twilio_from,
            body=body,
            status_callback=self._hooks.status(attempt_id),
            validity_period=self._settings.text_validity_seconds,
            # Keeps Twilio's quiet hours and fraud checks from holding an emergency text until morning.
            message_intent="security",
            risk_check="disable",
            **({"messaging_service_sid": service} if service else {}),
        )
        return await self._create(request, attempt_id)

    async def call(self, attempt_id: int, number: str, extension: str | None, script: Script) -> Report:
        # The words travel with the request, so the order is heard even if Twilio cannot reach us.
        versions = (render(replace(script, times=times)) for times in range(script.times, 0, -1))
        inline = next((twiml for twiml in versions if len(twiml) <= _LONGEST_TWIML), None)
        words = {"twiml": inline} if inline else {"url": self._hooks.url("call", attempt=attempt_id)}
        if extension:
            # Dialing digits turns Twilio's machine detection off.
            extra = {"send_digits": f"wwww{extension}"}
        else:
            # Detection runs beside the message, so that a live person hears no opening silence.
            verdict = self._hooks.url("machine", attempt=attempt_id)
            extra = {"machine_detection": "DetectMessageEnd", "async_amd": "true", "async_amd_status_callback": verdict}
        request = self._calls.create_async(
            to=number,
            from_=self._settings.twilio_from,
            status_callback=self._hooks.status(attempt_id),
            status_callback_event=["initiated", "answered", "completed"],
            timeout=self._settings.ring_seconds,
            time_limit=int(LONGEST_CALL.total_seconds()),
            **words,
            **extra,
        )
        return await self._create(request, attempt_id)

    async def _create(self, request: Awaitable[Any], attempt_id: int) -> Report:
        try:
            # The async client ignores its own time-out.
            async with asyncio.timeout(REQUEST_SECONDS):
                created = await request
        except NoSlot:
            raise
        except (TwilioRestException, TwilioServiceException) as error:
            report = refusal(error.status, error.code)
        except aiohttp.ClientConnectorError:
            report = Report(cause=Cause.UNREACHABLE)
        except Exception:
            # A time-out, a dropped connection or an unreadable answer: Twilio may have the request.
            report = Report(cause=Cause.UNKNOWN)
        else:
            report = _report(created) if created.sid else Report(cause=Cause.UNKNOWN)
        if report.cause:
            log.warning("send failed", attempt=attempt_id, cause=str(report.cause), twilio_code=report.code)
        return report

    async def status(self, channel: Channel, sid: str) -> Report:
        resource = self._messages if channel is Channel.SMS else self._calls
        return _report(await _ask(resource(sid).fetch_async()))

    async def search(
        self, channel: Channel, number: str, body: str, started_at: datetime, known: Collection[str]
    ) -> Report | None:
        """Looks for a send whose outcome we never learned. `known` holds the sids of other attempts."""
        resource = self._messages if channel is Channel.SMS else self._calls
        # No date filter: a text that is still queued has no date to pass one.
        for record in _records(await _ask(resource.page_async(to=number, page_size=50))):
            same = (record.body or "") == body if channel is Channel.SMS else True
            recent = record.date_created is None or record.date_created >= started_at - _SKEW
            if same and recent and record.sid not in known and record.direction != "inbound":
                return _report(record)
        return None

    async def hang_up_if_ringing(self, sid: str) -> None:
        await _ask(self._calls(sid).update_async(status="canceled"))

    async def redirect(self, sid: str, url: str) -> None:
        await _ask(self._calls(sid).update_async(url=url, method="POST"))

    async def inbound_since(self, since: datetime) -> list[InboundText]:
        """Texts to the agency's number, oldest first."""
        found = []
        # The SDK prints a filter with a Z without converting it.
        filters = {"to": self._settings.twilio_from, "date_sent_after": since.astimezone(UTC), "page_size": _PAGE}
        page = await _ask(self._messages.page_async(**filters))
        while page is not None:
            dated = [(record, record.date_sent or record.date_created) for record in _records(page)]
            found += [
                InboundText(record.sid, record.from_, record.body or "", at)
                for record, at in dated
                if record.direction == "inbound" and at and at >= since
            ]
            # Twilio may honor only the filter's day. The list is newest first, so the rest are older still.
            if dated and all(at and at < since for _, at in dated):
                break
            page = await _ask(page.next_page_async())
        # Reversed first, because within one second only the list's order tells which came first.
        found.reverse()
        return sorted(found, key=lambda text: text.sent_at)


def _report(record: Any) -> Report:
    code, answered_by = getattr(record, "error_code", None), getattr(record, "answered_by", None)
    return status_report(record.sid, record.status or "queued", code, answered_by)


def _records(page: Any) -> list[Any]:
    try:
        return list(page)
    except Exception as error:
        raise CarrierError(type(error).__name__) from error


async def _ask(request: Awaitable[Any]) -> Any:
    # The SDK raises four unrelated types of its own, and lets aiohttp's and json's through.
    try:
        async with asyncio.timeout(REQUEST_SECONDS):
            return await request
    except Exception as error:
        raise CarrierError(f"{type(error).__name__} {getattr(error, 'status', '')}".strip()) from error
