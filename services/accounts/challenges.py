"""One-time values for a passkey or a provider to give back. They are signed, so a stranger who asks stores nothing."""

import hmac
import secrets
from datetime import timedelta

import sqlalchemy as sa

from callout.digests import digest
from callout.installation import Installation
from callout.store.key_values import made_once
from services.accounts.guesses import Limit, may_guess

_LASTS = timedelta(minutes=10)


def derived(installation: Installation, *parts: str) -> str:
    key = made_once(installation.db, "challenge_key", secrets.token_hex)
    return hmac.new(key.encode(), repr(parts).encode(errors="replace"), "sha256").hexdigest()


def new_challenge(installation: Installation, purpose: str, cookie: str) -> str:
    """It is good only in the browser that has `cookie`."""
    claim = f"{int(installation.clock().timestamp())}.{secrets.token_hex(12)}"
    return f"{claim}.{derived(installation, purpose, cookie, claim)[:32]}"


def is_ours(installation: Installation, purpose: str, cookie: str, challenge: str) -> bool:
    claim, _, proof = challenge.rpartition(".")
    if not hmac.compare_digest(digest(proof), digest(derived(installation, purpose, cookie, claim)[:32])):
        return False
    return abs(installation.clock().timestamp() - int(claim.partition(".")[0])) < _LASTS.total_seconds()


def use_up(tx: sa.Connection, installation: Installation, challenge: str) -> bool:
    """False if it has been used."""
    return may_guess(tx, [Limit(f"challenge:{digest(challenge)}", 1, 2 * _LASTS)], installation.clock())
