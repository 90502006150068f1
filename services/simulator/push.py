"""A push service and the browsers behind it, from RFC 8030 (delivery), 8291 (encryption) and 8292 (VAPID)."""

import asyncio
import base64
import json
import re
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from aiohttp import web
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, utils
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

_CURVE = ec.SECP256R1()
_MOST_BYTES, _DAY = 4096, 86_400


def _text(raw: bytes) -> str:
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


def _raw(text: str) -> bytes:
    return base64.urlsafe_b64decode(text + "==")


@dataclass
class Push:
    browser: "Browser"
    at: float
    sealed: bytes
    headers: dict[str, str]

    @cached_property
    def payload(self) -> Any:
        return json.loads(self.browser.decrypt(self.sealed))

    @property
    def notification(self) -> Any:
        return self.payload["notification"]


@dataclass
class Browser:
    """One subscription. `refuses` is the status with which the service answers any push to it."""

    endpoint: str
    # The application's key, to which the subscription is restricted.
    sender_key: str
    refuses: int = 0
    redirects_to: str = ""
    pushes: list[Push] = field(default_factory=list)
    on_push: Callable[[Push], None] = field(default=lambda _: None)
    _key: ec.EllipticCurvePrivateKey = field(default_factory=lambda: ec.generate_private_key(_CURVE))
    _auth: bytes = field(default_factory=lambda: secrets.token_bytes(16))

    @property
    def _public(self) -> bytes:
        return self._key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)

    @property
    def subscription(self) -> dict[str, Any]:
        keys = {"p256dh": _text(self._public), "auth": _text(self._auth)}
        return {"endpoint": self.endpoint, "expirationTime": None, "keys": keys}

    @property
    def screen(self) -> list[Any]:
        """The notifications that are showing. Each replaces the last with its tag."""
        return list({each.notification["tag"]: each.notification for each in list(self.pushes)}.values())

    def decrypt(self, sealed: bytes) -> bytes:
        salt, theirs, record = sealed[:16], sealed[21 : 21 + sealed[20]], sealed[21 + sealed[20] :]
        shared = self._key.exchange(ec.ECDH(), ec.EllipticCurvePublicKey.from_encoded_point(_CURVE, theirs))
        material = HKDF(hashes.SHA256(), 32, self._auth, b"WebPush: info\0" + self._public + theirs).derive(shared)
        key, nonce = (
            HKDF(hashes.SHA256(), size, salt, b"Content-Encoding: %b\0" % name).derive(material)
            for name, size in ((b"aes128gcm", 16), (b"nonce", 12))
        )
        return AESGCM(key).decrypt(nonce, record, None).rstrip(b"\0").removesuffix(b"\2")


class PushService:
    """`outage` is the status of every answer while it is set, and `latency` how long each takes."""

    def __init__(self, url: str, now: Callable[[], float]) -> None:
        self.url, self._now = url, now
        self.browsers: dict[str, Browser] = {}
        self.outage, self.latency, self.requests = 0, 0.0, 0
        self.routes = [web.post("/push/{name}", self._receive)]

    def subscribe(self, sender_key: str) -> Browser:
        name = secrets.token_urlsafe(12)
        return self.browsers.setdefault(name, Browser(f"{self.url}/push/{name}", sender_key))

    async def _receive(self, request: web.Request) -> web.Response:
        self.requests += 1
        body, browser, headers = await request.read(), self.browsers.get(request.match_info["name"]), request.headers
        await asyncio.sleep(self.latency)
        if self.outage or browser is None or browser.refuses:
            return web.Response(status=self.outage or (browser.refuses if browser else 404))
        if browser.redirects_to:
            return web.Response(status=307, headers={"Location": browser.redirects_to})
        key, claims = _signed(headers.get("Authorization", ""))
        is_current = 0 < claims.get("exp", 0) - time.time() <= _DAY
        is_well_formed = headers.get("TTL", "").isdigit() and re.fullmatch(r"[\w-]{0,32}", headers.get("Topic", ""))
        for is_wrong, status in (
            (key != browser.sender_key or claims.get("aud") != self.url or not is_current, 403),
            (not is_well_formed or headers.get("Content-Encoding") != "aes128gcm", 400),
            (len(body) > _MOST_BYTES, 413),
        ):
            if is_wrong:
                return web.Response(status=status)
        browser.pushes.append(push := Push(browser, self._now(), body, dict(headers)))
        browser.on_push(push)
        return web.Response(status=201, headers={"Location": f"{self.url}/message/{secrets.token_hex(8)}"})


@lru_cache(maxsize=16)
def _signed(authorization: str) -> tuple[str, dict[str, Any]]:
    """The signer's key and what it claims, or nothing if the signature is wrong."""
    if not (parts := re.fullmatch(r"vapid t=(([\w-]+)\.([\w-]+))\.([\w-]+), ?k=([\w-]+)", authorization)):
        return "", {}
    signature, key = _raw(parts[4]), ec.EllipticCurvePublicKey.from_encoded_point(_CURVE, _raw(parts[5]))
    pair = utils.encode_dss_signature(int.from_bytes(signature[:32]), int.from_bytes(signature[32:]))
    try:
        key.verify(pair, parts[1].encode(), ec.ECDSA(hashes.SHA256()))
    except InvalidSignature:
        return "", {}
    return parts[5], json.loads(_raw(parts[3]))
