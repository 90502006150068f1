"""A form posted twice acts once. The repeat is given the first post's answer."""

import time
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.installation import Installation
from callout.store.form_tables import form_posts
from callout.store.rows import fetch_first

_LONGEST_WAIT, _LOOK_EVERY = 20, 0.05


@dataclass(frozen=True, slots=True)
class EarlierPost:
    """With no `went_to`, its outcome is not known."""

    at: datetime
    went_to: str
    said: str


def claim(installation: Installation, key: str) -> EarlierPost | None:
    """None if this post is the one to act. A repeat waits for the first to end, and acts if that was refused."""
    deadline, theirs = time.monotonic() + _LONGEST_WAIT, sa.select(form_posts).where(form_posts.c.digest == key)
    while True:
        with installation.db.write() as tx:
            if (earlier := fetch_first(tx, EarlierPost, theirs)) is None:
                tx.execute(form_posts.insert(), {"digest": key, "at": installation.clock()})
                return None
        while earlier and not earlier.went_to:
            age = (installation.clock() - earlier.at).total_seconds()
            if age > _LONGEST_WAIT or time.monotonic() > deadline:
                break
            time.sleep(_LOOK_EVERY)
            with installation.db.read() as tx:
                earlier = fetch_first(tx, EarlierPost, theirs)
        if earlier:
            return earlier


def finish(tx: sa.Connection, key: str, went_to: str, said: str) -> None:
    tx.execute(form_posts.update().where(form_posts.c.digest == key).values(went_to=went_to, said=said))


def release(tx: sa.Connection, key: str) -> None:
    """For a post that changed nothing, and so may be tried again."""
    tx.execute(form_posts.delete().where(form_posts.c.digest == key))
