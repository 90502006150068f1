"""The JSON API."""

from typing import Annotated, Any

from fastapi import APIRouter, Header
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, ConfigDict

from callout.domain.response_state.status import Status
from callout.fields import Label
from services.intake import approvals
from services.intake.orders import Placed, place_order
from services.intake.preview import Preview, preview_order
from services.intake.radio import radio_script
from services.intake.request import OrderRequest
from services.tracker import incidents
from services.tracker.board import follow_up
from services.tracker.board.history import Contact, contact_history
from services.tracker.board.models import Board
from services.tracker.board.overview import board
from services.tracker.messages import MessageRequest, MessageSent, send_message
from services.tracker.rides import Paired, Pairing, pair
from services.tracker.tours import entries
from services.tracker.tours.undo import undo
from services.web.context import Id, ThisInstallation, TokenUser
from services.web.problems import Problem

PROBLEMS: dict[int | str, dict[str, Any]] = {"4XX": {"model": Problem}, 503: {"model": Problem}}
router = APIRouter(prefix="/api/v1", responses=PROBLEMS)


Key = Annotated[str | None, Header()]


class Retry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    people: list[Label] = []


class Counted(BaseModel):
    people: int


class Recorded(BaseModel):
    status: Status


@router.post("/orders", status_code=201)
def give_an_order(
    installation: ThisInstallation, user: TokenUser, order: OrderRequest, idempotency_key: Key = None
) -> Placed:
    """Chief or designee only. Repeating a request returns the first order and sends nothing."""
    return place_order(installation, user, order, idempotency_key)


@router.post("/orders/preview")
def preview_an_order(installation: ThisInstallation, user: TokenUser, order: OrderRequest) -> Preview:
    """Stores and sends nothing."""
    return preview_order(installation, user, order)


@router.post("/drafts", status_code=201)
def put_an_order_to_the_chief(
    installation: ThisInstallation,
    user: TokenUser,
    order: OrderRequest,
    idempotency_key: Key = None,
    authority: Label = "",
) -> approvals.Submitted:
    """Dispatchers only. With `authority`, a user's name, it goes out at once on their spoken word."""
    return approvals.submit_draft(installation, user, order, idempotency_key, authority)


@router.get("/drafts/{draft_id}")
def get_draft(installation: ThisInstallation, user: TokenUser, draft_id: Id) -> approvals.Submitted:
    return approvals.get_draft(installation, user, draft_id)


@router.post("/drafts/{draft_id}/approve")
def approve_or_confirm_a_draft(installation: ThisInstallation, user: TokenUser, draft_id: Id) -> approvals.Submitted:
    return approvals.decide(installation, user, draft_id, agreed=True)


@router.post("/drafts/{draft_id}/reject")
def reject_or_disown_a_draft(installation: ThisInstallation, user: TokenUser, draft_id: Id) -> approvals.Submitted:
    return approvals.decide(installation, user, draft_id, agreed=False)


@router.get("/incidents")
def list_incidents(installation: ThisInstallation, user: TokenUser) -> list[incidents.IncidentSummary]:
    return incidents.list_incidents(installation, user)


@router.get("/incidents/{incident_id}")
def get_incident(installation: ThisInstallation, user: TokenUser, incident_id: int) -> incidents.Incident:
    return incidents.describe_incident(installation, user, incident_id)


@router.post("/incidents/{incident_id}/close")
def close_incident(installation: ThisInstallation, user: TokenUser, incident_id: int) -> incidents.Closed:
    return incidents.close_incident(installation, user, incident_id)


@router.get("/incidents/{incident_id}/responses")
def get_responses(installation: ThisInstallation, user: TokenUser, incident_id: int) -> Board:
    return board(installation, user, incident_id)


@router.post("/incidents/{incident_id}/responses", status_code=201)
def record_an_answer(
    installation: ThisInstallation, user: TokenUser, incident_id: int, entry: entries.AnswerEntry
) -> Recorded:
    """An answer got by radio or at the door, recorded under the user's name."""
    return Recorded(status=entries.enter_answer(installation, user, incident_id, entry))


@router.get("/incidents/{incident_id}/responses/{employee_number}/history")
def get_contact_history(
    installation: ThisInstallation, user: TokenUser, incident_id: int, employee_number: Label
) -> list[Contact]:
    return contact_history(installation, user, incident_id, employee_number)


@router.post("/incidents/{incident_id}/messages", status_code=201)
def send_a_text(
    installation: ThisInstallation, user: TokenUser, incident_id: int, message: MessageRequest
) -> MessageSent:
    """To one person, or to everyone in a status. Of their replies, only a plain YES or NO also answers the order."""
    return send_message(installation, user, incident_id, message)


@router.post("/incidents/{incident_id}/rides", status_code=201)
def pair_a_rider_with_a_driver(
    installation: ThisInstallation, user: TokenUser, incident_id: int, pairing: Pairing
) -> Paired:
    """Texts both. With no driver, it calls the ride off."""
    return pair(installation, user, incident_id, pairing)


@router.post("/incidents/{incident_id}/retry")
def try_the_unreached_again(
    installation: ThisInstallation, user: TokenUser, incident_id: int, retry: Retry | None = None
) -> Counted:
    return Counted(people=follow_up.try_again(installation, user, incident_id, retry.people if retry else ()))


@router.post("/incidents/{incident_id}/tours", status_code=201)
def check_in(installation: ThisInstallation, user: TokenUser, incident_id: int, entry: entries.CheckIn) -> entries.Tour:
    return entries.check_in(installation, user, incident_id, entry)


@router.post("/incidents/{incident_id}/tours/check-out")
def check_out(
    installation: ThisInstallation, user: TokenUser, incident_id: int, entry: entries.CheckOut
) -> entries.Tour:
    return entries.check_out(installation, user, incident_id, entry)


@router.post("/incidents/{incident_id}/tours/{tour_id}/undo", status_code=204)
def undo_a_check_in_or_out(installation: ThisInstallation, user: TokenUser, incident_id: int, tour_id: Id) -> None:
    """The user's own, within 10 minutes."""
    undo(installation, user, incident_id, tour_id)


@router.post("/incidents/{incident_id}/guests", status_code=201)
def check_in_a_guest(
    installation: ThisInstallation, user: TokenUser, incident_id: int, guest: entries.Guest
) -> entries.Tour:
    """Mutual-aid staff, or a walk-in who is not on the roster."""
    return entries.check_in_guest(installation, user, incident_id, guest)


@router.post("/incidents/{incident_id}/assignments")
def assign(installation: ThisInstallation, user: TokenUser, incident_id: int, entry: entries.Assignment) -> Counted:
    return Counted(people=entries.assign(installation, user, incident_id, entry))


@router.get("/incidents/{incident_id}/radio-script", response_class=PlainTextResponse)
def get_radio_script(installation: ThisInstallation, user: TokenUser, incident_id: int) -> str:
    return radio_script(installation, user, incident_id)


@router.get("/reviews")
def list_replies_that_need_a_human(installation: ThisInstallation, user: TokenUser) -> list[follow_up.Review]:
    return follow_up.list_reviews(installation, user)


@router.post("/reviews/{review_id}/dismiss", status_code=204)
def dismiss_a_reply(installation: ThisInstallation, user: TokenUser, review_id: Id) -> None:
    follow_up.dismiss_review(installation, user, review_id)
