"""A "wrong number" in reply to a text that gave, or asked about, some other number."""

import re
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.purposes import Purpose
from callout.domain.replies.outcomes import Flag
from callout.installation import Installation
from callout.store.last_asked import LastAsked
from callout.store.reviews import flag_reply
from callout.store.rows.call_out import ReplyRow
from callout.store.tables import replies, reviews
from callout.telephony.carrier import InboundText
from services.tracker.cases import Case
from services.tracker.replies.confirmations import send_back
from services.tracker.replies.wrong_numbers import pass_dangers_on

# A supervisor may try the number hours after the alert.
_REMEMBERED = timedelta(hours=24)
_OF_A_NUMBER = re.compile(r"\d{3}\W{0,2}\d{4}|\b(?:numbers?|phones?|cell|code)\b", re.IGNORECASE)
_AS_ASKED = re.compile(r"\W*wrong person\W*", re.IGNORECASE)


def may_mean_another_number(tx: sa.Connection, text: InboundText, last: LastAsked | None, at: datetime) -> bool:
    """For a text that says "wrong number". Not if it is what we asked a stranger to send."""
    if last is None or last.purpose not in (Purpose.ALERT, Purpose.MESSAGE) or at - last.at > _REMEMBERED:
        return False
    asked = sa.exists().where(reviews.c.reply_id == replies.c.id, reviews.c.flag == Flag.WHOSE_NUMBER)
    asked = asked.where(replies.c.number == text.number, replies.c.sent_at > at - _REMEMBERED)
    if _AS_ASKED.fullmatch(text.body) and tx.scalar(asked.select()):
        return False
    return bool(_OF_A_NUMBER.search(last.words))


def ask_whose_number(tx: sa.Connection, installation: Installation, reply: ReplyRow, cases: list[Case]) -> None:
    """The phone stays in use. An urgent text goes on up the chain all the same, in case a stranger got it."""
    flag_reply(tx, reply.id, [case.response.id for case in cases], Flag.WHOSE_NUMBER)
    pass_dangers_on(tx, reply.number, installation.clock())
    drill = bool(cases) and all(case.response.drill for case in cases)
    send_back(tx, installation, reply.number, installation.texts(drill=drill).whose_number(), drill=drill)
