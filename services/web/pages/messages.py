"""What has been said on an incident: its orders, commanders' texts, and replies."""

from fastapi import APIRouter, Response

from services.tracker import incidents
from services.tracker.board.conversation import conversation
from services.tracker.board.overview import viewer
from services.tracker.candidates import candidates
from services.tracker.messages import MessageRequest, send_message
from services.web.pages.page import SignedIn
from services.web.pages.paging import html_bytes, paged

router = APIRouter(prefix="/incidents/{incident_id}")
_MOST_NAMES = 6


@router.get("/messages")
def messages(page: SignedIn, incident_id: int) -> Response:
    installation, actor = page.installation, viewer(page.installation, page.actor, incident_id)
    incident = incidents.describe_incident(installation, actor, incident_id)
    return page.show(
        "messages.html",
        incident=incident,
        texts=paged(
            conversation(installation, actor, incident_id),
            page["start"],
            40_000,
            lambda each: html_bytes(each.words, each.who) + 700,
        ),
        orders=paged(incident.orders[::-1], page["orders"], 10),
        called=candidates(installation, actor, incident_id, "called"),
    )


@router.post("/messages")
def text_back(page: SignedIn, incident_id: int) -> Response:
    whom = {name: page[name] for name in ("employee_number", "status") if page[name]}
    if "employee_number" in whom:
        called = candidates(page.installation, page.actor, incident_id, "called")
        whom["employee_number"] = called.resolve(whom["employee_number"], "employee_number")
    request = MessageRequest.model_validate({"text": " ".join(page["text"].split()), **whom})
    sent = send_message(page.installation, page.actor, incident_id, request)
    names = ", ".join(each.name for each in sent.skipped[:_MOST_NAMES])
    more = f" and {len(sent.skipped) - _MOST_NAMES} more" if len(sent.skipped) > _MOST_NAMES else ""
    skipped = f" It cannot be texted to {names}{more}." if sent.skipped else ""
    return page.back(f"Being texted to {sent.people} {'person' if sent.people == 1 else 'people'}.{skipped}")
