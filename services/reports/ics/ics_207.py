"""ICS 207: the organization chart of a period."""

from callout.domain.organization import GENERAL_STAFF
from services.reports.ics.layout import Sheet
from services.reports.ics.org_chart import Node, Paper, draw_chart
from services.reports.ics.source import Source

TITLE = "Incident Organization Chart (ICS 207)"
_PLANNING, _LOGISTICS, _OPERATIONS, _FINANCE = GENERAL_STAFF


def _units(*names: str) -> list[Node]:
    return [Node(f"{name} Unit Ldr.") for name in names]


# The empty boxes of FEMA's chart, to be filled in by hand.
_UNSTAFFED = {
    _OPERATIONS: [Node("Staging Area Manager")],
    _PLANNING: _units("Resources", "Situation", "Documentation", "Demobilization"),
    _LOGISTICS: [
        Node("Support Branch Dir.", children=_units("Supply", "Facilities", "Ground Spt.")),
        Node("Service Branch Dir.", children=_units("Comms", "Medical", "Food")),
    ],
    _FINANCE: _units("Time", "Procurement", "Comp./Claims", "Cost"),
}


def fill(source: Source) -> list[Sheet]:
    return [
        Sheet(
            title=TITLE,
            code="ICS 207",
            landscape=True,
            head=source.head(),
            parts=[drawing],
            prepared_by="4. Prepared by",
            in_action_plan=True,
        )
        for drawing in draw_chart(source, "3. Organization Chart", Paper(708, 404, columns=7), _UNSTAFFED)
    ]
