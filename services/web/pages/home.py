"""Home: what is waiting, what is open, and the templates."""

from typing import Any

from fastapi import APIRouter, Response

from callout.health import health
from services.accounts.access import Right
from services.accounts.sessions import Stage
from services.intake.approvals import undecided
from services.intake.templates import list_templates
from services.tracker.board.follow_up import dismiss_review, list_reviews
from services.tracker.incidents import list_incidents
from services.web.context import Id
from services.web.pages.page import Anyone, Page, SignedIn

router = APIRouter()


def _now(page: Page) -> dict[str, Any]:
    installation, actor = page.installation, page.actor
    return {
        "incidents": list_incidents(installation, actor),
        "problems": health(installation).problems,
        "drafts": undecided(installation, actor) if actor.may(Right.PREVIEW) else [],
        "reviews": list_reviews(installation, actor),
    }


@router.get("/")
def home(page: SignedIn) -> Response:
    if not page.actor.may(Right.WATCH):
        return page.go("/admin/users")
    templates = list_templates(page.installation, page.actor) if page.actor.may(Right.PREVIEW) else []
    return page.show("home.html", templates=templates, **_now(page))


@router.get("/open-now")
def open_now(page: Anyone) -> Response:
    page.admit(Stage.SIGNED_IN, active=False)
    return page.fragment("open_now.html", **_now(page))


@router.post("/reviews/{review_id}/dismiss")
def dismiss(page: SignedIn, review_id: Id) -> Response:
    dismiss_review(page.installation, page.actor, review_id)
    return page.back("Marked as resolved.")
