"""On-call rotations and their overrides."""

import re

from fastapi import APIRouter, Response

from callout.domain.errors import Faults, NotFound
from services.accounts.access import Right
from services.accounts.choosing import Choosing, from_roster
from services.schedule import on_call
from services.web.context import Id
from services.web.forms.changes import changes
from services.web.forms.faults import validated
from services.web.pages.page import Page, SignedIn

router = APIRouter()


@router.get("/on-call")
def show_rotations(page: SignedIn) -> Response:
    return page.show("schedule/on_call.html", rotations=on_call.list_rotations(page.installation, page.actor))


def _find(page: Page, rotation_id: int, roster: Choosing) -> tuple[on_call.OnCall, dict[str, str]]:
    """With its fields as the form shows them."""
    for each in on_call.list_rotations(page.installation, page.actor):
        if each.id == rotation_id:
            plain = {name: str(getattr(each, name)) for name in ("name", "first_day", "days")}
            named = {
                "people": "; ".join(map(roster.label, each.people)),
                "backup": each.backup if roster.few else roster.label(each.backup),
            }
            return each, plain | named | {"hand_over": f"{each.hand_over:%H:%M}"}
    raise NotFound("There is no such on-call rotation.")


@router.get("/on-call/new")
def new_rotation(page: SignedIn) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    today = page.installation.local(page.installation.clock()).date()
    stored = {"name": "", "people": "", "first_day": str(today), "hand_over": "08:00", "days": "7", "backup": ""}
    return page.show(
        "schedule/rotation.html", rotation=None, stored=stored, roster=from_roster(page.installation, page.actor)
    )


@router.get("/on-call/{rotation_id}")
def edit_rotation(page: SignedIn, rotation_id: Id) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    roster = from_roster(page.installation, page.actor)
    rotation, stored = _find(page, rotation_id, roster)
    return page.show("schedule/rotation.html", rotation=rotation, stored=stored, roster=roster)


def _save(page: Page, rotation_id: int | None) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    roster, faults = from_roster(page.installation, page.actor), Faults()
    typed = {name: page[name] for name in on_call.RotationEntry.model_fields}
    if rotation_id:
        stored = _find(page, rotation_id, roster)[1]
        typed = stored | changes(page.typed, stored)
    named: dict[str, object] = {"people": ["?"], "backup": ""}
    with faults.noted():
        named["people"] = [
            roster.resolve(each, "people") for each in re.split(r"[;\n]", typed["people"]) if each.strip()
        ]
    with faults.noted():
        named["backup"] = roster.resolve(typed["backup"], "backup")
    entry = validated(on_call.RotationEntry, {**typed, **named}, faults)
    faults.raise_any()
    assert entry
    on_call.save_rotation(page.installation, page.actor, entry, rotation_id)
    return page.go("/on-call", "Rotation saved.")


@router.post("/on-call/new")
def add_rotation(page: SignedIn) -> Response:
    return _save(page, None)


@router.post("/on-call/{rotation_id}")
def change_rotation(page: SignedIn, rotation_id: Id) -> Response:
    return _save(page, rotation_id)


@router.post("/on-call/{rotation_id}/delete")
def delete_rotation(page: SignedIn, rotation_id: Id) -> Response:
    on_call.delete_rotation(page.installation, page.actor, rotation_id)
    return page.go("/on-call", "Rotation deleted. A template that names it no longer works.")


@router.post("/on-call/{rotation_id}/overrides")
def add_override(page: SignedIn, rotation_id: Id) -> Response:
    page.actor.require(Right.KEEP_ROSTER)
    who = from_roster(page.installation, page.actor).resolve(page["employee_number"], "employee_number")
    entry = on_call.OverrideEntry(employee_number=who, starts_at=page["starts_at"], ends_at=page["ends_at"])
    on_call.add_override(page.installation, page.actor, rotation_id, entry)
    return page.go("/on-call", "Override added.")


@router.post("/on-call/{rotation_id}/overrides/{override_id}/delete")
def delete_override(page: SignedIn, rotation_id: Id, override_id: Id) -> Response:
    on_call.delete_override(page.installation, page.actor, rotation_id, override_id)
    return page.go("/on-call", "Override removed.")
