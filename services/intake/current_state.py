"""Where people already stand on an incident, which decides what a further order means for each."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.attempts import Purpose, State
from callout.domain.orders import Notice, OrderInForce, Progress
from callout.domain.responses import LOST_IN_RESTORE, Status
from callout.store.incidents import notices_on
from callout.store.tables import attempts, recipients, responses, tours

_RECENT = timedelta(days=90)


@dataclass(slots=True)
class Place:
    """`notice` is the one in force. `reserve` is the one that they will get if their turn comes."""

    response_id: int
    squad: str | None
    status: Status | None
    quota_order_id: int | None
    contacted: bool
    notice: Notice | None = None
    reserve: Notice | None = None

    @property
    def footing(self) -> OrderInForce | None:
        return self.notice.footing if self.notice else None

    @property
    def under_orders(self) -> bool:
        return self.footing in (OrderInForce.STANDBY, OrderInForce.RECALL) and self.status is not Status.RELEASED


def places_on(tx: sa.Connection, incident_id: int) -> dict[int, Place]:
    """By person id."""
    # A text that may have gone, or a phone that rang, counts: better told twice than left driving in.
    went = (State.SENDING, State.UNKNOWN, State.SENT, State.DONE)
    reached = sa.or_(attempts.c.state.in_(went), sa.and_(attempts.c.state == State.CANCELED, attempts.c.tries > 0))
    contacted = sa.exists().where(
        attempts.c.response_id == responses.c.id, attempts.c.purpose == Purpose.NOTICE, reached
    )
    # So does an order that may have gone after the backup was made.
    contacted_or_lost = sa.or_(contacted, responses.c.reason == LOST_IN_RESTORE)
    on_incident = responses.c.incident_id == incident_id
    places = {
        row.person_id: Place(row.id, row.squad, row.status, row.quota_order_id, bool(row.contacted or row.answered_at))
        for row in tx.execute(sa.select(responses, contacted_or_lost.label("contacted")).where(on_incident))
    }
    notices = notices_on(tx, incident_id)
    live = sa.select(responses.c.person_id, recipients.c.progress, recipients.c.notice_id).join(recipients)
    for row in tx.execute(live.where(on_incident, recipients.c.progress != Progress.SUPERSEDED)):
        if row.progress is Progress.RESERVE:
            places[row.person_id].reserve = notices[row.notice_id]
        else:
            places[row.person_id].notice = notices[row.notice_id]
    return places


def recent_seconds(tx: sa.Connection, now: datetime) -> dict[int, float]:
    """Call-out time worked in the last 90 days, by person id."""
    since, worked = now - _RECENT, dict[int, float]()
    for tour in tx.execute(sa.select(tours).where(sa.or_(tours.c.ended_at.is_(None), tours.c.ended_at > since))):
        span = (tour.ended_at or now) - max(tour.started_at, since)
        worked[tour.person_id] = worked.get(tour.person_id, 0) + span.total_seconds()
    return worked
