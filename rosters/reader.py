"""Reads a roster file into people and problems."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from callout.domain.errors import Invalid
from callout.domain.people import Person, Phone, PhoneKind
from callout.domain.squads import SquadPlan
from rosters.cells import read_date, read_flag, read_list, read_phones
from rosters.sheets import read_rows

_PHONES = {"mobile": PhoneKind.MOBILE, "home_phone": PhoneKind.HOME, "work_phone": PhoneKind.WORK}
_PHONES |= {"other_phone": PhoneKind.OTHER}
_FIELDS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("employee_number", "first_name", "last_name", "rank", "division", "shift"), str),
    **dict.fromkeys(("radio_number", "supervisor", "squad"), str),
    "teams": read_list,
    "take_home_car": read_flag,
    "leave_from": read_date,
    "leave_until": read_date,
}


@dataclass(frozen=True)
class Problem:
    row: int
    column: str
    message: str


@dataclass
class Roster:
    """`fields` and `phone_kinds` say what the file has columns for."""

    fields: set[str]
    phone_kinds: set[PhoneKind]
    people: list[Person] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def read_roster(data: bytes, plan: SquadPlan) -> Roster:
    rows = [(number, row) for number, row in enumerate(read_rows(data), start=1) if any(row)]
    header = rows[0][1] if rows else []
    columns = {re.sub(r"\W+", "_", title.casefold()): index for index, title in enumerate(header)}
    if missing := [name for name in ("employee_number", "last_name") if name not in columns]:
        raise Invalid(f"The first row must name the columns, and has no {' or '.join(missing)}.")
    if not columns.keys() & _PHONES:
        raise Invalid(f"The first row names no phone column: {', '.join(_PHONES)}.")
    fields = {"squad_override" if name == "squad" else name for name in columns.keys() & _FIELDS}
    roster = Roster(fields, {_PHONES[name] for name in columns.keys() & _PHONES})
    seen: dict[str, int] = {}
    for number, row in rows[1:]:
        cells = {name: row[index] if index < len(row) else "" for name, index in columns.items()}
        found: list[tuple[str, str]] = []
        employee_number = cells["employee_number"]
        if not employee_number:
            found.append(("employee_number", "The employee number is missing, so this row is left out. Fill it in."))
        elif seen.setdefault(employee_number, number) != number:
            message = f'"{employee_number}" is already on row {seen[employee_number]}, so this row is left out.'
            found.append(("employee_number", f"{message} Give each person their own number."))
        else:
            roster.people.append(_person(cells, plan, found))
        roster.problems += [Problem(number, header[columns.get(name, 0)], message) for name, message in found]
    return roster


def _person(cells: dict[str, str], plan: SquadPlan, found: list[tuple[str, str]]) -> Person:
    values: dict[str, Any] = {}
    phones: dict[tuple[str, str | None], Phone] = {}
    for name in (name for name in (*_FIELDS, *_PHONES) if name in cells):
        try:
            if name in _FIELDS:
                values[name] = _FIELDS[name](cells[name])
            for phone in read_phones(cells[name], _PHONES[name]) if name in _PHONES else ():
                phones.setdefault((phone.number, phone.extension), phone)
        except ValueError as error:
            found.append((name, str(error)))
    if not any(cells.get(name) for name in _PHONES):
        found.append(("mobile", "There is no phone number, so a recall will list this person as unreached."))
    named = values.pop("squad", "")
    squad = plan.find(named) if named else None
    person = Person(**values, squad_override=squad.id if squad else None, phones=tuple(phones.values()))
    if named and not squad:
        found.append(("squad", f'"{named}" is not a squad. Use {", ".join(each.id for each in plan.squads)}.'))
    elif not plan.squad_of(person):
        found.append(("division", "This person fits no squad. Correct the division or shift, or fill in a squad."))
    return replace(person, squad=plan.squad_of(person))
