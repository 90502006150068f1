"""The JSON API."""

from typing import Annotated

from fastapi import APIRouter, Header, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, ConfigDict

from callout.domain.responses import Status
from services.intake.orders import Placed, place_order
from services.intake.preview import Preview, preview_order
from services.intake.radio import radio_script
from services.intake.request import Label, OrderRequest
from services.reports.call_out_list import as_csv, call_out_list
from services.tracker import entries, follow_up, incidents
from services.tracker.board import Board, board
from services.tracker.history import Contact, contact_history
from services.web.context import Here, Id, TokenUser
from services.web.problems import Problem

router = APIRouter(prefix="/api/v1", responses={"4XX": {"model": Problem}, 503: {"model": Problem}})


class Retry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    people: list[Label] = []


class Retried(BaseModel):
    people: int


class Recorded(BaseModel):
    status: Status


@router.post("/orders", status_code=201)
def give_an_order(
    here: Here, user: TokenUser, order: OrderRequest, idempotency_key: Annotated[str | None, Header()] = None
) -> Placed:
    """Chief or designee only. Repeating a request returns the first order and sends nothing."""
    return place_order(here, user, order, idempotency_key)


@router.post("/orders/preview")
def preview_an_order(here: Here, user: TokenUser, order: OrderRequest) -> Preview:
    """Stores and sends nothing."""
    return preview_order(here, user, order)


@router.get("/incidents")
def list_incidents(here: Here, user: TokenUser) -> list[incidents.IncidentSummary]:
    return incidents.list_incidents(here, user)


@router.get("/incidents/{incident_id}")
def get_incident(here: Here, user: TokenUser, incident_id: int) -> incidents.Incident:
    return incidents.describe_incident(here, user, incident_id)


@router.post("/incidents/{incident_id}/close")
def close_incident(here: Here, user: TokenUser, incident_id: int) -> incidents.Closed:
    return incidents.close_incident(here, user, incident_id)


@router.get("/incidents/{incident_id}/responses")
def get_responses(here: Here, user: TokenUser, incident_id: int) -> Board:
    return board(here, user, incident_id)


@router.post("/incidents/{incident_id}/responses", status_code=201)
def record_an_answer(here: Here, user: TokenUser, incident_id: int, entry: entries.AnswerEntry) -> Recorded:
    """An answer got by radio or at the door, recorded under the user's name."""
    return Recorded(status=entries.record_answer(here, user, incident_id, entry))


@router.get("/incidents/{incident_id}/responses/{employee_number}/history")
def get_contact_history(here: Here, user: TokenUser, incident_id: int, employee_number: Label) -> list[Contact]:
    return contact_history(here, user, incident_id, employee_number)


@router.post("/incidents/{incident_id}/retry")
def try_the_unreached_again(here: Here, user: TokenUser, incident_id: int, retry: Retry | None = None) -> Retried:
    return Retried(people=follow_up.try_again(here, user, incident_id, retry.people if retry else ()))


@router.post("/incidents/{incident_id}/tours", status_code=201)
def check_in(here: Here, user: TokenUser, incident_id: int, entry: entries.CheckIn) -> entries.Tour:
    return entries.check_in(here, user, incident_id, entry)


@router.post("/incidents/{incident_id}/tours/check-out")
def check_out(here: Here, user: TokenUser, incident_id: int, entry: entries.CheckOut) -> entries.Tour:
    return entries.check_out(here, user, incident_id, entry)


@router.get("/incidents/{incident_id}/call-out-list.csv", response_class=PlainTextResponse)
def get_call_out_list(here: Here, user: TokenUser, incident_id: int) -> Response:
    saved_as = {"Content-Disposition": f'attachment; filename="call-out-list-{incident_id}.csv"'}
    return Response(as_csv(call_out_list(here, user, incident_id)), media_type="text/csv", headers=saved_as)


@router.get("/incidents/{incident_id}/radio-script", response_class=PlainTextResponse)
def get_radio_script(here: Here, user: TokenUser, incident_id: int) -> str:
    return radio_script(here, user, incident_id)


@router.get("/reviews")
def list_replies_that_need_a_human(here: Here, user: TokenUser) -> list[follow_up.Review]:
    return follow_up.list_reviews(here, user)


@router.post("/reviews/{review_id}/dismiss", status_code=204)
def dismiss_a_reply(here: Here, user: TokenUser, review_id: Id) -> None:
    follow_up.dismiss_review(here, user, review_id)
