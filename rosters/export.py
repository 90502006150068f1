"""Writes a roster that imports back unchanged."""

import csv
import io
from collections.abc import Iterable

from callout.domain.people import Person, display_number
from rosters.columns import OWN_PHONES

_PLAIN = ("employee_number", "first_name", "last_name", "rank", "division", "shift", "radio_number", "supervisor")
_DATES = ("leave_from", "leave_until", "consent_on")
_HEADER = [*_PLAIN, "teams", "squad", OWN_PHONES.replace(" ", "_"), "email", "take_home_car", *_DATES, "active"]
_HEADER += ["qualifications"]


def _rows(people: Iterable[Person]) -> list[list[str]]:
    rows = (
        [
            *(getattr(person, name) for name in _PLAIN),
            "; ".join(person.teams),
            # Only a squad set by hand: the rest follow the plan.
            person.squad_override or "",
            "; ".join(f"{phone.kind} {display_number(phone.number, phone.extension)}" for phone in person.phones),
            person.email,
            "yes" if person.take_home_car else "no",
            *(str(getattr(person, name) or "") for name in _DATES),
            "no" if person.inactive else "yes",
            person.qualifications,
        ]
        for person in people
    )
    # A spreadsheet would run these as formulas. The reader takes the apostrophe off again.
    return [
        _HEADER,
        *([f"'{cell}" if cell.startswith(("=", "+", "-", "@", "'")) else cell for cell in row] for row in rows),
    ]


def as_csv(people: Iterable[Person]) -> bytes:
    out = io.StringIO()
    csv.writer(out).writerows(_rows(people))
    # With the mark, Excel reads the accents.
    return out.getvalue().encode("utf-8-sig")


def as_xlsx(people: Iterable[Person]) -> bytes:
    """Every cell is text, so that Excel keeps leading zeros."""
    import openpyxl

    workbook, out = openpyxl.Workbook(), io.BytesIO()
    sheet = workbook.worksheets[0]
    sheet.title, sheet.freeze_panes = "Roster", "A2"
    for row in _rows(people):
        sheet.append(row)
    for column in sheet.iter_cols():
        sheet.column_dimensions[column[0].coordinate[0]].width = min(
            max(len(str(cell.value)) for cell in column) + 2, 60
        )
        for cell in column:
            cell.number_format = "@"
    sheet.auto_filter.ref = sheet.dimensions
    workbook.save(out)
    return out.getvalue()
