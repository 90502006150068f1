"""What a schedule's column titles mean, and whose row it is."""

import re
from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum

from callout.domain.errors import Invalid
from rosters.schedules.directory import Directory
from rosters.sheets import Sheet


class Holds(StrEnum):
    NUMBER = "the employee number"
    OTHER_NUMBER = "the employee number, unless a name disagrees"
    NAME = "the person"
    FIRST = "the first name"
    LAST = "the last name"
    EMAIL = "the e-mail address"
    DATE = "the date"
    START = "the start"
    START_TIME = "the start time"
    END_DATE = "the end date"
    END = "the end"
    END_TIME = "the end time"
    HOURS = "the length in hours"
    TYPE = "work or leave"
    SHIFT = "the shift's name or hours"
    STATUS = "the status"
    NOTE = "a note that may mark leave"


_WHO, _NUMBER = "(?:employee|empl?|staff|person(?:nel)?|member|officer|payroll)", "(?:id|number|num|no|nbr|#)"
_START = "(?:shift|scheduled?|actual)?(?:starts?|begins?|from)"
_END = "(?:shift|scheduled?|actual)?(?:ends?|finish|stop|through|thru|to|until)"
_TITLES = {
    Holds.NUMBER: rf"{_WHO}(?:payroll)?{_NUMBER}|externalid",
    Holds.OTHER_NUMBER: rf"id{_NUMBER}?|number|badge{_NUMBER}?",
    Holds.NAME: rf"(?:{_WHO}|full)?name(?:lastfirst)?|employee|staff|person(?:nel)?|member|officer|deputy|firefighter",
    Holds.FIRST: rf"{_WHO}?(?:first|given|f)name|first",
    Holds.LAST: rf"{_WHO}?(?:last|sur|family|l)name|last",
    Holds.EMAIL: rf"(?:{_WHO}|work)?email(?:address)?",
    Holds.DATE: rf"(?:shift|work|duty|schedule|roster|{_START})?date|date{_START}",
    Holds.START: rf"{_START}(?:at|datetime)?",
    Holds.START_TIME: rf"{_START}time|time{_START}|(?:time|clock)?in|intime|on(?:duty)?",
    Holds.END_DATE: rf"{_END}date|date{_END}",
    Holds.END: rf"{_END}(?:at|datetime)?",
    Holds.END_TIME: rf"{_END}time|time{_END}|(?:time|clock)?out|outtime|off(?:duty)?",
    Holds.HOURS: r"(?:shift|total|scheduled)?(?:hours|hrs|length|duration)(?:hours|hrs|worked)?",
    Holds.TYPE: r"(?:work|pay|payroll|shift|leave|duty|time|activity|absence|exception)?(?:type|code)(?:name)?"
    r"|category|activity|leave|exception",
    Holds.SHIFT: r"shift(?:name|times?)?|times?|schedule|tour|watch",
    Holds.STATUS: r"(?:shift|duty|work)?status",
    Holds.NOTE: r"notes?|comments?|remarks?|description|reason|assignment",
}
_PERSON = (Holds.NUMBER, Holds.OTHER_NUMBER, Holds.NAME, Holds.FIRST, Holds.LAST, Holds.EMAIL)
_REPEATABLE = (Holds.TYPE, Holds.SHIFT, Holds.STATUS, Holds.NOTE)


class Header:
    def __init__(self, titles: Sequence[str]) -> None:
        self.titles = titles
        self.columns: dict[Holds, list[int]] = {}
        for index, title in enumerate(titles):
            key = re.sub(r"[^a-z\d#]", "", title.casefold())
            if key and (holds := next((each for each, form in _TITLES.items() if re.fullmatch(form, key)), None)):
                self.columns.setdefault(holds, []).append(index)

    def has(self, *kinds: Holds) -> bool:
        return any(holds in self.columns for holds in kinds)

    @property
    def has_person(self) -> bool:
        return self.has(*_PERSON)

    def only_people(self) -> "Header":
        kept = {index for holds in _PERSON for index in self.columns.get(holds, ())}
        return Header([title if index in kept else "" for index, title in enumerate(self.titles)])

    def refuse_twins(self, rows: Sequence[Sequence[str]]) -> None:
        """Two columns for one time must agree. Of two for the person, the first is taken."""
        for holds, (first, *others) in self.columns.items():
            for other in () if holds in (*_REPEATABLE, *_PERSON) else others:
                if any(row[other : other + 1] not in ([], [""], row[first : first + 1]) for row in rows):
                    twins = f'"{self.titles[first]}" and "{self.titles[other]}"'
                    raise Invalid(f"The columns {twins} could both be {holds}. Delete or rename one.")

    def cells(self, row: Sequence[str], holds: Holds) -> list[str]:
        return [row[index] for index in self.columns.get(holds, ()) if index < len(row) and row[index]]

    def cell(self, row: Sequence[str], holds: Holds) -> str:
        index = self.columns[holds][0] if holds in self.columns else len(row)
        return row[index] if index < len(row) else ""

    def described(self) -> str:
        return "; ".join(
            f'"{self.titles[index]}" is {holds}'
            for holds, indexes in self.columns.items()
            for index in (indexes if holds in _REPEATABLE else indexes[:1])
        )

    def who(self, row: Sequence[str]) -> tuple[str, ...]:
        return tuple(self.cell(row, holds) for holds in _PERSON)


def find_person(who: tuple[str, ...], directory: Directory) -> int:
    """The person for the cells that `Header.who` gives."""
    number, other_number, name, first, last, email = who
    name = f"{last}, {first}" if last and first else f"{name}, {first}" if first and " " not in name else name or last
    if number:
        return directory.by_number(number, name if re.search(r"[^\W\d]", name) else "")
    if other_number and not (name or email):
        return directory.by_number(other_number)
    # A bare ID may count the rows, and a badge need not be the employee number.
    if other_number and name:
        with suppress(ValueError):
            return directory.by_number(other_number, name)
    if not (name or email):
        raise ValueError("It names nobody. Add an employee number or a name, or delete it.")
    return directory.by_anything(email if not name or len(directory.with_email(email)) == 1 else name)


def is_total(row: Sequence[str]) -> bool:
    return bool(re.match(r"(?i)(?:grand |sub-?)?totals?\b", next(filter(None, row), "")))


def place_in(sheet: Sheet, index: int, column: int | None = None) -> str:
    """ "Row 14" or "Cell C14", with the sheet's name if it has one."""
    letters, rest = "", 0 if column is None else column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    place = f"{'Cell' if letters else 'Row'} {letters}{index + sheet.first_number}"
    return f'{place} of "{sheet.name}"' if sheet.name else place
