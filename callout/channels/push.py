"""Web Push to the officers' app (RFC 8030, 8291 and 8292)."""

import asyncio
import json
import time
from typing import Any
from urllib.parse import urlsplit

from callout.channels.subscriptions import agency_key, origin_of
from callout.channels.transport import Pace, Transport
from callout.channels.web_requests import Answer, Client, NoAnswer
from callout.digests import digest
from callout.domain.attempts import CarrierResult
from callout.domain.causes import Cause
from callout.domain.errors import Invalid
from callout.domain.pushes import Handling, shortened
from callout.installation import Installation
from callout.store.rows.attempts import ClaimedRow
from callout.telephony.slots import Slots

_IN_FLIGHT = 256
# A service must take 4,096 bytes, of which encryption uses 103.
_MOST_BYTES = 3993
# Apple asks that a signature be renewed no more than hourly, and allows it a day.
_RENEW_SECONDS, _VALID_SECONDS = 2 * 3600, 12 * 3600
_BUTTONS = {"coming": "Yes", "unable": "Unable", "safe": "I am safe", "well": "We are safe", "off": "Not working"}


class WebPush(Transport):
    def __init__(self, installation: Installation) -> None:
        self._installation, self._client, self.claims = installation, Client(_IN_FLIGHT), Slots(_IN_FLIGHT)
        self._signed: dict[str, tuple[float, str]] = {}
        self._signing = asyncio.Lock()

    def pace(self) -> Pace:
        return Pace(rate=0, window=_IN_FLIGHT, batch=32, is_local=True, service_of=_service_of)

    async def send(self, attempt: ClaimedRow) -> CarrierResult:
        # It is slow to import, and many agencies never push.
        from pywebpush import WebPusher

        if attempt.address is None:
            return CarrierResult(cause=Cause.DEVICE_GONE)
        subscription, handling = json.loads(attempt.address), Handling.read(attempt.keys_to)
        try:
            origin = origin_of(subscription["endpoint"], self._installation.settings)
        except Invalid:
            return CarrierResult(cause=Cause.FAILED)
        headers = {
            "Authorization": await self._authorization(origin),
            "Content-Encoding": "aes128gcm",
            "Content-Type": "application/octet-stream",
            "TTL": str(handling.seconds),
            # Apple takes only base 64 here, and RFC 8030 no more than 32 characters of it.
            "Topic": digest(handling.topic)[:32],
            "Urgency": "high",
        }
        sealed = WebPusher(subscription).encode(self._payload(attempt, handling))["body"]
        try:
            return _result(attempt, await self._client.post(subscription["endpoint"], sealed, headers))
        except NoAnswer:
            # It is sent again even if it went, since the second only replaces the first on the screen.
            return CarrierResult(cause=Cause.PUSH_AWAY)

    def _payload(self, attempt: ClaimedRow, handling: Handling) -> bytes:
        title, body, *link = attempt.body.split("\n")
        page = link[0] if link else self._installation.settings.public_url + handling.opens
        notification: dict[str, Any] = {"title": title, "body": "", "navigate": page, "tag": handling.topic}
        notification |= {"renotify": True, "requireInteraction": handling.urgent}
        # Not `actions`: a browser that shows the push by itself would open their address, and answer nothing.
        buttons = [{"action": answer, "title": _BUTTONS[answer]} for answer in handling.answers]
        notification["data"] = {"serial": attempt.id, "about": handling.about, "buttons": buttons}

        def written() -> bytes:
            # Being mutable lets the service worker keep the order too, where the browser shows it by itself.
            payload = {"web_push": 8030, "notification": notification, "mutable": True}
            return json.dumps(payload, ensure_ascii=False).encode()

        notification["body"] = shortened(body, _MOST_BYTES - len(written()), in_bytes=True)
        return written()

    async def _authorization(self, origin: str) -> str:
        from py_vapid import Vapid02

        async with self._signing:
            # The service judges a signature by its own clock, so this is not the injected one.
            now, (signed_at, header) = time.time(), self._signed.get(origin, (0, ""))
            if abs(now - signed_at) > _RENEW_SECONDS:
                key = await asyncio.to_thread(agency_key, self._installation.db)
                claims = {
                    "aud": origin,
                    "exp": int(now) + _VALID_SECONDS,
                    "sub": self._installation.settings.public_url,
                }
                # Its strict check refuses an address with a port or a path, which RFC 8292 allows.
                header = Vapid02(key, conf={"no-strict": True}).sign(claims)["Authorization"]
                self._signed[origin] = now, header
            return header

    async def close(self) -> None:
        await self._client.close()


def _service_of(address: str) -> str:
    return str(urlsplit(json.loads(address)["endpoint"]).netloc)


def _result(attempt: ClaimedRow, answer: Answer) -> CarrierResult:
    if 200 <= answer.status < 300:
        return CarrierResult(f"push-{attempt.id}", "accepted", final=True)
    if answer.status in (404, 410):
        return CarrierResult(cause=Cause.DEVICE_GONE, code=answer.status)
    if answer.status in (408, 429) or answer.status >= 500:
        return CarrierResult(cause=Cause.PUSH_AWAY, code=answer.status, retry_after=answer.retry_after)
    return CarrierResult(cause=Cause.FAILED, code=answer.status)
