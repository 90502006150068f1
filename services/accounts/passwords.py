"""Hashing of passwords and PINs."""

import unicodedata
from functools import cache

from pwdlib import PasswordHash

from callout.domain.errors import Invalid

SHORTEST, LONGEST = 15, 256
_HASHER = PasswordHash.recommended()


def hash_password(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise Invalid(f"Use {SHORTEST} to {LONGEST} characters. A few unrelated words work well.", field="password")
    return hash_secret(password)


def hash_secret(secret: str) -> str:
    return _HASHER.hash(unicodedata.normalize("NFC", secret))


def verify(secret: str, stored: str | None) -> bool:
    """Takes as long without a stored hash as with one, so that the time does not show who exists."""
    return _HASHER.verify(unicodedata.normalize("NFC", secret), stored or _decoy()) and stored is not None


@cache
def _decoy() -> str:
    return _HASHER.hash("decoy")
