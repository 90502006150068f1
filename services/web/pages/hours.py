"""An incident's time sheets: reading, entering, correcting and approving tours."""

from itertools import groupby
from urllib.parse import urlencode

from fastapi import APIRouter, Response

from callout.domain.errors import Faults, NotFound
from callout.domain.times import for_a_form
from services.accounts.access import Right
from services.reports.labor import FLSA
from services.reports.record import Member, Record, Tour, load_record
from services.reports.time_sheets import SheetLine, Showing, sheet_lines
from services.tracker.candidates import candidates
from services.tracker.incidents import describe_incident
from services.tracker.tours import entries, time_sheets
from services.web.context import Id
from services.web.forms.changes import changes
from services.web.pages.page import Page, SignedIn
from services.web.pages.paging import html_bytes, paged

router = APIRouter()
_INCIDENT = "/incidents/{incident_id}"
_ALL_LINES, _LINE_MARKUP = 75_000, 600


def _size(line: SheetLine) -> int:
    """As if each line began a unit, whose name is both in its heading and on its button."""
    said = [line.tour.assignment] if line.tour else []
    said += [line.correction.made_by, line.correction.reason] if line.correction else []
    return _LINE_MARKUP + html_bytes(line.member.name, line.member.unit, line.member.unit, *said)


@router.get(f"{_INCIDENT}/hours")
def hours(page: SignedIn, incident_id: int, show: Showing = Showing.ALL) -> Response:
    record = load_record(page.installation, page.actor, incident_id)
    lines = sheet_lines(record, page["q"], show)
    shown = paged(lines, page["start"], _ALL_LINES, _size)
    beside = lines[: shown.start][-1:] + lines[shown.end :][:1]
    return page.show(
        "reports/hours.html",
        incident=describe_incident(page.installation, page.actor, incident_id),
        record=record,
        shown=shown,
        units={unit: list(theirs) for unit, theirs in groupby(shown.items, key=lambda line: line.member.unit)},
        split_units={line.member.unit for line in beside},
        show=show,
        flsa=FLSA,
        people=candidates(page.installation, page.actor, incident_id, "roster"),
    )


@router.post(f"{_INCIDENT}/tours")
def enter_tour(page: SignedIn, incident_id: int) -> Response:
    faults, given = Faults(), {name: page[name] for name in entries.CheckIn.model_fields}
    with faults.noted():
        people = candidates(page.installation, page.actor, incident_id, "roster")
        given["employee_number"] = people.resolve(given["employee_number"], "employee_number")
    for name in ("started_at", "ended_at"):
        with faults.noted():
            entries.past_time(page.installation, given[name] or "now", name)
    faults.raise_any()
    entry = entries.CheckIn(**given)
    return page.back(f"Tour entered for {entries.check_in(page.installation, page.actor, incident_id, entry).name}.")


@router.post(f"{_INCIDENT}/tours/approve")
def approve_tours(page: SignedIn, incident_id: int) -> Response:
    ids = [int(each) for each in page["tours"].split() if each.isascii() and each.isdigit()]
    return page.back(f"Tours approved: {time_sheets.approve_tours(page.installation, page.actor, incident_id, ids)}.")


def _find(page: Page, incident_id: int, tour_id: int) -> tuple[Record, Member, Tour]:
    record = load_record(page.installation, page.actor, incident_id)
    for member in record.members:
        if tour := next((each for each in member.tours if each.id == tour_id), None):
            return record, member, tour
    raise NotFound("There is no such tour on this incident.")


def _as_shown(page: Page, tour: Tour) -> dict[str, str]:
    zone = page.installation.settings.zone
    times = {name: for_a_form(at, zone) if (at := getattr(tour, name)) else "" for name in ("started_at", "ended_at")}
    return times | {"regular_hours": str(tour.regular_hours)}


@router.get(f"{_INCIDENT}/tours/{{tour_id}}")
def tour_form(page: SignedIn, incident_id: int, tour_id: Id) -> Response:
    record, member, tour = _find(page, incident_id, tour_id)
    context = {"record": record, "member": member, "tour": tour, "stored": _as_shown(page, tour)}
    return page.show(
        "reports/tour.html", incident=describe_incident(page.installation, page.actor, incident_id), **context
    )


@router.post(f"{_INCIDENT}/tours/{{tour_id}}")
def correct_tour(page: SignedIn, incident_id: int, tour_id: Id) -> Response:
    page.actor.require(Right.HOURS)
    _, member, tour = _find(page, incident_id, tour_id)
    # The form shows whole minutes, so a time that was left alone keeps its seconds.
    stored = _as_shown(page, tour)
    given = {name: page[name] for name in ("reason", "assignment", "strike_out")} | changes(page.typed, stored)
    given = {name: value for name, value in given.items() if value not in ("", stored.get(name))}
    time_sheets.correct_tour(
        page.installation, page.actor, incident_id, tour_id, time_sheets.Correction.model_validate(given)
    )
    theirs = urlencode({"q": member.row.employee_number})
    return page.go(f"/incidents/{incident_id}/hours?{theirs}", "Corrected. The original stays on record.")
