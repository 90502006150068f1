"""The JSON API for the command record."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from services.command.actions import ACTIONS, perform
from services.command.context import Asked, ById, Done, name_of
from services.command.incident_details import Opening, open_without_order
from services.command.log import LogLine
from services.command.overview import watch, whole_log
from services.tracker.incidents import Incident, describe_incident
from services.web.api import PROBLEMS
from services.web.context import Id, ThisInstallation, TokenUser

router = APIRouter(prefix="/api/v1/incidents", responses=PROBLEMS)


class OnTheRoll(BaseModel):
    employee_number: str
    name: str
    answered_at: datetime | None
    said: str
    reason: str


def _with_body(name: str) -> Callable[..., Done]:
    def change(installation: ThisInstallation, user: TokenUser, incident_id: int, asked: Any = None) -> Done:
        return perform(installation, user, incident_id, name, asked or {})

    model = ACTIONS[name].asked
    change.__annotations__["asked"] = model if model.model_fields else Asked | None
    if model.model_fields:
        change.__defaults__ = None
    return change


def _with_id(name: str) -> Callable[..., Done]:
    def change(installation: ThisInstallation, user: TokenUser, incident_id: int, item_id: Id) -> Done:
        return perform(installation, user, incident_id, name, {"id": item_id})

    return change


for _name, _action in ACTIONS.items():
    _summary = _action.do.__name__.replace("_", " ").capitalize()
    if _action.asked is ById:
        router.post("/{incident_id}/" + _name.replace("/", "/{item_id}/"), summary=_summary)(_with_id(_name))
    else:
        router.post(f"/{{incident_id}}/{_name}", status_code=201, summary=_summary)(_with_body(_name))


@router.post("", status_code=201)
def open_an_incident(installation: ThisInstallation, user: TokenUser, opening: Opening) -> Incident:
    """Calls nobody. A later order of the same name joins it."""
    return describe_incident(installation, user, open_without_order(installation, user, opening))


@router.get("/{incident_id}/log")
def get_the_log(installation: ThisInstallation, user: TokenUser, incident_id: int) -> list[LogLine]:
    return whole_log(installation, user, incident_id)


@router.get("/{incident_id}/roll-call")
def get_the_latest_roll_call(installation: ThisInstallation, user: TokenUser, incident_id: int) -> list[OnTheRoll]:
    """The missing come first."""
    seen = watch(installation, user, incident_id)
    return [
        OnTheRoll(
            employee_number=row.employee_number,
            name=name_of(row),
            answered_at=installation.local_or_none(row.answered_at),
            said=row.said,
            reason=row.reason,
        )
        for row in seen.roll
        if seen.viewer.sees(row.division)
    ]
