"""Tells which layout a schedule has, and hands it to the reader for that."""

import re
from collections.abc import Mapping
from datetime import date
from zoneinfo import ZoneInfo

from callout.domain.errors import Invalid
from callout.domain.people import Person
from rosters.schedules.calendars import is_calendar, read_calendar
from rosters.schedules.codes import Codes
from rosters.schedules.directory import Directory
from rosters.schedules.findings import Findings, ScheduleFile
from rosters.schedules.grids import read_grid
from rosters.schedules.shift_rows import read_shift_rows
from rosters.sheets import read_sheets

_NO_HEADER = (
    "No header says who works when. Title the columns employee_number, starts_at and ends_at, "
    "or list people down the side and dates across the top."
)


def read_schedule(
    data: bytes, people: Mapping[int, Person], zone: ZoneInfo, today: date, codes: Mapping[str, str] | None = None
) -> ScheduleFile:
    """Reads a file against the roster. `codes` gives the agency's own, such as {"D": "07:00-19:00", "V": "off"}."""
    meanings, directory, found = Codes(codes or {}), Directory(people), Findings(zone)
    if is_calendar(data):
        read_calendar(data, directory, meanings, today, found)
        return found.as_file()
    try:
        sheets = [sheet for sheet in read_sheets(data) if any(map(any, sheet.rows))]
    except Invalid as error:
        raise Invalid(re.sub(r"\bthe roster\b", "the schedule", error.message)) from None
    if not sheets:
        raise Invalid("The file is empty.")
    for sheet in sheets:
        if sheet.hidden:
            found.report(f'Sheet "{sheet.name}"', "It is hidden. Unhide it to have it read.")
        elif not (
            read_shift_rows(sheet, directory, meanings, found) or read_grid(sheet, directory, meanings, today, found)
        ):
            if len(sheets) == 1:
                raise Invalid(_NO_HEADER)
            found.report(f'Sheet "{sheet.name}"', _NO_HEADER)
    return found.as_file()
