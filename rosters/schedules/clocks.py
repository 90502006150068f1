"""Reads times of day, ranges and lengths. Each raises ValueError with the remedy when it would have to guess."""

import re
from dataclasses import dataclass
from datetime import timedelta
from enum import Enum, auto
from functools import lru_cache

from rosters.schedules.findings import DAY

_CLOCK = r"(\d\d?)(?:[:.]?([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?)? ?(?:([ap])\.? ?(?:m\.?)?|h|hrs?\.?|hours)?"
_EITHER = rf"(?:{_CLOCK}|noon|midnight)"
_RANGE = re.compile(rf"(?P<start>{_EITHER}) ?(?:[-–—−]|to) ?(?P<end>{_EITHER})", re.IGNORECASE)
# A workbook gives 24:00 as a length of time.
_WORDS = {"noon": "12p", "midnight": "12a", "1 day, 0:00:00": "2400", "0": "0000"}


class Dial(Enum):
    TWELVE = auto()
    TWENTY_FOUR = auto()
    UNCLEAR = auto()


@dataclass(frozen=True, slots=True)
class Clock:
    text: str
    since_midnight: timedelta
    dial: Dial


@lru_cache(maxsize=4096)
def find_clock(text: str) -> Clock | None:
    plain = _WORDS.get(text.casefold(), text.casefold())
    # 7.50 could be half past seven.
    if not (found := re.fullmatch(_CLOCK, plain)) or re.fullmatch(r"\d+\.(?!00)\d+", plain):
        return None
    hour, half = int(found[1]), found[4]
    rest = timedelta(minutes=int(found[2] or 0), seconds=int(found[3] or 0))
    if half:
        moment = timedelta(hours=hour % 12 + (12 if half == "p" else 0)) + rest
        return Clock(text, moment, Dial.TWELVE) if 1 <= hour <= 12 else None
    is_plain = hour > 12 or plain.startswith("0") or re.match(r"\d{4}", plain)
    moment = timedelta(hours=hour) + rest
    return Clock(text, moment, Dial.TWENTY_FOUR if is_plain else Dial.UNCLEAR) if moment <= DAY else None


def read_clock(text: str) -> Clock:
    # A spreadsheet makes 0015 into 15.
    if not (clock := find_clock(text)) or re.fullmatch(r"[1-9]\d?", text):
        raise ValueError(f'"{text}" is not a time of day. Write it like 07:00, 0700 or 7:00 AM.')
    return clock


def refuse_unclear(*clocks: Clock) -> None:
    """7:00 is in the morning only beside a time that is plainly on the 24-hour clock."""
    dials = {clock.dial for clock in clocks}
    if Dial.UNCLEAR in dials and Dial.TWENTY_FOUR not in dials:
        shown = "-".join(clock.text for clock in clocks)
        raise ValueError(f'"{shown}" could be AM or PM. Add those, or write 24-hour times like 07:00 and 15:00.')


def end_after(start: Clock, end: Clock) -> timedelta:
    """The end, from the midnight before the start. One that is not later on the clock is on the next day."""
    if not start.since_midnight and not end.since_midnight:
        raise ValueError("Midnight to midnight could be a whole day or a day off. Write 0000-2400, or OFF.")
    return end.since_midnight + (DAY if end.since_midnight <= start.since_midnight else timedelta())


def find_ranges(text: str) -> tuple[tuple[timedelta, timedelta], ...]:
    """Starts and ends, from midnight, for "7a-7p" or "0600-1000, 1400-1800". Empty for any other kind of text."""
    ranges: list[tuple[timedelta, timedelta]] = []
    for part in re.split(r" ?[,;/&] ?", text):
        found = _RANGE.fullmatch(part)
        if not (found and (start := find_clock(found["start"])) and (end := find_clock(found["end"]))):
            return ()
        refuse_unclear(start, end)
        if ranges and start.since_midnight < ranges[-1][1]:
            raise ValueError(f'The times in "{text}" overlap or are out of order. Put each under the day it starts.')
        ranges.append((start.since_midnight, end_after(start, end)))
    return tuple(ranges)


def without_ranges(text: str) -> str:
    return re.sub(rf"(?<![\w#]){_RANGE.pattern}(?!\w)", " ", text, flags=re.IGNORECASE)


def read_length(text: str) -> timedelta:
    if found := re.fullmatch(r"(?:(\d) days?, )?(\d{1,3}):([0-5]\d)(?::00)?", text):
        return timedelta(days=int(found[1] or 0), hours=int(found[2]), minutes=int(found[3]))
    if found := re.fullmatch(r"(?i)(\d{1,4}(?:\.\d+|,\d\d?)?) ?(?:h|hrs?\.?|hours?)?", text):
        return timedelta(minutes=round(float(found[1].replace(",", ".")) * 60))
    raise ValueError(f'"{text}" is not a number of hours. Write it like 12, 8.5 or 8:30.')
