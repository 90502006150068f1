"""Reads dates, alone or with a time. Each raises ValueError with the remedy when it would have to guess."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache
from zoneinfo import ZoneInfo

from callout.domain.errors import Invalid
from callout.domain.times import moments_at
from rosters.cells import read_date
from rosters.schedules.clocks import Clock, Dial, find_clock, read_clock

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?"
    r"|nov(?:ember)?|dec(?:ember)?)"
)
_WEEKDAY = re.compile(r"(?i)[,; (]*(?<![a-z])(mon|tue|wed|thu|fri|sat|sun)(?:s|rs?|nes|ur)?(?:day)?\b[.,;) ]*")
_NAMED = rf"(?P<m>{MONTH})\.?"
_DATES = [
    re.compile(rf"(?i){form}(?=$|[ T,;])")
    for form in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>20\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<m>\d\d?)[-/](?P<d>\d\d?)[-/](?P<y>\d{4}|\d\d)",
        r"(?P<m>\d\d?)/(?P<d>\d\d?)(?P<y>)",
        rf"{_NAMED}[ -](?P<d>\d\d?)(?:st|nd|rd|th)?(?:,? (?P<y>20\d\d))?",
        rf"(?P<d>\d\d?)[ -]{_NAMED}(?:,?[ -](?P<y>20\d\d|\d\d))?",
    )
]
_OFFSET = re.compile(r"(.+?) ?(?:(Z|UTC|GMT)|(?:UTC|GMT)?([+-])(0\d|1[0-4])(?::?([0-5]\d))?|([A-Z]{1,2}[SD]T))")


@dataclass(frozen=True, slots=True)
class Stamp:
    """What a cell says of a moment: a day, a time or both. An offset is a number, or a name such as CST."""

    day: date | None = None
    clock: Clock | None = None
    offset: timezone | str | None = None

    def at(self, day: date, since_midnight: timedelta, zone: ZoneInfo) -> datetime:
        wall = datetime.combine(day, time()) + since_midnight
        if not isinstance(self.offset, str):
            return wall.replace(tzinfo=self.offset)
        for moment in moments_at(wall.date(), wall.time(), zone):
            if moment.astimezone(zone).tzname() == self.offset:
                return moment
        raise ValueError(f"The agency is not on {self.offset} then. Leave it off, or write an offset like -06:00.")


@lru_cache(maxsize=4096)
def read_stamp(text: str, near: date | None = None) -> Stamp:
    """Reads a date, a time or both. A date may lack its year only if there is a day that it must be `near`."""
    if not text:
        return Stamp()
    if find_clock(text):
        return Stamp(clock=read_clock(text))
    if not (found := _find_date(text)):
        raise ValueError(f'"{text}" is not a date or a time. Write it like 2026-03-04 07:00 or 3/4/2026 7:00 AM.')
    day = _day(found, near)
    if (weekday := _WEEKDAY.search(text)) and not WEEKDAYS[day.weekday()].startswith(weekday[1].casefold()):
        raise ValueError(f'"{text}" names the wrong weekday: {day} is a {day:%A}. Correct the one or the other.')
    if not (rest := re.sub(r"^(?:T|[,;]? (?:at )?)", "", found.string[found.end() :])):
        return Stamp(day)
    rest = re.sub(r"^(\d\d)(\d\d)(\d\d)(?!\d)", r"\1:\2:\3", rest)
    zoned = _OFFSET.fullmatch(rest)
    clock = read_clock(zoned[1] if zoned else rest)
    # ISO 8601 has no 12-hour clock.
    if clock.dial is Dial.UNCLEAR and re.match(r"\d{4}-?\d\d-?\d\d[T ]\d\d", text):
        clock = replace(clock, dial=Dial.TWENTY_FOUR)
    if not zoned:
        return Stamp(day, clock)
    ahead = timedelta(hours=int(zoned[4] or 0), minutes=int(zoned[5] or 0))
    offset = UTC if zoned[2] else zoned[6] or timezone(-ahead if zoned[3] == "-" else ahead)
    return Stamp(day, clock, offset)


def looks_like_date(text: str) -> bool:
    return bool(_find_date(text))


def refuse_day_first(cells: Iterable[str]) -> None:
    """Where 25/3 is a date, 4/3 is not in April. Nor is it in a file of only 2/3, 3/3 and 4/3."""
    dates = [found for cell in cells if (found := re.search(r"(?<![\d/:-])(\d\d?)[/-](\d\d?)(?![\d:])", cell))]
    wrong = next((found for found in dates if int(found[2]) <= 12 < int(found[1]) <= 31), None)
    if len({int(found[2]) for found in dates}) == 1 < len({int(found[1]) for found in dates}):
        wrong = wrong or dates[0]
    if wrong and not any(int(found[1]) <= 12 < int(found[2]) for found in dates):
        raise Invalid(f'The dates seem to put the day first, as in "{wrong.string}". Write them like 2026-03-04.')


@lru_cache(maxsize=4096)
def _find_date(text: str) -> re.Match[str] | None:
    text = _WEEKDAY.sub(" ", text[:80]).strip()
    return next((found for form in _DATES if (found := form.match(text))), None)


def _day(found: re.Match[str], near: date | None) -> date:
    month = found["m"] if found["m"].isdigit() else MONTHS.index(found["m"][:3].casefold()) + 1
    years = [found["y"]] if found["y"] else [str(near.year + step) for step in (-1, 0, 1)] if near else []
    days = []
    for year in years:
        with suppress(ValueError):
            if (day := read_date(f"{month}/{found['d']}/{year}")) and 2000 <= day.year <= 2200:
                days.append(day)
    if not days:
        fault = "is not a date" if years else "has no year"
        raise ValueError(f'"{found[0]}" {fault}. Write it like 2026-03-04 or 3/4/2026.')
    return min(days, key=lambda day: abs(day - (near or day)))
