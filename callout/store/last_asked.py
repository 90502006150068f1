"""What we last asked a phone, which is what a short reply from it is most likely about."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.attempts import TO_DEVICE, Channel, State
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
_may_have_gone = attempts.c.state.in_([State.SENDING, State.UNKNOWN, State.SENT, State.DONE])
# Our answers to one phone are limited to fewer than this between questions.
_MOST_SINCE = 50
_SAID = (
    sa.select(attempts.c.purpose, attempts.c.response_id, _heard_at, attempts.c.body)
    .where(attempts.c.number == sa.bindparam("number"), _heard_at <= sa.bindparam("at", type_=attempts.c.sent_at.type))
    .where(_may_have_gone)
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


def pushed_since(
    tx: sa.Connection, last: LastAsked | None, on_the_roll: Collection[int], checked_on: Collection[int], at: datetime
) -> LastAsked | None:
    """A roll call, by response id, or a welfare check, by `informed` id, that was pushed after `last`.

    Its text may still be queued. The push may lie unseen, so it is never the last word.
    """
    if not (on_the_roll or checked_on):
        return None
    of_roll_call = sa.and_(attempts.c.response_id.in_(on_the_roll), attempts.c.purpose == Purpose.ROLL_CALL)
    pushes = sa.select(*attempts.c["purpose", "response_id", "started_at", "body"]).where(
        sa.or_(of_roll_call, attempts.c.informed_id.in_(checked_on)),
        attempts.c.channel.in_(TO_DEVICE),
        attempts.c.started_at <= at,
        _may_have_gone,
    )
    push = tx.execute(pushes.order_by(attempts.c.started_at.desc()).limit(1)).first()
    if push is None or (last and push.started_at <= last.at):
        return None
    return LastAsked(push.purpose, push.response_id, push.started_at, is_last_word=False, words=push.body)
