"""The ICS forms by name, filled in. A block with nothing recorded is left blank."""

from collections.abc import Callable

from callout.installation import Installation
from services.accounts.access import Actor
from services.reports.document import of_incident
from services.reports.ics import ics_201, ics_202, ics_203, ics_204, ics_205, ics_207, ics_211, ics_214
from services.reports.ics.layout import Form, Sheet
from services.reports.ics.source import Source, read_source
from services.reports.record import Record

_ACTION_PLAN = "Incident Action Plan"


def _action_plan(source: Source) -> list[Sheet]:
    return [*ics_202.fill(source), *ics_203.fill(source), *ics_204.fill(source), *ics_205.fill(source)]


FORMS: dict[str, tuple[str, Callable[[Source], list[Sheet]]]] = {
    "ics-201": (ics_201.TITLE, ics_201.fill),
    "ics-202": (ics_202.TITLE, ics_202.fill),
    "ics-203": (ics_203.TITLE, ics_203.fill),
    "ics-204": (ics_204.TITLE, ics_204.fill),
    "ics-205": (ics_205.TITLE, ics_205.fill),
    "ics-207": (ics_207.TITLE, ics_207.fill),
    "ics-214": (ics_214.TITLE, ics_214.fill),
    "action-plan": (_ACTION_PLAN, _action_plan),
}


def _form(record: Record, title: str, sheets: list[Sheet]) -> Form:
    cover = of_incident(record, title, [])
    return Form(
        agency=cover.agency,
        title=title,
        subject=cover.subject,
        marks=cover.marks,
        footer=cover.footer,
        is_action_plan=title == _ACTION_PLAN,
        sheets=sheets,
    )


def fill_form(installation: Installation, actor: Actor, incident_id: int, name: str, period: int | None) -> Form:
    """Fills in a form for one period. `period` counts from 1, and defaults to the last that has begun."""
    source = read_source(installation, actor, incident_id, period, briefing=name == "ics-201")
    title, fill = FORMS[name]
    return _form(source.record, title, fill(source))


def check_in_list(record: Record) -> Form:
    return _form(record, ics_211.TITLE, ics_211.fill(record))
