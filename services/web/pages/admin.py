"""Settings and the audit trail."""

from typing import Annotated
from zoneinfo import available_timezones

from fastapi import APIRouter, Query, Response

from callout.domain.people import display_number
from callout.domain.times import parse_time
from callout.installation import STORED
from services.accounts import audit
from services.accounts.access import Right
from services.accounts.agency import check_settings, save_agency
from services.operations.notifying import signing_secret
from services.web.context import LARGEST_ID
from services.web.forms.changes import changes
from services.web.forms.faults import FORM_ERRORS, with_every_fault
from services.web.pages.page import Page, SignedIn

router = APIRouter()

_USUAL_ZONES = [f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Phoenix", "Los_Angeles", "Anchorage")]
_OTHER_ZONES = {zone for zone in available_timezones() if zone.startswith(("America/", "Pacific/"))}
TIME_ZONES = [*_USUAL_ZONES, *sorted(_OTHER_ZONES - set(_USUAL_ZONES))]


def _as_shown(page: Page) -> dict[str, str]:
    """The settings that the form can change, as it shows them."""
    settings = page.installation.settings
    values = {name: getattr(settings, name) for name in STORED if not page.installation.is_fixed(name)}
    values |= {name: "on" if value else "" for name, value in values.items() if isinstance(value, bool)}
    values |= {"self_test_number": display_number(number)} if (number := values.get("self_test_number")) else {}
    return {name: str(value) for name, value in values.items()}


def _settings_context(page: Page) -> dict[str, object]:
    page.actor.require(Right.ADMINISTER)
    shows_secret = page.installation.settings.webhook_url and not page.installation.is_fixed("webhook_secret")
    secret = signing_secret(page.installation, page.actor) if shows_secret else ""
    return {"zones": TIME_ZONES, "secret": secret, "stored": _as_shown(page)}


@router.get("/admin/settings")
def settings_form(page: SignedIn) -> Response:
    return page.show("settings.html", **_settings_context(page))


@router.post("/admin/settings")
def save_settings(page: SignedIn) -> Response:
    page.actor.require(Right.ADMINISTER)
    current = page.installation.settings
    try:
        mine = changes(page.typed, _as_shown(page))
        values = {name: bool(text) if isinstance(getattr(current, name), bool) else text for name, text in mine.items()}
        with_every_fault(check_settings, values, {})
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
