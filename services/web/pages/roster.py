"""The roster: people, the squad plan, exports and readiness."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from callout.domain.people import Person, PhoneKind, display_number
from callout.domain.times import clock_face
from rosters.export import as_csv, as_xlsx
from rosters.plan import Example, default_plan_text, parse_plan, plan_text
from services.accounts.access import Right
from services.accounts.pins import set_pin
from services.staff import people
from services.staff.number_check import check_numbers, contact_card
from services.staff.readiness import Risk, readiness
from services.tracker.replies.wrong_numbers import vouch_for_number
from services.web.context import LARGEST_ID, Id, ThisInstallation
from services.web.downloads import download
from services.web.pages.page import FORM_ERRORS, Page, SignedIn

router = APIRouter()
_PAGE, _PHONE_ROWS = 100, 10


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
    following = start + _PAGE if len(found) > start + _PAGE else None
    return page.show("roster/people.html", found=len(found), people=found[start : start + _PAGE], following=following)


@router.get("/roster/export.{kind}")
def export(page: SignedIn, kind: Literal["csv", "xlsx"]) -> Response:
    return download(
        f"roster.{kind}", (as_csv if kind == "csv" else as_xlsx)(people.staff(page.installation, page.actor).values())
    )


@router.get("/roster/phone-list")
def phone_list(page: SignedIn) -> Response:
    lines = people.chain_of_command(people.staff(page.installation, page.actor), parse_plan(_plan_text(page)))
    return page.show("roster/phone_list.html", lines=lines)


def _form(page: Page, values: dict[str, Any], person_id: int | None, error: Exception | None = None) -> Response:
    context: dict[str, Any] = {
        "v": values,
        "person_id": person_id,
        "kinds": list(PhoneKind),
        "plan": parse_plan(_plan_text(page)),
    }
    context |= {"wrong": people.wrong_phones(page.installation, person_id) if person_id else []}
    return page.again("roster/person.html", error, **context) if error else page.show("roster/person.html", **context)


def _values(person: Person) -> dict[str, Any]:
    phones = [(display_number(phone.number, phone.extension), phone.kind) for phone in person.phones]
    plain = {name: getattr(person, name) or "" for name in (*people.PersonEntry.model_fields, "squad")}
    return plain | {"phones": phones, "teams": ", ".join(person.teams)}


def _save(page: Page, person_id: int | None) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    values: dict[str, Any] = {name: page[name] for name in people.PersonEntry.model_fields if page[name]}
    rows = [(page[f"place.{n}"], page[f"phone.{n}"], page[f"kind.{n}"]) for n in range(_PHONE_ROWS)]
    values["phones"] = [
        (number, kind) for _, number, kind in sorted(rows, key=lambda row: row[0].zfill(2)) if number.strip()
    ]
    try:
        saved = people.save_person(page.installation, page.actor, people.PersonEntry.model_validate(values), person_id)
    except FORM_ERRORS as error:
        return _form(page, values, person_id, error)
    return page.go(f"/roster/people/{saved}", "Saved.")


@router.get("/roster/people/new")
def new_person(page: SignedIn) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    return _form(page, {"division": "" if page.actor.sees_everyone else page.actor.division}, None)


@router.post("/roster/people/new")
def add_person(page: SignedIn) -> Response:
    return _save(page, None)


@router.get("/roster/people/{person_id}")
def person(page: SignedIn, person_id: Id) -> Response:
    return _form(page, _values(people.get_person(page.installation, page.actor, person_id)), person_id)


@router.post("/roster/people/{person_id}")
def edit_person(page: SignedIn, person_id: Id) -> Response:
    return _save(page, person_id)


@router.post("/roster/people/{person_id}/pin")
def pin(page: SignedIn, person_id: Id) -> Response:
    set_pin(
        page.installation,
        page.actor,
        people.get_person(page.installation, page.actor, person_id).employee_number,
        page["pin"],
    )
    return page.back("PIN set.")


@router.post("/roster/numbers/right")
def use_a_number_again(page: SignedIn) -> Response:
    vouch_for_number(page.installation, page.actor, page["employee_number"], page["number"])
    return page.back("The number is in use again.")


@router.get("/roster/plan")
def plan_form(page: SignedIn, example: Example | None = None) -> Response:
    page.actor.require(Right.PLAN)
    return page.show("roster/plan.html", text=default_plan_text(example) if example else _plan_text(page), moved=None)


@router.post("/roster/plan")
def change_plan(page: SignedIn) -> Response:
    text = page["text"].replace("\r\n", "\n")
    # Only the very text that was previewed is stored.
    agreed = bool(page["agreed"]) and page["previewed"].replace("\r\n", "\n") == text
    try:
        moved = people.change_plan(page.installation, page.actor, text, preview=not agreed)
    except FORM_ERRORS as error:
        return page.again("roster/plan.html", error, text=text, moved=None)
    if agreed:
        return page.go("/roster", f"The plan is in use. {len(moved)} changed squad.")
    return page.show("roster/plan.html", text=text, moved=moved, plan=parse_plan(text))


@router.get("/roster/readiness")
def show_readiness(page: SignedIn) -> Response:
    return page.show("roster/readiness.html", readiness=readiness(page.installation, page.actor), Risk=Risk)


@router.post("/roster/readiness")
def ask_to_confirm(page: SignedIn) -> Response:
    only = [int(each) for each in page.several("person") if each.isascii() and each.isdigit()]
    count, when = check_numbers(page.installation, page.actor, everyone=bool(page["everyone"]), only=only)
    start = clock_face(when, page.installation.clock(), page.installation.settings.zone)
    return page.back(
        f"Asking {count} to confirm, from {start}. Anyone asked within a day, or on a call-out, is left out."
    )
