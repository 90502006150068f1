"""What a commander does about loose ends: tries the unreached again, and resolves flagged replies."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from callout.domain.attempts import State
from callout.domain.errors import Conflict, NotFound
from callout.domain.people import full_name
from callout.domain.replies.outcomes import LASTING, Flag, with_pictures
from callout.domain.response_state.contact import can_try_again
from callout.domain.response_state.events import TriedAgain
from callout.domain.response_state.facts import Progress
from callout.installation import Installation
from callout.store.events import record
from callout.store.incidents import get_incident, require_open
from callout.store.responses.reading import load_responses
from callout.store.responses.writing import apply_to_all
from callout.store.rows.call_out import IncidentRow
from callout.store.tables import attempts, danger_alerts, incidents, recipients, replies, responses, reviews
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
    urgent: bool = Field(False, description="The writer, or someone with them, may be hurt or in danger.")
    supervisor_texted: bool = Field(False, description="For an urgent one: it has gone on to a supervisor.")
    # No open board shows it, so it is listed on Home.
    off_the_boards: SkipJsonSchema[bool] = Field(False, exclude=True)


def try_again(installation: Installation, actor: Actor, incident_id: int, only: Collection[str] = ()) -> int:
    """Starts the ladder afresh for everyone unreached, or for these employee numbers. Returns how many."""
    actor.require(Right.RECORD)
    with installation.db.write() as tx:
        require_open(get_incident(tx, incident_id))
        actor = actor.on(tx, incident_id)
        given_up = sa.select(recipients.c.response_id).where(recipients.c.progress == Progress.UNREACHED)
        missed = [
            each
            for each in load_responses(
                tx, sa.and_(responses.c.incident_id == incident_id, responses.c.id.in_(given_up))
            )
            if can_try_again(each.state) and actor.sees(each.division)
        ]
        if others := set(only) - {each.employee_number for each in missed}:
            raise Conflict(f"Not among the unreached: {', '.join(sorted(others))}.", field="people")
        missed = [each for each in missed if not only or each.employee_number in only]
        apply_to_all(tx, missed, TriedAgain(), actor.act(installation.clock()))
    return len(missed)


_REVIEWS = (
    sa.select(*reviews.c["id", "reply_id", "why", "response_id"], *replies.c["sent_at", "number", "body", "pictures"])
    .add_columns(sa.type_coerce(reviews.c.flag, sa.Text).label("flag"))
    .add_columns(*(responses.c[n] for n in ("incident_id", "employee_number", "first_name", "last_name", "division")))
    .add_columns(incidents.c.closed_at)
    .select_from(
        reviews.join(replies).outerjoin(responses, reviews.c.response_id == responses.c.id).outerjoin(incidents)
    )
    .where(reviews.c.cleared_at.is_(None))
)
_PASSED_ON = (
    sa.select(danger_alerts.c.review_id)
    .join(attempts)
    .where(attempts.c.state.in_([State.SENT, State.DONE]), ~danger_alerts.c.disowned)
)


def open_reviews(tx: sa.Connection, installation: Installation, incident: IncidentRow | None) -> list[Review]:
    """Those of one incident, with texts from unknown numbers since it opened; or, with no incident, all.

    Urgent ones come first.
    """
    query = _REVIEWS
    if incident:
        strays = sa.and_(reviews.c.response_id.is_(None), replies.c.recorded_at >= incident.opened_at)
        query = query.where(sa.or_(responses.c.incident_id == incident.id, strays))
    # One text may have several flags, and is shown once, under the gravest.
    by_text = defaultdict(list)
    for row in sorted(tx.execute(query), key=lambda row: ((*LASTING, row.flag).index(row.flag), row.id)):
        by_text[row.reply_id, row.response_id].append(row)
    urgent = [rows[0].id for rows in by_text.values() if rows[0].flag == Flag.DANGER]
    passed_on = set(tx.scalars(_PASSED_ON.where(danger_alerts.c.review_id.in_(urgent)))) if urgent else set()
    return [
        Review(
            id=row.id,
            sent_at=installation.local(row.sent_at),
            number=row.number,
            text=with_pictures(row.body, row.pictures),
            why=" ".join(dict.fromkeys(each.why for each in rows)),
            urgent=row.flag == Flag.DANGER,
            supervisor_texted=row.id in passed_on,
            incident_id=row.incident_id,
            employee_number=row.employee_number,
            division=row.division,
            name=full_name(row.first_name, row.last_name) if row.response_id else None,
            off_the_boards=row.response_id is None
            or (row.closed_at is not None and (row.flag == Flag.DANGER or row.sent_at > row.closed_at)),
        )
        for rows in sorted(by_text.values(), key=lambda rows: (rows[0].flag != Flag.DANGER, rows[0].id))
        for row in rows[:1]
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
        same = (reviews.c.reply_id == review.reply_id, reviews.c.response_id.is_not_distinct_from(review.response_id))
        tx.execute(reviews.update().where(*same, reviews.c.cleared_at.is_(None)).values(cleared_at=act.at))
        record(tx, act.event("review.dismissed", review.incident_id, review.response_id, review=review_id))
