"""Users, settings and the audit trail."""

from typing import Annotated
from zoneinfo import available_timezones

from fastapi import APIRouter, Query, Response
from pydantic import TypeAdapter

from callout.domain.errors import NotFound
from callout.domain.times import parse_time
from callout.installation import STORED
from services.accounts import audit, two_step, users
from services.accounts.access import Right, Role
from services.accounts.agency import save_agency
from services.accounts.tokens import list_tokens, revoke_tokens
from services.operations.notifying import signing_secret
from services.web.context import LARGEST_ID, Id
from services.web.pages.page import FORM_ERRORS, Page, SignedIn

router = APIRouter()

_USUAL_ZONES = [f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Phoenix", "Los_Angeles", "Anchorage")]
_OTHER_ZONES = {zone for zone in available_timezones() if zone.startswith(("America/", "Pacific/"))}
TIME_ZONES = [*_USUAL_ZONES, *sorted(_OTHER_ZONES - set(_USUAL_ZONES))]
_ROLE = TypeAdapter(Role)


def _everyone(page: Page) -> list[users.User]:
    page.actor.require(Right.ADMINISTER)
    return users.list_users(page.installation)


def _user(page: Page, user_id: int) -> users.User:
    if found := [user for user in _everyone(page) if user.id == user_id]:
        return found[0]
    raise NotFound("There is no such user.")


@router.get("/admin/users")
def list_users(page: SignedIn) -> Response:
    return page.show("users.html", users=_everyone(page))


@router.post("/admin/users")
def add_user(page: SignedIn) -> Response:
    try:
        role, password = _ROLE.validate_python(page["role"]), page["password"] or None
        users.add_user(
            page.installation, page.actor, page["name"], role, page["division"], password, page["employee_number"]
        )
    except FORM_ERRORS as error:
        return page.again("users.html", error, users=_everyone(page))
    return page.go("/admin/users", f"Added {page['name']}.")


@router.get("/admin/users/{user_id}")
def show_user(page: SignedIn, user_id: Id) -> Response:
    user = _user(page, user_id)
    return page.show("user.html", user=user, tokens=list_tokens(page.installation, page.actor, user.name))


@router.post("/admin/users/{user_id}")
def change_user(page: SignedIn, user_id: Id) -> Response:
    installation, actor, user = page.installation, page.actor, _user(page, user_id)
    match page["do"]:
        case "unlock":
            users.unlock(installation, actor, user.name)
        case "password":
            users.reset_password(installation, actor, user.name, page["password"])
        case "two-step":
            two_step.turn_off(installation, actor, user.name)
        case "tokens":
            revoke_tokens(installation, actor, user.name)
        case _:
            role = _ROLE.validate_python(page["role"])
            users.change_user(
                installation, actor, user_id, role, page["division"], page["employee_number"], bool(page["disabled"])
            )
    return page.back("Saved.")


def _settings_context(page: Page) -> dict[str, object]:
    page.actor.require(Right.ADMINISTER)
    shows_secret = page.installation.settings.webhook_url and not page.installation.is_fixed("webhook_secret")
    return {"zones": TIME_ZONES, "secret": signing_secret(page.installation, page.actor) if shows_secret else ""}


@router.get("/admin/settings")
def settings_form(page: SignedIn) -> Response:
    return page.show("settings.html", **_settings_context(page))


@router.post("/admin/settings")
def save_settings(page: SignedIn) -> Response:
    current = page.installation.settings
    values = {name: bool(page[name]) if isinstance(getattr(current, name), bool) else page[name] for name in STORED}
    try:
        save_agency(page.installation, page.actor, values)
    except FORM_ERRORS as error:
        return page.again("settings.html", error, **_settings_context(page))
    return page.go("/admin/settings", "Saved.")


@router.post("/admin/settings/webhook-secret")
def replace_webhook_secret(page: SignedIn) -> Response:
    signing_secret(page.installation, page.actor, anew=True)
    return page.go("/admin/settings", "The signing secret is new. Give it to the dispatch system.")


@router.get("/audit")
def audit_trail(
    page: SignedIn,
    before: Annotated[int | None, Query(ge=1, le=LARGEST_ID)] = None,
) -> Response:
    day = parse_time(f"{page['day']}T12:00Z", page.installation.settings.zone, "day").date() if page["day"] else None
    entries = audit.search_audit(page.installation, page.actor, page["words"][:200], day, before)
    return page.show("audit.html", entries=entries, more=len(entries) == audit.PAGE)
