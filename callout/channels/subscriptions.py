"""A browser's push subscription, which is untrusted input, and the agency's key for pushing to it."""

import base64
import re
from typing import Annotated

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from pydantic import AfterValidator, BaseModel, Field

from callout.domain.errors import Invalid
from callout.settings import Settings, is_loopback
from callout.store.database import Database
from callout.store.key_values import made_once

# Chrome and most of Android; Firefox; Safari; Edge on Windows.
_BROWSERS_OWN = re.compile(
    r"(fcm\.googleapis\.com|([a-z0-9-]+\.)+(push\.services\.mozilla\.com|push\.apple\.com|notify\.windows\.com)):443"
)
# Far stricter than a URL need be, so that no two parsers can disagree about its host.
_ENDPOINT = re.compile(
    r"(?P<scheme>https?)://(?P<host>[A-Za-z0-9.-]+|\[[0-9A-Fa-f:]+\])(?::(?P<port>[1-9][0-9]{0,4}))?"
    r"/[A-Za-z0-9._~%!$&'()*+,;=:@/?-]*"
)
_KEY_DOCUMENT = "push_key"


def _decoded(text: str) -> bytes:
    if not re.fullmatch(r"[A-Za-z0-9_+/-]+=*", text):
        raise ValueError("must be in base 64")
    return base64.urlsafe_b64decode(text.rstrip("=") + "==")


def encoded(raw: bytes) -> str:
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


def _public_key(text: str) -> str:
    if len(raw := _decoded(text)) != 65:
        raise ValueError("must be a P-256 public key of 65 bytes")
    ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), raw)
    return encoded(raw)


def _auth_secret(text: str) -> str:
    if len(raw := _decoded(text)) != 16:
        raise ValueError("must be 16 bytes")
    return encoded(raw)


class SubscriptionKeys(BaseModel):
    p256dh: Annotated[str, Field(max_length=100), AfterValidator(_public_key)]
    auth: Annotated[str, Field(max_length=30), AfterValidator(_auth_secret)]


class Subscription(BaseModel):
    endpoint: str = Field(max_length=2048)
    keys: SubscriptionKeys


def origin_of(endpoint: str, settings: Settings) -> str:
    """Raises `Invalid` unless it is at a browser's own push service, or at one that the agency has allowed."""
    if parts := _ENDPOINT.fullmatch(endpoint):
        scheme, host, usual = parts["scheme"], parts["host"].lower(), "443" if parts["scheme"] == "https" else "80"
        port = parts["port"] or usual
        is_known = _BROWSERS_OWN.fullmatch(f"{host}:{port}") or f"{host}:{port}" in settings.push_hosts.split(",")
        if is_known and (scheme == "https" or is_loopback(endpoint)):
            return f"{scheme}://{host}" + ("" if port == usual else f":{port}")
    raise Invalid(
        "This browser's push service is not one that Callout connects to.",
        remedy="Use Safari on an iPhone or Chrome on Android, or have an admin add it to CALLOUT_PUSH_HOSTS.",
        field="endpoint",
    )


def agency_key(db: Database) -> ec.EllipticCurvePrivateKey:
    """Every subscription is tied to it, so it is kept in the database, and is in every backup."""

    def make() -> str:
        return f"{ec.generate_private_key(ec.SECP256R1()).private_numbers().private_value:x}"

    return ec.derive_private_key(int(made_once(db, _KEY_DOCUMENT, make), 16), ec.SECP256R1())


def public_key(db: Database) -> str:
    """As a browser takes it, for `applicationServerKey`."""
    point = serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint
    return encoded(agency_key(db).public_key().public_bytes(*point))
