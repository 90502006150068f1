"""The assembly point."""

from collections.abc import Callable
from datetime import UTC, datetime

from fastapi import APIRouter, Response

from callout.domain.errors import Conflict, Invalid
from services.tracker.board.overview import viewer
from services.tracker.incidents import describe_incident
from services.tracker.tours import entries
from services.tracker.tours.desk import Wanted, read_desk
from services.tracker.tours.undo import undo
from services.web.context import Id
from services.web.forms.faults import Fault
from services.web.pages.addresses import with_query
from services.web.pages.page import Page, SignedIn
from services.web.pages.paging import paged

router = APIRouter(prefix="/incidents/{incident_id}")
_ON_DUTY = {"expected": False, "on_duty": True}


def _since(page: Page) -> datetime:
    """When this list was first opened."""
    given = page["since"]
    return (
        datetime.fromtimestamp(int(given), UTC) if given.isdecimal() and len(given) <= 10 else page.installation.clock()
    )


@router.get("/check-in")
def desk(page: SignedIn, incident_id: int) -> Response:
    actor = viewer(page.installation, page.actor, incident_id)
    wanted = Wanted(page["q"][:100], page["squad"], _ON_DUTY.get(page["show"]), _since(page))
    found = read_desk(page.installation, actor, incident_id, wanted)
    return page.show(
        "check_in.html",
        incident=describe_incident(page.installation, page.actor, incident_id),
        desk=found,
        shown=paged(found.names, page["start"], 60),
        here=with_query(page.address, since=int(wanted.since.timestamp())),
    )


def _tapped(page: Page, act: Callable[[], str]) -> Response:
    """Goes back to the row that was tapped. What went wrong is shown in that row."""
    anchor = f"#{page['row']}" if page["row"].isalnum() else ""
    try:
        return page.go(page["back"] + anchor, act())
    except (Invalid, Conflict) as error:
        if not (page.owner and anchor):
            raise
        return page.go(page.keep([Fault(field=page["row"], message=error.message, labeled=False)]) + anchor, ok=False)


@router.post("/check-in")
def check_in(page: SignedIn, incident_id: int) -> Response:
    def act() -> str:
        entry = entries.CheckIn(employee_number=page["employee_number"], assignment=page["assignment"])
        tour = entries.check_in(page.installation, page.actor, incident_id, entry)
        return f"{tour.name} checked in at {tour.started_at:%H:%M}."

    return _tapped(page, act)


@router.post("/check-out")
def check_out(page: SignedIn, incident_id: int) -> Response:
    def act() -> str:
        entry = entries.CheckOut(employee_number=page["employee_number"])
        tour = entries.check_out(page.installation, page.actor, incident_id, entry)
        return f"{tour.name} checked out at {tour.ended_at:%H:%M}, after {tour.hours:.2f} hours."

    return _tapped(page, act)


@router.post("/tours/{tour_id}/undo")
def undo_a_tap(page: SignedIn, incident_id: int, tour_id: Id) -> Response:
    return _tapped(page, lambda: f"Undone. {undo(page.installation, page.actor, incident_id, tour_id)}")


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
