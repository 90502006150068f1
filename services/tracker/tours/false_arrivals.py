"""A check-in clears a person's estimate, their need for a ride and their unread replies. Voiding it restores them."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.response_state.facts import ResponseState
from callout.store.rows.call_out import TourRow
from callout.store.tables import events, notices, recipients, reviews
from callout.store.tour_tables import tours


@dataclass(frozen=True, slots=True)
class Cleared:
    eta: datetime | None = None
    needs_ride: bool = False
    in_doubt: bool = False


NOTHING = Cleared()


def take_back_arrival(tx: sa.Connection, tour: TourRow, state: ResponseState) -> Cleared:
    """Flags again the replies that this tour's check-in cleared, and finds the rest in the person's history."""
    theirs = events.c.response_id == tour.response_id, events.c.kind.in_(("checked_in", "answered"))
    history = tx.execute(sa.select(events).where(*theirs).order_by(events.c.id.desc())).all()
    arrival = next((row for row in history if row.detail.get("tour") == tour.id), None)
    later = tours.c.response_id == tour.response_id, tours.c.started_at > tour.started_at
    if arrival is None or tx.scalar(sa.exists().where(*later).select()):
        return NOTHING
    answer = next((row for row in history if row.kind == "answered"), None)
    if answer and answer.id > arrival.id:
        return NOTHING
    by_it = reviews.c.response_id == tour.response_id, reviews.c.cleared_at == arrival.at
    in_doubt = bool(tx.execute(reviews.update().where(*by_it).values(cleared_at=None)).rowcount)
    if answer is None:
        return Cleared(in_doubt=in_doubt)
    eta = answer.detail.get("eta") if _same_time_as_at(tx, tour.response_id, state, answer.at) else None
    return Cleared(datetime.fromisoformat(eta) if eta else None, bool(answer.detail.get("needs_ride")), in_doubt)


def _same_time_as_at(tx: sa.Connection, response_id: int, state: ResponseState, at: datetime) -> bool:
    """Whether their reporting time is still the one that they had then. A new one ends an estimate."""
    given = sa.select(notices.c.report_at).join_from(recipients, notices)
    given = given.where(recipients.c.response_id == response_id, recipients.c.called_at <= at)
    then = tx.execute(given.order_by(recipients.c.called_at.desc()).limit(1)).first()
    return bool(then and state.order and then.report_at == state.order.notice.instructions.report_at)
