"""Reading, writing and approving the After Action Report."""

import json

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from callout.domain.errors import Faults, TooLarge
from callout.domain.outlines import SECTIONS
from services.reports import writing
from services.reports.catalog import saved_name
from services.reports.editing import Change, Cost, Improvement, Narrative, Removal, Upload, change_report
from services.tracker.incidents import describe_incident
from services.web.context import Id, Number
from services.web.downloads import download
from services.web.forms.changes import changes
from services.web.forms.faults import FORM_ERRORS, validated
from services.web.forms.typed import mark_of
from services.web.pages.document_view import view_of
from services.web.pages.page import Page, SignedIn

router = APIRouter()
_INCIDENT = "/incidents/{incident_id}"
_SECTION = "section:"


def _as_shown(report: writing.Report) -> dict[str, str]:
    titles = {title for each in SECTIONS.values() for title in each}
    written = {f"{_SECTION}{title}": report.version.sections.get(title, "") for title in titles}
    return written | {"outline": report.version.outline}


def _change(page: Page, report: writing.Report) -> Change:
    """Only what this writer changed, so that two people can write different sections at once."""
    faults, mine = Faults(), dict[str, str]()
    with faults.noted():
        mine = changes(page.typed, {name: text for name, text in _as_shown(report).items() if name in page.form})
    outline = mine.pop("outline", None)
    sections = {name.removeprefix(_SECTION): text.replace("\r\n", "\n").strip() for name, text in mine.items()}
    narrative = validated(Narrative, {"outline": outline, "sections": sections}, faults)
    kind, _, key = page["remove"].partition(":")
    cost = {"item": page["item"], "amount": page["amount"].lstrip("$").replace(",", "")}
    planned, file = {name: page[name] for name in Improvement.model_fields}, page.form.get("file")
    change = Change(
        narrative=narrative or Narrative(),
        removal=validated(Removal, {"kind": kind, "key": key}, faults) if kind else None,
        improvement=validated(Improvement, planned, faults) if any(planned.values()) else None,
        cost=validated(Cost, cost, faults) if any(cost.values()) else None,
        upload=Upload(file.filename, file.file.read()) if isinstance(file, UploadFile) and file.filename else None,
    )
    faults.raise_any()
    return change


def _form(page: Page, incident_id: int, error: Exception | None = None) -> Response:
    report = writing.get_report(page.installation, page.actor, incident_id)
    incident = describe_incident(page.installation, page.actor, incident_id)
    sections = [f"{_SECTION}{title}" for title in SECTIONS[report.version.outline]]
    context = {"incident": incident, "report": report, "sections": sections, "stored": _as_shown(report)}
    return page.again("reports/edit.html", error, **context) if error else page.show("reports/edit.html", **context)


@router.get(f"{_INCIDENT}/report")
def read_report(page: SignedIn, incident_id: int, version: Number = None, table: Number = None) -> Response:
    report = writing.get_report(page.installation, page.actor, incident_id, version)
    incident = describe_incident(page.installation, page.actor, incident_id)
    return page.show(
        "reports/report.html", incident=incident, report=report, view=view_of(report.document, table, page["start"])
    )


@router.get(f"{_INCIDENT}/report.pdf")
def report_pdf(page: SignedIn, incident_id: int, version: Number = None) -> Response:
    content = writing.report_pdf(page.installation, page.actor, incident_id, version)
    return download(saved_name(page.installation, incident_id, "after-action-report.pdf", version=version), content)


@router.get(f"{_INCIDENT}/report/edit")
def report_form(page: SignedIn, incident_id: int) -> Response:
    return _form(page, incident_id)


@router.post(f"{_INCIDENT}/report/edit")
def save_report(page: SignedIn, incident_id: int) -> Response:
    with page.installation.db.read() as tx:
        writing.require_author(tx, page.actor, incident_id)
    try:
        if (change := _change(page, writing.get_report(page.installation, page.actor, incident_id))) != Change():
            change_report(page.installation, page.actor, incident_id, change)
    except (*FORM_ERRORS, TooLarge) as error:
        return _form(page, incident_id, error)
    if page["then"] == "stay":
        saved = {f"{_SECTION}{title}": mark_of(text) for title, text in change.narrative.sections.items()}
        return Response(status_code=204, headers={"Callout-Saved": json.dumps(saved)})
    return page.go(f"/incidents/{incident_id}/report{'' if page['then'] == 'read' else '/edit'}", "Saved.")


@router.get(f"{_INCIDENT}/report/attachments/{{attachment_id}}")
def attachment(page: SignedIn, incident_id: int, attachment_id: Id) -> Response:
    found = writing.get_attachment(page.installation, page.actor, incident_id, attachment_id)
    return download(found.name, found.content)


@router.post(f"{_INCIDENT}/report/submit")
def submit(page: SignedIn, incident_id: int) -> Response:
    writing.submit(page.installation, page.actor, incident_id)
    return page.back("Submitted to the chief.")


@router.post(f"{_INCIDENT}/report/approve")
def decide(page: SignedIn, incident_id: int, revision: int | None = None) -> Response:
    if page["send_back"]:
        writing.send_back(page.installation, page.actor, incident_id, page["note"])
        return page.back("Sent back.")
    writing.approve(page.installation, page.actor, incident_id, revision)
    return page.back("Approved. This version is now frozen.")
