"""Answers to a number check, which must never be taken for answers to an order."""

import re
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Meaning
from callout.domain.replies.outcomes import Flag
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.last_asked import LastAsked
from callout.store.reviews import flag_reply
from callout.store.roster import holders_of
from callout.store.roster_tables import number_checks, people
from callout.store.rows.call_out import ReplyRow
from callout.store.wrong_numbers import is_wrong
from callout.telephony.carrier import InboundText
from callout.telephony.twiml import Script
from services.tracker.cases import Case
from services.tracker.replies.app_links import text_app_link
from services.tracker.replies.confirmations import send_back
from services.tracker.replies.routing import is_fresh
from services.tracker.replies.wrong_numbers import stop_using, use_again

_ANSWERABLE = timedelta(days=30)


def check_answer(
    tx: sa.Connection, text: InboundText, meaning: Meaning | None, last: LastAsked | None, at: datetime
) -> bool | None:
    """Whether the text says that the number is right, or None if it is not about a check.

    CONFIRM and WRONG answer a check that is waiting. A plain yes or no does only if the check was our last question.
    """
    recent = (number_checks.c.number == text.number, number_checks.c.due_at.between(at - _ANSWERABLE, at))
    if not (answers := tx.scalars(sa.select(number_checks.c.answered_at).where(*recent)).all()):
        return None
    waiting, asked_last = None in answers, last is not None and last.purpose is Purpose.CHECK
    # "Wrong" and "confirmed" are also things to say to a commander.
    if last and last.purpose in (Purpose.MESSAGE, Purpose.ALERT) and is_fresh(last, at):
        return None
    said = re.fullmatch(r"\W*(confirm|wrong)(?:ed| number| #)?\W*", text.body.casefold())
    if said and (waiting or asked_last):
        return said[1] == "confirm"
    plain = {Meaning.COMING: True, Meaning.AGREED: True, Meaning.UNABLE: False, Meaning.WRONG_NUMBER: False}
    return plain.get(meaning) if meaning and waiting and asked_last else None


def record_check(
    tx: sa.Connection, installation: Installation, which: sa.ColumnElement[bool], is_right: bool, act: Provenance
) -> None:
    """Confirming also records consent to be contacted, if none is on record."""
    recent = number_checks.update().where(
        which, number_checks.c.due_at.between(act.at - _ANSWERABLE, act.at + timedelta(seconds=1))
    )
    for row in tx.execute(recent.values(answered_at=act.at, is_right=is_right).returning(number_checks)).all():
        record(tx, act.event("number.confirmed" if is_right else "number.wrong", number=row.number))
        # A wrong extension says nothing of its switchboard, nor one person's "not me" of a phone that two share.
        if not is_right and holders_of(tx, row.number) == [row.person_id]:
            stop_using(tx, installation, row.number, act)
        if is_right:
            use_again(tx, row.number, act)
            unrecorded = people.update().where(people.c.id == row.person_id, people.c.consent_on.is_(None))
            tx.execute(unrecorded.values(consent_on=installation.local(act.at).date()))


def take_check_reply(
    tx: sa.Connection, installation: Installation, reply: ReplyRow, is_right: bool, cases: list[Case], act: Provenance
) -> None:
    """A text that says that the number is wrong is always put before a human."""
    theirs = number_checks.c.number == reply.number
    is_invited = tx.scalar(
        sa.exists().where(theirs, number_checks.c.invites, number_checks.c.answered_at.is_(None)).select()
    )
    record_check(tx, installation, theirs, is_right, act)
    # The link follows the confirmation, so that it is not texted to whoever has an old number.
    if (
        is_right
        and is_invited
        and text_app_link(tx, installation, reply.number, holders_of(tx, reply.number), confirmed=True)
    ):
        return
    if not is_right:
        flag = Flag.WRONG_NUMBER if is_wrong(tx, reply.number) else Flag.WHOSE_NUMBER
        flag_reply(tx, reply.id, [case.response.id for case in cases], flag)
    send_back(tx, installation, reply.number, installation.texts().number_checked(is_right))


def check_keyed(installation: Installation, check_id: int, key: str) -> Script:
    if key not in ("1", "2"):
        return Script(then="Nothing was recorded. Goodbye.")
    with installation.db.write() as tx:
        record_check(
            tx, installation, number_checks.c.id == check_id, key == "1", Provenance(installation.clock(), via="call")
        )
    return Script(then="Thank you. Goodbye.")
