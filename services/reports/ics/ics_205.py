"""ICS 205: the radio channels."""

from services.reports.ics.layout import Band, Cell, Prose, Sheet, ruled
from services.reports.ics.source import Source, moment_block, name_block

TITLE = "Incident Radio Communications Plan (ICS 205)"
_COLUMNS = {
    "Zone Grp.": 0.7,
    "Ch #": 0.55,
    "Function": 2,
    "Channel Name/Trunked Radio System Talkgroup": 2.2,
    "Assignment": 1.9,
    "RX Freq N or W": 1.2,
    "RX Tone/NAC": 1.2,
    "TX Freq N or W": 1.2,
    "TX Tone/NAC": 1.2,
    "Mode (A, D, or M)": 1.2,
    "Remarks": 2.6,
}


def fill(source: Source) -> list[Sheet]:
    record = source.record
    prepared = moment_block("2. Date/Time Prepared", record, record.installation.clock())
    rows: list[list[str | Cell]] = [
        ["", "", each.function, each.name, each.assignment, each.receive, "", each.transmit, "", "", ""]
        for each in source.plans.channels
    ]
    channels = ruled("4. Basic Radio Channel Use", _COLUMNS, rows, 3).model_copy(update={"row_height": 22})
    sheet = Sheet(
        title=TITLE,
        code="ICS 205",
        landscape=True,
        head=Band(widths=[1, 0.8, 1.1], blocks=[name_block(record), prepared, source.period_block(3)]),
        parts=[channels, Prose(label="5. Special Instructions", text="", room=1)],
        prepared_by="6. Prepared by (Communications Unit Leader)",
        in_action_plan=True,
    )
    return [sheet]
