"""Reads a roster file into people, problems and questions."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from callout.domain.errors import Invalid
from callout.domain.people import Person, PhoneKind
from callout.domain.squads import SquadPlan
from rosters.columns import Column, Layout, is_header, lay_out, may_be_header
from rosters.names import key_of, name_key, read_name
from rosters.namesakes import absorb, distinct_numbers, is_same_name, is_same_person
from rosters.placing import Labels
from rosters.rows import Reading, RowReader
from rosters.sheets import Sheet, read_sheets

Progress = Callable[[int, int], None]
_TOTAL = re.compile(
    r"(?i)(?:grand |sub-? ?)?totals?\b|.*\b(?:totals?|count)\b\W*\d*$|page \d|\d+ (?:rows|records|people|officers)"
)
_FORMER = re.compile(r"(?i)\b(?:former|retired|retirees|inactive|separated|terminated|old)\b")
_A_PHONE = re.compile(r"\d{3}\D{0,2}\d{3}\D?\d{4}")
_ROWS_SAMPLED, _MOST_NAMESAKES = 300, 30


@dataclass(frozen=True)
class Problem:
    sheet: str
    row: int
    column: str
    message: str

    def __str__(self) -> str:
        where = [f"sheet {self.sheet}" * bool(self.sheet), f"row {self.row}", self.column]
        return f"{', '.join(filter(None, where))}: {self.message}"


@dataclass
class RosterRow:
    """One person in the file. `made_up` means that the file gave no employee number, so one was made from the name."""

    reading: Reading
    sheet: str
    row: int
    layout: Layout
    in_list: int
    made_up: bool = False

    def problem(self, column: int | None, message: str) -> Problem:
        return Problem(self.sheet, self.row, self.layout.titles[column] if column is not None else "", message)

    def place_from(self, other: "RosterRow") -> str:
        return f"row {self.row}" if self.sheet == other.sheet else f"row {self.row} of sheet {self.sheet}"

    @property
    def phone_kinds(self) -> set[PhoneKind]:
        """The kinds of number that the file speaks for. A column that does not say speaks for all."""
        kinds = {column.kind for column in self.layout.phones}
        return set(PhoneKind) if PhoneKind.OTHER in kinds else kinds


@dataclass
class Roster:
    plan: SquadPlan
    entries: list[RosterRow] = field(default_factory=list)
    faults: list[Problem] = field(default_factory=list)
    # By lower-case title.
    columns: dict[str, Column] = field(default_factory=dict)

    @property
    def questions(self) -> dict[str, Column]:
        return {column.title: column for column in self.columns.values() if column.question}

    @property
    def people(self) -> list[Person]:
        return [
            replace(person, squad=self.plan.squad_of(person)) for e in self.entries for person in [e.reading.person()]
        ]

    @property
    def problems(self) -> list[Problem]:
        """Of the file on its own. An import judges phones and squads with what is already stored."""
        lacking = (
            problem for entry, person in zip(self.entries, self.people, strict=True) for problem in lacks(entry, person)
        )
        return in_order([*self.faults, *lacking])


def in_order(problems: list[Problem]) -> list[Problem]:
    return sorted(problems, key=lambda problem: (problem.sheet, problem.row))


def lacks(entry: RosterRow, person: Person) -> list[Problem]:
    """What would keep this person from being recalled, unless the row's own faults have said it."""
    fields, found = entry.layout.fields, []
    if not (person.phones or entry.reading.phone_damaged or person.inactive):
        column = next((each.index for each in entry.layout.phones), None)
        found.append(
            entry.problem(column, "There is no phone number, so a recall will list them as unreached. Add one.")
        )
    if not (
        person.squad or person.inactive or any(column == fields.get("squad", -1) for column, _ in entry.reading.faults)
    ):
        remedy = (
            "Correct the division or shift, or fill in a squad. Until then only a recall of everyone includes them."
        )
        found.append(entry.problem(fields.get("division", fields.get("squad")), f"This person fits no squad. {remedy}"))
    return found


def read_roster(
    data: bytes, plan: SquadPlan, answers: Mapping[str, str] | None = None, progress: Progress = lambda *_: None
) -> Roster:
    """`answers` says what columns hold, by lower-case title. `progress` gets the rows done and the rows in all."""
    sheets = read_sheets(data)
    total = sum(len(sheet.rows) for sheet in sheets)
    # A header with no title that we know for names is looked for only in a file that has no better one.
    for finds_names in (True, False):
        reader, done = _Reader(plan, answers or {}, finds_names), 0
        for sheet in sheets:
            reader.read(sheet, lambda rows: progress(rows, total), done)
            done += len(sheet.rows)
        if reader.has_names or reader.roster.questions:
            reader.number_namesakes()
            reader.link_supervisors()
            return reader.roster
        if reader.roster.columns:
            break
    raise Invalid(_why_unreadable(sheets, reader.roster))


