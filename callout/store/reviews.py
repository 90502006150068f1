"""Replies that are flagged for a commander."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import sqlalchemy as sa

from callout.domain.replies.outcomes import LASTING, PLAIN_FLAG, Flag
from callout.store.tables import replies, reviews

is_waiting = reviews.c.cleared_at.is_(None)
# Written out, since a list of parameters cannot be part of a statement that is run for many rows.
awaits_an_answer = sa.and_(is_waiting, *(reviews.c.flag.is_distinct_from(flag) for flag in LASTING))
_CLEAR = (
    reviews.update()
    .where(reviews.c.response_id == sa.bindparam("who"), awaits_an_answer)
    .where(sa.exists().where(replies.c.id == reviews.c.reply_id, replies.c.sent_at <= sa.bindparam("until")))
    .values(cleared_at=sa.bindparam("now"))
)


def flag_reply(
    tx: sa.Connection,
    reply_id: int,
    response_ids: Sequence[int],
    flag: Flag,
    why: str = "",
    cleared_at: datetime | None = None,
    alert_at: datetime | None = None,
) -> None:
    """Flags it once for each person whom it may be from, or once for nobody. `why` replaces the flag's usual words."""
    about: dict[str, object] = {"reply_id": reply_id, "flag": flag, "why": why or PLAIN_FLAG[flag]}
    about |= {"cleared_at": cleared_at, "alert_due_at": alert_at}
    tx.execute(reviews.insert(), [{"response_id": each, **about} for each in response_ids] or [about])


def clear_reviews(tx: sa.Connection, until: Mapping[int, datetime], now: datetime) -> None:
    """By response id: clears the flags on what that person sent up to that moment."""
    if until:
        tx.execute(_CLEAR, [{"who": response_id, "until": at, "now": now} for response_id, at in until.items()])


def clear_answered(tx: sa.Connection, response_id: int, now: datetime) -> None:
    """A commander has texted them back, so what they asked or said needs no more attention."""
    spoken = reviews.c.flag.in_([Flag.QUESTION, Flag.CONVERSATION])
    tx.execute(reviews.update().where(reviews.c.response_id == response_id, is_waiting, spoken).values(cleared_at=now))
