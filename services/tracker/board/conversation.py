"""What commanders have texted on an incident, and the replies that say more than a plain answer, newest first."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from callout.domain.attempts import UNSENT, State
from callout.domain.people import display_number, full_name
from callout.domain.purposes import Purpose
from callout.domain.replies.outcomes import with_pictures
from callout.installation import Installation
from callout.store.incidents import get_incident
from callout.store.tables import attempts, replies, responses, reviews
from services.accounts.access import Actor
from services.tracker.rides import NAMES_ANOTHER_DIVISION, texts_to_hide


@dataclass(frozen=True, slots=True)
class Text:
    """`employee_number` is empty for a text to many, or from a number that is not on the roster."""

    at: datetime
    ours: bool
    who: str
    employee_number: str
    words: str
    waiting: int = 0
    failed: int = 0


def conversation(installation: Installation, viewer: Actor, incident_id: int) -> list[Text]:
    """`viewer` has been checked."""
    named = responses.c["employee_number", "first_name", "last_name", "division"]
    sent = sa.select(*attempts.c["response_id", "created_at", "body", "state"], *named).select_from(
        attempts.join(responses)
    )
    sent = sent.where(
        responses.c.incident_id == incident_id, attempts.c.purpose == sa.literal_column(f"'{Purpose.MESSAGE}'")
    )
    # One that was sent again is judged by its copy.
    sent = sent.where(~sa.and_(attempts.c.withdrawn, attempts.c.state == State.FAILED))
    got = sa.select(*replies.c["id", "sent_at", "number", "body", "pictures"], *named).distinct()
    flagged = got.select_from(reviews.join(replies).outerjoin(responses, reviews.c.response_id == responses.c.id))
    noted = got.select_from(responses.join(replies, replies.c.id == responses.c.answer_reply_id))
    with installation.db.read() as tx:
        incident = get_incident(tx, incident_id)
        during = replies.c.recorded_at.between(incident.opened_at, incident.closed_at or installation.clock())
        ours = sa.or_(responses.c.incident_id == incident_id, sa.and_(reviews.c.response_id.is_(None), during))
        hidden = texts_to_hide(tx, viewer, incident_id)
        outgoing = [row for row in tx.execute(sent) if viewer.sees(row.division)]
        incoming = {*tx.execute(flagged.where(ours))}
        incoming |= {*tx.execute(noted.where(responses.c.incident_id == incident_id, responses.c.note != ""))}
    texts = [
        Text(
            row.sent_at,
            False,
            full_name(row.first_name, row.last_name) if row.employee_number else display_number(row.number),
            row.employee_number or "",
            with_pictures(row.body, row.pictures),
        )
        for row in sorted(incoming, key=lambda row: row.id)
        if row.division is None or viewer.sees(row.division)
    ]
    together: dict[tuple[datetime, str], list[sa.Row[Any]]] = {}
    for row in outgoing:
        body = NAMES_ANOTHER_DIVISION if (row.response_id, row.created_at) in hidden else row.body
        together.setdefault((row.created_at, body), []).append(row)
    for (at, body), (first, *rest) in together.items():
        states = [row.state for row in (first, *rest)]
        who = f"{len(states):,} people" if rest else full_name(first.first_name, first.last_name)
        waiting, failed = (
            sum(each in UNSENT for each in states),
            states.count(State.FAILED) + states.count(State.CANCELED),
        )
        texts.append(Text(at, True, who, "" if rest else first.employee_number, body, waiting, failed))
    return sorted(texts, key=lambda each: each.at)[::-1]
