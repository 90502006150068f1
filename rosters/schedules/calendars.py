"""Reads an iCalendar file."""

import re
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import TypeVar
from zoneinfo import ZoneInfo

from icalendar import Component

from callout.domain.errors import Invalid, TooLarge
from rosters.schedules.codes import Codes, Kind
from rosters.schedules.directory import Directory
from rosters.schedules.events import Reading, read_event
from rosters.schedules.findings import DAY, Findings
from rosters.schedules.recurrence import as_moment, occurrences, span_of
from rosters.sheets import decode

_T = TypeVar("_T")
MOST_BYTES, MOST_EVENTS, _LONGEST_EVENT, _MOST_SECONDS = 10 * 2**20, 20_000, 50_000, 20
_BEFORE, _AFTER = timedelta(days=7), timedelta(days=366)
_SMALLER = "Export fewer people or fewer months."
# Only these reach the parser. It would run the rules in a VTIMEZONE unchecked, and remember them for other files.
_USED = re.compile(
    r"(?i)(?:UID|SEQUENCE|SUMMARY|STATUS|CATEGORIES|ATTENDEE|DTSTART|DTEND|DURATION|RRULE|RDATE|EXRULE|EXDATE"
    r"|RECURRENCE-ID)[;:]"
)
_DAMAGED = "Its dates or its rule for repeating cannot be read. Enter it again, and export the calendar."
# What the libraries raise when a property is repeated or has the wrong type.
_MALFORMED = (ArithmeticError, AttributeError, LookupError, OSError, TypeError)


def is_calendar(data: bytes) -> bool:
    return bool(re.match(rb"(?i)[\xef\xbb\xbf\xfe\xff\s]*BEGIN:VCALENDAR", data[:400].replace(b"\0", b"")))


def read_calendar(data: bytes, directory: Directory, codes: Codes, today: date, found: Findings) -> None:
    if len(data) > MOST_BYTES:
        raise TooLarge(f"The calendar is larger than {MOST_BYTES // 2**20} MB. {_SMALLER}")
    deadline = time.monotonic() + _MOST_SECONDS
    text = re.sub(r"\n[ \t]", "", re.sub(r"\r+\n?", "\n", decode(data)))
    if not text.rstrip().upper().endswith("END:VCALENDAR"):
        raise Invalid("The calendar is cut short: it does not end with END:VCALENDAR. Export it again.")
    if text.upper().count("\nBEGIN:VEVENT") > MOST_EVENTS:
        raise TooLarge(f"The calendar has more than {MOST_EVENTS:,} events. {_SMALLER}")
    is_canceled = bool(re.search(r"(?im)^METHOD:CANCEL\b", text))
    zone = _own_zone(text) or found.zone
    reader = _Reader(directory, codes, found, zone, today - _BEFORE, today + _AFTER, is_canceled, deadline)
    found.explain(f"Each event is a shift, unless it marks leave. Times without a zone are {zone.key} time.")
    found.explain(f"Only events from {reader.first} to {reader.last} are read.")
    series = defaultdict(list)
    for number, lines in enumerate(_events(text), start=1):
        series[_value(lines, "UID") or str(number)].append(lines)
    if not series:
        raise Invalid("The calendar has no events.")
    for events in series.values():
        reader.read(events)
    if reader.outside == len(series):
        raise Invalid(f"The calendar has no events from {reader.first} to {reader.last}. Export a current one.")


def _own_zone(text: str) -> ZoneInfo | None:
    if named := re.search(r"(?im)^X-WR-TIMEZONE[^:\n]{0,40}:(\S{1,60})", text):
        with suppress(ValueError, LookupError, OSError):
            return ZoneInfo(named[1])
    return None


def _events(text: str) -> Iterator[list[str]]:
    """Each event's own lines, without those of its alarms."""
    lines: list[str] | None = None
    is_nested = False
    for line in map(str.rstrip, text.split("\n")):
        mark = line[:20].upper()
        if mark in ("BEGIN:VEVENT", "END:VCALENDAR") and lines is not None:
            raise Invalid(f"{_place(lines)} has no END:VEVENT, so the calendar is damaged. Export it again.")
        if mark == "BEGIN:VEVENT":
            lines, is_nested = [], False
        elif lines is not None and mark == "END:VEVENT":
            yield lines
            lines = None
        elif mark.startswith(("BEGIN:", "END:")):
            is_nested = mark.startswith("BEGIN:")
        elif lines is not None and not is_nested and _USED.match(line):
            lines.append(line)


