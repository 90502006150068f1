"""Proving who one is to a standby, whose database can hold no session and count no guess."""

import threading
from collections import defaultdict
from datetime import datetime, timedelta

from callout.domain.errors import TooFrequent, Unauthenticated
from callout.installation import Installation
from services.accounts.access import Actor
from services.accounts.hashing import FOR_PAGES
from services.accounts.two_step import is_right_code
from services.accounts.users import as_actor, is_locked, needs_second_step, user_named

_TRIES, _WITHIN = 5, timedelta(minutes=15)


class Doorkeeper:
    """It counts wrong tries in memory."""

    def __init__(self, installation: Installation) -> None:
        self._installation, self._turn = installation, threading.Lock()
        self._tries: dict[int | None, list[datetime]] = defaultdict(list)

    def admit(self, name: str, password: str, code: str, via: str) -> Actor:
        installation, now = self._installation, self._installation.clock()
        with installation.db.read() as tx:
            user = user_named(tx, name[:80])
            code_fits = user is not None and (
                not needs_second_step(tx, installation, user) or is_right_code(tx, installation, user, code)
            )
        whose = user.id if user else None
        with FOR_PAGES.place() as hasher:
            with self._turn:
                tries = self._tries[whose] = [at for at in self._tries[whose] if now - at < _WITHIN]
                if len(tries) >= _TRIES or (user and is_locked(user, installation)):
                    raise TooFrequent(
                        "Too many wrong tries. Wait 15 minutes, or run `callout takeover` on the machine."
                    )
                tries.append(now)
            is_right = hasher.verify(password, user.password_hash if user else None)
        if not (user and is_right and code_fits) or user.disabled:
            raise Unauthenticated("That name, password and code do not match.")
        self._tries.pop(user.id, None)
        return as_actor(user, via, now)
