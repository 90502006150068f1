"""Replies that are flagged for a commander."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import sqlalchemy as sa

from callout.domain.replies.outcomes import PLAIN_FLAG, Flag
from callout.store.tables import replies, reviews

is_waiting = reviews.c.cleared_at.is_(None)
_CLEAR = (
    reviews.update()
    .where(reviews.c.response_id == sa.bindparam("who"), is_waiting)
    .where(sa.exists().where(replies.c.id == reviews.c.reply_id, replies.c.sent_at <= sa.bindparam("until")))
    .values(cleared_at=sa.bindparam("now"))
)


def flag_reply(tx: sa.Connection, reply_id: int, response_ids: Sequence[int], flag: Flag, why: str = "") -> None:
    """Flags it once for each person whom it may be from, or once for nobody. `why` replaces the flag's usual words."""
    about = {"reply_id": reply_id, "flag": flag, "why": why or PLAIN_FLAG[flag]}
    tx.execute(reviews.insert(), [{"response_id": each, **about} for each in response_ids] or [about])


def clear_reviews(tx: sa.Connection, until: Mapping[int, datetime], now: datetime) -> None:
    """By response id: clears the flags on what that person sent up to that moment."""
    if until:
        tx.execute(_CLEAR, [{"who": response_id, "until": at, "now": now} for response_id, at in until.items()])
