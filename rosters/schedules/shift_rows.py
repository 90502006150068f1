"""Reads a sheet that has a row for each shift."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from rosters.cells import read_text
from rosters.schedules.clocks import Dial, end_after, read_length, refuse_unclear
from rosters.schedules.codes import Codes, Kind, Meaning, hints_at_absence, unknown_code
from rosters.schedules.dates import Stamp, read_stamp, refuse_day_first
from rosters.schedules.directory import Directory
from rosters.schedules.findings import Findings
from rosters.schedules.headers import Header, Holds, find_person, is_total, place_in
from rosters.sheets import Sheet

_TITLE_ROWS = 50
_STARTS, _ENDS = (Holds.DATE, Holds.START, Holds.START_TIME), (Holds.END_DATE, Holds.END, Holds.END_TIME)
_UNSETTLED = re.compile(r"(?i)\b(?:denied|rejected|declined|pending|requested|draft|void(?:ed)?|deleted|tentative)\b")


def read_shift_rows(sheet: Sheet, directory: Directory, codes: Codes, found: Findings) -> bool:
    """False if the sheet has no header for this layout."""
    headers = ((index, Header(row)) for index, row in enumerate(sheet.rows[:_TITLE_ROWS]))
    top, header = next(((index, each) for index, each in headers if _is_header(each)), (0, None))
    if header is None:
        return False
    body = {
        index: row
        for index, row in enumerate(sheet.rows)
        if index > top and any(row) and row != header.titles and not is_total(row)
    }
    header.refuse_twins(list(body.values()))
    moments = {cell for row in body.values() for holds in (*_STARTS, *_ENDS) for cell in header.cells(row, holds)}
    refuse_day_first(sorted(moments))
    found.explain(f"Each row under {place_in(sheet, top).replace('Row', 'row', 1)} is a shift: {header.described()}.")
    found.explain(f"Times without an offset are {found.zone.key} time, and dates put the month before the day.")
    rows = _Rows(header, codes, found, _is_on_24_hours(moments))
    for index, row in body.items():
        place = place_in(sheet, index)
        try:
            rows.read(row, find_person(header.who(row), directory), place)
        except ValueError as error:
            found.report(place, error)
    return True


def _is_header(header: Header) -> bool:
    has_more = header.has(*_ENDS, Holds.HOURS, Holds.SHIFT, Holds.TYPE)
    return header.has_person and header.has(*_STARTS) and has_more


def _is_on_24_hours(cells: set[str]) -> bool:
    dials = set()
    for cell in cells:
        with suppress(ValueError):
            if clock := read_stamp(cell).clock:
                dials.add(clock.dial)
    return Dial.TWENTY_FOUR in dials and Dial.TWELVE not in dials


@dataclass(frozen=True)
class _Rows:
    header: Header
    codes: Codes
    found: Findings
    is_on_24_hours: bool

    def read(self, row: Sequence[str], person: int, place: str) -> None:
        if any(row[len(self.header.titles) :]):
            raise ValueError("It has more cells than the header. Put quotation marks around a value with a comma.")
        meaning = self._meaning(row)
        start, end = self._stamp(row, _STARTS), self._stamp(row, _ENDS)
        if not start.day:
            raise ValueError("It has no date. Add one, like 2026-03-04.")
        if meaning.kind is Kind.OFF:
            self.found.off(person, self._first_day(start, start.day))
        elif meaning.kind is Kind.LEAVE:
            self._read_leave(row, person, start.day, start, end, place)
        elif meaning.ranges and not (end.clock or (start.clock and start.clock.since_midnight)):
            if end.day and end.day != start.day:
                raise ValueError("It has two dates but one day's hours. Give it a start and an end time.")
            midnight = datetime.combine(start.day, time())
            for begins, ends in meaning.ranges:
                self.found.shift(person, midnight + begins, midnight + ends, place)
        elif not start.clock and not self.header.has(Holds.START, Holds.START_TIME) and (name := self._code(row)):
            raise unknown_code(name, needs_hours=True)
        else:
            self.found.shift(person, *self._span(row, start.day, start, end), place)

    def _read_leave(self, row: Sequence[str], person: int, day: date, start: Stamp, end: Stamp, place: str) -> None:
        has_times = any(each.clock and each.clock.since_midnight for each in (start, end))
        if has_times or (start.clock and end.day and end.day > day):
            self.found.leave(person, *self._span(row, day, start, end), place)
        else:
            self.found.days_of_leave(person, day, end.day or day, place)

    def _first_day(self, start: Stamp, day: date) -> date:
        if not start.clock:
            return day
        return self.found.day_of(start.at(day, start.clock.since_midnight, self.found.zone))

    def _code(self, row: Sequence[str]) -> str:
        return self.header.cell(row, Holds.SHIFT) or self.header.cell(row, Holds.TYPE)

    def _meaning(self, row: Sequence[str]) -> Meaning:
        """Any column may say that they are away. A type must be understood, but a shift may have any name."""
        meanings, unknown = [], []
        for holds in (Holds.TYPE, Holds.SHIFT, Holds.STATUS, Holds.NOTE, Holds.START, Holds.START_TIME, Holds.HOURS):
            for cell in self.header.cells(row, holds):
                if holds is Holds.STATUS and _UNSETTLED.search(cell):
                    raise ValueError(f'Its status is "{cell}". Change that if it stands, or delete the row.')
                if holds not in (Holds.TYPE, Holds.SHIFT) and cell[0].isdigit() and not self._is_range(cell, holds):
                    continue
                if meaning := self.codes.find(cell):
                    meanings.append(meaning)
                elif holds is Holds.TYPE or (holds is not Holds.NOTE and hints_at_absence(cell)):
                    unknown.append(cell)
        kinds = {meaning.kind for meaning in meanings}
        if away := next((kind for kind in (Kind.OFF, Kind.LEAVE) if kind in kinds), None):
            return Meaning(away)
        if unknown:
            has_times = self.header.has(Holds.START, Holds.START_TIME, *_ENDS, Holds.SHIFT)
            raise unknown_code(unknown[0], needs_hours=not has_times)
        return next((meaning for meaning in meanings if meaning.ranges), Meaning(Kind.WORK))

    @staticmethod
    def _is_range(cell: str, holds: Holds) -> bool:
        return holds is Holds.HOURS and "-" in cell

    def _stamp(self, row: Sequence[str], columns: Sequence[Holds]) -> Stamp:
        """Joins a date and a time, whichever of the columns each is in."""
        whole = Stamp()
        for holds in columns:
            cell = read_text(self.header.cell(row, holds))
            if not re.search(r"\d|(?i:noon|midnight)", cell) and (not cell.strip("-–—") or self.codes.find(cell)):
                continue
            part = read_stamp(cell)
            # A database writes midnight after a plain date.
            if whole.clock and part.clock and not whole.clock.since_midnight:
                whole = Stamp(whole.day)
            if whole.day and part.day and whole.day != part.day:
                raise ValueError(f'"{cell}" is not on {whole.day}, the date beside it. Correct one of them.')
            if whole.clock and part.clock and whole.clock.since_midnight != part.clock.since_midnight:
                raise ValueError(f'"{cell}" is not {whole.clock.text}, the time beside it. Correct one of them.')
            whole = Stamp(part.day or whole.day, part.clock or whole.clock, part.offset or whole.offset)
        return whole

    def _span(self, row: Sequence[str], day: date, start: Stamp, end: Stamp) -> tuple[datetime, datetime]:
        if not start.clock:
            raise ValueError("It has no start time. Add one, like 07:00.")
        zone, hours = self.found.zone, self.header.cell(row, Holds.HOURS)
        # Spreadsheets save 07:00 as 7:00, so the rest of the file, or a shift of whole days, has to vouch for it.
        if not (self.is_on_24_hours or (end.day and end.day > day and end.clock == start.clock)):
            refuse_unclear(*filter(None, (start.clock, end.clock)))
        begins = start.at(day, start.clock.since_midnight, zone)
        if not end.clock:
            if not hours or (self.header.has(Holds.END, Holds.END_TIME) and end.day):
                raise ValueError("It has no end time. Add one, like 19:00, or a length in hours.")
            return begins, (begins.astimezone(zone) if begins.tzinfo else begins) + read_length(hours)
        if end.day:
            return begins, end.at(end.day, end.clock.since_midnight, zone)
        if start.offset:
            raise ValueError("Its start has an offset and its end has none. Write both the same way.")
        length = end_after(start.clock, end.clock) - start.clock.since_midnight
        return begins, begins + (_checked_length(length, hours) if hours else length)


def _checked_length(on_the_clock: timedelta, hours: str) -> timedelta:
    """0700 to 0700 may be 48 hours. Otherwise the hours may differ a little, for meals and clock changes."""
    stated = read_length(hours)
    days = round((stated - on_the_clock) / timedelta(days=1))
    length = on_the_clock + timedelta(days=max(days, 0))
    if not timedelta(hours=-1) <= length - stated <= max(timedelta(hours=2), length / 3):
        raise ValueError(f'Its start and end are not "{hours}" hours apart. Correct the times or the hours.')
    return length
