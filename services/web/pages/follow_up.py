"""One person on an incident, and what a commander does for them."""

from fastapi import APIRouter, Response

from callout.domain.errors import NotFound
from callout.domain.response_state.status import PLAIN_STATUS, Status
from callout.fields import Label
from services.tracker import incidents
from services.tracker.board import follow_up
from services.tracker.board.history import contact_history
from services.tracker.board.overview import one_person
from services.tracker.candidates import candidates
from services.tracker.replies.links import send_link
from services.tracker.rides import Pairing, pair
from services.tracker.tours import entries
from services.web.pages.page import SignedIn

router = APIRouter(prefix="/incidents/{incident_id}")


@router.get("/people/{employee_number:path}")
def person(page: SignedIn, incident_id: int, employee_number: Label) -> Response:
    history = contact_history(page.installation, page.actor, incident_id, employee_number)
    shown = one_person(page.installation, page.actor, incident_id, employee_number)
    found = next(iter(shown.people), None)
    if found is None:
        raise NotFound("That person has not been called on this incident.")
    reviews = [review for review in shown.reviews if review.employee_number == employee_number]
    incident = incidents.describe_incident(page.installation, page.actor, incident_id)
    ride = next((each for each in shown.rides if each.employee_number == employee_number), None)
    drivers = candidates(page.installation, page.actor, incident_id, "drivers") if found.needs_ride else None
    context = {"history": history, "reviews": reviews, "ride": ride, "drivers": drivers}
    return page.show("person.html", incident=incident, person=found, **context)


@router.post("/answers")
def record_answer(page: SignedIn, incident_id: int) -> Response:
    given = {name: page[name] for name in ("employee_number", "status", "note")}
    minutes = int(typed) if (typed := page["eta_minutes"]).isdecimal() and len(typed) < 9 else typed or None
    # A one-tap answer has no box for a ride, and leaves that as it was.
    ride = bool(page["needs_ride"]) if "eta_minutes" in page.form or page["needs_ride"] else None
    entry = entries.AnswerEntry.model_validate(given | {"eta_minutes": minutes, "needs_ride": ride})
    status = entries.enter_answer(page.installation, page.actor, incident_id, entry)
    name = candidates(page.installation, page.actor, incident_id, "called").label(entry.employee_number)
    said = {Status.ON_DUTY: "held over", Status.PENDING: "not working"}.get(status) or PLAIN_STATUS[status].lower()
    return page.back(f"{name}: recorded as {said}, under your name.")


@router.post("/links")
def text_a_link(page: SignedIn, incident_id: int) -> Response:
    send_link(page.installation, page.actor, incident_id, page["employee_number"])
    return page.back("Their private link is being texted to them.")


@router.post("/retry")
def retry(page: SignedIn, incident_id: int) -> Response:
    count = follow_up.try_again(page.installation, page.actor, incident_id, page.several("employee_number"))
    return page.back(f"Trying {count} again.")


@router.post("/rides")
def pair_a_ride(page: SignedIn, incident_id: int) -> Response:
    driver = candidates(page.installation, page.actor, incident_id, "drivers").resolve(page["driver"], "driver")
    done = pair(
        page.installation, page.actor, incident_id, Pairing(employee_number=page["employee_number"], driver=driver)
    )
    untold = f"TELL {' and '.join(done.untold)} ANOTHER WAY: no text reaches them. " if done.untold else ""
    return page.back(f"{untold}{done.message}{'' if untold else ' The texts are going out.'}")
