"""Requests to Twilio. Every way that a send can end is a `CarrierResult`."""

import asyncio
import os
import re
from collections.abc import Awaitable, Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

import aiohttp
from twilio.base.exceptions import TwilioRestException, TwilioServiceException
from twilio.http.async_http_client import AsyncTwilioHttpClient
from twilio.rest import Client

from callout.domain.attempts import CarrierResult, Channel
from callout.domain.causes import Cause
from callout.settings import Account, Settings, is_loopback
from callout.sockets import impatient_socket
from callout.telephony.codes import refusal, status_report
from callout.telephony.hooks import Hooks, with_retries
from callout.telephony.slots import Slots
from callout.telephony.twiml import Script, render

REQUEST_SECONDS = 8.0
LONGEST_CALL = timedelta(minutes=5)
# How far Twilio's clock may be behind ours when we match a send by its time.
_SKEW = timedelta(seconds=60)
# A send that waits longer is given back, so that its lease holds and a stand-down is not overtaken.
_SLOT_SECONDS = 1
_PAGE = 200
_LONGEST_TWIML = 4000


class CarrierError(Exception):
    """A look-up got no usable answer. `status` is the HTTP status, if it is known."""

    def __init__(self, error: Exception) -> None:
        self.status: int | None = getattr(error, "status", None)
        super().__init__(f"{type(error).__name__} {self.status or ''}".strip())


class NoSlot(Exception):
    """Every request in flight stayed so for too long, and this one was never sent."""


@dataclass(frozen=True, slots=True)
class InboundText:
    sid: str
    number: str
    body: str
    sent_at: datetime
    # Which of the agency's numbers it came to.
    to: str
    pictures: int = 0


@dataclass(frozen=True, slots=True)
class OutboundText:
    number: str
    body: str
    created_at: datetime
    result: CarrierResult


def count_media(field: object) -> int:
    """Twilio gives the number of attachments as a string, and allows ten."""
    return int(str(field)) if re.fullmatch(r"[0-9]{1,2}", str(field)) else 0


