"""Every report, list and form of an incident, in one place."""

from fastapi import APIRouter, Response

from services.reports.catalog import files_on_offer, make_file, saved_name
from services.tracker.incidents import describe_incident
from services.web.context import Number
from services.web.downloads import download
from services.web.pages.page import SignedIn

router = APIRouter()
_INCIDENT = "/incidents/{incident_id}"


@router.get(f"{_INCIDENT}/reports")
def all_files(page: SignedIn, incident_id: int, period: Number = None) -> Response:
    incident = describe_incident(page.installation, page.actor, incident_id)
    offer = files_on_offer(page.installation, page.actor, incident_id, period)
    return page.show("reports/files.html", incident=incident, offer=offer)


@router.get(f"{_INCIDENT}/files/{{name:path}}")
def file(page: SignedIn, incident_id: int, name: str, period: Number = None) -> Response:
    content = make_file(page.installation, page.actor, incident_id, name, period)
    return download(saved_name(page.installation, incident_id, name, period=period), content)
