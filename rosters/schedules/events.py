"""Whose a calendar event is, and whether it is work or time off."""

import re
from dataclasses import dataclass, field
from typing import Any

from icalendar import Component

from rosters.names import key_of, read_name, without_rank
from rosters.schedules.clocks import without_ranges
from rosters.schedules.codes import Codes, Kind, hints_at_absence, unknown_code
from rosters.schedules.directory import Directory

_SEPARATOR = re.compile(r"\s[-–—/]\s|[:|;()\[\]]")
# "Engine 12" is not employee 12.
_NUMBER = re.compile(r"(?i)(?:^\s*|\b(?:emp(?:loyee)?|id|badge)\b\.? ?)#? ?([a-z]{0,3}\d+)\s*$|^\s*#?(\d{3,})\s")
_MARKED_NUMBER = re.compile(r"(?i)(?:\bemp(?:loyee)?\.? ?#? ?|#)([a-z]{0,3}\d+)\b")
_STAND_IN = re.compile(r"(?i)\b(?:cover(?:s|ing|age)?|swap(?:ped)?|trade|relief|sub|in for)\b")


@dataclass
class Reading:
    people: dict[int, Kind] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    source: str = "its attendees, by e-mail address or name"


def read_event(event: Component, directory: Directory, codes: Codes) -> Reading:
    """Raises ValueError, with the remedy, if the event can be given to nobody."""
    summary = " ".join(str(event.get("SUMMARY", "")).replace("’", "'").split())[:200]
    named, labels = _read_summary(summary, directory)
    labels += [str(each) for value in _all(event, "CATEGORIES") for each in value.cats]
    kind = Kind.OFF if str(event.get("STATUS", "")).upper() == "CANCELLED" else _kind(labels, codes)
    reading = Reading()
    for attendee in filter(_takes_part, _all(event, "ATTENDEE")):
        try:
            has_declined = str(attendee.params.get("PARTSTAT", "")).upper() in ("DECLINED", "DELEGATED")
            reading.people[_attendee(attendee, directory)] = Kind.OFF if has_declined else kind
        except ValueError as error:
            reading.problems.append(str(error))
    if reading.people and kind is not Kind.LEAVE:
        return reading
    # A notice of leave is often sent to a supervisor.
    if reading.people and (not named or named >= set(reading.people)):
        if len(reading.people) > 1 and not named:
            raise ValueError("It is leave with several attendees. Name the one who is away in its title.")
        return reading
    if not named:
        remedy = "Add an attendee, or put an employee number or a full name in its title."
        raise ValueError(reading.problems[0] if reading.problems else f"It names nobody on the roster. {remedy}")
    if _STAND_IN.search(summary) and kind is Kind.WORK:
        raise ValueError("Its title may name the person who is being covered. Add whoever works it as an attendee.")
    return Reading({directory.only(named, summary): kind}, source="the employee number or name in its title")


def _all(event: Component, name: str) -> list[Any]:
    values = event.get(name, [])
    return values if isinstance(values, list) else [values]


def _takes_part(attendee: Any) -> bool:
    is_thing = str(attendee.params.get("CUTYPE", "")).upper() in ("ROOM", "RESOURCE")
    return not is_thing and str(attendee.params.get("ROLE", "")).upper() != "NON-PARTICIPANT"


def _attendee(attendee: Any, directory: Directory) -> int:
    address, name = re.sub(r"(?i)^mailto:", "", str(attendee)), attendee.params.get("CN", "")
    name = ", ".join(name) if isinstance(name, list) else name
    return directory.by_anything(address if not name or len(directory.with_email(address)) == 1 else name)


def _read_summary(summary: str, directory: Directory) -> tuple[set[int], list[str]]:
    """Everyone that a title could be naming, and its other parts."""
    numbered, names, labels = set[int](), [], []
    for part in filter(str.strip, _SEPARATOR.split(without_ranges(summary))):
        number = _MARKED_NUMBER.search(part) or _NUMBER.search(part)
        if number and (fits := directory.numbered(number[number.lastindex or 1])):
            numbered |= fits
            part = part.replace(number[0], " ")
        # "Off." before a name is a rank, but "Off" may not be.
        words = key_of(part if re.match(r"(?i)\s*off ", part) else without_rank(part)[1]).split("-")
        runs = [(at, at + size) for size in range(6, 1, -1) for at in range(len(words) - size + 1)]
        is_named = False
        for start, end in runs:
            if fits := directory.with_full_name("-".join(words[start:end])):
                names.append(fits)
                is_named = True
                words[start:end] = [""] * (end - start)
        # A surname alone will not do: Day and Knight are surnames.
        if not is_named and (fits := directory.named(part.strip())):
            name = read_name(part.strip())
            if name.first or name.rank:
                names.append(fits)
                continue
        labels.append(" ".join(filter(None, words)) if is_named else part.strip())
    # A number settles which namesake is meant, but not which of two names.
    return numbered.union(*(fits for fits in names if not fits & numbered)), labels


def _kind(labels: list[str], codes: Codes) -> Kind:
    meanings = {label: codes.find(label) for label in labels}
    for kind in (Kind.OFF, Kind.LEAVE):
        if any(meaning and meaning.kind is kind for meaning in meanings.values()):
            return kind
    if unclear := [label for label, meaning in meanings.items() if not meaning and hints_at_absence(label)]:
        raise unknown_code(unclear[0], needs_hours=False)
    return Kind.WORK
