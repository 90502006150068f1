"""What a word or code in a schedule means: work, a day off or leave."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from enum import Enum, auto

from callout.domain.errors import Invalid
from rosters.schedules.clocks import find_ranges

_LEAVE = re.compile(
    r"vacation|vac|sick|leave|pto|fmla|loa|lwop|bereavement|furlough|suspended|suspension|injured|injury|iod|absent"
    r"|ooo|unavailable"
)
_OFF = re.compile(r"off|rdo|cancell?ed")
_WORK = re.compile(
    r"reg|regular|work|worked|working|on|duty|shift|ot|overtime|training|court|patrol|detail|holdover|callback"
    r"|days?|nights?|evenings?|swing|mids?|scheduled|normal|straight"
)
# These change neither meaning. Alone, "Holiday" and "Trade" could be either.
_NEUTRAL = re.compile(
    r"time|hours|pay|paid|unpaid|used|taken|annual|personal|family|medical|military|admin|administrative|holiday"
    r"|trade|comp|light|mandatory|voluntary|maternity|paternity|parental|of|absence|scheduled"
)
_BESIDE_ABSENCE = re.compile(r"on|out|days?|duty|regular|shift")
_PHRASES = {"kelly day": "off", "not working": "off", "time off": "leave", "jury duty": "leave", "out of office": "ooo"}


class Kind(Enum):
    WORK = auto()
    OFF = auto()
    # Unlike a day off, which may be worked as overtime, leave overrides a shift that the file also lists.
    LEAVE = auto()


@dataclass(frozen=True, slots=True)
class Meaning:
    kind: Kind
    ranges: tuple[tuple[timedelta, timedelta], ...] = ()


class Codes:
    def __init__(self, given: Mapping[str, str]) -> None:
        self._known: dict[str, Meaning | None] = {}
        for code, text in given.items():
            try:
                meaning = _plain_meaning(_key(text))
            except ValueError as error:
                raise Invalid(f'Code "{code}": {error}', field="codes") from None
            if not (meaning and _key(code)):
                remedy = 'Give a code hours such as 07:00-19:00, or "off", "leave" or "work".'
                raise Invalid(f'Code "{code}" cannot mean "{text}".', field="codes", remedy=remedy)
            if self._known.setdefault(_key(code), meaning) != meaning:
                raise Invalid(f'Code "{code}" has two meanings. Capitals make no difference.', field="codes")

    def find(self, text: str) -> Meaning | None:
        """The agency's meaning, else the plain one. Raises ValueError for times that could be read two ways."""
        if (key := _key(text)) not in self._known:
            self._known[key] = _plain_meaning(text)
        return self._known[key]


def unknown_code(text: str, *, needs_hours: bool) -> ValueError:
    code = text.upper()
    work = "07:00-19:00" if needs_hours else "work"
    fault = "gives no hours that Callout knows" if needs_hours else "could be work or time off"
    return ValueError(f'"{code}" {fault}. Give its meaning among the codes, like {code}={work} or {code}=off.')


def hints_at_absence(text: str) -> bool:
    return any(_LEAVE.fullmatch(word) or _OFF.fullmatch(word) for word in _words(text))


def _key(text: str) -> str:
    return " ".join(text.casefold().split())


def _words(text: str) -> list[str]:
    plain = " ".join(re.findall(r"[^\W_]+", text.casefold()))
    return re.sub(rf"\b(?:{'|'.join(_PHRASES)})\b", lambda found: _PHRASES[found[0]], plain).split()


def _plain_meaning(text: str) -> Meaning | None:
    if ranges := find_ranges(text):
        return Meaning(Kind.WORK, ranges)
    words = [word for word in _words(text) if _WORK.fullmatch(word) or not _NEUTRAL.fullmatch(word)]
    if words and all(map(_WORK.fullmatch, words)):
        return Meaning(Kind.WORK)
    words = [word for word in words if not (_BESIDE_ABSENCE.fullmatch(word) or _NEUTRAL.fullmatch(word))]
    if words and all(map(_LEAVE.fullmatch, words)):
        return Meaning(Kind.LEAVE)
    return Meaning(Kind.OFF) if words and all(map(_OFF.fullmatch, words)) else None
