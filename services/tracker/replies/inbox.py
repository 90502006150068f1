"""Texts as they arrive, and the word-for-word record of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import sqlalchemy as sa

from callout.domain.replies.meaning import Meaning
from callout.store.rows.call_out import ReplyRow
from callout.store.sealing import without_links
from callout.store.tables import replies
from callout.telephony.carrier import InboundText

_KEPT = sa.select(replies.c.sid).where(replies.c.sid.in_(sa.bindparam("sids", expanding=True)))
_KEEP = replies.insert().returning(replies.c.sid, replies.c.id)


@dataclass(frozen=True, slots=True)
class Arrival:
    text: InboundText
    # The last moment at which it may have been sent.
    latest: datetime
    # Twilio's word that it was one of the account's stop words.
    opted_out: bool
    by_webhook: bool

    @classmethod
    def of(cls, text: InboundText, latest: datetime, *, opted_out: bool = False, by_webhook: bool = False) -> Self:
        # PostgreSQL cannot store a NUL.
        body = without_links(text.body.replace("\0", "\ufffd"))
        return cls(replace(text, body=body), latest, opted_out, by_webhook)


def already_kept(tx: sa.Connection, sids: list[str]) -> set[str]:
    return set(tx.scalars(_KEPT, {"sids": sids}))


def keep_all(tx: sa.Connection, texts: Sequence[tuple[InboundText, Meaning]], now: datetime) -> list[ReplyRow]:
    rows = (
        {
            "sid": text.sid,
            "number": text.number,
            "body": text.body,
            "sent_at": text.sent_at,
            "recorded_at": now,
            "meaning": meaning,
            "pictures": text.pictures,
        }
        for text, meaning in texts
    )
    ids = {row.sid: row.id for row in tx.execute(_KEEP, list(rows))}
    return [ReplyRow(ids[text.sid], text.number, text.body, text.sent_at, meaning) for text, meaning in texts]


def welcomes_texts(text: InboundText, meaning: Meaning) -> bool:
    """Twilio lifts its block on YES too. Where it does not, the next text fails and marks the number again."""
    return meaning is Meaning.OPT_IN or text.body.strip().casefold() == "yes"
