"""The rows of tours: starting, ending and reassigning them. Callers also apply the event to the person's state."""

from collections.abc import Mapping
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid
from callout.domain.response_state.facts import HoldOver
from callout.domain.schedule import LONGEST_SHIFT, at_work_since, during
from callout.installation import Installation
from callout.store.bulk import insert_all, insert_one, update_each
from callout.store.command import end_holdings
from callout.store.events import Provenance, record, record_all
from callout.store.reports import report_changed
from callout.store.responses.reading import Response
from callout.store.roster import load_people
from callout.store.rows.call_out import TourRow
from callout.store.tables import incidents, responses
from callout.store.timetable import Timetable, tours_since
from callout.store.tour_tables import reassignments, tours

_LONGEST = timedelta(days=14)


def check_span(
    tx: sa.Connection, response: Response, started_at: datetime, ended_at: datetime | None, tour_id: int = 0
) -> None:
    """Refuses times that no tour could have. `tour_id` is a tour being corrected, which cannot clash with itself."""
    if ended_at and ended_at <= started_at:
        raise Invalid("A tour must end after it starts.", field="ended_at")
    if ended_at and ended_at - started_at > _LONGEST:
        raise Invalid(f"A tour cannot last more than {_LONGEST.days} days. Check the dates.", field="started_at")
    # Nobody can be on two tours at once, on this incident or another.
    clash = sa.select(tours, incidents.c.name).select_from(tours.join(responses).join(incidents))
    clash = clash.where(tours.c.person_id == response.person_id, tours.c.id != tour_id)
    clash = clash.where(sa.or_(tours.c.ended_at.is_(None), tours.c.ended_at > started_at))
    if other := tx.execute(clash.where(tours.c.started_at < ended_at) if ended_at else clash).first():
        if other.ended_at is None:
            raise Conflict(f'{response.name} is already checked in on "{other.name}".')
        raise Conflict(f'This overlaps another tour of theirs on "{other.name}".', field="started_at")


def by_the_schedule(
    tx: sa.Connection, installation: Installation, person_id: int, started_at: datetime
) -> dict[str, object]:
    """What the schedule says of a tour that starts then. It is kept with the tour, since schedules get replaced."""
    since = started_at - LONGEST_SHIFT
    timetable = Timetable(tx, installation.settings.zone, since, started_at, [person_id])
    if not timetable.exists:
        return {}
    shifts = timetable.shifts_of(person_id, load_people(tx, [person_id])[person_id])
    earlier = tours_since(tx, since, person_id).get(person_id, [])
    work = [*shifts, *((each.started_at, each.ended_at) for each in earlier if each.ended_at)]
    shift = during(shifts, started_at)
    return {"shift_ends_at": shift and shift[1], "at_work_since": at_work_since(work, started_at)}


def start_tour(
    tx: sa.Connection,
    installation: Installation,
    response: Response,
    started_at: datetime,
    ended_at: datetime | None,
    assignment: str,
    act: Provenance,
    hold_over: HoldOver | None = None,
) -> int:
    check_span(tx, response, started_at, ended_at)
    report_changed(tx, response.incident_id, act)
    span = {"started_at": started_at, "ended_at": ended_at, "assignment": assignment}
    shift = by_the_schedule(tx, installation, response.person_id, started_at)
    if hold_over:
        shift |= {"held_over": True, "shift_ends_at": hold_over.shift_ends_at, "acknowledged_from": hold_over.number}
    tour_id = insert_one(tx, tours, response_id=response.id, person_id=response.person_id, **span, **shift)
    record(tx, act.event("checked_in", response.incident_id, response.id, tour=tour_id, **span))
    return tour_id


def end_tour(tx: sa.Connection, response: Response, ended_at: datetime, act: Provenance) -> int:
    theirs = (tours.c.response_id == response.id, tours.c.ended_at.is_(None))
    if (tour := tx.execute(sa.select(tours.c.id, tours.c.started_at).where(*theirs)).first()) is None:
        raise Conflict(f"{response.name} is not checked in.", field="employee_number")
    if ended_at < tour.started_at:
        raise Invalid("A tour must end after it starts.", field="ended_at")
    if ended_at - tour.started_at > _LONGEST:
        advice = "Enter its real end, under Hours."
        raise Invalid(f"A tour cannot last more than {_LONGEST.days} days. {advice}", field="ended_at")
    tx.execute(tours.update().where(tours.c.id == tour.id).values(ended_at=ended_at))
    end_holdings(tx, [response.id], act.at)
    record(tx, act.event("checked_out", response.incident_id, response.id, tour=tour.id, ended_at=ended_at))
    report_changed(tx, response.incident_id, act)
    return int(tour.id)


def reassign(tx: sa.Connection, incident_id: int, assignments: Mapping[TourRow, str], act: Provenance) -> None:
    """Gives open tours new assignments. A tour's first assignment counts from its start."""
    changed = {tour: new for tour, new in assignments.items() if new != tour.assignment}
    insert_all(
        tx, reassignments, ({"tour_id": t.id, "at": act.at, "was": t.assignment} for t in changed if t.assignment)
    )
    update_each(tx, tours, {tour.id: {"assignment": new} for tour, new in changed.items()})
    record_all(
        tx, (act.event("assigned", incident_id, tour.response_id, assignment=new) for tour, new in changed.items())
    )
    report_changed(tx, incident_id, act)
