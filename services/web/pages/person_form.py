"""Adding and editing one person on the roster."""

from typing import Any

from fastapi import APIRouter, Response

from callout.domain.people import Person, PhoneKind, display_number
from rosters.plan import current_plan
from services.accounts.access import Right
from services.accounts.choosing import Choosing, from_roster, list_divisions
from services.accounts.pins import set_pin
from services.app.enrollment import devices_held, remove_for
from services.staff import people
from services.web.context import Id
from services.web.forms.changes import changes
from services.web.forms.faults import FORM_ERRORS, with_every_fault
from services.web.pages.page import Page, SignedIn

router = APIRouter(prefix="/roster/people")
_PHONE_ROWS = 10
_PHONE_FIELDS = [f"{part}.{row}" for row in range(_PHONE_ROWS) for part in ("phone", "kind", "place")]
_DETAILS = [name for name in people.PersonEntry.model_fields if name != "phones"]


def _as_shown(page: Page, person: Person | None, roster: Choosing) -> dict[str, str]:
    """Each field as the form opens with it. There is one empty row for a new phone, or two if they have none."""
    values = {name: getattr(person, name, None) for name in _DETAILS}
    shown = {name: "on" if value is True else str(value or "") for name, value in values.items()}
    if person:
        shown |= {"teams": ", ".join(person.teams)} | (
            {} if roster.few else {"supervisor": roster.label(person.supervisor)}
        )
    elif not page.actor.sees_everyone:
        shown["division"] = page.actor.division
    phones = [(display_number(each.number, each.extension), each.kind) for each in (person.phones if person else ())]
    rows = [*(phones or [("", PhoneKind.MOBILE)]), ("", PhoneKind.HOME)][:_PHONE_ROWS]
    for row, (number, kind) in enumerate(rows):
        shown |= {f"phone.{row}": number, f"kind.{row}": kind, f"place.{row}": str(row + 1)}
    return shown


def _form(page: Page, person_id: int | None, error: Exception | None = None) -> Response:
    installation, roster = page.installation, from_roster(page.installation, page.actor)
    person = people.get_person(installation, page.actor, person_id) if person_id is not None else None
    with installation.db.read() as tx:
        plan, devices = current_plan(tx), devices_held(tx, person_id) if person_id else []
    context: dict[str, Any] = {
        "v": _as_shown(page, person, roster),
        "person": person,
        "person_id": person_id,
        "kinds": list(PhoneKind),
        "plan": plan,
        "devices": devices,
        "roster": roster,
        "divisions": [each for each in list_divisions(installation) if page.actor.sees(each)],
        "wrong": people.wrong_phones(installation, person_id) if person_id else [],
    }
    return page.again("roster/person.html", error, **context) if error else page.show("roster/person.html", **context)


def _entered(page: Page, person: Person | None, roster: Choosing) -> dict[str, Any]:
    """What is stored now, with this user's changes, in the shape of a `PersonEntry`."""
    stored = _as_shown(page, person, roster)
    numbers = ", ".join(filter(None, (stored.get(f"phone.{row}") for row in range(_PHONE_ROWS))))
    fields = stored | changes(
        page.typed, dict.fromkeys(_PHONE_FIELDS, "") | stored, {"phones": (_PHONE_FIELDS, numbers)}
    )
    fields["division"] = page["new_division"].strip() or fields["division"]
    rows = [[fields.get(f"{part}.{row}", "") for part in ("place", "phone", "kind")] for row in range(_PHONE_ROWS)]
    phones = [(number, kind) for _, number, kind in sorted(rows, key=lambda row: row[0].zfill(2)) if number.strip()]
    return {name: fields[name] for name in _DETAILS if fields[name]} | {"phones": phones}


def _save(page: Page, person_id: int | None) -> Response:
    installation, actor = page.installation, page.actor
    actor.require(Right.KEEP_ROSTER)
    person = people.get_person(installation, actor, person_id) if person_id is not None else None
    roster = from_roster(installation, actor)

    def checked(values: dict[str, Any]) -> people.PersonEntry:
        supervisor = values.get("supervisor", "")
        # One who is in another division is not offered, and can be given by number.
        if not (supervisor == (person and person.supervisor) or (supervisor.isdigit() and not actor.sees_everyone)):
            supervisor = roster.resolve(supervisor, "supervisor")
        entry = people.PersonEntry.model_validate(values | {"supervisor": supervisor})
        people.check_person(installation, actor, entry, person_id)
        return entry

    try:
        stand_ins = {"employee_number": "?", "last_name": "?", "division": actor.division}
        entry = with_every_fault(checked, _entered(page, person, roster), stand_ins)
        saved = people.save_person(installation, actor, entry, person_id, based_on=person)
    except FORM_ERRORS as error:
        return _form(page, person_id, error)
    return page.go(f"/roster/people/{saved}", "Saved.")


@router.get("/new")
def new_person(page: SignedIn) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    return _form(page, None)


@router.post("/new")
def add_person(page: SignedIn) -> Response:
    return _save(page, None)


@router.get("/{person_id}")
def show_person(page: SignedIn, person_id: Id) -> Response:
    return _form(page, person_id)


@router.post("/{person_id}")
def edit_person(page: SignedIn, person_id: Id) -> Response:
    return _save(page, person_id)


@router.post("/{person_id}/pin")
def pin(page: SignedIn, person_id: Id) -> Response:
    person = people.get_person(page.installation, page.actor, person_id)
    set_pin(page.installation, page.actor, person.employee_number, page["pin"])
    return page.back("PIN set.")


@router.post("/{person_id}/devices/{device_id}/remove")
def remove_device(page: SignedIn, person_id: Id, device_id: Id) -> Response:
    remove_for(page.installation, page.actor, person_id, device_id)
    return page.back("Removed. It gets no more pushes, and can no longer answer.")
