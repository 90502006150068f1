"""Orders saved for later."""

import json
from typing import Any

from fastapi import APIRouter, Response

from callout.domain.errors import Conflict
from services.accounts.access import Right
from services.intake import templates
from services.intake.request import OrderRequest
from services.web.context import Id
from services.web.forms.changes import changes
from services.web.forms.faults import FORM_ERRORS
from services.web.forms.typed import Typed
from services.web.pages.order_form import as_request, as_values, posted_order, show_form
from services.web.pages.orders import review
from services.web.pages.page import Page, SignedIn

router = APIRouter(prefix="/templates")


def _parts(name: str, request: OrderRequest) -> dict[str, Any]:
    """Lists are sorted, since the form gives them back in its own order."""
    parts = request.model_dump(mode="json") | {"template_name": name, "drill": bool(request.drill)}
    return {key: sorted(value) if isinstance(value, list) else value for key, value in parts.items()}


def _as_text(parts: dict[str, Any]) -> dict[str, str]:
    return {key: value if isinstance(value, str) else json.dumps(value) for key, value in parts.items()}


def _edit_form(
    page: Page, template: templates.Template, values: dict[str, Any], error: Exception | None = None, was: str = ""
) -> Response:
    stored = _as_text(_parts(template.name, template.request))
    return show_form(page, values, error, editing=template, stored=stored, was=was)


@router.get("/{template_id}")
def from_template(page: SignedIn, template_id: Id) -> Response:
    return review(page, as_values(templates.get_template(page.installation, page.actor, template_id).request))


@router.post("")
def save_template(page: SignedIn) -> Response:
    page.actor.require(Right.ORDER)
    values, name = posted_order(page), page["template_name"] or page["incident"]
    try:
        taken = [each.name for each in templates.list_templates(page.installation, page.actor)]
        # A script that posts here replaces by name. Someone at the form may not know that the name is taken.
        if page.owner and " ".join(name.split()) in taken:
            raise Conflict("A template has this name. Choose another, or edit that one.", field="template_name")
        templates.save_template(page.installation, page.actor, name, as_request(page, values))
    except FORM_ERRORS as error:
        return show_form(page, values, error)
    return page.go("/", "Template saved. Nothing was sent.")


@router.get("/{template_id}/edit")
def edit_form(page: SignedIn, template_id: Id) -> Response:
    page.actor.require(Right.ORDER)
    template = templates.get_template(page.installation, page.actor, template_id)
    if page.kept:
        page.resume()
        return _edit_form(page, template, posted_order(page), was=page["was"])
    return _edit_form(page, template, as_values(template.request))


@router.post("/{template_id}/edit")
def edit_template(page: SignedIn, template_id: Id) -> Response:
    page.actor.require(Right.ORDER)
    template, values = templates.get_template(page.installation, page.actor, template_id), posted_order(page)
    try:
        theirs, mine = _parts(template.name, template.request), _parts(page["template_name"], as_request(page, values))
        typed = Typed({key: [text] for key, text in _as_text(mine).items()} | {"was": [page["was"]]})
        merged = theirs | {key: value for key, value in mine.items() if typed.changed(key)}
        name, request = merged.pop("template_name"), OrderRequest.model_validate(merged)
        try:
            changes(typed, _as_text(theirs))
        except Conflict as error:
            return _edit_form(page, template, as_values(request), error)
        templates.save_template(page.installation, page.actor, name, request, template_id)
    except FORM_ERRORS as error:
        return _edit_form(page, template, values, error, page["was"])
    return page.go("/", "Template saved. Nothing was sent.")


@router.post("/{template_id}/standing")
def set_standing(page: SignedIn, template_id: Id) -> Response:
    given = page["given"] == "yes"
    templates.set_standing(page.installation, page.actor, template_id, given=given)
    return page.go("/", "Dispatchers may now send it without approval." if given else "It needs approval again.")


@router.post("/{template_id}/delete")
def delete_template(page: SignedIn, template_id: Id) -> Response:
    templates.delete_template(page.installation, page.actor, template_id)
    return page.go("/", "Template deleted.")
