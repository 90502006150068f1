"""Staffing an incident for days: hold-overs, reliefs, skills, information sent, and mutual aid."""

from itertools import groupby

from fastapi import APIRouter, Response

from callout.domain.errors import NotFound
from services.accounts.access import Right
from services.command import mutual_aid
from services.intake import reliefs
from services.tracker import held_over, informed
from services.tracker.board.overview import board
from services.tracker.incidents import describe_incident
from services.web.context import Id
from services.web.pages.page import SignedIn
from services.web.pages.paging import paged

router = APIRouter(prefix="/incidents/{incident_id}")


@router.get("/staffing")
def show_staffing(page: SignedIn, incident_id: int) -> Response:
    on = page.installation, page.actor, incident_id
    return page.show(
        "staffing/page.html",
        incident=describe_incident(*on),
        board=board(*on),
        relief=reliefs.next_relief(*on),
        information=informed.list_information(*on, named=False),
        aid=mutual_aid.list_aid(*on),
        results=informed.PLAIN_RESULT,
    )


@router.get("/hold-over")
def show_hold_over(page: SignedIn, incident_id: int) -> Response:
    shown = paged(held_over.unacknowledged(page.installation, page.actor, incident_id), page["start"], 150)
    shifts = [(key, list(group)) for key, group in groupby(shown.items, lambda e: (e.response.division, e.shift))]
    incident = describe_incident(page.installation, page.actor, incident_id)
    return page.show("staffing/hold_over.html", incident=incident, shown=shown, shifts=shifts)


@router.post("/hold-over")
def acknowledge(page: SignedIn, incident_id: int) -> Response:
    page.actor.require(Right.RECORD)
    who = held_over.WhoStays(people=page.several("people"))
    count = held_over.acknowledge_hold_over(page.installation, page.actor, incident_id, who)
    return page.back(f"Marked as held over, under your name: {count}. Each is being texted or called.")


@router.post("/rotation/stop")
def stop_rotation(page: SignedIn, incident_id: int) -> Response:
    reliefs.stop_rotation(page.installation, page.actor, incident_id)
    return page.back("The rotation is ended. Reliefs already ordered stand.")


@router.get("/information/{order_id}")
def show_information(page: SignedIn, incident_id: int, order_id: Id) -> Response:
    given = informed.list_information(page.installation, page.actor, incident_id)
    if (order := next((each for each in given if each.id == order_id), None)) is None:
        raise NotFound("There is no such information on this incident.")
    return page.show(
        "staffing/information.html",
        incident=describe_incident(page.installation, page.actor, incident_id),
        order=order,
        shown=paged(order.people, page["start"], 60),
        results=informed.PLAIN_RESULT,
    )


@router.post("/information/{order_id}")
def record_welfare(page: SignedIn, incident_id: int, order_id: Id) -> Response:
    page.actor.require(Right.RECORD)
    entry = informed.WelfareEntry(employee_number=page["employee_number"], needs_help=bool(page["needs_help"]))
    informed.enter_welfare(page.installation, page.actor, incident_id, order_id, entry)
    return page.back("Recorded, under your name.")


@router.post("/mutual-aid")
def log_aid(page: SignedIn, incident_id: int) -> Response:
    page.actor.require(Right.RECORD)
    counts = {name: page[name] or 0 for name in ("asked", "received")}
    entry = mutual_aid.Aid.model_validate({"agency": page["agency"], "kind": page["kind"], **counts})
    mutual_aid.log_aid(page.installation, page.actor, incident_id, entry)
    return page.back("Mutual aid logged.")
