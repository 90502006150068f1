"""The roster: people, the squad plan, exports and readiness."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from callout.domain.times import clock_face
from rosters.export import as_csv, as_xlsx
from rosters.plan import Example, default_plan_text, parse_plan, plan_text
from services.accounts.access import Right
from services.accounts.choosing import from_roster
from services.staff import people
from services.staff.expiring import expiring
from services.staff.number_check import check_numbers, contact_card
from services.staff.readiness import Risk, readiness
from services.tracker.replies.wrong_numbers import vouch_for_number
from services.web.context import LARGEST_ID, ThisInstallation
from services.web.downloads import download
from services.web.forms.changes import changes
from services.web.forms.faults import FORM_ERRORS
from services.web.pages.page import Page, SignedIn
from services.web.pages.paging import paged

router = APIRouter()
_PAGE = 100


def _plan_text(page: Page) -> str:
    with page.installation.db.read() as tx:
        return plan_text(tx)


@router.get("/contact.vcf")
def card(installation: ThisInstallation) -> Response:
    """Open to all: it holds only the name and number that every officer's phone already shows."""
    return download("call-out.vcf", contact_card(installation).encode())


@router.get("/roster")
def list_people(page: SignedIn, start: Annotated[int, Query(ge=0, le=LARGEST_ID)] = 0) -> Response:
    found = list(people.search(people.staff(page.installation, page.actor), page["q"]).items())
    return page.show("roster/people.html", people=paged(found, str(start), _PAGE))


@router.get("/roster/export.{kind}")
def export(page: SignedIn, kind: Literal["csv", "xlsx"]) -> Response:
    return download(
        f"roster.{kind}", (as_csv if kind == "csv" else as_xlsx)(people.staff(page.installation, page.actor).values())
    )


@router.get("/roster/phone-list")
def phone_list(page: SignedIn) -> Response:
    lines = people.chain_of_command(people.staff(page.installation, page.actor), parse_plan(_plan_text(page)))
    return page.show("roster/phone_list.html", lines=lines)


@router.get("/names")
def names(page: SignedIn) -> list[str]:
    """Suggestions for a field in which a person is being typed."""
    return from_roster(page.installation, page.actor).suggestions(page["q"][:100])


@router.post("/roster/numbers/right")
def use_a_number_again(page: SignedIn) -> Response:
    vouch_for_number(page.installation, page.actor, page["employee_number"], page["number"])
    return page.back("The number is in use again.")


@router.get("/roster/plan")
def plan_form(page: SignedIn, example: Example | None = None) -> Response:
    page.actor.require(Right.PLAN)
    stored = _plan_text(page)
    text = default_plan_text(example) if example else stored
    return page.show("roster/plan.html", text=text, stored=stored, moved=None)


@router.post("/roster/plan")
def change_plan(page: SignedIn) -> Response:
    text = page["text"].replace("\r\n", "\n")
    # Only the very text that was previewed is stored.
    agreed = bool(page["agreed"]) and page["previewed"].replace("\r\n", "\n") == text
    page.actor.require(Right.PLAN)
    stored = _plan_text(page)
    try:
        text = text if changes(page.typed, {"text": stored}) else stored
        moved = people.change_plan(page.installation, page.actor, text, preview=not agreed)
    except FORM_ERRORS as error:
        return page.again("roster/plan.html", error, text=text, stored=stored, moved=None)
    if agreed:
        return page.go("/roster", f"The plan is in use. {len(moved)} changed squad.")
    return page.show("roster/plan.html", text=text, stored=stored, moved=moved, plan=parse_plan(text))


@router.get("/roster/readiness")
def show_readiness(page: SignedIn) -> Response:
    return page.show(
        "roster/readiness.html",
        readiness=readiness(page.installation, page.actor),
        Risk=Risk,
        expiring=expiring(page.installation, page.actor),
    )


@router.post("/roster/readiness")
def ask_to_confirm(page: SignedIn) -> Response:
    only = [int(each) for each in page.several("person") if each.isascii() and each.isdigit()]
    count, when = check_numbers(
        page.installation, page.actor, everyone=bool(page["everyone"]), only=only, invite=bool(page["invite"])
    )
    start = clock_face(when, page.installation.clock(), page.installation.settings.zone)
    return page.back(
        f"Asking {count} to confirm, from {start}. Anyone asked within a day, or on a call-out, is left out."
    )
