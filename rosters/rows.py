"""Reads one row into a person."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from callout.domain.people import Person, Phone, PhoneKind
from callout.domain.squads import SquadPlan
from rosters import cells
from rosters.columns import Layout, PhoneColumn
from rosters.names import is_honorific, read_name, read_name_columns, read_rank
from rosters.phones import NOT_THEIRS, kind_named, read_phones, words_of
from rosters.placing import LONGEST, Labels
from rosters.qualifications import read_qualifications

# A path through the organization is long, and is cut down to the division that it names.
_LONGER = {"teams": 2000, "groups": 2000, "qualifications": 2000, "division": 1000}
_TYPED: dict[str, tuple[str, Callable[[str], Any]]] = {
    "take_home_car": ("take_home_car", cells.read_flag),
    "qualifications": ("qualifications", read_qualifications),
    "email": ("email", cells.read_email),
    **{name: (name, cells.read_date) for name in ("leave_from", "leave_until", "consent_on")},
    **{name: (name, cells.read_code) for name in ("employee_number", "radio_number", "supervisor")},
}


@dataclass
class Reading:
    """`values` holds only what the row spoke to. Each fault is a column's index, or None, and what to do.

    The last four are never stored. They serve to tell which person the row is about.
    """

    values: dict[str, Any] = field(default_factory=dict)
    phones: list[Phone] = field(default_factory=list)
    faults: list[tuple[int | None, str]] = field(default_factory=list)
    phone_damaged: bool = False
    middle: str = ""
    suffix: str = ""
    name_cells: str = ""
    other_numbers: list[str] = field(default_factory=list)

    def person(self) -> Person:
        return Person(**{"employee_number": "", **self.values}, phones=tuple(self.phones))


def merge_phones(phones: list[Phone]) -> list[Phone]:
    """One number listed twice keeps its first place, and is a mobile if either said so."""
    merged: dict[tuple[str, str | None], Phone] = {}
    for phone in phones:
        first = merged.setdefault((phone.number, phone.extension), phone)
        if phone.kind is PhoneKind.MOBILE or first.kind is PhoneKind.OTHER:
            merged[phone.number, phone.extension] = phone
    return list(merged.values())


class RowReader:
    def __init__(self, layout: Layout, plan: SquadPlan, labels: Labels) -> None:
        self._layout, self._plan, self._labels = layout, plan, labels
        self._statuses_seen: set[str] = set()

    def read(self, row: list[str], context: dict[str, str]) -> Reading:
        """`context` is what the sheet's name and the titles above said."""
        row = [cells.read_text(cell) for cell in row] + [""] * (len(self._layout.titles) - len(row))
        given, reading = {use: row[index] for use, index in self._layout.fields.items()}, Reading()
        for use, cell in list(given.items()):
            try:
                if len(cell) > (most := _LONGER.get(use, LONGEST)):
                    given[use] = ""
                    raise ValueError(f"This is longer than {most:,} characters. Shorten it.")
                if cells.is_error(cell):
                    del given[use]
                    raise ValueError(f'"{cell}" is a spreadsheet error, so it is not used. Type the value in.')
                if use in _TYPED:
                    reading.values[_TYPED[use][0]] = _TYPED[use][1](cell)
            except ValueError as error:
                reading.faults.append((self._layout.fields[use], str(error)))
        self._status(given, reading)
        reading.other_numbers = [row[index].removeprefix("#") for index in self._layout.other_numbers if row[index]]
        if self._layout.exact:
            plain = (
                "employee_number",
                "first_name",
                "last_name",
                "rank",
                "division",
                "shift",
                "radio_number",
                "supervisor",
            )
            reading.values |= {name: given[name] for name in plain if name in given}
            reading.values |= {"teams": tuple(filter(None, given["teams"].split("; ")))} if "teams" in given else {}
        else:
            self._name(given, reading)
            self._place(given, context, reading.values)
        self._squad(given.get("squad") or context.get("squad"), "squad" in given, reading)
        for column in self._layout.phones:
            self._phones(row, column, reading)
        reading.phones = merge_phones(reading.phones)
        if not self._layout.exact:
            reading.phones.sort(key=lambda phone: list(PhoneKind).index(phone.kind))
        return reading

    def _name(self, given: dict[str, str], reading: Reading) -> None:
        values, first, last = reading.values, given.get("first_name", ""), given.get("last_name", "")
        in_columns = last and ("first_name" in given or "," not in last)
        whole = f"{first} {last}" if in_columns else given.get("name") or last or first
        name = read_name_columns(first, last) if in_columns else read_name(whole)
        values["last_name"] = name.last
        if "first_name" in given or not in_columns:
            values["first_name"] = name.first
        reading.middle, reading.suffix = given.get("middle_name") or name.middle, given.get("suffix") or name.suffix
        reading.name_cells = whole
        if name.number and "employee_number" not in given:
            values["employee_number"] = name.number
        reading.other_numbers += [name.number] if name.number else []
        if len(name.notes) > 5 and cells.says_gone(name.notes):
            values["inactive"] = True
        titled = "" if is_honorific(given.get("rank", "")) else given.get("rank", "")
        if name.rank or "rank" in given:
            values["rank"] = read_rank(titled) or name.rank

    def _status(self, given: dict[str, str], reading: Reading) -> None:
        status = given.get("active", "")
        if given.keys() & {"active", "inactive"}:
            reading.values["inactive"] = cells.says_gone(status) or cells.is_marked(given.get("inactive", ""))
        if status not in self._statuses_seen and not cells.is_known_status(status):
            remedy = 'Everyone with it is kept active. For those who have left, write "Inactive".'
            reading.faults.append((self._layout.fields["active"], f'"{status}" is not a status that we know. {remedy}'))
        self._statuses_seen.add(status)

    def _place(self, given: dict[str, str], context: dict[str, str], values: dict[str, Any]) -> None:
        labels, found = self._labels, dict(context)
        teams = [labels.team(name) for name in cells.read_list(given.get("teams", ""))]
        # An assignment such as "Patrol - C Shift" or "Patrol/SWAT" says more than a division.
        division = given.get("division", "")
        if named := labels.in_path(division):
            found, division = found | named, ""
        for group in cells.read_list(given.get("groups", "")):
            named = labels.within(group)
            found |= {key: value for key, value in named.items() if key != "division" or key not in found}
            teams += [named["team"]] if "team" in named else [] if named else [group]
        teams += [found["team"]] if "team" in found else []
        if "squad" in found and not given.get("squad"):
            values["squad_override"] = found["squad"]
        for name, cell, tidy in (
            ("division", division, labels.division),
            ("shift", given.get("shift", ""), labels.shift),
        ):
            if name in given or name in found:
                values[name] = tidy(cell) if cell else found.get(name, "")
        if teams or given.keys() & {"teams", "groups"}:
            values["teams"] = tuple(dict.fromkeys(teams))

    def _squad(self, named: str | None, has_column: bool, reading: Reading) -> None:
        if named and (squad := self._plan.find(named)):
            reading.values["squad_override"] = squad.id
        elif named:
            known = ", ".join(each.id for each in self._plan.squads)
            reading.faults.append((self._layout.fields.get("squad"), f'"{named}" is not a squad. Use one of {known}.'))
        elif has_column:
            reading.values.setdefault("squad_override", None)

    def _phones(self, row: list[str], column: PhoneColumn, reading: Reading) -> None:
        label = words_of(row[column.label_index]) if column.label_index is not None else ""
        if NOT_THEIRS.search(label):
            return
        numbers = read_phones(row[column.index], kind_named(label) or column.kind)
        extension = re.sub(r"\D", "", row[column.extension_index].removesuffix(".0")) if column.extension_index else ""
        reading.phones += [replace(phone, extension=phone.extension or extension or None) for phone in numbers.phones]
        if numbers.problem:
            reading.faults.append((column.index, numbers.problem))
            reading.phone_damaged = True
