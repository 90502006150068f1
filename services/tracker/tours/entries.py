"""What a supervisor enters for someone else: an answer got by radio or at the door, or a tour."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Annotated, Literal

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt

from callout.domain.errors import Conflict, Invalid, NotFound
from callout.domain.hours import hours_between
from callout.domain.people import Person, PhoneKind
from callout.domain.replies.estimates import LONGEST_MINUTES
from callout.domain.replies.meaning import Estimate, Meaning, Reading
from callout.domain.replies.outcomes import Verdict
from callout.domain.response_state.events import CheckedIn, CheckedOut
from callout.domain.response_state.status import PLAIN_STATUS, Status
from callout.domain.times import parse_time
from callout.fields import Label, OneLine
from callout.installation import Installation
from callout.store.events import record
from callout.store.incidents import get_incident, require_open
from callout.store.responses.writing import Newcomer, add_uncalled, apply_event
from callout.store.roster import find_person, load_people, save_people
from callout.store.roster_tables import people
from callout.store.rows import fetch, select_for
from callout.store.rows.call_out import TourRow
from callout.store.tables import responses
from callout.store.tour_tables import tours
from rosters.phones import read_phones
from services.accounts.access import Actor, Right
from services.tracker.cases import Case, case_of
from services.tracker.held_over import on_a_supervisors_word
from services.tracker.replies.answers import record_answer
from services.tracker.replies.confirmations import tell_held_over
from services.tracker.tours.duty import end_tour, reassign, start_tour

# A phone's clock may run a little ahead of ours.
_AHEAD = timedelta(minutes=5)
# What may come of each status that a supervisor enters.
_FITS = {
    "coming": (Verdict.COMING, Verdict.NOT_NEEDED, Verdict.HELD_OVER),
    "off": (Verdict.RECALLED_INSTEAD,),
    "standing_by": (Verdict.STANDING_BY, Verdict.NOT_NEEDED),
    "unable": (Verdict.UNABLE, Verdict.UNABLE_NEXT_TOUR),
}
_GIVES: dict[object, Status] = {
    Verdict.NOT_NEEDED: Status.RELEASED,
    Verdict.HELD_OVER: Status.ON_DUTY,
    Verdict.RECALLED_INSTEAD: Status.PENDING,
}


class _ForPerson(BaseModel):
    model_config = ConfigDict(extra="forbid")

    employee_number: Label


class AnswerEntry(_ForPerson):
    status: Literal["coming", "unable", "standing_by", "off"] = Field(
        description='For someone told to hold over, "coming" means that they stay, and "off" sends them the recall.'
    )
    eta_minutes: StrictInt | None = Field(None, ge=0, le=LONGEST_MINUTES)
    needs_ride: StrictBool | None = None
    note: Annotated[OneLine, Field(max_length=300, description="How the answer was got, such as by radio.")] = ""


class CheckIn(_ForPerson):
    started_at: Label = "now"
    ended_at: Label | None = None
    assignment: Label | None = None


class CheckOut(_ForPerson):
    ended_at: Label = "now"


class Guest(BaseModel):
    """`agency` is where they are from: a mutual-aid department, or a word such as Volunteer."""

    model_config = ConfigDict(extra="forbid")

    name: Annotated[Label, Field(min_length=1)]
    agency: Annotated[Label, Field(min_length=1)]
    rank: Label = ""
    mobile: Label = ""
    assignment: Label = ""


class Assignment(BaseModel):
    model_config = ConfigDict(extra="forbid")

    assignment: Label
    employee_number: Label = ""
    squad: Label = ""


class Tour(BaseModel):
    id: int
    employee_number: str
    name: str
    started_at: datetime
    ended_at: datetime | None
    assignment: str
    hours: float | None


def enter_answer(installation: Installation, actor: Actor, incident_id: int, entry: AnswerEntry) -> Status:
    """Records an answer got by radio or at the door. Returns the status that it gives them under their order."""
    with installation.db.write() as tx:
        act = actor.act(installation.clock())
        case = find_case(tx, actor, incident_id, entry.employee_number)
        require_open(get_incident(tx, incident_id))
        if case.order is None:
            raise Conflict(f"{case.name} has not been called on this incident.", field="employee_number")
        estimate = None if entry.eta_minutes is None else Estimate(minutes=entry.eta_minutes)
        meaning = Meaning.COMING if entry.status == "standing_by" else Meaning(entry.status)
        if meaning is Meaning.COMING and case.notice.holds_over:
            case = on_a_supervisors_word(tx, case, act)
        outcome = record_answer(tx, installation, case, Reading(meaning, estimate, entry.needs_ride), act)
        if outcome.result not in _FITS[entry.status]:
            status, orders = PLAIN_STATUS[case.response.status or Status.PENDING], case.notice.footing.replace("_", " ")
            raise Conflict(
                f"That does not fit: {case.name} is {status.lower()}, with orders: {orders}.", field="status"
            )
        tell_held_over(tx, installation, case, outcome, act)
        if entry.note:
            record(tx, act.event("note", incident_id, case.response.id, note=entry.note))
    return _GIVES.get(outcome.result) or Status(entry.status)


def check_in(installation: Installation, actor: Actor, incident_id: int, entry: CheckIn) -> Tour:
    """Starts a tour, or enters a whole one after the fact. Someone who came uncalled is added to the incident."""
    with installation.db.write() as tx:
        return _check_in(tx, installation, actor, incident_id, entry)


def _check_in(tx: sa.Connection, installation: Installation, actor: Actor, incident_id: int, entry: CheckIn) -> Tour:
    actor.require(Right.RECORD)
    act = actor.act(installation.clock())
    started_at = past_time(installation, entry.started_at, "started_at")
    ended_at = past_time(installation, entry.ended_at, "ended_at") if entry.ended_at else None
    case = find_case(tx, actor, incident_id, entry.employee_number, add=True)
    if ended_at is None:
        require_open(get_incident(tx, incident_id))
    tour_id = start_tour(tx, installation, case.response, started_at, ended_at, entry.assignment or "", act)
    apply_event(tx, case.response, CheckedIn(started_at, act.via, ended_at), act, act.at)
    return _tour(tx, installation, tour_id, case)


def check_out(installation: Installation, actor: Actor, incident_id: int, entry: CheckOut) -> Tour:
    with installation.db.write() as tx:
        act = actor.act(installation.clock())
        case = find_case(tx, actor, incident_id, entry.employee_number)
        ended_at = past_time(installation, entry.ended_at, "ended_at")
        tour_id = end_tour(tx, case.response, ended_at, act)
        apply_event(tx, case.response, CheckedOut(ended_at, act.via), act, act.at)
        return _tour(tx, installation, tour_id, case)


def check_in_guest(installation: Installation, actor: Actor, incident_id: int, guest: Guest) -> Tour:
    """Someone who is not on the roster. They get a number, and are in no other call-out."""
    actor.require(Right.RECORD)
    numbers = read_phones(guest.mobile, PhoneKind.MOBILE)
    if numbers.problem:
        raise Invalid(numbers.problem, field="mobile")
    phones = tuple(numbers.phones)
    with installation.db.write() as tx:
        require_open(get_incident(tx, incident_id))
        actor, act = actor.on(tx, incident_id), actor.act(installation.clock())
        first, _, last = guest.name.rpartition(" ")
        number = _returning_guest(tx, Person("", first, last, guest_from=guest.agency, phones=phones))
        if number is None:
            number = f"GUEST-{(tx.scalar(sa.select(sa.func.max(people.c.id))) or 0) + 1}"
            # Whoever adds a guest must be able to check them out again.
            division = guest.agency if actor.sees_everyone else actor.division
            person = Person(
                number, first, last, guest.rank, division, inactive=True, guest_from=guest.agency, phones=phones
            )
            save_people(tx, [person], {})
            record(tx, act.event("guest.added", incident_id, name=guest.name, agency=guest.agency))
        return _check_in(
            tx, installation, actor, incident_id, CheckIn(employee_number=number, assignment=guest.assignment)
        )


def _returning_guest(tx: sa.Connection, guest: Person) -> str | None:
    """Their number, if they have been here before. The same name with another mobile may be someone else."""
    same = (people.c.first_name == guest.first_name, people.c.last_name == guest.last_name)
    ids = tx.scalars(sa.select(people.c.id).where(*same, people.c.guest_from == guest.guest_from)).all()
    namesakes = load_people(tx, ids)
    if known := [each for each in namesakes.values() if each.phones == guest.phones]:
        return known[-1].employee_number
    if len(namesakes) > 1 and not guest.phones:
        raise Conflict(f"More than one {guest.name} has come from there. Give their mobile.", field="mobile")
    working = set(
        tx.scalars(sa.select(tours.c.person_id).where(tours.c.person_id.in_(ids), tours.c.ended_at.is_(None)))
    )
    for person_id, known_as in namesakes.items():
        if not guest.phones:
            return known_as.employee_number
        if not known_as.phones and person_id not in working:
            save_people(tx, [], {person_id: replace(known_as, phones=guest.phones)})
            return known_as.employee_number
    return None


@dataclass(frozen=True, slots=True)
class _OpenTour(TourRow):
    division: str


_TOURS = select_for(_OpenTour, tours, responses).join_from(tours, responses)


def assign(installation: Installation, actor: Actor, incident_id: int, entry: Assignment) -> int:
    """Sets the assignment of one person on duty, or of everyone on duty in a squad. Returns how many."""
    actor.require(Right.RECORD)
    if bool(entry.employee_number) == bool(entry.squad):
        raise Invalid("Name either a person or a squad.", field="squad")
    which = responses.c.squad == entry.squad if entry.squad else responses.c.employee_number == entry.employee_number
    open_tours = (responses.c.incident_id == incident_id, tours.c.ended_at.is_(None), which)
    with installation.db.write() as tx:
        actor, act = actor.on(tx, get_incident(tx, incident_id).id), actor.act(installation.clock())
        on_duty = fetch(tx, _OpenTour, _TOURS.where(*open_tours))
        if entry.employee_number and on_duty:
            actor.require_sight(on_duty[0].division)
        if not (theirs := [tour for tour in on_duty if actor.sees(tour.division)]):
            raise Conflict("Nobody there is checked in.", field="squad" if entry.squad else "employee_number")
        reassign(tx, incident_id, dict.fromkeys(theirs, entry.assignment), act)
    return len(theirs)


def past_time(installation: Installation, text: str, field: str) -> datetime:
    now = installation.clock()
    moment = now if text.casefold() == "now" else parse_time(text, installation.settings.zone, field)
    if moment > now + _AHEAD:
        raise Invalid(f"{text} is in the future. A tour records what has happened.", field=field)
    return moment


def find_case(tx: sa.Connection, actor: Actor, incident_id: int, employee_number: str, *, add: bool = False) -> Case:
    """For a user who is with the person, or has spoken to them. With `add`, someone uncalled joins the incident."""
    actor.require(Right.RECORD)
    actor = actor.on(tx, get_incident(tx, incident_id).id)
    # The board shows the incident's own copy of the number, which the roster may since have changed or erased.
    on_board = (responses.c.incident_id == incident_id, responses.c.employee_number == employee_number.strip())
    known = tx.scalars(sa.select(responses.c.id).where(*on_board)).all()
    case = case_of(tx, known[0] if len(known) == 1 else _by_roster(tx, actor, incident_id, employee_number, add=add))
    actor.require_sight(case.response.division)
    return case


def _by_roster(tx: sa.Connection, actor: Actor, incident_id: int, employee_number: str, *, add: bool) -> int:
    try:
        person_id, person = find_person(tx, employee_number)
    except NotFound as error:
        raise Invalid(error.message, field=error.field) from None
    theirs = sa.select(responses.c.id).where(responses.c.incident_id == incident_id, responses.c.person_id == person_id)
    response_id: int | None = tx.scalar(theirs)
    if response_id:
        return response_id
    actor.require_sight(person.division)
    if not add:
        raise Conflict(f"{person.name} is not on this incident.", field="employee_number")
    return add_uncalled(tx, incident_id, Newcomer(person_id, person))


def _tour(tx: sa.Connection, installation: Installation, tour_id: int, case: Case) -> Tour:
    tour = tx.execute(sa.select(tours).where(tours.c.id == tour_id)).one()
    return Tour(
        id=tour.id,
        employee_number=case.response.employee_number,
        name=case.name,
        started_at=installation.local(tour.started_at),
        ended_at=installation.local_or_none(tour.ended_at),
        assignment=tour.assignment,
        hours=float(hours_between(tour.started_at, tour.ended_at)) if tour.ended_at else None,
    )
