"""What a commander does about loose ends: tries the unreached again, and deals with replies that need a human."""

from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel

from callout.domain.errors import Conflict, NotFound
from callout.domain.orders import OrderInForce, Progress
from callout.domain.people import full_name
from callout.domain.responses import Status
from callout.installation import Installation
from callout.store.bulk import chunks
from callout.store.columns import Row
from callout.store.events import Provenance, record, record_all
from callout.store.incidents import ask_afresh, get_incident, require_open, restart_ladders
from callout.store.outbox import withdraw
from callout.store.rows.call_out import IncidentRow
from callout.store.tables import attempts, notices, recipients, replies, responses, reviews
from services.accounts.access import Actor, Right


class Review(BaseModel):
    """A text that needs a human. Without an employee number, nobody on a call-out has that phone."""

    id: int
    sent_at: datetime
    number: str
    text: str
    why: str
    incident_id: int | None
    employee_number: str | None
    name: str | None
    division: str | None


def try_again(installation: Installation, actor: Actor, incident_id: int, only: Collection[str] = ()) -> int:
    """Starts the ladder afresh for everyone unreached, or for these employee numbers. Returns how many."""
    actor.require(Right.RECORD)
    with installation.db.write() as tx:
        require_open(get_incident(tx, incident_id))
        actor = actor.on(tx, incident_id)
        missed = [row for row in unreached(tx, responses.c.incident_id == incident_id) if actor.sees(row.division)]
        if strays := set(only) - {row.employee_number for row in missed}:
            raise Conflict(f"Not among the unreached: {', '.join(sorted(strays))}.", field="people")
        missed = [row for row in missed if not only or row.employee_number in only]
        restart(tx, missed, actor.act(installation.clock()))
    return len(missed)


def unreached(tx: sa.Connection, which: sa.ColumnElement[bool]) -> list[Row]:
    query = sa.select(responses, recipients.c.id.label("recipient_id"), notices.c.footing)
    query = query.select_from(responses.join(recipients).join(notices))
    return list(tx.execute(query.where(which, recipients.c.progress == Progress.UNREACHED)))


def restart(tx: sa.Connection, missed: list[Row], act: Provenance) -> None:
    for chunk in chunks(missed):
        withdraw(tx, attempts.c.recipient_id.in_([row.recipient_id for row in chunk]), act.at)
    ask_afresh(tx, [r.id for r in missed if r.status is Status.UNREACHED and r.footing is not OrderInForce.STOOD_DOWN])
    restart_ladders(tx, [row.recipient_id for row in missed], act.at)
    record_all(tx, (act.event("tried_again", row.incident_id, row.id) for row in missed))


_REVIEWS = (
    sa.select(reviews.c.id, reviews.c.why, reviews.c.response_id, replies.c.sent_at, replies.c.number, replies.c.body)
    .add_columns(*(responses.c[n] for n in ("incident_id", "employee_number", "first_name", "last_name", "division")))
    .select_from(reviews.join(replies).outerjoin(responses))
    .where(reviews.c.cleared_at.is_(None))
)


def open_reviews(tx: sa.Connection, installation: Installation, incident: IncidentRow | None) -> list[Review]:
    """Those of one incident, with texts from unknown numbers since it opened; or, with no incident, all."""
    query = _REVIEWS
    if incident:
        strays = sa.and_(reviews.c.response_id.is_(None), replies.c.recorded_at >= incident.opened_at)
        query = query.where(sa.or_(responses.c.incident_id == incident.id, strays))
    return [
        Review(
            id=row.id,
            sent_at=installation.local(row.sent_at),
            number=row.number,
            text=row.body,
            why=row.why,
            incident_id=row.incident_id,
            employee_number=row.employee_number,
            division=row.division,
            name=full_name(row.first_name, row.last_name) if row.response_id else None,
        )
        for row in sorted(tx.execute(query), key=lambda row: row.id)
    ]


def list_reviews(installation: Installation, actor: Actor) -> list[Review]:
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        return [
            review
            for review in open_reviews(tx, installation, None)
            if review.incident_id is None or actor.on(tx, review.incident_id).sees(review.division or "")
        ]


def dismiss_review(installation: Installation, actor: Actor, review_id: int) -> None:
    actor.require(Right.RECORD)
    with installation.db.write() as tx:
        review = tx.execute(_REVIEWS.where(reviews.c.id == review_id)).first()
        if review is None:
            raise NotFound(f"No reply {review_id} is waiting for review.")
        if review.response_id:
            actor.on(tx, review.incident_id).require_sight(review.division)
        act = actor.act(installation.clock())
        tx.execute(reviews.update().where(reviews.c.id == review_id).values(cleared_at=act.at))
        record(tx, act.event("review.dismissed", review.incident_id, review.response_id, review=review_id))
