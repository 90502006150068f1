"""The first page: what is waiting, what is open, and the templates."""

from fastapi import APIRouter, Response

from callout.health import health
from services.accounts.access import Right
from services.intake.approvals import undecided
from services.intake.templates import list_templates
from services.tracker.board.follow_up import dismiss_review, list_reviews
from services.tracker.incidents import list_incidents
from services.web.context import Id
from services.web.pages.page import SignedIn

router = APIRouter()


@router.get("/")
def home(page: SignedIn) -> Response:
    installation, actor = page.installation, page.actor
    if not actor.may(Right.WATCH):
        return page.go("/admin/users")
    orders = actor.may(Right.PREVIEW)
    return page.show(
        "home.html",
        problems=health(installation).problems,
        drafts=undecided(installation, actor) if orders else [],
        templates=list_templates(installation, actor) if orders else [],
        incidents=list_incidents(installation, actor),
        strays=[review for review in list_reviews(installation, actor) if review.off_the_boards],
    )


@router.post("/reviews/{review_id}/dismiss")
def dismiss(page: SignedIn, review_id: Id) -> Response:
    dismiss_review(page.installation, page.actor, review_id)
    return page.back("Marked as dealt with.")