def _value(lines: list[str], name: str) -> str:
    return next((line.partition(":")[2] for line in lines if line[: len(name)].upper() == name), "")


def _place(lines: list[str]) -> str:
    title, day = _value(lines, "SUMMARY")[:80].replace("\\", ""), _value(lines, "DTSTART")
    dated = re.search(r"(\d{4})(\d\d)(\d\d)", day)
    return f'Event "{title}"' + (f" on {'-'.join(dated.groups())}" if dated else "")


def _parse(lines: list[str]) -> Component:
    if sum(map(len, lines)) > _LONGEST_EVENT:
        raise ValueError("It lists too many dates or attendees. Split it into several events.")
    event = Component.from_ical("\r\n".join(["BEGIN:VEVENT", *lines, "END:VEVENT", ""]))
    if event.errors:
        raise ValueError(f"Its {event.errors[0][0] or 'text'} cannot be read. Enter it again, and export the calendar.")
    return event


@dataclass
class _Reader:
    directory: Directory
    codes: Codes
    found: Findings
    zone: ZoneInfo
    first: date
    last: date
    is_canceled: bool
    deadline: float
    outside: int = 0

    def read(self, series: list[list[str]]) -> None:
        """An event and its changes stand or fall together."""
        place = _place(series[0])
        try:
            events = [_parse(lines) for lines in self._timed(series)]
            every = occurrences(events, self.first - DAY, self.last + 2 * DAY, self.zone)
            within = [event for event in self._timed(every) if self._is_within(event)]
        except (ValueError, *_MALFORMED) as error:
            self.found.report(place, error if type(error) is ValueError else _DAMAGED)
            return
        self.outside += not within
        readings: dict[tuple[int, ...], Reading] = {}
        for event in self._timed(within):
            place = f'Event "{str(event.get("SUMMARY", ""))[:80]}" on {self._days(event)[0]}'
            # Occurrences share their properties with the event that they repeat.
            key = tuple(id(event.get(name)) for name in ("SUMMARY", "STATUS", "CATEGORIES", "ATTENDEE"))
            try:
                if key not in readings:
                    readings[key] = read_event(event, self.directory, self.codes)
                self._record(event, readings[key], place)
            except ValueError as error:
                self.found.report(place, error)

    def _timed(self, items: Iterable[_T]) -> Iterator[_T]:
        for item in items:
            if time.monotonic() > self.deadline:
                raise TooLarge(f"The calendar takes more than {_MOST_SECONDS} seconds to read. {_SMALLER}")
            yield item

    def _days(self, event: Component) -> tuple[date, date]:
        start, end = span_of(event)
        if not isinstance(start, datetime):
            return start, max(start, as_moment(end, self.zone).date() - DAY)
        return self.found.day_of(as_moment(start, self.zone)), self.found.day_of(as_moment(end, self.zone))

    def _is_within(self, event: Component) -> bool:
        first, last = self._days(event)
        return first <= self.last and last >= self.first

    def _record(self, event: Component, reading: Reading, place: str) -> None:
        start, end = (as_moment(each, self.zone) for each in span_of(event))
        first, last = self._days(event)
        is_all_day = not isinstance(span_of(event)[0], datetime)
        for problem in reading.problems:
            self.found.report(place, problem)
        self.found.explain(f"The person for an event is found from {reading.source}.")
        for person, kind in reading.people.items():
            if kind is Kind.OFF or self.is_canceled:
                self.found.off(person, max(first, self.first), min(last if is_all_day else first, self.last))
            elif kind is Kind.LEAVE and is_all_day:
                self.found.days_of_leave(person, max(first, self.first), min(last, self.last), place)
            elif kind is Kind.LEAVE:
                self.found.leave(person, max(start, as_moment(self.first, self.found.zone)), end, place)
            elif is_all_day:
                raise ValueError("It lasts all day, so its hours are unknown. Give it a start and an end time.")
            elif first >= self.first:
                self.found.shift(person, start, end, place)
