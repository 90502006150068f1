"""Every file that can be had for an incident, by the name that the API, the pages and the command all use."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from callout.domain.errors import NotFound
from callout.domain.outlines import ReportState
from callout.installation import Installation
from callout.store.incidents import get_incident
from callout.store.reports import latest_report
from callout.store.rows.command import PeriodRow
from services.accounts.access import Actor, Right
from services.command.overview import read_plans
from services.reports import call_out_list
from services.reports.council import council_pdf
from services.reports.document import Document
from services.reports.ics import ics_211
from services.reports.ics.forms import FORMS, check_in_list, fill_form
from services.reports.ics.layout import Form
from services.reports.ics.source import choose_period
from services.reports.labor import labor_workbook
from services.reports.pdf import as_pdf
from services.reports.record import Record, load_record
from services.reports.scorecard import scorecard
from services.reports.writing import is_author, report_pdf, require_author

COUNCIL_SUMMARY = "council-summary.pdf"
Maker = Callable[[Installation, Actor, int], bytes]


@dataclass(frozen=True)
class File:
    title: str
    make: Maker
    has_costs: bool = False


def _from_record(write: Callable[[Record], bytes | Document | Form]) -> Maker:
    def make(installation: Installation, actor: Actor, incident_id: int) -> bytes:
        made = write(load_record(installation, actor, incident_id))
        return made if isinstance(made, bytes) else as_pdf(made)

    return make


FILES = {
    "after-action-report.pdf": File("After Action Report", report_pdf, has_costs=True),
    COUNCIL_SUMMARY: File("One-page summary, with no names", council_pdf, has_costs=True),
    "call-out-list.pdf": File("Call-out list, with those who did not come", _from_record(call_out_list.list_document)),
    "call-out-list.xlsx": File("Call-out list, with those who did not come", _from_record(call_out_list.list_workbook)),
    "call-out-list.csv": File("Call-out list", _from_record(call_out_list.as_csv)),
    "unit-records.pdf": File("Each supervisor's unit record", _from_record(call_out_list.unit_records)),
    "labor-summary.xlsx": File("Labor summary, in FEMA's layout", _from_record(labor_workbook), has_costs=True),
    "scorecard.pdf": File("Scorecard", _from_record(scorecard)),
    "forms/ics-211.pdf": File(ics_211.TITLE, _from_record(check_in_list)),
}


PERIOD_FORMS = {f"forms/{name}.pdf": name for name in FORMS}
TITLES = {name: file.title for name, file in FILES.items()} | {
    path: FORMS[name][0] for path, name in PERIOD_FORMS.items()
}


def make_file(
    installation: Installation, actor: Actor, incident_id: int, name: str, period: int | None = None
) -> bytes:
    if name in PERIOD_FORMS:
        return as_pdf(fill_form(installation, actor, incident_id, PERIOD_FORMS[name], period))
    if name not in FILES:
        raise NotFound(f'There is no report "{name}". There are {", ".join(TITLES)}.')
    if FILES[name].has_costs:
        with installation.db.read() as tx:
            require_author(tx, actor, incident_id)
    return FILES[name].make(installation, actor, incident_id)


@dataclass(frozen=True)
class Offer:
    """The files that one user may have, as titles by name. `report_state` is None until the report is begun."""

    titles: dict[str, str]
    periods: list[PeriodRow]
    period: int
    report_state: ReportState | None


def files_on_offer(installation: Installation, actor: Actor, incident_id: int, period: int | None) -> Offer:
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        author, whole = is_author(tx, actor, incident_id), actor.on(tx, incident_id).sees_everyone
        periods, report = read_plans(tx, incident_id).periods, latest_report(tx, incident_id)
    return Offer(
        titles={
            name: title
            for name, title in TITLES.items()
            if (whole if name in PERIOD_FORMS else author or not FILES[name].has_costs)
        },
        periods=periods if whole else [],
        period=choose_period(periods, period, installation.clock()),
        report_state=report.state if report else None,
    )


def saved_name(
    installation: Installation, incident_id: int, name: str, *, period: int | None = None, version: int | None = None
) -> str:
    """What a download is saved as: the incident, the day that it opened, and the file."""
    with installation.db.read() as tx:
        incident = get_incident(tx, incident_id)
    stem, _, ending = name.rpartition("/")[2].rpartition(".")
    # An incident may be named after a person, so the council's file has its number.
    known_as = "" if name == COUNCIL_SUMMARY else incident.name
    unaccented = unicodedata.normalize("NFKD", known_as).encode("ascii", "ignore").decode()
    called = "-".join(re.findall(r"[a-z0-9]+", unaccented.lower()))[:60].rstrip("-")
    parts = [called or f"incident-{incident.id}", f"{installation.local(incident.opened_at):%Y-%m-%d}", stem]
    parts += [f"period-{period}"] if period and name in PERIOD_FORMS else []
    parts += [f"v{version}"] if version else []
    return f"{'-'.join(parts)}.{ending}"
