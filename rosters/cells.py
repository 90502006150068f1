"""Reads single cells. Each raises ValueError with the remedy when it would have to guess."""

import re
import unicodedata
from datetime import date
from decimal import Decimal

from callout.domain.people import is_email

_NO, _YES = ("", "n", "no", "false", "0", "none", "-"), ("y", "yes", "true", "1", "x")
_GONE = re.compile(
    r"\b(?:in-? ?active|non-? ?active|not (?:active|employed|current)|no longer|terminat(?:ed|ion)|term(?:e?d|'d)"
    r"|retire(?:d|e|ment)|separat(?:ed|ion)|resign(?:ed|ation)|former|deceased|death|dismiss(?:ed|al)|discharged"
    r"|fired|quit|laid off|withdrawn|departed|deactivated|archived|deleted|ex-? ?employee|transferred out)\b"
    r"|^(?:no?|false|0|i|term|ret|sep|left|disabled)$"
)
# Beside a word for leaving, these mean that they have not left yet, or have come back.
_STILL_HERE = re.compile(
    r"(?<!in-)(?<!in )(?<!non-)(?<!non )(?<!not )\bactive\b|\b(?:pending|future|scheduled|eligible to retire|will"
    r"|re-?hired|reinstated|re-?employed|returned|working|reserve|drop|leave|military|not (?:terminated|retired))\b"
)
_SERVING = re.compile(
    r"\b(?:current|employed|employee|enabled|full|part|ft|pt|regular|permanent|perm|temp\w*|seasonal|probation\w*"
    r"|sworn|civilian|volunteer|career|paid|contract\w*|recruit|academy|training|duty|loa|fmla|suspen\w+|member"
    r"|exempt|hourly|salaried|auxiliary|available)\b|^(?:a|act|l|y|yes|true|1|x|-|)$"
)
_NO_CODE = re.compile(r"(?i)n/?a|none|null|tbd|unk(?:nown)?|pending|(?:([xz])\1{2,})|\W+")


def read_text(cell: str) -> str:
    """Undoes what is done to keep a spreadsheet from changing a value: ="0412" and '0412."""
    wrapped = re.fullmatch(r'="(.*)"', cell)
    return wrapped[1] if wrapped else re.sub(r"^'(?=[\d=+@'-])", "", cell)


def read_code(cell: str) -> str:
    """An employee or radio number, which a spreadsheet may have made into 412.0 or 2,101."""
    code = written_out(cell)
    if re.fullmatch(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.0+)?", code):
        code = code.replace(",", "")
    return "" if _NO_CODE.fullmatch(code) else re.sub(r"^(\d+)[.,]0+$", r"\1", code).removeprefix("#").strip()


def written_out(cell: str) -> str:
    """Plain digits for full-width ones, and for 8.705550123E9 if every digit has survived."""
    cell = unicodedata.normalize("NFKC", cell)
    if not (scientific := re.fullmatch(r"\d[.,](\d+)E\+?(\d\d?)", cell, re.IGNORECASE)):
        return cell
    if len(scientific[1]) < int(scientific[2]):
        raise ValueError(f'"{cell}" has lost its last digits. In Excel, format the column as Text and type it again.')
    return str(int(Decimal(cell.replace(",", "."))))


def read_email(cell: str) -> str:
    """The first address in a cell, which may also hold a name, a mailto: or further addresses."""
    if cell.casefold() in (*_NO, "n/a", "na", "unknown"):
        return ""
    first = re.split(r"[;,]|:::| / ", re.sub(r"^[^@]*<", "", cell))[0]
    address = re.sub(r"(?i)^mailto:|>.*|\s+(?:\(.*|\S+@.*)", "", first.strip())
    if not is_email(address):
        raise ValueError(f'"{cell}" is not an e-mail address. Correct it, or empty the cell.')
    return address


def is_error(cell: str) -> bool:
    return bool(re.fullmatch(r"#(?:N/A|(?:DIV/0|REF|VALUE|NUM|NULL)!|NAME\?|#{3,})", cell))


def read_flag(cell: str) -> bool:
    if cell.casefold() not in (*_NO, *_YES):
        raise ValueError(f'"{cell}" is neither yes nor no. Write one of those.')
    return cell.casefold() in _YES


def says_gone(cell: str) -> bool:
    """From a column such as Active or Status. Anything not plainly a departure leaves the person callable."""
    words = _status_words(cell)
    return bool(_GONE.search(words)) and not _STILL_HERE.search(words)


def is_known_status(cell: str) -> bool:
    """ "T" and "R" may be Terminated and Retired, or Temporary and Regular."""
    words = _status_words(cell)
    return says_gone(cell) or bool(not _GONE.search(words) and (_STILL_HERE.search(words) or _SERVING.search(words)))


def _status_words(cell: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", cell).casefold()


def is_marked(cell: str) -> bool:
    """From a column such as Terminated, which holds a mark, a date or a reason for those who have left."""
    return cell.casefold() not in (*_NO, "f", "n/a", "na", "null", "active")


def read_date(cell: str) -> date | None:
    try:
        if american := re.fullmatch(r"(\d\d?)[/-](\d\d?)[/-](\d{4}|\d\d)", cell):
            month, day, year = map(int, american.groups())
            return date(year + 2000 * (year < 100), month, day)
        return date.fromisoformat(re.sub(r"[ T]\d\d:\d\d.*", "", cell)) if cell else None
    except ValueError:
        raise ValueError(f'"{cell}" is not a date. Write it like 2026-03-04 or 3/4/2026.') from None


def read_list(cell: str) -> tuple[str, ...]:
    items = (item.strip() for item in re.split(r"[;,|]|:::", cell))
    # Google marks its own labels with a star.
    return tuple(
        dict.fromkeys(item for item in items if item and not item.startswith("* ") and item.casefold() not in _NO)
    )
