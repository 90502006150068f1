"""The JSON API for hours and reports."""

from collections.abc import Callable

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict

from services.reports import writing
from services.reports.after_action import Version
from services.reports.analysis import yearly_analysis
from services.reports.catalog import TITLES, make_file, saved_name
from services.reports.editing import Change, Narrative, change_report
from services.reports.pdf import as_pdf
from services.reports.record import load_record
from services.tracker.tours import entries, time_sheets
from services.web.api import PROBLEMS, Counted
from services.web.context import Id, Number, ThisInstallation, TokenUser
from services.web.downloads import download

router = APIRouter(prefix="/api/v1", responses=PROBLEMS)
_INCIDENT = "/incidents/{incident_id}"
_REPORT = f"{_INCIDENT}/after-action-report"


class Tours(BaseModel):
    model_config = ConfigDict(extra="forbid")

    tours: list[int]


def _file_route(name: str) -> Callable[..., Response]:
    def get_file(installation: ThisInstallation, user: TokenUser, incident_id: int, period: Number = None) -> Response:
        content = make_file(installation, user, incident_id, name, period)
        return download(saved_name(installation, incident_id, name, period=period), content)

    return get_file


for _name, _title in TITLES.items():
    router.get(f"{_INCIDENT}/{_name}", summary=_title, response_class=Response)(_file_route(_name))


@router.get(f"{_INCIDENT}/tours")
def list_tours(installation: ThisInstallation, user: TokenUser, incident_id: int) -> list[entries.Tour]:
    return [
        entries.Tour(
            id=tour.id,
            employee_number=member.row.employee_number,
            name=member.name,
            started_at=installation.local(tour.started_at),
            ended_at=installation.local_or_none(tour.ended_at),
            assignment=tour.assignment,
            hours=None if tour.hours is None else float(tour.hours),
        )
        for member in load_record(installation, user, incident_id).members
        for tour in member.tours
    ]


@router.post(f"{_INCIDENT}/tours/{{tour_id}}/corrections", status_code=204)
def correct_a_tour(
    installation: ThisInstallation, user: TokenUser, incident_id: int, tour_id: Id, change: time_sheets.Correction
) -> None:
    time_sheets.correct_tour(installation, user, incident_id, tour_id, change)


@router.post(f"{_INCIDENT}/tours/approve")
def approve_tours(installation: ThisInstallation, user: TokenUser, incident_id: int, chosen: Tours) -> Counted:
    return Counted(people=time_sheets.approve_tours(installation, user, incident_id, chosen.tours))


@router.get(_REPORT)
def get_the_narrative(installation: ThisInstallation, user: TokenUser, incident_id: int) -> Version:
    return writing.get_report(installation, user, incident_id).version


@router.post(_REPORT, status_code=204)
def write_the_narrative(
    installation: ThisInstallation, user: TokenUser, incident_id: int, narrative: Narrative
) -> None:
    change_report(installation, user, incident_id, Change(narrative=narrative))


@router.post(f"{_REPORT}/submit", status_code=204)
def submit_the_report(installation: ThisInstallation, user: TokenUser, incident_id: int) -> None:
    writing.submit(installation, user, incident_id)


@router.post(f"{_REPORT}/approve", status_code=204)
def approve_the_report(installation: ThisInstallation, user: TokenUser, incident_id: int) -> None:
    writing.approve(installation, user, incident_id)


@router.get(f"{_REPORT}/{{version}}.pdf", response_class=Response)
def get_one_version(installation: ThisInstallation, user: TokenUser, incident_id: int, version: Id) -> Response:
    content = writing.report_pdf(installation, user, incident_id, version)
    return download(saved_name(installation, incident_id, "after-action-report.pdf", version=version), content)


@router.get("/analysis/{year}.pdf", response_class=Response)
def get_the_yearly_analysis(installation: ThisInstallation, user: TokenUser, year: int) -> Response:
    return download(f"analysis-{year}.pdf", as_pdf(yearly_analysis(installation, user, year)))
