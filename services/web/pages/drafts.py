"""A dispatcher's order, waiting for the chief."""

from fastapi import APIRouter, Response

from callout.domain.errors import Invalid
from callout.domain.orders import DraftState
from services.intake import approvals
from services.intake.preview import preview_order
from services.web.context import Id
from services.web.pages.orders import review_context
from services.web.pages.page import SignedIn

router = APIRouter(prefix="/drafts/{draft_id}")


@router.get("")
def show_draft(page: SignedIn, draft_id: Id) -> Response:
    draft = approvals.get_draft(page.installation, page.actor, draft_id)
    if draft.state is not DraftState.WAITING or draft.stale:
        return page.show("draft.html", draft=draft, preview=None)
    try:
        preview = preview_order(page.installation, page.actor, draft.request)
    except Invalid as error:
        return page.again("draft.html", error, draft=draft, preview=None)
    return page.show("draft.html", draft=draft, **review_context(page, preview))


@router.post("/decide")
def decide(page: SignedIn, draft_id: Id) -> Response:
    draft = approvals.decide(page.installation, page.actor, draft_id, agreed=page["agreed"] == "yes")
    if draft.state is DraftState.APPROVED:
        return page.go(f"/incidents/{draft.incident_id}", "The order is going out.")
    return page.go(f"/drafts/{draft_id}")


@router.post("/spoken")
def send_on_spoken_authority(page: SignedIn, draft_id: Id) -> Response:
    approvals.send_on_spoken_authority(page.installation, page.actor, draft_id, page["authority"])
    return page.go(f"/drafts/{draft_id}")


@router.post("/withdraw")
def withdraw(page: SignedIn, draft_id: Id) -> Response:
    approvals.withdraw_draft(page.installation, page.actor, draft_id)
    return page.go("/", "Draft withdrawn. Nothing was sent.")
