"""Every file that can be had for an incident, by the name that the API, the pages and the command all use."""

from collections.abc import Callable
from dataclasses import dataclass

from callout.domain.errors import NotFound
from callout.installation import Installation
from services.accounts.access import Actor
from services.reports import call_out_list
from services.reports.document import Document
from services.reports.ics_forms import FORMS, fill_form
from services.reports.labor import labor_workbook
from services.reports.pdf import as_pdf
from services.reports.record import Record, load_record
from services.reports.scorecard import scorecard
from services.reports.writing import report_pdf, require_author

Maker = Callable[[Installation, Actor, int], bytes]


@dataclass(frozen=True)
class File:
    title: str
    make: Maker
    has_costs: bool = False


def _from_record(write: Callable[[Record], bytes | Document]) -> Maker:
    def make(installation: Installation, actor: Actor, incident_id: int) -> bytes:
        made = write(load_record(installation, actor, incident_id))
        return as_pdf(made) if isinstance(made, Document) else made

    return make


FILES = {
    "after-action-report.pdf": File("After Action Report", report_pdf, has_costs=True),
    "call-out-list.pdf": File("Call-out list, with those who did not come", _from_record(call_out_list.list_document)),
    "call-out-list.xlsx": File("Call-out list, with those who did not come", _from_record(call_out_list.list_workbook)),
    "call-out-list.csv": File("Call-out list", _from_record(call_out_list.as_csv)),
    "unit-records.pdf": File("Each supervisor's unit record", _from_record(call_out_list.unit_records)),
    "labor-summary.xlsx": File("Labor summary, in FEMA's layout", _from_record(labor_workbook), has_costs=True),
    "scorecard.pdf": File("Scorecard", _from_record(scorecard)),
    "forms/ics-211.pdf": File("ICS 211, check-in list", _from_record(call_out_list.ics_211)),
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
