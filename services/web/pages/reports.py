"""Hours, the files of an incident, the After Action Report and the yearly analysis."""

from typing import Literal

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from callout.digests import digest
from callout.domain.errors import Forbidden, NotFound, TooLarge
from callout.domain.outlines import SECTIONS
from services.reports import writing
from services.reports.analysis import open_improvements, yearly_analysis
from services.reports.call_out_list import units
from services.reports.catalog import FILES, make_file
from services.reports.labor import FLSA
from services.reports.pdf import as_pdf
from services.reports.record import load_record
from services.tracker.incidents import describe_incident
from services.tracker.tours import entries, time_sheets
from services.web.context import Id, Number
from services.web.downloads import download
from services.web.forms.faults import FORM_ERRORS
from services.web.pages.page import Page, SignedIn

router = APIRouter()
_INCIDENT = "/incidents/{incident_id}"


@router.get(f"{_INCIDENT}/reports")
def hours_and_files(page: SignedIn, incident_id: int) -> Response:
    record = load_record(page.installation, page.actor, incident_id)
    try:
        with page.installation.db.read() as tx:
            writing.require_author(tx, page.actor, incident_id)
        author = True
    except Forbidden:
        author = False
    files = {name: file for name, file in FILES.items() if author or not file.has_costs}
    return page.show(
        "reports/hours.html",
        incident=record.incident,
        record=record,
        units=units(record),
        files=files,
        author=author,
        flsa=FLSA,
    )


@router.get(f"{_INCIDENT}/files/{{name:path}}")
def file(page: SignedIn, incident_id: int, name: str, period: Number = None) -> Response:
    return download(name, make_file(page.installation, page.actor, incident_id, name, period), incident_id)


@router.post(f"{_INCIDENT}/tours")
def enter_tour(page: SignedIn, incident_id: int) -> Response:
    entry = entries.CheckIn(**{name: page[name] for name in entries.CheckIn.model_fields})
    return page.back(f"Tour entered for {entries.check_in(page.installation, page.actor, incident_id, entry).name}.")


@router.post(f"{_INCIDENT}/tours/approve")
def approve_tours(page: SignedIn, incident_id: int) -> Response:
    ids = [int(each) for each in page["tours"].split() if each.isascii() and each.isdigit()]
    return page.back(f"Tours approved: {time_sheets.approve_tours(page.installation, page.actor, incident_id, ids)}.")


@router.get(f"{_INCIDENT}/tours/{{tour_id}}")
def tour_form(page: SignedIn, incident_id: int, tour_id: Id) -> Response:
    record = load_record(page.installation, page.actor, incident_id)
    for member in record.members:
        if tour := next((each for each in member.tours if each.id == tour_id), None):
            return page.show("reports/tour.html", incident=record.incident, record=record, member=member, tour=tour)
    raise NotFound("There is no such tour on this incident.")


@router.post(f"{_INCIDENT}/tours/{{tour_id}}")
def correct_tour(page: SignedIn, incident_id: int, tour_id: Id) -> Response:
    # The form shows whole minutes, so a time that was left alone keeps its seconds and its side of a clock change.
    given = {
        name: page[name] for name in time_sheets.Correction.model_fields if page[name] not in ("", page[f"was_{name}"])
    }
    time_sheets.correct_tour(
        page.installation, page.actor, incident_id, tour_id, time_sheets.Correction.model_validate(given)
    )
    return page.go(f"/incidents/{incident_id}/reports", "Corrected. The original stays on record.")


def _report(
    page: Page, incident_id: int, template: str, number: int | None = None, error: Exception | None = None
) -> Response:
    report = writing.get_report(page.installation, page.actor, incident_id, number)
    incident = describe_incident(page.installation, page.actor, incident_id)
    context = {"incident": incident, "report": report, "outlines": SECTIONS, "digest": digest}
    return page.again(template, error, **context) if error else page.show(template, **context)


@router.get(f"{_INCIDENT}/report")
def read_report(page: SignedIn, incident_id: int, version: Number = None) -> Response:
    return _report(page, incident_id, "reports/report.html", version)


@router.get(f"{_INCIDENT}/report.pdf")
def report_pdf(page: SignedIn, incident_id: int, version: Number = None) -> Response:
    return download(
        "after-action-report.pdf", writing.report_pdf(page.installation, page.actor, incident_id, version), incident_id
    )


@router.get(f"{_INCIDENT}/report/edit")
def report_form(page: SignedIn, incident_id: int) -> Response:
    return _report(page, incident_id, "reports/edit.html")


@router.post(f"{_INCIDENT}/report/edit")
def save_report(page: SignedIn, incident_id: int) -> Response:
    """Saves only the sections that this writer changed, so that two people can write different ones at once."""
    posted = {
        name.removeprefix("section:"): page[name].replace("\r\n", "\n").strip()
        for name in page.form
        if name.startswith("section:")
    }
    changed = {title: text for title, text in posted.items() if digest(text) != page[f"was:{title}"]}
    outline = page["outline"] if page["outline"] != page["was_outline"] else None
    installation, actor, form = page.installation, page.actor, f"/incidents/{incident_id}/report/edit"
    with installation.db.read() as tx:
        writing.require_author(tx, actor, incident_id)
    try:
        if changed or outline:
            writing.write_narrative(
                installation,
                actor,
                incident_id,
                writing.Narrative.model_validate({"outline": outline, "sections": changed}),
            )
        kind, _, key = page["remove"].partition(":")
        if kind:
            writing.remove_item(installation, actor, incident_id, kind, key)
        if page["item"] or page["amount"]:
            cost = {"item": page["item"], "amount": page["amount"].lstrip("$").replace(",", "")}
            writing.add_cost(installation, actor, incident_id, writing.Cost.model_validate(cost))
        if any(planned := [page[name] for name in writing.Improvement.model_fields]):
            improvement = writing.Improvement.model_validate(
                dict(zip(writing.Improvement.model_fields, planned, strict=True))
            )
            writing.add_improvement(installation, actor, incident_id, improvement)
        if isinstance(upload := page.form.get("file"), UploadFile) and upload.filename:
            writing.attach(installation, actor, incident_id, upload.filename, upload.file.read())
    except (*FORM_ERRORS, TooLarge) as error:
        return _report(page, incident_id, "reports/edit.html", error=error)
    if page["then"] == "stay":
        return Response(status_code=204)
    return page.go(f"/incidents/{incident_id}/report" if page["then"] == "read" else form, "Saved.")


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


@router.get("/analysis")
def analysis(page: SignedIn, year: int | None = None, form: Literal["page", "pdf"] = "page") -> Response:
    year = year or page.installation.local(page.installation.clock()).year
    document = yearly_analysis(page.installation, page.actor, year)
    if form == "pdf":
        return download(f"analysis-{year}.pdf", as_pdf(document))
    return page.show(
        "reports/analysis.html", document=document, year=year, waiting=open_improvements(page.installation, page.actor)
    )


@router.post("/improvements/{improvement_id}/done")
def finish_improvement(page: SignedIn, improvement_id: Id) -> Response:
    writing.finish_improvement(page.installation, page.actor, improvement_id)
    return page.back("Marked as done.")
