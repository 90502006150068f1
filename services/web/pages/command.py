"""The Command and Log tabs, and a page for each thing that a commander does there."""

from typing import Any

from fastapi import APIRouter, Response

from callout.domain.errors import NotFound, TooLarge
from callout.domain.organization import DEPLOYED, OFFERED, Kind
from callout.domain.times import for_a_form
from services.accounts.access import Right, Role
from services.accounts.sessions import Stage
from services.accounts.users import list_users
from services.command.actions import ACTIONS, perform
from services.command.context import name_of
from services.command.incident_details import Opening, open_without_order
from services.command.overview import Plans, overview, still_open, watch, whole_log
from services.tracker.candidates import Among, candidates
from services.tracker.incidents import describe_incident
from services.web.forms.changes import changes
from services.web.forms.faults import FORM_ERRORS, with_every_fault
from services.web.pages.org_chart import draw
from services.web.pages.page import Anyone, Page, SignedIn
from services.web.pages.paging import html_bytes, paged

router = APIRouter()
_COMMAND = "/incidents/{incident_id}/command"
# The template of each task's page. Those that are not actions only lead to one.
_TASKS = {
    "commander": "commander",
    "command-transfers": "commander",
    "positions/assign": "assign",
    "positions": "position",
    "facts": "details",
    "channels": "channel",
    "periods": "period",
    "equipment": "equipment",
    "releases": "release",
    "close": "close",
    "roll-call": "roll_call",
}
# The fields in which a person is picked.
_PICKED: dict[str, tuple[str, Among]] = {
    "commander": ("to", "roster"),
    "positions/assign": ("employee_number", "on-duty"),
    "equipment": ("employee_number", "on-duty"),
    "releases": ("employee_number", "on-duty"),
}


def _context(page: Page, incident_id: int) -> dict[str, Any]:
    return {
        "incident": describe_incident(page.installation, page.actor, incident_id),
        "now": watch(page.installation, page.actor, incident_id),
        "name_of": name_of,
    }


def _whole(page: Page, incident_id: int) -> dict[str, Any]:
    context = _context(page, incident_id)
    context["record"] = overview(page.installation, page.actor, incident_id)
    titles = [box.row.title for box in context["now"].chart.in_order()]
    return context | {
        "titles": titles,
        "places": [*titles, *(each for each in OFFERED if each not in titles)],
        "Kind": Kind,
    }


def _stored(page: Page, action: str, plans: Plans) -> dict[str, str] | None:
    """For a form that edits something: its fields as the form shows them."""
    if action == "facts":
        return plans.facts
    period = next((each for each in plans.periods if str(each.id) == page["id"]), None)
    if action != "periods" or period is None:
        return None
    times = {
        name: for_a_form(getattr(period, name), page.installation.settings.zone) for name in ("starts_at", "ends_at")
    }
    return times | {"objectives": period.objectives, "emphasis": period.emphasis}


def _task(page: Page, incident_id: int, task: str, error: Exception | None = None) -> Response:
    installation, context = page.installation, _whole(page, incident_id)
    context["stored"] = _stored(page, task, context["record"].plans)
    if (picked := _PICKED.get("commander" if task == "command-transfers" else task)) is not None:
        context["people"] = candidates(installation, page.actor, incident_id, picked[1])
    if _TASKS[task] == "commander":
        users = list_users(installation) if page.actor.may(Right.APPOINT) else []
        context["users"] = [u.name for u in users if not (u.employee_number or u.disabled or u.role is Role.ADMIN)]
    if task == "close":
        context["still_open"] = still_open(installation, context["now"].viewer, incident_id)
    template = f"command/{_TASKS[task]}.html"
    return page.again(template, error, **context) if error else page.show(template, **context)


@router.post("/incidents")
def open_an_incident(page: SignedIn) -> Response:
    opened = open_without_order(page.installation, page.actor, Opening(name=page["name"], drill=bool(page["drill"])))
    return page.go(f"/incidents/{opened}/command", "The incident is open. Nobody has been called.")


@router.get(_COMMAND)
def command(page: SignedIn, incident_id: int) -> Response:
    context = _whole(page, incident_id)
    left = still_open(page.installation, context["now"].viewer, incident_id) if context["incident"].closed_at else []
    drawing = draw(context["now"].chart, page["box"], page["start"])
    return page.show("command/page.html", drawing=drawing, still_open=left, **context)


@router.get(f"{_COMMAND}/live")
def live(page: Anyone, incident_id: int) -> Response:
    page.admit(Stage.SIGNED_IN, active=False)
    return page.fragment("command/live.html", **_context(page, incident_id))


@router.get(f"{_COMMAND}/{{action:path}}")
def task_page(page: SignedIn, incident_id: int, action: str) -> Response:
    page.actor.require(Right.WATCH)
    if action not in _TASKS:
        raise NotFound("There is no such page.")
    return _task(page, incident_id, action)


@router.get("/incidents/{incident_id}/log")
def log(page: SignedIn, incident_id: int) -> Response:
    context = _context(page, incident_id)
    lines = whole_log(page.installation, page.actor, incident_id)[::-1] if context["now"].viewer.sees_everyone else []
    return page.show(
        "command/log.html",
        lines=paged(lines, page["start"], 50_000, lambda line: html_bytes(line.text, line.by) + 700),
        corrects=next((line for line in lines if str(line.id) == page["corrects"]), None),
        deployed=[box.row.title for box in context["now"].chart.in_order() if box.row.kind in DEPLOYED],
        **context,
    )


def _given(page: Page, incident_id: int, action: str) -> dict[str, str]:
    """An empty field takes its default, unless the form edits something stored, where it clears it."""
    given = {name: page[name] for name in ACTIONS[action].asked.model_fields if page[name]}
    if action not in ("facts", "periods"):
        return given
    if (stored := _stored(page, action, overview(page.installation, page.actor, incident_id).plans)) is None:
        return given
    mine = changes(page.typed, {name: value for name, value in stored.items() if name in page.form})
    return mine | ({"id": page["id"]} if action == "periods" else {})


@router.post(f"{_COMMAND}/{{action:path}}")
def change(page: SignedIn, incident_id: int, action: str) -> Response:
    if action not in ACTIONS:
        raise NotFound("There is no such action.")

    def check(values: dict[str, Any]) -> object:
        if (picked := _PICKED.get(action)) and (typed := values.get(field := picked[0])):
            values = values | {
                field: candidates(page.installation, page.actor, incident_id, picked[1]).resolve(typed, field)
            }
        return ACTIONS[action].asked.model_validate(values)

    try:
        page.actor.require(ACTIONS[action].right)
        asked = with_every_fault(check, _given(page, incident_id, action), {})
        done = perform(page.installation, page.actor, incident_id, action, asked)
    except (*FORM_ERRORS, TooLarge) as error:
        if action not in _TASKS:
            raise
        return _task(page, incident_id, action, error)
    by_radio = f"TELL BY RADIO, since no text reaches them: {', '.join(done.untold)}. " if done.untold else ""
    return page.go(page["back"] or f"/incidents/{incident_id}/command", by_radio + done.message)
