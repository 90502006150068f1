"""What is already on record that decides whom a further order calls, and in what order."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.store.responses.reading import Response, load_responses
from callout.store.rows import fetch_readable
from callout.store.rows.call_out import TourRow
from callout.store.tables import responses
from callout.store.tour_tables import tours

_RECENT = timedelta(days=90)


def responses_on(tx: sa.Connection, incident_id: int) -> dict[int, Response]:
    """By person id."""
    return {each.person_id: each for each in load_responses(tx, responses.c.incident_id == incident_id)}


def recent_seconds(tx: sa.Connection, now: datetime) -> dict[int, float]:
    """Call-out time worked in the last 90 days, by person id."""
    since, worked = now - _RECENT, dict[int, float]()
    recent = sa.select(tours).where(sa.or_(tours.c.ended_at.is_(None), tours.c.ended_at > since))
    for tour in fetch_readable(tx, TourRow, recent, tours.c.id):
        span = (tour.ended_at or now) - max(tour.started_at, since)
        worked[tour.person_id] = worked.get(tour.person_id, 0) + span.total_seconds()
    return worked
