"""Outside contacts."""

from fastapi import APIRouter, Response

from services.accounts.access import Right
from services.staff import contacts
from services.web.context import Id
from services.web.pages.page import SignedIn

router = APIRouter()


@router.get("/roster/contacts")
def show_contacts(page: SignedIn) -> Response:
    return page.show("roster/contacts.html", contacts=contacts.list_contacts(page.installation, page.actor))


@router.post("/roster/contacts")
def add_contact(page: SignedIn) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    added = contacts.add_contact(
        page.installation, page.actor, contacts.ContactEntry(name=page["name"], number=page["number"])
    )
    return page.go("/roster/contacts", f"Added {added.name}.")


@router.post("/roster/contacts/{contact_id}/remove")
def remove_contact(page: SignedIn, contact_id: Id) -> Response:
    contacts.remove_contact(page.installation, page.actor, contact_id)
    return page.go("/roster/contacts", "Contact removed.")
