"""The lines of an incident's time sheets, by unit, and the search among them."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import assert_never

from callout.store.rows.record import CorrectionRow
from services.reports.call_out_list import units
from services.reports.record import Member, Record, Tour


class Showing(StrEnum):
    ALL = "all"
    OPEN = "open"
    UNAPPROVED = "unapproved"


@dataclass(frozen=True)
class SheetLine:
    """A tour, or else a correction."""

    member: Member
    tour: Tour | None = None
    correction: CorrectionRow | None = None


def _folded(text: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))


def _lines(member: Member, showing: Showing) -> Iterator[SheetLine]:
    match showing:
        case Showing.ALL:
            yield from (SheetLine(member, tour=tour) for tour in member.tours)
            yield from (SheetLine(member, correction=each) for each in member.corrections)
        case Showing.OPEN:
            yield from (SheetLine(member, tour=tour) for tour in member.tours if tour.ended_at is None)
        case Showing.UNAPPROVED:
            yield from (SheetLine(member, tour=tour) for tour in member.tours if tour.awaits_approval)
        case _:
            assert_never(showing)


def sheet_lines(record: Record, search: str, showing: Showing) -> list[SheetLine]:
    """Of those whose name, numbers, unit or division hold every word searched for, whatever its case or accents."""
    words = _folded(search).replace(",", " ").split()

    def is_found(member: Member) -> bool:
        row = member.row
        known = _folded(f"{member.name} {row.employee_number} {row.radio_number} {member.unit} {row.division}")
        return all(word in known for word in words)

    return [
        line
        for members in units(record).values()
        for member in members
        if not words or is_found(member)
        for line in _lines(member, showing)
    ]
