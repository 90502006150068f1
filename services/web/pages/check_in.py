"""The assembly point."""

from fastapi import APIRouter, Response

from callout.domain.response_state.status import Status
from services.tracker.board.overview import board
from services.tracker.incidents import describe_incident
from services.tracker.tours import entries
from services.web.pages.page import SignedIn

router = APIRouter(prefix="/incidents/{incident_id}")
_LIKELIEST = [Status.COMING, Status.STANDING_BY, Status.PENDING, Status.UNREACHED, Status.UNABLE, Status.RELEASED]


@router.get("/check-in")
def desk(page: SignedIn, incident_id: int) -> Response:
    shown = board(page.installation, page.actor, incident_id)
    people = [person for person in shown.people if page["squad"] in ("", person.squad or "none")]
    expected = sorted(
        (each for each in people if each.status in _LIKELIEST), key=lambda each: _LIKELIEST.index(each.status)
    )
    on_duty = [person for person in people if person.status is Status.ON_DUTY]
    incident = describe_incident(page.installation, page.actor, incident_id)
    return page.show("check_in.html", incident=incident, board=shown, expected=expected, on_duty=on_duty)


@router.post("/check-in")
def check_in(page: SignedIn, incident_id: int) -> Response:
    entry = entries.CheckIn(employee_number=page["employee_number"], assignment=page["assignment"])
    tour = entries.check_in(page.installation, page.actor, incident_id, entry)
    return page.back(f"{tour.name} checked in at {tour.started_at:%H:%M}.")


@router.post("/check-out")
def check_out(page: SignedIn, incident_id: int) -> Response:
    tour = entries.check_out(
        page.installation, page.actor, incident_id, entries.CheckOut(employee_number=page["employee_number"])
    )
    return page.back(f"{tour.name} checked out at {tour.ended_at:%H:%M}, after {tour.hours:.2f} hours.")


@router.post("/guests")
def add_guest(page: SignedIn, incident_id: int) -> Response:
    guest = entries.Guest(**{name: page[name] for name in entries.Guest.model_fields})
    tour = entries.check_in_guest(page.installation, page.actor, incident_id, guest)
    return page.back(f"{tour.name} checked in as {tour.employee_number}.")


@router.post("/assignments")
def assign(page: SignedIn, incident_id: int) -> Response:
    entry = entries.Assignment(**{name: page[name] for name in entries.Assignment.model_fields})
    return page.back(f"Assignment set for {entries.assign(page.installation, page.actor, incident_id, entry)} on duty.")


@router.get("/poster")
def poster(page: SignedIn, incident_id: int) -> Response:
    return page.show("poster.html", incident=describe_incident(page.installation, page.actor, incident_id))
