"""Answers to a number check, which must never be taken for answers to an order."""

import re
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Meaning
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.last_asked import LastAsked
from callout.store.roster import holders_of
from callout.store.tables import number_checks, people
from callout.telephony.carrier import InboundText
from callout.telephony.twiml import Script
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


def check_keyed(installation: Installation, check_id: int, key: str) -> Script:
    if key not in ("1", "2"):
        return Script(then="Nothing was recorded. Goodbye.")
    with installation.db.write() as tx:
        record_check(
            tx, installation, number_checks.c.id == check_id, key == "1", Provenance(installation.clock(), via="call")
        )
    return Script(then="Thank you. Goodbye.")
