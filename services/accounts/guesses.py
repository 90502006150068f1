"""Limits on guessing a secret. A guess is counted before it is checked, so parallel guesses gain nothing."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.store.account_tables import guesses
from callout.store.events import Provenance, record

# No limit looks further back.
_KEPT = timedelta(days=1)


@dataclass(frozen=True)
class Limit:
    subject: str
    most: int
    within: timedelta


def is_spent(tx: sa.Connection, limit: Limit, now: datetime) -> bool:
    recent = (guesses.c.subject == limit.subject, guesses.c.at > now - limit.within)
    return tx.execute(sa.select(sa.func.count()).where(*recent)).scalar_one() >= limit.most


def may_guess(tx: sa.Connection, limits: list[Limit], now: datetime) -> bool:
    if any(is_spent(tx, limit, now) for limit in limits):
        return False
    tx.execute(guesses.insert(), [{"subject": subject, "at": now} for subject in {limit.subject for limit in limits}])
    return True


def record_failed_sign_in(tx: sa.Connection, act: Provenance, **detail: str) -> None:
    """For a way in that costs a stranger nothing to try. The trail is never pruned, so only so many are kept."""
    if may_guess(tx, [Limit(f"failed:{act.actor}:{act.via}", 10, timedelta(minutes=15))], act.at):
        record(tx, act.event("sign_in.failed", **detail))


def forget_guesses(tx: sa.Connection, subject: str) -> None:
    tx.execute(guesses.delete().where(guesses.c.subject == subject))


def take_back_guess(tx: sa.Connection, subject: str) -> None:
    """A right guess does not count against whoever made it, nor does it excuse their wrong ones."""
    newest = sa.select(sa.func.max(guesses.c.id)).where(guesses.c.subject == subject).scalar_subquery()
    tx.execute(guesses.delete().where(guesses.c.id == newest))


def expired_guesses(now: datetime) -> sa.ColumnElement[bool]:
    return guesses.c.at < now - _KEPT
