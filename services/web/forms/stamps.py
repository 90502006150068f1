"""The two tokens in a form: one ties it to a browser, and one to a user and to one showing of a page."""

import hmac
import secrets

from callout.digests import digest
from callout.installation import Installation
from callout.store.key_values import made_once


def csrf_token(cookie: str) -> str:
    """Differs on every page, so that the length of a compressed page gives none of it away."""
    salt = secrets.token_hex(8)
    return f"{salt}.{digest(f'csrf:{salt}{cookie}')}"


def is_csrf_token(token: str, cookie: str) -> bool:
    salt, _, proof = token.rpartition(".")
    return hmac.compare_digest(digest(proof), digest(digest(f"csrf:{salt}{cookie}")))


def new_stamp(installation: Installation, user_id: int) -> str:
    """Signed, so that it still says whose form this is once their session has gone."""
    claim = f"{user_id}.{secrets.token_hex(8)}"
    return f"{claim}.{_signature(installation, claim)}"


def owner_of(installation: Installation, stamp: str) -> int | None:
    claim, _, signature = stamp.rpartition(".")
    if claim and hmac.compare_digest(digest(signature), digest(_signature(installation, claim))):
        return int(claim.partition(".")[0])
    return None


def _signature(installation: Installation, claim: str) -> str:
    key = made_once(installation.db, "form_key", secrets.token_hex)
    return hmac.new(key.encode(), claim.encode(errors="replace"), "sha256").hexdigest()[:32]
