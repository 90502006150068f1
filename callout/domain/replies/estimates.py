"""The ways of saying when one will arrive. Patterns match words as `tokens` spells them."""

import re
from datetime import time

from callout.domain.replies.meaning import Estimate

LONGEST_MINUTES = 12 * 60

_UNITS = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "eight": 8, "nine": 9}
_TENS = {"twenty": 20, "thirty": 30, "forty": 40, "fourty": 40, "fifty": 50, "sixty": 60, "ninety": 90}
_WORDS = {**_UNITS, **_TENS, "ten": 10, "eleven": 11, "twelve": 12, "fifteen": 15}

_NUMBER = rf"(?:\d{{1,3}}(?:\.\d\d?)?|(?:{'|'.join(_TENS)}) (?:{'|'.join(_UNITS)})|{'|'.join(_WORDS)})"
# Of a range only the upper end is captured.
_LOWER = rf"(?:{_NUMBER}(?:(?: min)? (?:to|or|and(?= \d+ min)) |-))?"
_ROUGHLY = r"(?:(?:about|like|under|less than|no more than|within|at least|maybe|probably) )?"
_LEAD = (
    r"(?P<lead>(?:my )?eta(?: is| of| now| in| ,)?|in|within|give me|make (?:it|that)|(?:i )?need|another|figure"
    r"|call it|arrival in|estoy a|between(?= \d+ and)|(?:it )?(?:will|should) take(?: me)?)"
)
_TAIL = (
    r"(?: (?:ish|or so|or less|tops|max|at (?:the )?most|give or take))?"
    r"(?P<tail> (?:out(?! of)|away|eta|from (?:now|the station|hq)))?"
)

_HOURS = (
    rf"(?:(?:{_LOWER}(?P<hours>{_NUMBER}) |(?:{_NUMBER}(?: min)? (?:to|or) )?(?:an?|(?<=in )the) "
    rf"|(?P<couple>(?:a )?couple (?:of )?))?"
    r"(?P<half_first>(?:and a half|1/2) )?hour"
    rf"(?:(?P<half> and (?:a )?half)| (?:and )?(?P<extra>{_NUMBER})(?: min)?)?)"
)
_PART_HOUR = r"(?:a )?(?P<part>half|1/2|quarter) (?:an? |of an )?hour"
_MINUTES = rf"(?:{_LOWER}(?P<minutes>{_NUMBER})(?: ish)?(?P<unit>(?: more)? min)?)"
_SPANS = tuple(re.compile(rf"(?:{_LEAD} )?{_ROUGHLY}{span}{_TAIL}(?= |$)") for span in (_PART_HOUR, _HOURS, _MINUTES))
_CLOCK = re.compile(
    r"(?:(?P<lead>(?:my )?eta(?: is| of| ,)?|make (?:it|that)) )?(?:(?P<by>by|at|before|after|about) )?(?:about )?"
    r"(?:(?P<noon>noon|midnight)|(?P<hour>\d\d?)(?::?(?P<minute>[0-5]\d))?)"
    r"(?: (?P<suffix>am|pm|hour|oclock))?(?: (?:ish|or so|at the latest))?(?= |$)"
)


def match_estimate(text: str, start: int) -> tuple[int, Estimate, bool] | None:
    """The longest estimate at `start`: where it ends, what it says, and whether it is only a bare number."""
    found = [_span(match) for pattern in _SPANS if (match := pattern.match(text, start))]
    if match := _CLOCK.match(text, start):
        found.append(_clock(match))
    return max(filter(None, found), key=lambda candidate: candidate[0], default=None)


def _value(number: str) -> float:
    return float(number if number[0].isdigit() else sum(_WORDS[word] for word in number.split()))


def _span(match: re.Match[str]) -> tuple[int, Estimate, bool] | None:
    parts = match.groupdict()
    if re.search(r"\b0\d", match[0]):
        return None
    bare = False
    if "part" in parts:
        minutes = 15.0 if parts["part"] == "quarter" else 30.0
    elif "hours" in parts:
        hours = _value(parts["hours"]) if parts["hours"] else 2 if parts["couple"] else 0 if parts["half_first"] else 1
        minutes = 60 * hours + (30 if parts["half"] or parts["half_first"] else _value(parts["extra"] or "0"))
    else:
        minutes = _value(parts["minutes"])
        bare = not (parts["unit"] or parts["lead"] or parts["tail"])
        if not parts["unit"] and not _plausible_without_unit(minutes, match[0]):
            return None
    return (match.end(), Estimate(minutes=round(minutes)), bare) if 0 < minutes <= LONGEST_MINUTES else None


def _plausible_without_unit(minutes: float, words: str) -> bool:
    """Rules out radio codes (10-7), unit numbers (112), and the 1 or 2 that may be hours or an answer."""
    if (span := re.search(r"(\d+)-(\d+)", words)) and (int(span[1]) >= minutes or minutes % 5):
        return False
    # "About 4" is likelier to be four o'clock.
    if minutes <= 12 and words.startswith("about") and not words.endswith(("out", "away")):
        return False
    return minutes.is_integer() and (3 <= minutes <= 99 or minutes in (120, 150, 180))


def _clock(match: re.Match[str]) -> tuple[int, Estimate, bool] | None:
    suffix, bare = match["suffix"], not (match["lead"] or match["by"])
    if match["noon"]:
        return match.end(), Estimate(clock=(time(12 if match["noon"] == "noon" else 0),)), bare
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    if match["minute"] is None and not (match["by"] or suffix in ("am", "pm", "oclock")):
        return None
    # Three digits under 300, such as 112, are more often a radio number than a time.
    if re.search(r"(?<![\d:])[12]\d\d\b", match[0]) and not (match["by"] or suffix in ("am", "pm")):
        return None
    if hour > 23 or (suffix in ("am", "pm") and not 1 <= hour <= 12) or (suffix == "hour" and not match["minute"]):
        return None
    if suffix in ("am", "pm"):
        hours = [hour % 12 + 12 * (suffix == "pm")]
    elif match["hour"].startswith("0") or hour > 12:
        hours = [hour]
    else:
        hours = [hour % 12, hour % 12 + 12]
    return match.end(), Estimate(clock=tuple(time(each, minute) for each in hours)), bare