class Carrier:
    """One account. Belongs to the event loop that it is made on."""

    def __init__(self, settings: Settings, account: Account, slots: Slots) -> None:
        self._settings, self._hooks, self.account, self.slots = settings, Hooks(settings), account, slots
        self.date_header = ""
        # The SDK's retries would repeat a POST that may have worked, so they stay off.
        self._http = AsyncTwilioHttpClient(pool_connections=False)
        proxied = bool(os.environ.get("HTTPS_PROXY") or os.environ.get("https_proxy"))
        self._http.session = aiohttp.ClientSession(
            middlewares=[self._in_turn],
            connector=aiohttp.TCPConnector(limit=0, socket_factory=impatient_socket),
            trust_env=proxied and not is_loopback(account.base_url),
        )
        client = Client(account.sid, account.token, http_client=self._http)
        if account.base_url:
            # TWILIO_EDGE or TWILIO_REGION in the environment would rewrite even this host.
            client.edge = client.region = None
            client.api.base_url = account.base_url
        self.client, self._messages, self._calls = client, client.messages, client.calls

    async def _in_turn(self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType) -> aiohttp.ClientResponse:
        """Holds a slot only while the request is on the wire, so that the next one is built and ready for it."""
        try:
            async with asyncio.timeout(_SLOT_SECONDS if request.method == "POST" else None):
                await self.slots.take()
        except TimeoutError:
            raise NoSlot from None
        try:
            answer = await send(request)
        finally:
            self.slots.give()
        self.date_header = answer.headers.get("Date", "")
        # The request that was waiting for the slot goes out before this answer is parsed.
        await asyncio.sleep(0)
        return answer

    async def close(self) -> None:
        await self._http.close()

    def hook(self, path: str, **query: object) -> str:
        return with_retries(self._hooks.url(path, **query), self.account)

    async def text(self, attempt_id: int, number: str, body: str) -> CarrierResult:
        extra: dict[str, Any] = {"messaging_service_sid": self.account.service_sid} if self.account.service_sid else {}
        if self._settings.public_url:
            # It carries our id, because a callback can arrive before Twilio has told us its own.
            extra["status_callback"] = self.hook("status", attempt=attempt_id)
        if not self.account.is_signalwire:
            # Keeps Twilio's quiet hours and fraud checks from holding an emergency text until morning.
            extra |= {"message_intent": "security", "risk_check": "disable"}
        request = self._messages.create_async(
            to=number,
            # Named even with a service, so that replies and the number to call back are always this one.
            from_=self.account.number,
            body=body,
            validity_period=self._settings.text_validity_seconds,
            **extra,
        )
        return await self._create(request)

    async def call(self, attempt_id: int, number: str, extension: str | None, script: Script) -> CarrierResult:
        extra = self._words(attempt_id, script)
        if extension:
            extra["send_digits"] = f"wwww{extension}"
        if not (self.account.is_signalwire or script.may_confer):
            extra["time_limit"] = int(LONGEST_CALL.total_seconds())
        if self._settings.public_url:
            extra |= {"status_callback": self.hook("status", attempt=attempt_id), "fallback_url": self.hook("fallback")}
            extra["status_callback_event"] = ["initiated", "answered", "completed"]
        # Dialing digits turns Twilio's machine detection off.
        if self._settings.public_url and not extension:
            # Detection runs beside the message, so that a live person hears no opening silence.
            extra |= {"machine_detection": "DetectMessageEnd", "async_amd": "true"}
            extra["async_amd_status_callback"] = self.hook("machine", attempt=attempt_id)
        request = self._calls.create_async(
            to=number, from_=self.account.number, timeout=self._settings.ring_seconds, **extra
        )
        return await self._create(request)

    def _words(self, attempt_id: int, script: Script) -> dict[str, Any]:
        """They travel with the request if they can, so that the order is heard even if Twilio cannot reach us."""
        versions = (render(replace(script, times=times), self.account) for times in range(script.times, 0, -1))
        inline = next((twiml for twiml in versions if len(twiml) <= _LONGEST_TWIML), None)
        # SignalWire's spec has no parameter for them.
        if self._settings.public_url and (inline is None or self.account.is_signalwire):
            return {"url": self.hook("call", attempt=attempt_id)}
        return {"twiml": inline or render(replace(script, ask=_cut_short(script.ask), times=1), self.account)}

    async def _create(self, request: Awaitable[Any]) -> CarrierResult:
        try:
            # The async client ignores its own time-out.
            async with asyncio.timeout(REQUEST_SECONDS):
                created = await request
        except NoSlot:
            raise
        except (TwilioRestException, TwilioServiceException) as error:
            return refusal(error.status, error.code, self.account)
        except aiohttp.ClientConnectorError:
            return CarrierResult(cause=Cause.UNREACHABLE)
        except Exception:
            # A time-out, a dropped connection or an unreadable answer: Twilio may have the request.
            return CarrierResult(cause=Cause.UNKNOWN)
        return self._report(created) if created.sid else CarrierResult(cause=Cause.UNKNOWN)

    def _report(self, record: Any) -> CarrierResult:
        code, answered_by = getattr(record, "error_code", None), getattr(record, "answered_by", None)
        return status_report(record.sid, record.status or "queued", code, answered_by, self.account)

    async def status(self, channel: Channel, sid: str) -> CarrierResult:
        resource = self._messages if channel is Channel.SMS else self._calls
        return self._report(await ask(resource(sid).fetch_async()))

    async def search(
        self, channel: Channel, number: str, body: str, started_at: datetime, known: Collection[str]
    ) -> CarrierResult | None:
        """Looks for a send whose outcome we never learned. `known` holds the sids of other attempts."""
        resource = self._messages if channel is Channel.SMS else self._calls
        # No date filter: a text that is still queued has no date to pass one.
        for record in records(await ask(resource.page_async(to=number, page_size=50))):
            same = (record.body or "") == body if channel is Channel.SMS else True
            recent = record.date_created is None or record.date_created >= started_at - _SKEW
            if same and recent and record.sid not in known and record.direction != "inbound":
                return self._report(record)
        return None

    async def cancel(self, sid: str) -> None:
        """Ends a call that is queued or ringing, and leaves one that has been picked up."""
        await ask(self._calls(sid).update_async(status="canceled"))

    async def redirect(self, sid: str, url: str) -> None:
        there = {"url": with_retries(url, self.account), "fallback_url": self.hook("fallback")}
        await ask(self._calls(sid).update_async(method="POST", **there))

    async def inbound_since(self, since: datetime) -> list[InboundText]:
        """Texts to the agency's number, oldest first."""
        found = []
        # The SDK prints a filter with a Z without converting it.
        after: datetime | str = since.astimezone(UTC)
        if self.account.is_signalwire:
            # It takes only a date, and gives what was sent after that day.
            after = f"{since.astimezone(UTC) - timedelta(days=1):%Y-%m-%d}"
        page = await ask(self._messages.page_async(to=self.account.number, date_sent_after=after, page_size=_PAGE))
        while page is not None:
            dated = [(record, record.date_sent or record.date_created) for record in records(page)]
            found += [
                InboundText(
                    record.sid, record.from_, record.body or "", at, self.account.number, count_media(record.num_media)
                )
                for record, at in dated
                if record.direction == "inbound" and at and at >= since
            ]
            # Twilio may honor only the filter's day. The list is newest first, so the rest are older still.
            if dated and all(at and at < since for _, at in dated):
                break
            page = await self._after(page)
        # Reversed first, because within one second only the list's order tells which came first.
        found.reverse()
        return sorted(found, key=lambda text: text.sent_at)

    async def outbound_since(self, since: datetime) -> list[OutboundText]:
        """Texts from the agency's number, oldest first. No date filter: one that is still queued would not pass it."""
        found: list[OutboundText] = []
        page = await ask(self._messages.page_async(from_=self.account.number, page_size=1000))
        while page is not None:
            recent = [each for each in records(page) if each.date_created and each.date_created >= since]
            found += [OutboundText(each.to, each.body or "", each.date_created, self._report(each)) for each in recent]
            page = await self._after(page) if recent else None
        return found[::-1]

    async def _after(self, page: Any) -> Any:
        """The SDK joins the next page's path to the base URL, and so doubles any prefix that both have."""
        if not (address := page.next_page_url):
            return None
        prefix = urlsplit(self.account.base_url).path
        return await ask(self._messages.get_page_async(address.replace(prefix * 2, prefix, 1)))


def connect(settings: Settings) -> list[Carrier]:
    """One for each account. They share the cap on requests in flight."""
    slots = Slots(settings.max_requests_in_flight)
    return [Carrier(settings, account, slots) for account in settings.accounts]


def through(carriers: list[Carrier], account: int) -> Carrier:
    """The second account may have been taken out of the settings since an attempt used it."""
    return carriers[min(account, len(carriers) - 1)]


def _cut_short(words: str) -> str:
    """For an order too long for one request, when Twilio cannot fetch it from us. Escaping can grow it fivefold."""
    return f"{words[: _LONGEST_TWIML // 7].rpartition(' ')[0]}. The order is too long for a call. Read the text."


def records(page: Any) -> list[Any]:
    try:
        return list(page)
    except Exception as error:
        raise CarrierError(error) from error


async def ask(request: Awaitable[Any]) -> Any:
    # The SDK raises four unrelated types of its own, and lets aiohttp's and json's through.
    try:
        async with asyncio.timeout(REQUEST_SECONDS):
            return await request
    except Exception as error:
        raise CarrierError(error) from error
