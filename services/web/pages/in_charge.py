"""Which users run an incident's check-in, and closing the incident."""

from fastapi import APIRouter, Response

from callout.domain.orders import Post
from services.accounts.access import Role
from services.accounts.users import list_users
from services.command.actions import perform
from services.tracker import incidents
from services.web.pages.page import SignedIn

router = APIRouter(prefix="/incidents/{incident_id}")
_MOST_NAMES = 6


@router.get("/in-charge")
def in_charge(page: SignedIn, incident_id: int) -> Response:
    incident = incidents.describe_incident(page.installation, page.actor, incident_id)
    users = [user for user in list_users(page.installation) if user.role is not Role.ADMIN and not user.disabled]
    return page.show("in_charge.html", incident=incident, users=users)


@router.post("/in-charge/{post}")
def appoint(page: SignedIn, incident_id: int, post: Post) -> Response:
    if post is Post.CHECK_IN:
        incidents.appoint_check_in(page.installation, page.actor, incident_id, page.several("users"))
    else:
        perform(page.installation, page.actor, incident_id, "first-commander", {"user": page["users"]})
    return page.back("Saved.")


@router.post("/close")
def close(page: SignedIn, incident_id: int) -> Response:
    closed = incidents.close_incident(page.installation, page.actor, incident_id)
    if closed.still_open:
        return page.go(f"/incidents/{incident_id}/command", "Closed. Some things are still open.")
    still = closed.open_tours
    named = ", ".join(still) if len(still) <= _MOST_NAMES else f"{len(still):,} people"
    return page.back(f"Closed. Still on an open tour: {named}." if still else "Closed.")
