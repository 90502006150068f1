"""Reads single cells. Each raises ValueError with the remedy when it would have to guess."""

import re
from datetime import date

import phonenumbers

from callout.domain.people import Phone, PhoneKind


def read_phones(cell: str, kind: PhoneKind) -> list[Phone]:
    if re.fullmatch(r"\d\.\d+E\+?\d+", cell, re.IGNORECASE):
        raise ValueError(f'"{cell}" has lost its last digits. In Excel, format the column as Text and type it again.')
    found = [match.number for match in phonenumbers.PhoneNumberMatcher(cell, "US")]
    if cell and not found:
        raise ValueError(f'"{cell}" is not a phone number. Write all ten digits, such as 870-555-0123.')
    return [
        Phone(phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164), kind, number.extension)
        for number in found
    ]


def read_flag(cell: str) -> bool:
    if cell.casefold() not in ("", "n", "no", "false", "0", "y", "yes", "true", "1", "x"):
        raise ValueError(f'"{cell}" is neither yes nor no.')
    return cell.casefold() in ("y", "yes", "true", "1", "x")


def read_date(cell: str) -> date | None:
    try:
        if american := re.fullmatch(r"(\d\d?)/(\d\d?)/(\d{4}|\d\d)", cell):
            month, day, year = map(int, american.groups())
            return date(year + 2000 * (year < 100), month, day)
        return date.fromisoformat(cell) if cell else None
    except ValueError:
        raise ValueError(f'"{cell}" is not a date. Write it like 2026-03-04 or 3/4/2026.') from None


def read_list(cell: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, (item.strip() for item in re.split(r"[;,|]", cell)))))
