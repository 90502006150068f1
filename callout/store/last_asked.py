"""What we last asked a phone, which is what a short reply from it is most likely about."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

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

    @property
    def is_lost_order(self) -> bool:
        """An old primary sent it, and the standby that took over never had it."""
        return self.purpose is Purpose.NOTICE and self.response_id is None


_heard_at = sa.case((attempts.c.channel == Channel.VOICE, attempts.c.picked_up_at), else_=attempts.c.started_at)
_may_have_gone = attempts.c.state.in_([State.SENDING, State.UNKNOWN, State.SENT, State.DONE])
# Our answers to one phone are limited to fewer than this between questions.
_MOST_SINCE = 50
_NEWEST_FIRST = (_heard_at.desc(), attempts.c.id.desc())
_SAID = (
    sa.select(attempts.c.purpose, attempts.c.response_id, _heard_at.label("at"), attempts.c.body, attempts.c.number)
    .add_columns(sa.func.row_number().over(partition_by=attempts.c.number, order_by=_NEWEST_FIRST).label("place"))
    .where(attempts.c.number.in_(sa.bindparam("numbers", expanding=True)))
    .where(_heard_at <= sa.bindparam("at", type_=attempts.c.sent_at.type))
    .where(_may_have_gone)
    .subquery()
)
_LATELY_SAID = sa.select(_SAID).where(_SAID.c.place <= _MOST_SINCE).order_by(_SAID.c.place)


def last_asked(tx: sa.Connection, number: str, at: datetime) -> LastAsked | None:
    """The newest text, or call that was picked up, that invites a reply and may have reached the phone by `at`."""
    return last_asked_of_each(tx, {number: at})[number]


def last_asked_of_each(tx: sa.Connection, moments: Mapping[str, datetime]) -> dict[str, LastAsked | None]:
    """By number. The moments must be close together, as those of texts that are waiting at the same time are."""
    said = tx.execute(_LATELY_SAID, {"numbers": list(moments), "at": max(moments.values())}).all()
    return {
        number: _last_question(row for row in said if row.number == number and row.at <= at)
        for number, at in moments.items()
    }


def _last_question(said: Iterable[Any]) -> LastAsked | None:
    for since, row in enumerate(said):
        if TRAITS[row.purpose].invites_reply:
            return LastAsked(row.purpose, row.response_id, row.at, is_last_word=not since, words=row.body)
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
