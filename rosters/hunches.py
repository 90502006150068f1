"""What a column with an unfamiliar title seems to hold, judged by its values. A hunch is only ever a question."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from callout.domain.people import PhoneKind
from rosters.cells import says_gone
from rosters.names import is_rank
from rosters.phones import read_phones
from rosters.placing import Labels

_OTHER_NUMBERS = re.compile(
    r"\b(?:ssn|social|zip|postal|salary|pay|rate|wage|gross|earnings|overtime|amount|total|hours|age|years?|date|dob"
    r"|position|job|licen[sc]e|vehicle|car|locker|room|ext|extension|row|line|index|address|cost|fund|budget|unit"
    r"|dept|department|district|weapon|case)\b"
)
_NAMES = re.compile(r"\b(?:names?|nme|nm|nombre|who|person|people|individual|responder|contact)\b")
_NOT_NAMES = re.compile(r"\b(?:user|login|file|nick\w*|preferred|maiden|phonetic|yomi|agency|company|business|job)\b")
_PLACES = re.compile(
    r"\b(?:div|division|bureau|dept|department|section|unit|assign\w*|org|organi[sz]ation\w*|location|precinct|pct"
    r"|district|station|command|troop|battalion|cost center|work ?group|detail)\b"
)


@dataclass(frozen=True, slots=True)
class Sample:
    """A column's title as plain words, its filled cells, and how many rows were looked at."""

    words: str
    values: Sequence[str]
    rows: int

    def mostly(self, test: Callable[[str], object]) -> bool:
        return sum(bool(test(value)) for value in self.values[:60]) > len(self.values[:60]) / 2

    @property
    def is_numeric(self) -> bool:
        return self.mostly(lambda value: not re.search(r"[^\W\d]{2}", value) and re.search(r"\d", value))

    @property
    def tells_people_apart(self) -> bool:
        return len(set(self.values)) > len(self.values) / 2


def holds_phones(column: Sample) -> bool:
    is_prose = re.search(r"note|comment|remark|address", column.words)
    return not is_prose and column.mostly(lambda value: read_phones(value, PhoneKind.OTHER).phones)


def _employee_numbers(column: Sample, _: Labels) -> bool:
    values = column.values
    counts_rows = len(values) > 1 and all(a.isdigit() and b == str(int(a) + 1) for a, b in pairwise(values))
    return (
        not _OTHER_NUMBERS.search(column.words)
        and not (counts_rows and values[0] in ("0", "1"))
        and len(set(values)) >= 0.8 * column.rows
        and column.mostly(re.compile(r"#?[A-Za-z]{0,4}-?\d[\d,]{0,11}[A-Za-z]?").fullmatch)
    )


def _names(column: Sample, _: Labels) -> bool:
    word = r"[^\W\d_]+(?:['’.-][^\W\d_]*)*"
    looks_so = column.mostly(re.compile(rf"{word}(?:(?:, ?| ){word}){{1,4}}").fullmatch) and not column.mostly(is_rank)
    says_so = _NAMES.search(column.words) and not column.is_numeric
    return column.tells_people_apart and not _NOT_NAMES.search(column.words) and bool(looks_so or says_so)


def _divisions(column: Sample, labels: Labels) -> bool:
    return column.mostly(labels.names_a_place) or bool(_PLACES.search(column.words) and not column.is_numeric)


def _ranks(column: Sample, _: Labels) -> bool:
    return column.mostly(is_rank) and not column.mostly(lambda value: len(value) < 3)


def _statuses(column: Sample, _: Labels) -> bool:
    is_prose = re.search(r"note|comment|remark|marital", column.words)
    return not is_prose and any(len(value) > 5 and says_gone(value) for value in column.values)


def _departures(column: Sample, _: Labels) -> bool:
    return bool(re.search(r"\b(?:term|terminat\w+|separat\w+|resign\w+|retired|departure)\b", column.words))


# By use: the uses that make it needless, the test, and the question.
HUNCHES: dict[str, tuple[set[str], Callable[[Sample, Labels], bool], str]] = {
    "division": ({"division", "squad"}, _divisions, "It may hold divisions, and no other column does."),
    "name": ({"name", "last_name"}, _names, "It may hold people's names, and no other column does."),
    "employee_number": ({"employee_number"}, _employee_numbers, "It may hold employee numbers."),
    "rank": ({"rank"}, _ranks, "It may hold ranks, and no other column does."),
    "active": ({"active", "inactive"}, _statuses, "It may say who still works here."),
    "inactive": ({"active", "inactive"}, _departures, "It may mark those who have left."),
}
