"""Taking back a tap on the wrong name at the assembly point."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.errors import Conflict
from callout.domain.response_state.events import CheckOutUndone
from callout.domain.response_state.facts import HoldOver
from callout.installation import Installation
from callout.store.command_tables import holdings, positions
from callout.store.events import Provenance, record
from callout.store.incidents import get_incident, require_open
from callout.store.reports import report_changed
from callout.store.responses.writing import apply_event
from callout.store.rows import fetch_first
from callout.store.rows.call_out import TourRow
from callout.store.tables import events, orders, recipients, responses
from callout.store.tour_tables import tours
from services.accounts.access import Actor, Right
from services.tracker.cases import Case, case_of
from services.tracker.tours.duty import check_span
from services.tracker.tours.time_sheets import note_correction, void_tour

UNDO_WITHIN = timedelta(minutes=10)
_REASON = "Undone at check-in"
_KINDS = ("checked_in", "checked_out", "tour.corrected")


@dataclass(frozen=True, slots=True)
class _Tour(TourRow):
    approved_by: str
    released_at: datetime | None
    shift_ends_at: datetime | None
    acknowledged_from: str


@dataclass(frozen=True, slots=True)
class Tap:
    """The latest change to a person's tours. With no `tour_id` it was a correction, which cannot be undone."""

    at: datetime
    by: str
    tour_id: int | None
    checked_in: bool

    def can_be_undone(self, actor: Actor, now: datetime) -> bool:
        return self.tour_id is not None and self.by == actor.name and now - self.at < UNDO_WITHIN


def latest_taps(tx: sa.Connection, incident_id: int, which: sa.ColumnElement[bool]) -> dict[int, Tap]:
    """By response id. `which` chooses among events."""
    query = sa.select(events).where(events.c.incident_id == incident_id, events.c.kind.in_(_KINDS), which)
    return {
        row.response_id: Tap(row.at, row.actor, row.detail.get("tour"), row.kind == "checked_in")
        for row in tx.execute(query.order_by(events.c.id))
    }


def undo(installation: Installation, actor: Actor, incident_id: int, tour_id: int) -> str:
    """Undoes this user's own check-in or check-out of the last few minutes. Returns what was done, in words."""
    actor.require(Right.RECORD)
    with installation.db.write() as tx:
        act, incident = actor.act(installation.clock()), get_incident(tx, incident_id)
        theirs = sa.select(tours).join(responses).where(responses.c.incident_id == incident.id, tours.c.id == tour_id)
        if (tour := fetch_first(tx, _Tour, theirs)) is None:
            raise Conflict("There is no such tour on this incident. It may have been undone already.")
        case = case_of(tx, tour.response_id)
        actor.on(tx, incident.id).require_sight(case.response.division)
        require_open(incident)
        tap = latest_taps(tx, incident.id, events.c.response_id == tour.response_id).get(tour.response_id)
        if not (tap and tap.tour_id == tour.id and tap.can_be_undone(actor, act.at)) or tour.approved_by:
            raise Conflict("Only your own last entry can be undone, for 10 minutes. Correct it under Hours.")
        now_is = void_tour(tx, tour, case, act) if tap.checked_in else _reopen(tx, tour, case, tap, act)
        was = note_correction(tx, tour, _REASON, now_is, act)
        record(tx, act.event("tour.corrected", incident.id, tour.response_id, reason=_REASON, **was))
        report_changed(tx, incident.id, act)
    return f"{case.name} is {'not checked in' if tap.checked_in else 'on duty again'}."


def _reopen(tx: sa.Connection, tour: _Tour, case: Case, tap: Tap, act: Provenance) -> dict[str, object]:
    given = sa.select(orders.c.id).join(recipients, recipients.c.order_id == orders.c.id)
    on_incident = orders.c.incident_id == case.response.incident_id
    if tx.scalar(sa.exists().where(on_incident, orders.c.created_at > tap.at).select()) or tx.scalar(
        given.where(recipients.c.response_id == tour.response_id, recipients.c.called_at > tap.at)
    ):
        raise Conflict("An order has been given since, so this cannot be undone. Check them in again.")
    check_span(tx, case.response, tour.started_at, None, tour.id)
    tx.execute(tours.update().where(tours.c.id == tour.id).values(ended_at=None))
    held = holdings.c.response_id == tour.response_id, holdings.c.ended_at == tap.at
    # They go back to their unit, as a member if it has a new leader, unless it has been dissolved.
    for row in tx.execute(sa.select(holdings).join(positions).where(*held, positions.c.dissolved_at.is_(None))).all():
        others = holdings.c.position_id == row.position_id, holdings.c.leads, holdings.c.ended_at.is_(None)
        leads = row.leads and not tx.scalar(sa.exists().where(*others).select())
        tx.execute(holdings.update().where(holdings.c.id == row.id).values(ended_at=None, leads=leads))
    held_over = HoldOver(tour.shift_ends_at, tour.acknowledged_from) if tour.held_over and tour.shift_ends_at else None
    apply_event(
        tx, case.response, CheckOutUndone(tour.started_at, tour.released_at is not None, held_over), act, act.at
    )
    return {"started_at": tour.started_at, "ended_at": None}
