"""Correcting tours, with the original kept, and approving a unit's time sheet."""

from decimal import Decimal
from typing import Annotated, Any

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Conflict, Invalid, NotFound
from callout.domain.hours import hours_between
from callout.domain.response_state.events import CheckedOut, ToursCorrected
from callout.fields import Label, OneLine
from callout.installation import Installation
from callout.store.account_tables import users
from callout.store.bulk import update_each
from callout.store.command import end_holdings
from callout.store.events import Provenance, record
from callout.store.incidents import get_incident
from callout.store.reports import report_changed
from callout.store.responses.writing import apply_event
from callout.store.rows import fetch, fetch_first
from callout.store.rows.call_out import TourRow
from callout.store.tables import responses
from callout.store.tour_tables import corrections, reassignments, tours
from services.accounts.access import Actor, Right, Role
from services.tracker.cases import Case, case_of
from services.tracker.tours.duty import by_the_schedule, check_span, end_tour
from services.tracker.tours.entries import past_time
from services.tracker.tours.false_arrivals import NOTHING, Cleared, take_back_arrival


class Correction(BaseModel):
    """What is left out stays as it is. `strike_out` is for a tour that never happened."""

    model_config = ConfigDict(extra="forbid")

    reason: Annotated[OneLine, Field(min_length=1, max_length=300)]
    started_at: Label | None = None
    ended_at: Label | None = None
    assignment: Label | None = None
    regular_hours: Decimal | None = Field(None, ge=0, le=336, description="The part within their scheduled shift.")
    strike_out: bool = False


def correct_tour(installation: Installation, actor: Actor, incident_id: int, tour_id: int, change: Correction) -> None:
    actor.require(Right.HOURS)
    with installation.db.write() as tx:
        act, on_incident = actor.act(installation.clock()), responses.c.incident_id == get_incident(tx, incident_id).id
        tour = fetch_first(tx, TourRow, sa.select(tours).join(responses).where(on_incident, tours.c.id == tour_id))
        if tour is None:
            raise NotFound("There is no such tour on this incident.")
        case = case_of(tx, tour.response_id)
        actor.on(tx, incident_id).require_sight(case.response.division)
        now_is = (
            void_tour(tx, tour, case, act) if change.strike_out else _amend(tx, installation, tour, case, change, act)
        )
        was = note_correction(tx, tour, change.reason, now_is, act)
        record(
            tx,
            act.event(
                "tour.corrected", incident_id, tour.response_id, **change.model_dump(exclude_defaults=True), **was
            ),
        )
        report_changed(tx, incident_id, act)


def note_correction(
    tx: sa.Connection, tour: TourRow, reason: str, now_is: dict[str, object], act: Provenance
) -> dict[str, Any]:
    """Keeps the tour's times from before and after a correction. Returns those from before."""
    was = {"was_started_at": tour.started_at, "was_ended_at": tour.ended_at}
    made = {"response_id": tour.response_id, "at": act.at, "made_by": act.actor, "reason": reason}
    tx.execute(corrections.insert(), made | was | now_is)
    return was


def _amend(
    tx: sa.Connection, installation: Installation, tour: TourRow, case: Case, change: Correction, act: Provenance
) -> dict[str, object]:
    started_at = past_time(installation, change.started_at, "started_at") if change.started_at else tour.started_at
    ended_at = past_time(installation, change.ended_at, "ended_at") if change.ended_at else tour.ended_at
    check_span(tx, case.response, started_at, ended_at, tour.id)
    if change.regular_hours and ended_at and change.regular_hours > hours_between(started_at, ended_at):
        raise Invalid("That is more than the tour's hours.", field="regular_hours")
    values: dict[str, object] = {"started_at": started_at, "approved_by": ""}
    values |= {} if change.assignment is None else {"assignment": change.assignment}
    if started_at != tour.started_at and (shift := by_the_schedule(tx, installation, tour.person_id, started_at)):
        values |= {"at_work_since": shift["at_work_since"]} if tour.held_over else shift
    if change.regular_hours is not None:
        values |= {"regular_minutes": round(change.regular_hours * 60), "regular_is_entered": True}
    tx.execute(tours.update().where(tours.c.id == tour.id).values(values))
    if tour.ended_at:
        tx.execute(tours.update().where(tours.c.id == tour.id).values(ended_at=ended_at))
        if ended_at != tour.ended_at:
            _follow_correction(tx, case, act)
    elif ended_at:
        end_tour(tx, case.response, ended_at, act)
        apply_event(tx, case.response, CheckedOut(ended_at, act.via), act, act.at)
    return {"started_at": started_at, "ended_at": ended_at}


def void_tour(tx: sa.Connection, tour: TourRow, case: Case, act: Provenance) -> dict[str, object]:
    tx.execute(reassignments.delete().where(reassignments.c.tour_id == tour.id))
    tx.execute(tours.delete().where(tours.c.id == tour.id))
    end_holdings(tx, [] if tour.ended_at else [tour.response_id], act.at)
    _follow_correction(tx, case, act, take_back_arrival(tx, tour, case.response.state))
    return {"started_at": None, "ended_at": None}


def _follow_correction(tx: sa.Connection, case: Case, act: Provenance, cleared: Cleared = NOTHING) -> None:
    left = fetch(tx, TourRow, sa.select(tours).where(tours.c.response_id == case.response.id))
    corrected = ToursCorrected(
        on_duty_since=next((tour.started_at for tour in left if tour.ended_at is None), None),
        last_ended_at=max((tour.ended_at for tour in left if tour.ended_at), default=None),
        eta=cleared.eta,
        needs_ride=cleared.needs_ride,
        in_doubt=cleared.in_doubt,
    )
    apply_event(tx, case.response, corrected, act, act.at)


def approve_tours(installation: Installation, actor: Actor, incident_id: int, tour_ids: list[int]) -> int:
    """Open tours wait, and nobody but the chief approves their own. Returns how many were approved."""
    actor.require(Right.HOURS)
    with installation.db.write() as tx:
        actor, act = actor.on(tx, get_incident(tx, incident_id).id), actor.act(installation.clock())
        waiting = (responses.c.incident_id == incident_id, tours.c.ended_at.is_not(None), tours.c.approved_by == "")
        rows = tx.execute(
            sa.select(tours.c.id, tours.c.person_id, responses.c.division).join(responses).where(*waiting)
        )
        own = (
            None
            if actor.role is Role.CHIEF
            else tx.scalar(sa.select(users.c.person_id).where(users.c.id == actor.user_id))
        )
        wanted = set(tour_ids)
        chosen = [row.id for row in rows if row.id in wanted and actor.sees(row.division) and row.person_id != own]
        if not chosen:
            raise Conflict("None of those is a finished tour waiting for your approval. Your own needs someone else's.")
        update_each(tx, tours, {tour_id: {"approved_by": actor.name} for tour_id in chosen})
        record(tx, act.event("time_sheet.approved", incident_id, tours=len(chosen)))
    return len(chosen)
