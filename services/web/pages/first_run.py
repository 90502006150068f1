"""Setting up a new installation from the link that its first run prints."""

from fastapi import APIRouter, Response

from services.accounts.agency import check_link, check_settings, set_up_admin, set_up_agency
from services.web.forms.faults import FORM_ERRORS, with_every_fault
from services.web.pages.admin import TIME_ZONES
from services.web.pages.page import Anyone

router = APIRouter(prefix="/setup/{token}")


@router.get("")
def agency_form(page: Anyone, token: str) -> Response:
    check_link(page.installation, token)
    return page.show("setup_agency.html", zones=TIME_ZONES)


@router.post("")
def agency(page: Anyone, token: str) -> Response:
    check_link(page.installation, token)
    names = ("agency_name", "timezone", "assembly_points", "assembly_addresses")
    values = {name: page[name] for name in names if not page.installation.is_fixed(name)}
    try:
        with_every_fault(check_settings, values, {})
        set_up_agency(page.installation, token, values)
    except FORM_ERRORS as error:
        return page.again("setup_agency.html", error, zones=TIME_ZONES)
    return page.go(f"/setup/{token}/admin")


@router.get("/admin")
def admin_form(page: Anyone, token: str) -> Response:
    check_link(page.installation, token)
    return page.show("setup_admin.html")


@router.post("/admin")
def admin(page: Anyone, token: str) -> Response:
    try:
        page.cookie = set_up_admin(page.installation, token, page["name"], page["password"])
    except FORM_ERRORS as error:
        return page.again("setup_admin.html", error)
    return page.go("/roster/import?first=1")
