"""Hashing of passwords and PINs."""

import threading
import unicodedata
from functools import cache

from pwdlib import PasswordHash

from callout.domain.errors import Invalid

SHORTEST, LONGEST = 15, 256
_AT_ONCE = threading.Semaphore(2)
_HASHER = PasswordHash.recommended()


def hash_password(password: str, *personal: str) -> str:
    """`personal` holds words that an attacker would try first, such as the user's and the agency's names."""
    if not SHORTEST <= len(password) <= LONGEST:
        raise Invalid(f"Use {SHORTEST} to {LONGEST} characters. A few unrelated words work well.", field="password")
    # Its word lists take a moment to load, and few commands need them.
    from zxcvbn import zxcvbn

    if zxcvbn(password[:72], list(personal))["score"] < 2:
        raise Invalid("That is a common password, a pattern or a name. Use a few unrelated words.", field="password")
    return hash_secret(password)


def hash_secret(secret: str) -> str:
    return _HASHER.hash(unicodedata.normalize("NFC", secret))


def verify(secret: str, stored: str | None) -> bool:
    """Takes as long without a stored hash as with one, so that the time does not show who exists."""
    # Each check takes 64 MB, so a flood of sign-ins must not run them all at once.
    with _AT_ONCE:
        return _HASHER.verify(unicodedata.normalize("NFC", secret), stored or _decoy()) and stored is not None


@cache
def _decoy() -> str:
    return _HASHER.hash("decoy")
