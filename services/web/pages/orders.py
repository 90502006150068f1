"""Writing an order, reviewing it, and sending it."""

import secrets
from datetime import timedelta
from typing import Any

from fastapi import APIRouter, Response
from pydantic import ValidationError

from callout.domain.errors import Invalid
from callout.domain.orders import OrderKind
from services.accounts.access import AUTHORITY, Right
from services.accounts.users import list_users
from services.intake.approvals import submit_draft
from services.intake.orders import place_order
from services.intake.preview import Preview
from services.intake.request import OrderRequest
from services.intake.second_thoughts import Sent, drafted_lately, near_misses, sent_lately
from services.intake.templates import standing_template
from services.tracker.incidents import describe_incident
from services.web.forms.faults import FORM_ERRORS
from services.web.forms.typed import Typed
from services.web.pages.order_form import as_values, checked_order, posted_order, show_form
from services.web.pages.page import Page, SignedIn

router = APIRouter()
_STAY_HOME = {"description": "Do not self-deploy. Rest, and you will be called if needed", "not_called": True}
_WELFARE = {"description": "We are checking on everyone", "welfare_check": True, "squads": ["all"]}


def review_context(page: Page, preview: Preview) -> dict[str, Any]:
    speakers = [user.name for user in list_users(page.installation) if user.role in AUTHORITY and not user.disabled]
    return {
        "preview": preview,
        "takes": timedelta(seconds=preview.estimated_seconds),
        "silence": timedelta(seconds=preview.call_after_seconds),
        "speakers": speakers if page.installation.settings.allow_spoken_authority else [],
    }


def _sent(page: Page, values: dict[str, Any]) -> Sent | None:
    try:
        return sent_lately(page.installation, OrderRequest.model_validate(values))
    except ValidationError:
        return None


def review(page: Page, values: dict[str, Any]) -> Response:
    """The review, or first a question about what may be a slip. `settled` lists the questions already answered."""
    page.actor.require(Right.PREVIEW)
    sent = _sent(page, values)
    try:
        request, preview = checked_order(page, values)
    except FORM_ERRORS as error:
        # A stand-down that has been sent leaves nobody to send it to.
        if sent and sent.stands:
            return page.show("sent.html", sent=sent, request=values)
        return show_form(page, values, error)
    order, settled = request.model_dump_json(exclude_defaults=True), page["settled"].split()
    if page.request.method == "POST" and page.owner:
        # At an address of its own, so that Back and Reload show it again and post nothing.
        kept = Typed({"order": [order], "settled": [page["settled"]]}, undone=False)
        return page.go(page.carry(kept, "/orders/review"))
    # The key belongs to this showing of the page, so that a second tap is the same request.
    carried = {"order": order, "key": f"page-{secrets.token_urlsafe(16)}", "settled": settled}
    if not (sent and sent.stands):
        if "incident" not in settled and (
            meant := near_misses(page.installation, request.incident, drill=preview.drill)
        ):
            added = filter(None, (_sent(page, values | {"incident": name}) for name in meant))
            return page.show("ask_incident.html", meant=meant, preview=preview, sent=next(added, sent), **carried)
        if "time" not in settled and preview.distant_time:
            return page.show("ask_time.html", preview=preview, sent=sent, **carried)
    drafted = drafted_lately(page.installation, request)
    standing = standing_template(page.installation, request) if page.actor.may(Right.DRAFT) else ""
    return page.show(
        "review.html", **review_context(page, preview), **carried, sent=sent, drafted=drafted, standing=standing
    )


def _carried(page: Page) -> OrderRequest:
    return OrderRequest.model_validate_json(page["order"])


@router.get("/orders/new")
def new_order(page: SignedIn) -> Response:
    if page.kept:
        page.resume()
        return show_form(page, as_values(_carried(page)) if page["order"] else posted_order(page))
    if page["kind"] == OrderKind.INFORMATION:
        return show_form(page, {"kind": OrderKind.INFORMATION})
    return show_form(page, {"report_at": "now", "equipment": page.installation.settings.default_equipment})


@router.get("/incidents/{incident_id}/orders/{kind}")
def further_order(page: SignedIn, incident_id: int, kind: OrderKind) -> Response:
    page.actor.require(Right.PREVIEW)
    incident = describe_incident(page.installation, page.actor, incident_id)
    starting: dict[OrderKind, dict[str, Any]] = {
        OrderKind.RECALL: {"report_at": "now", "equipment": page.installation.settings.default_equipment},
        OrderKind.STAND_DOWN: {"description": "The call-out is over"},
        OrderKind.INFORMATION: _WELFARE if page["welfare"] else _STAY_HOME,
    }
    values = {"incident": incident.name, "kind": kind, "drill": incident.drill, **starting.get(kind, {})}
    return show_form(page, values, incident=incident)


@router.get("/incidents/{incident_id}/alternate")
def switch_to_alternate(page: SignedIn, incident_id: int) -> Response:
    incident = describe_incident(page.installation, page.actor, incident_id)
    change = {"kind": "update", "description": "Assembly point changed", "use_alternate": True}
    return review(page, {"incident": incident.name, **change})


@router.post("/orders/review")
def review_the_form(page: SignedIn) -> Response:
    """From the form, or from a question, whose answer may name the incident to join."""
    if not page["order"]:
        return review(page, posted_order(page))
    return review(page, as_values(_carried(page)) | ({"incident": page["join"]} if page["join"] else {}))


@router.get("/orders/review")
def review_again(page: SignedIn) -> Response:
    page.actor.require(Right.PREVIEW)
    if not (page.kept and page.kept["order"]):
        return page.go("/orders/new", "That review is no longer kept. Home shows what has been sent.", ok=False)
    page.resume()
    return review(page, as_values(_carried(page)))


@router.post("/orders/change")
def change(page: SignedIn) -> Response:
    request = _carried(page)
    if not page.owner:
        return show_form(page, as_values(request))
    # At an address of its own, as the review is.
    page.actor.require(Right.PREVIEW)
    return page.go(page.carry(Typed({"order": [page["order"]]}, undone=False), "/orders/new"))


@router.post("/orders/skip-unable")
def skip_unable(page: SignedIn) -> Response:
    return review(page, as_values(_carried(page)) | {"skip_unable": True})


@router.post("/orders/send")
def send(page: SignedIn) -> Response:
    request = _carried(page)
    try:
        placed = place_order(page.installation, page.actor, request, page["key"])
    except Invalid as error:
        return show_form(page, as_values(request), error)
    if request.kind is OrderKind.INFORMATION:
        return page.go(f"/incidents/{placed.incident_id}/information/{placed.id}", "It is going out.")
    return page.go(f"/incidents/{placed.incident_id}", "The order is going out.")


@router.post("/orders/draft")
def put_to_the_chief(page: SignedIn) -> Response:
    draft = submit_draft(page.installation, page.actor, _carried(page), page["key"], page["authority"])
    return page.go(f"/drafts/{draft.id}")
