"""The command page."""

from typing import Any

from fastapi import APIRouter, Response

from callout.domain.errors import NotFound, TooLarge
from callout.domain.organization import DEPLOYED, STANDARD, Kind
from services.accounts.sessions import Stage
from services.command.actions import ACTIONS, perform
from services.command.context import name_of
from services.command.incident_details import Opening, open_without_order
from services.command.overview import overview, watch
from services.reports.catalog import PERIOD_FORMS, TITLES
from services.tracker.incidents import describe_incident
from services.web.forms.faults import FORM_ERRORS
from services.web.pages.page import Anyone, Page, SignedIn

router = APIRouter()
_COMMAND = "/incidents/{incident_id}/command"
# Fields that can be emptied. Any other that is left empty takes its default.
_CLEARABLE = ("facts", "periods")


def _context(page: Page, incident_id: int) -> dict[str, Any]:
    installation, actor = page.installation, page.actor
    return {
        "incident": describe_incident(installation, actor, incident_id),
        "now": watch(installation, actor, incident_id),
        "name_of": name_of,
    }


def _whole(page: Page, incident_id: int, posted: str = "") -> dict[str, Any]:
    forms = {name: TITLES[name] for name in PERIOD_FORMS}
    words = {"STANDARD": STANDARD, "DEPLOYED": DEPLOYED, "Kind": Kind, "forms": forms, "posted": posted}
    return _context(page, incident_id) | words | {"record": overview(page.installation, page.actor, incident_id)}


@router.post("/incidents")
def open_an_incident(page: SignedIn) -> Response:
    opened = open_without_order(page.installation, page.actor, Opening(name=page["name"], drill=bool(page["drill"])))
    return page.go(f"/incidents/{opened}/command", "The incident is open. Nobody has been called.")


@router.get(_COMMAND)
def command(page: SignedIn, incident_id: int) -> Response:
    return page.show("command/page.html", **_whole(page, incident_id))


@router.get(f"{_COMMAND}/live")
def live(page: Anyone, incident_id: int) -> Response:
    page.admit(Stage.SIGNED_IN, active=False)
    return page.show("command/live.html", **_context(page, incident_id))


@router.post(f"{_COMMAND}/{{action:path}}")
def change(page: SignedIn, incident_id: int, action: str) -> Response:
    if action not in ACTIONS:
        raise NotFound("There is no such action.")
    fields = ACTIONS[action].asked.model_fields
    given = {name: page[name] for name in fields if page[name] or (action in _CLEARABLE and name in page.form)}
    try:
        done = perform(page.installation, page.actor, incident_id, action, given)
    except (*FORM_ERRORS, TooLarge) as error:
        return page.again("command/page.html", error, **_whole(page, incident_id, action))
    by_radio = f"TELL BY RADIO, since no text reaches them: {', '.join(done.untold)}. " if done.untold else ""
    return page.go(f"/incidents/{incident_id}/command#{page['part']}", by_radio + done.message)
