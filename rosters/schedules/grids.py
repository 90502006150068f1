"""Reads a sheet with people down the side and dates across the top."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time

from callout.domain.errors import Invalid
from rosters.cells import read_text
from rosters.schedules.codes import Codes, Kind, unknown_code
from rosters.schedules.dates import MONTH, MONTHS, WEEKDAYS, looks_like_date, read_stamp, refuse_day_first
from rosters.schedules.directory import Directory
from rosters.schedules.findings import Findings
from rosters.schedules.headers import Header, find_person, is_total, place_in
from rosters.sheets import Sheet

_TITLE_ROWS = 5


@dataclass(frozen=True)
class _Block:
    """One header and what it says of the rows under it. A sheet may have one for each week."""

    people: Header
    days: dict[int, date]


def read_grid(sheet: Sheet, directory: Directory, codes: Codes, today: date, found: Findings) -> bool:
    """False if the sheet has no row of dates."""
    block = None
    for index, row in enumerate(sheet.rows):
        if not any(row) or is_total(row):
            continue
        if columns := _date_columns(row, directory):
            block = _read_header(sheet, index, columns, today, found)
        elif block and not _is_heading(row, block, directory):
            try:
                person = find_person(block.people.who(row), directory)
            except ValueError as error:
                found.report(place_in(sheet, index), error)
                continue
            for column, day in block.days.items():
                place = place_in(sheet, index, column)
                try:
                    _read_cell(read_text(row[column]) if column < len(row) else "", person, day, place, codes, found)
                except ValueError as error:
                    found.report(place, error)
    return block is not None


def _read_cell(cell: str, person: int, day: date, place: str, codes: Codes, found: Findings) -> None:
    meaning = codes.find(cell)
    if (meaning.kind is Kind.OFF) if meaning else not cell.strip("-–—"):
        found.off(person, day)
    elif meaning and meaning.kind is Kind.LEAVE:
        found.days_of_leave(person, day, day, place)
    elif meaning and meaning.ranges:
        midnight = datetime.combine(day, time())
        for start, end in meaning.ranges:
            found.shift(person, midnight + start, midnight + end, place)
    else:
        raise unknown_code(cell, needs_hours=True)


def _date_columns(row: Sequence[str], directory: Directory) -> list[int]:
    """Empty unless the row is a header of dates, or of the days of a month."""
    columns = [index for index, cell in enumerate(row) if looks_like_date(cell)]
    if not columns:
        start = row.index("1") if "1" in row else len(row)
        columns = [index for index in range(start, len(row)) if row[index] == str(index - start + 1)]
        columns = columns if len(columns) >= 7 else []
    if not columns or not columns[0]:
        return []
    side = row[: columns[0]]
    if Header(side).has_person:
        return columns
    # A spreadsheet makes the shift 7-3 into a date.
    is_someone = any(cell in directory or directory.named(cell) for cell in side if cell)
    return columns if len(columns) >= 3 and not is_someone else []


def _read_header(sheet: Sheet, index: int, columns: list[int], today: date, found: Findings) -> _Block:
    row, beside = sheet.rows[index], sheet.rows[max(index - 1, 0) : index + 2]
    titled = (Header(each[: columns[0]]).only_people() for each in (row, *beside))
    people = next((each for each in titled if each.has_person), None)
    titles = [sheet.name, *(" ".join(each) for each in sheet.rows[max(index - _TITLE_ROWS, 0) : index])]
    titles.append(" ".join(row[: columns[0]]))
    month = _month_in(titles)
    if not month and row[columns[0]] == "1":
        where = place_in(sheet, index)
        raise Invalid(f'{where} has days but no month. Put a title like "March 2026" above it, or use whole dates.')
    refuse_day_first(row[column] for column in columns)
    year = re.search(r"\b20\d\d\b(?![-:])", " ".join(cell for cell in reversed(titles) if not _has_hours(cell)))
    near, days = month or (date(int(year[0]), 7, 1) if year else today), dict[int, date]()
    weekdays = next((each for each in beside if _is_weekdays(each, columns)), None)
    for column in range(columns[0], len(row)):
        cell = row[column]
        if column not in columns and not re.search(r"\d", cell):
            if not cell and column < columns[-1] and any(any(each[column : column + 1]) for each in beside):
                raise Invalid(f"{place_in(sheet, index, column)} has no date. Give each day one column, with its date.")
            continue
        try:
            text = f"{month.month}/{cell}/{month.year}" if month and cell.isdigit() and len(cell) < 3 else cell
            days[column] = near = _day_at(text, near, weekdays[column] if weekdays and column in columns else "")
        except ValueError as error:
            found.report(f"{place_in(sheet, index, column)} and its column", error)
    if days:
        span = f"{min(days.values())} to {max(days.values())}"
        found.explain(f"{place_in(sheet, index)} has the dates, {span}. Each row under it is a person.")
    found.explain(f"{people.described() if people else 'The first column is the person'}.")
    found.explain(f"A cell is a shift that starts that day, in {found.zone.key} time. An empty cell is a day off.")
    return _Block(people or Header(["Name"]), days)


def _day_at(text: str, near: date, weekday: str) -> date:
    stamp = read_stamp(text, near)
    if not stamp.day or (stamp.clock and stamp.clock.since_midnight):
        raise ValueError(f'"{text}" is not a date. Write it like 2026-03-04 or 3/4/2026.')
    if stamp.day.weekday() not in _weekdays_for(weekday):
        raise ValueError(f'{stamp.day} is a {stamp.day:%A}, not "{weekday}". Correct it, and give the year.')
    return stamp.day


def _month_in(titles: Sequence[str]) -> date | None:
    """The middle of the month in the nearest title that names one with its year."""
    for title in reversed(titles):
        if named := re.search(rf"(?i)\b({MONTH})\b\.?[ ,-]*(20\d\d)\b", title):
            return date(int(named[2]), MONTHS.index(named[1][:3].casefold()) + 1, 15)
    return None


def _has_hours(text: str) -> bool:
    return bool(re.search(r"\b\d{4} ?[-–] ?\d{4}\b", text))


def _weekdays_for(cell: str) -> list[int]:
    return [number for number, name in enumerate(WEEKDAYS) if name.startswith(cell.casefold().rstrip("."))]


def _is_weekdays(row: Sequence[str], columns: Sequence[int]) -> bool:
    """S, M and T may also be someone's codes, but not day after day in the order of the week."""
    if len(columns) < 2 or len(row) <= columns[-1] or not all(row[column] for column in columns):
        return False
    fits = [_weekdays_for(row[column]) for column in columns]
    return any(all((first + step) % 7 in each for step, each in enumerate(fits)) for first in range(7))


def _is_heading(row: Sequence[str], block: _Block, directory: Directory) -> bool:
    """Weekdays, titles, or a line such as "B Shift" that names nobody and has nothing under the dates."""
    if not block.days or _is_weekdays(row, list(block.days)):
        return True
    if any(row[column] for column in block.days if column < len(row)):
        return False
    return not any(cell in directory or directory.named(cell) for cell in block.people.who(row) if cell)
