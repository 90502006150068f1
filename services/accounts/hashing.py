"""Hashes and checks secrets, a few at a time.

A hash takes 64 MB, and whoever waits for one holds a thread of the 40 that also take Twilio's webhooks. So only a few
may wait, and the rest are refused at once.
"""

import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from pwdlib import PasswordHash

from callout.domain.errors import TooFrequent

_ARGON2 = PasswordHash.recommended()


class Hasher:
    def __init__(self, at_once: int) -> None:
        self._running = threading.Semaphore(at_once)

    def hash(self, secret: str) -> str:
        with self._running:
            return _ARGON2.hash(unicodedata.normalize("NFC", secret))

    def verify(self, secret: str, stored: str | None) -> bool:
        """Takes as long without a stored hash as with one, so that the time does not show who exists."""
        with self._running:
            return _ARGON2.verify(unicodedata.normalize("NFC", secret), stored or _decoy()) and stored is not None


class HashQueue:
    """The only way to a hasher. `places` counts those who are using it and those who are waiting."""

    def __init__(self, at_once: int, places: int) -> None:
        self._hasher, self._places = Hasher(at_once), threading.Semaphore(places)

    @contextmanager
    def place(self) -> Iterator[Hasher]:
        """Take it before counting a guess, so that being turned away is not held against anyone."""
        if not self._places.acquire(blocking=False):
            raise TooFrequent("Too many people are signing in at once. Try again in a moment.")
        try:
            yield self._hasher
        finally:
            self._places.release()


# Calls have their own, so that a flood of sign-ins cannot keep a chief from giving an order by phone.
FOR_PAGES, FOR_CALLS = HashQueue(at_once=2, places=10), HashQueue(at_once=1, places=8)


def hash_secret(secret: str) -> str:
    with FOR_PAGES.place() as hasher:
        return hasher.hash(secret)


@cache
def _decoy() -> str:
    return _ARGON2.hash("decoy")
