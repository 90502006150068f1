"""What we last asked a phone, which is what a short reply from it is most likely about."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.attempts import Channel, State
from callout.domain.purposes import TRAITS, Purpose
from callout.store.tables import attempts


@dataclass(frozen=True, slots=True)
class LastAsked:
    purpose: Purpose
    response_id: int | None
    at: datetime
    # Nothing else has gone to the phone since, not even a confirmation.
    is_last_word: bool
    words: str


_heard_at = sa.case((attempts.c.channel == Channel.VOICE, attempts.c.picked_up_at), else_=attempts.c.started_at)
# Our answers to one phone are limited to fewer than this between questions.
_MOST_SINCE = 50
_SAID = (
    sa.select(attempts.c.purpose, attempts.c.response_id, _heard_at, attempts.c.body)
    .where(attempts.c.number == sa.bindparam("number"), _heard_at <= sa.bindparam("at", type_=attempts.c.sent_at.type))
    .where(attempts.c.state.in_([State.SENDING, State.UNKNOWN, State.SENT, State.DONE]))
    .order_by(_heard_at.desc(), attempts.c.id.desc())
    .limit(_MOST_SINCE)
)


def last_asked(tx: sa.Connection, number: str, at: datetime) -> LastAsked | None:
    """The newest text, or call that was picked up, that invites a reply and may have reached the phone by `at`."""
    said = tx.execute(_SAID, {"number": number, "at": at}).all()
    for since, (purpose, response_id, heard_at, words) in enumerate(said):
        if TRAITS[purpose].invites_reply:
            return LastAsked(purpose, response_id, heard_at, is_last_word=not since, words=words)
    return None
