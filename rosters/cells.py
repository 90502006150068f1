"""Reads single cells. Each raises ValueError with the remedy when it would have to guess."""

import re
import unicodedata
from datetime import date
from decimal import Decimal

from callout.domain.people import is_email

_NO, _YES = ("", "n", "no", "false", "0", "none", "-"), ("y", "yes", "true", "1", "x")
_GONE = ("inactive", "terminated", "retired", "separated", "resigned", "former", "deceased")


def read_text(cell: str) -> str:
    """Undoes what is done to keep a spreadsheet from changing a value: ="0412" and '0412."""
    wrapped = re.fullmatch(r'="(.*)"', cell)
    return wrapped[1] if wrapped else re.sub(r"^'(?=[\d=+@'-])", "", cell)


def read_code(cell: str) -> str:
    """An employee or radio number, which a spreadsheet may have made into 412.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", written_out(cell)).removeprefix("#").strip()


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


def read_inactive(cell: str) -> bool:
    """From a column such as Active or Status. Anything not plainly a departure leaves the person callable."""
    return cell.casefold() in (*_GONE, "no", "n", "false")


def read_date(cell: str) -> date | None:
    try:
        if american := re.fullmatch(r"(\d\d?)[/-](\d\d?)[/-](\d{4}|\d\d)", cell):
            month, day, year = map(int, american.groups())
            return date(year + 2000 * (year < 100), month, day)
        return date.fromisoformat(re.sub(r"[ T]00:00.*", "", cell)) if cell else None
    except ValueError:
        raise ValueError(f'"{cell}" is not a date. Write it like 2026-03-04 or 3/4/2026.') from None


def read_list(cell: str) -> tuple[str, ...]:
    items = (item.strip() for item in re.split(r"[;,|]|:::", cell))
    # Google marks its own labels with a star.
    return tuple(
        dict.fromkeys(item for item in items if item and not item.startswith("* ") and item.casefold() not in _NO)
    )
