"""What a text may hold beside an answer that someone must see: danger, a question, a picture."""

from datetime import timedelta

import sqlalchemy as sa

from callout.domain.replies.meaning import Reading
from callout.domain.replies.outcomes import Flag
from callout.installation import Installation
from callout.store.reviews import flag_reply
from callout.store.rows.call_out import ReplyRow
from callout.store.tables import replies, reviews
from services.tracker.cases import Case
from services.tracker.replies.confirmations import send_back

# Someone in trouble may send many texts. Each is flagged, and these many go on to a supervisor.
_MOST_ALERTS, _WITHIN = 3, timedelta(minutes=15)


def flag_concerns(
    tx: sa.Connection, installation: Installation, reply: ReplyRow, reading: Reading, pictures: int, cases: list[Case]
) -> None:
    """For a text from a number on the roster. `cases` are those that it may be about."""
    about = [case.response.id for case in cases]
    if reading.danger:
        _raise_danger(tx, installation, reply, about, drill=bool(cases) and all(case.response.drill for case in cases))
    if pictures:
        flag_reply(tx, reply.id, about, Flag.PICTURE)
    if reading.asks and about:
        flag_reply(tx, reply.id, about, Flag.QUESTION)


def _raise_danger(
    tx: sa.Connection, installation: Installation, reply: ReplyRow, about: list[int], *, drill: bool
) -> None:
    now = installation.clock()
    lately = sa.select(sa.func.count(reviews.c.reply_id.distinct())).join_from(reviews, replies)
    lately = lately.where(replies.c.number == reply.number, replies.c.recorded_at > now - _WITHIN)
    earlier = tx.execute(lately.where(reviews.c.flag == Flag.DANGER)).scalar_one()
    flag_reply(tx, reply.id, about, Flag.DANGER, alert_at=now if earlier < _MOST_ALERTS else None)
    if not earlier:
        send_back(tx, installation, reply.number, installation.texts(drill=drill).in_danger(), is_urgent=True)
