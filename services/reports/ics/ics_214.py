"""ICS 214: the commander's log of a period."""

from callout.domain.organization import role_in
from services.reports.ics.layout import Band, Block, Cell, Sheet, ruled
from services.reports.ics.source import Source, log_text, names

TITLE = "Activity Log (ICS 214)"


def fill(source: Source) -> list[Sheet]:
    agency = source.record.installation.settings.agency_name
    who = [
        Block(label="3. Name", text=source.commanders),
        Block(label="4. ICS Position", text="Incident Commander"),
        Block(label="5. Home Agency", hint="and Unit", text=agency),
    ]
    staff: list[list[str | Cell]] = [
        [names([row]), role_in(box.row.title, box.row.kind, leads=True), row.guest_from or agency]
        for box in source.chart.in_order()
        for row in box.leaders
    ]
    log: list[list[str | Cell]] = [[source.record.when(line.at), log_text(line)] for line in source.log]
    sheet = Sheet(
        title=TITLE,
        code="ICS 214",
        head=source.head(),
        parts=[
            Band(widths=[1, 1, 1], blocks=who),
            ruled("6. Resources Assigned", {"Name": 1, "ICS Position": 1, "Home Agency (and Unit)": 1}, staff, 1),
            ruled("7. Activity Log", {"Date/Time": 1, "Notable Activities": 5.3}, log, 3),
        ],
        prepared_by="8. Prepared by",
    )
    return [sheet]