def _why_unreadable(sheets: list[Sheet], roster: Roster) -> str:
    rows = [row for sheet in sheets for row in sheet.rows if any(row)]
    if not rows:
        return "The file is empty."
    if roster.columns:
        titles = ", ".join(f'"{column.title}"' for column in list(roster.columns.values())[:12])
        return f"No column holds people's names. The file has {titles}. Add a column titled Name."
    if roster.faults and not any(_is_used(sheet) and any(map(any, sheet.rows)) for sheet in sheets):
        return str(roster.faults[0])
    if all(sum(map(bool, row)) == 1 for row in rows):
        return "The file has only one column. Separate names from numbers with commas or tabs, or save it as XLSX."
    return "No row names the columns. The file needs a header such as Employee number, Name, Division, Cell."


def _is_used(sheet: Sheet) -> bool:
    return not (sheet.hidden or _FORMER.search(sheet.name))


class _Reader:
    def __init__(self, plan: SquadPlan, answers: Mapping[str, str], finds_names: bool) -> None:
        self.roster, self.has_names = Roster(plan), False
        self._answers, self._labels, self._finds_names = answers, Labels(plan), finds_names
        self._by_number: dict[str, RosterRow] = {}
        self._by_name: dict[str, list[RosterRow]] = {}
        # Counts the sheets and headings so far. Each begins a new list of people.
        self._list = 0

    def read(self, sheet: Sheet, progress: Callable[[int], None], done: int) -> None:
        with_phones = [n for n, row in enumerate(sheet.rows[:200], start=1) if any(map(_A_PHONE.search, row))]
        if not _is_used(sheet):
            why = "The sheet is hidden or is named for former staff, so it is left out. Unhide or rename it to use it."
            self.roster.faults += [Problem(sheet.name, number, "", why) for number in with_phones[:1]]
            return
        layout, rows, context = None, None, dict(self._labels.within(sheet.name))
        self._list += 1
        for number, row in enumerate(sheet.rows, start=sheet.first_number):
            if number and number % 500 == 0:
                progress(done + number)
            filled = [cell for cell in row if cell]
            if self._is_header(row, layout):
                layout = self._lay_out(sheet, number, layout, context)
                rows = RowReader(layout, self.roster.plan, self._labels)
            elif len(filled) == 1 and (named := self._heading(filled[0], layout, row)):
                # A new shift stays in its division, and a new division starts afresh.
                context = context | named if named.keys() == {"shift"} else dict(named)
                self._list += 1
            elif layout and rows and filled:
                if layout.name_index is not None:
                    self._person(RosterRow(rows.read(row, context), sheet.name, number, layout, self._list), row)
            elif number in with_phones and len(filled) > 2:
                self.roster.faults.append(
                    Problem(sheet.name, number, "", "No header comes before this row, so it is left out. Add one.")
                )

    def _is_header(self, row: list[str], layout: Layout | None) -> bool:
        if layout and layout.exact:
            # In our own export, any other row is a person, whatever their name.
            return layout.titles == row
        if self._finds_names:
            return is_header(row, self._answers, layout)
        return layout is None and may_be_header(row, self._answers)

    def _heading(self, text: str, layout: Layout | None, row: list[str]) -> dict[str, str]:
        in_phone_column = layout and any(column.index < len(row) and row[column.index] for column in layout.phones)
        return {} if in_phone_column or (layout and layout.exact) or _TOTAL.match(text) else self._labels.within(text)

    def _lay_out(self, sheet: Sheet, number: int, before: Layout | None, context: dict[str, str]) -> Layout:
        at, rows = number - sheet.first_number, sheet.rows
        if before and [cell.casefold() for cell in rows[at]] == [title.casefold() for title in before.titles]:
            return before
        below = rows[at + 1 : at + 1 + _ROWS_SAMPLED]
        headings = (self._labels.within("".join(row)) for row in below if sum(map(bool, row)) == 1)
        above, given = rows[at - 1] if at and not before else [], set(context).union(*headings)
        layout = lay_out(rows[at], above, below, self._answers, self._labels, given)
        self.has_names = self.has_names or layout.name_index is not None
        for index, column in enumerate(layout.columns):
            known = self.roster.columns.get(key := column.title.casefold())
            is_new_question = column.question and not (known and known.question)
            if is_new_question or ((column.samples or rows[at][index]) and not (known and known.samples)):
                self.roster.columns[key] = column
            if is_new_question:
                message = f"{column.question} It is left out until you say what it holds."
                self.roster.faults.append(Problem(sheet.name, number, column.title, message))
        return layout

    def _person(self, entry: RosterRow, row: list[str]) -> None:
        reading, layout, faults = entry.reading, entry.layout, self.roster.faults
        person, id_column = reading.person(), layout.fields.get("employee_number")
        named_in = layout.name_index
        if not (reading.phones or layout.exact):
            filled = [cell for cell in row if cell]
            is_note = len(filled) == 1 and (
                not person.name or len(filled[0].split()) > 4 or re.search(r"[\d:*]|^[-=_]+$", filled[0])
            )
            if (
                is_note
                or any(_TOTAL.match(cell) for cell in filled[:2])
                or not (re.search(r"\w", person.name) or reading.phone_damaged)
            ):
                return
            if len(filled) == 1:
                faults.append(
                    entry.problem(
                        named_in,
                        f'"{filled[0]}" has nothing beside it, so it is left out. If it is a person, fill in the row.',
                    )
                )
                return
        if any(row[len(layout.titles) :]):
            faults.append(
                entry.problem(
                    None,
                    "The row has more cells than the header, so it is left out. Quote any comma.",
                )
            )
            return
        if not (person.name or person.employee_number):
            faults.append(
                entry.problem(named_in, "There is a phone number but no name, so the row is left out. Add the name.")
            )
            return
        if not person.name:
            reading.faults.append((named_in, "The name is missing. Add it."))
        if not person.employee_number:
            entry.made_up, reading.values["employee_number"] = True, name_key(person)
            if id_column is not None and all(column != id_column for column, _ in reading.faults):
                reading.faults.append(
                    (id_column, "The employee number is missing, so they go by their name for now. Add it.")
                )
        if self._add_by_name(entry) if entry.made_up else self._add_by_number(entry):
            faults += [entry.problem(column, message) for column, message in reading.faults]

    def _add_by_number(self, entry: RosterRow) -> bool:
        reading, number = entry.reading, entry.reading.values["employee_number"]
        first = self._by_number.setdefault(number, entry)
        if first is entry:
            self.roster.entries.append(entry)
        elif is_same_name(first.reading, reading):
            absorb(first.reading, reading)
        else:
            clash = f'"{number}" already belongs to {first.reading.person().name}, on {first.place_from(entry)}'
            remedy = "Give each person their own employee number."
            column = entry.layout.fields.get("employee_number")
            self.roster.faults.append(entry.problem(column, f"{clash}, so this row is left out. {remedy}"))
            return False
        return True

    def _add_by_name(self, entry: RosterRow) -> bool:
        namesakes = self._by_name.setdefault(entry.reading.values["employee_number"], [])
        if len(namesakes) >= _MOST_NAMESAKES:
            raise Invalid(
                f'More than {_MOST_NAMESAKES} rows have the name "{entry.reading.person().name}" and no employee '
                "number. Check which column holds the names."
            )
        same = [e for e in namesakes if is_same_person(e.reading, entry.reading, same_list=e.in_list == entry.in_list)]
        if len(same) == 1:
            absorb(same[0].reading, entry.reading)
            return True
        if namesakes:
            kept = f"The name is also on {namesakes[0].place_from(entry)}, and both are kept."
            entry.reading.faults.append((entry.layout.name_index, f"{kept} If they are one person, delete a row."))
        namesakes.append(entry)
        self.roster.entries.append(entry)
        return True

    def number_namesakes(self) -> None:
        for name, entries in self._by_name.items():
            if len(entries) > 1:
                for entry, number in zip(entries, distinct_numbers(name, [e.reading for e in entries]), strict=True):
                    entry.reading.values["employee_number"] = number

    def link_supervisors(self) -> None:
        """A supervisor given by name becomes their employee number, if only one person in the file has that name."""
        by_name: dict[str, list[str]] = {}
        wanted = [
            e
            for e in self.roster.entries
            if not e.layout.exact and re.search("[ ,]", e.reading.values.get("supervisor", ""))
        ]
        for entry in self.roster.entries if wanted else ():
            by_name.setdefault(name_key(entry.reading.person()), []).append(entry.reading.values["employee_number"])
        for entry in wanted:
            name = read_name(entry.reading.values["supervisor"])
            if name.number in self._by_number:
                entry.reading.values["supervisor"] = name.number
            elif len(numbers := by_name.get(key_of(name.last, name.first), [])) == 1:
                entry.reading.values["supervisor"] = numbers[0]
