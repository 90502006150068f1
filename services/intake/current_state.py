"""What is already on record that decides whom a further order calls, and in what order."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.store.responses.reading import Response, load_responses
from callout.store.tables import responses
from callout.store.timetable import tours_since

_RECENT = timedelta(days=90)


def responses_on(tx: sa.Connection, incident_id: int) -> dict[int, Response]:
    """By person id."""
    return {each.person_id: each for each in load_responses(tx, responses.c.incident_id == incident_id)}


def recent_seconds(tx: sa.Connection, now: datetime) -> dict[int, float]:
    """Call-out time worked in the last 90 days, by person id."""
    since = now - _RECENT
    return {
        person_id: sum(((tour.ended_at or now) - max(tour.started_at, since)).total_seconds() for tour in theirs)
        for person_id, theirs in tours_since(tx, since).items()
    }
