"""Sends a failed text or call again, when the fault was not the number's."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.attempts import Channel, State
from callout.domain.causes import Cause
from callout.domain.delivery import backoff, may_resend
from callout.domain.lanes import Stage, priority
from callout.domain.purposes import TRAITS, Purpose
from callout.domain.response_state.events import TriedAgain
from callout.domain.response_state.facts import Progress
from callout.store.bulk import chunks, insert_all
from callout.store.events import Provenance
from callout.store.responses.reading import responses_by_id
from callout.store.responses.writing import apply_to_all
from callout.store.tables import attempts, recipients

# What failed longer ago is left to its ladder.
_LATELY = timedelta(minutes=5)
_BEHIND_FIRST_TRIES = priority(Stage.REPEAT) - priority(Stage.FIRST)
_COPIED = attempts.c[
    *("incident_id", "response_id", "recipient_id", "purpose", "channel", "number", "extension", "body", "units"),
    *("priority", "position", "run", "round", "tries", "created_at", "lapses_at", "draft_id", "keys_to"),
    "informed_id",
]
_later = attempts.alias()
# An old assignment must not be someone's last word.
_is_replaced = sa.exists().where(
    _later.c.number == attempts.c.number,
    _later.c.created_at > attempts.c.created_at,
    _later.c.purpose == attempts.c.purpose,
    _later.c.response_id == attempts.c.response_id,
    _later.c.channel == attempts.c.channel,
)
_WANTED = (
    sa.select(attempts.c.id, attempts.c.cause, recipients.c.progress, *_COPIED)
    .outerjoin_from(attempts, recipients, recipients.c.id == attempts.c.recipient_id)
    .where(attempts.c.state == State.FAILED, ~attempts.c.withdrawn, ~_is_replaced)
    .where(attempts.c.purpose.in_([purpose for purpose, traits in TRAITS.items() if traits.resent]))
    .order_by(attempts.c.id)
)


def resend(tx: sa.Connection, which: sa.ColumnElement[bool], now: datetime) -> None:
    """A copy carries on the count of tries. The original is marked as withdrawn, so that it is copied once.

    A ladder that has already ended is started again instead, so that the board follows it.
    """
    rows = [row for row in tx.execute(_WANTED.where(which)) if may_resend(row.channel, row.cause, row.tries)]
    copies = []
    for row in (each for each in rows if each.progress in (None, Progress.CALLING)):
        copy = {column.name: getattr(row, column.name) for column in _COPIED}
        if row.cause is Cause.THROTTLED and row.purpose is Purpose.NOTICE and row.tries == 1:
            copy["priority"] += _BEHIND_FIRST_TRIES
        copies.append(copy | {"state": State.WAITING, "due_at": now + backoff(row.tries)})
    insert_all(tx, attempts, copies)
    for chunk in chunks(row.id for row in rows):
        tx.execute(attempts.update().where(attempts.c.id.in_(chunk)).values(withdrawn=True))
    if given_up := {row.response_id for row in rows if row.progress is Progress.UNREACHED}:
        apply_to_all(tx, responses_by_id(tx, sorted(given_up)), TriedAgain(), Provenance(now))


def resend_lately_failed(tx: sa.Connection, channel: Channel, causes: frozenset[Cause], now: datetime) -> None:
    """For those that failed before the lane was known to be at fault."""
    lately = sa.and_(attempts.c.channel == channel, attempts.c.started_at > now - _LATELY)
    resend(tx, sa.and_(lately, attempts.c.cause.in_(causes)), now)
