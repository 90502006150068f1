"""Writing an order, reviewing it, and sending it."""

import secrets
from datetime import timedelta
from typing import Any

from fastapi import APIRouter, Response

from callout.domain.errors import Invalid
from callout.domain.orders import OrderKind
from services.accounts.access import AUTHORITY, Right
from services.accounts.users import list_users
from services.intake import templates
from services.intake.approvals import submit_draft
from services.intake.orders import place_order
from services.intake.preview import Preview, preview_order
from services.intake.request import OrderRequest
from services.tracker.incidents import describe_incident, list_incidents
from services.web.context import Id
from services.web.pages.order_form import check_choices, posted_order
from services.web.pages.page import FORM_ERRORS, Page, SignedIn

router = APIRouter()


def _form(page: Page, values: dict[str, Any], error: Exception | None = None) -> Response:
    installation, actor = page.installation, page.actor
    choices = templates.choices(installation, actor)
    context = {
        "v": values,
        "choices": choices,
        "open": [each for each in list_incidents(installation, actor) if not each.closed_at],
    }
    return page.again("order.html", error, **context) if error else page.show("order.html", **context)


def review_context(page: Page, preview: Preview) -> dict[str, Any]:
    speakers = [user.name for user in list_users(page.installation) if user.role in AUTHORITY and not user.disabled]
    return {
        "preview": preview,
        "takes": timedelta(seconds=preview.estimated_seconds),
        "silence": timedelta(seconds=preview.call_after_seconds),
        "speakers": speakers if page.installation.settings.allow_spoken_authority else [],
    }


def _review(page: Page, values: dict[str, Any]) -> Response:
    try:
        check_choices(page)
        request = OrderRequest.model_validate(values)
        preview = preview_order(page.installation, page.actor, request)
    except FORM_ERRORS as error:
        return _form(page, values, error)
    # The key belongs to this showing of the page, so that a second tap is the same request.
    carried = {"order": request.model_dump_json(exclude_defaults=True), "key": f"page-{secrets.token_urlsafe(16)}"}
    return page.show("review.html", **review_context(page, preview), **carried)


def _carried(page: Page) -> OrderRequest:
    return OrderRequest.model_validate_json(page["order"])


@router.get("/orders/new")
def new_order(page: SignedIn) -> Response:
    return _form(page, {"report_at": "now", "equipment": page.installation.settings.default_equipment})


@router.get("/incidents/{incident_id}/orders/{kind}")
def further_order(page: SignedIn, incident_id: int, kind: OrderKind) -> Response:
    page.actor.require(Right.PREVIEW)
    incident = describe_incident(page.installation, page.actor, incident_id)
    starting = {
        OrderKind.RECALL: {"report_at": "now", "equipment": page.installation.settings.default_equipment},
        OrderKind.STAND_DOWN: {"description": "The call-out is over"},
    }
    return _form(page, {"incident": incident.name, "kind": kind, "drill": incident.drill, **starting.get(kind, {})})


@router.get("/incidents/{incident_id}/alternate")
def switch_to_alternate(page: SignedIn, incident_id: int) -> Response:
    incident = describe_incident(page.installation, page.actor, incident_id)
    change = {"kind": "update", "description": "Assembly point changed", "use_alternate": True}
    return _review(page, {"incident": incident.name, **change})


@router.post("/orders/review")
def review(page: SignedIn) -> Response:
    return _review(page, posted_order(page))


@router.post("/orders/change")
def change(page: SignedIn) -> Response:
    return _form(page, _carried(page).model_dump(mode="json", exclude_defaults=True))


@router.post("/orders/skip-unable")
def skip_unable(page: SignedIn) -> Response:
    return _review(page, _carried(page).model_dump(mode="json", exclude_defaults=True) | {"skip_unable": True})


@router.post("/orders/send")
def send(page: SignedIn) -> Response:
    request = _carried(page)
    try:
        placed = place_order(page.installation, page.actor, request, page["key"])
    except Invalid as error:
        return _form(page, request.model_dump(mode="json", exclude_defaults=True), error)
    return page.go(f"/incidents/{placed.incident_id}", "The order is going out.")


@router.post("/orders/draft")
def put_to_the_chief(page: SignedIn) -> Response:
    draft = submit_draft(page.installation, page.actor, _carried(page), page["key"], page["authority"])
    return page.go(f"/drafts/{draft.id}")


@router.get("/templates/{template_id}")
def from_template(page: SignedIn, template_id: Id) -> Response:
    request = templates.get_template(page.installation, page.actor, template_id).request
    return _review(page, request.model_dump(mode="json", exclude_defaults=True))


@router.post("/templates")
def save_template(page: SignedIn) -> Response:
    page.actor.require(Right.ORDER)
    values = posted_order(page)
    try:
        check_choices(page)
        name = page["template_name"] or page["incident"]
        templates.save_template(page.installation, page.actor, name, OrderRequest.model_validate(values))
    except FORM_ERRORS as error:
        return _form(page, values, error)
    return page.go("/", "Template saved. Nothing was sent.")


@router.post("/templates/{template_id}/delete")
def delete_template(page: SignedIn, template_id: Id) -> Response:
    templates.delete_template(page.installation, page.actor, template_id)
    return page.go("/", "Template deleted.")
