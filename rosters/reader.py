"""Reads a roster file into people, problems and questions."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from callout.domain.errors import Invalid
from callout.domain.people import Person, PhoneKind
from callout.domain.squads import SquadPlan
from rosters.columns import Layout, Question, is_header, lay_out
from rosters.names import read_name
from rosters.placing import Labels
from rosters.rows import Reading, RowReader, merge_phones
from rosters.sheets import Sheet, read_sheets

Progress = Callable[[int, int], None]
_TOTAL = re.compile(
    r"(?i)(?:grand |sub-? ?)?totals?\b|.*\b(?:totals?|count)\b\W*\d*$|page \d|\d+ (?:rows|records|people|officers)"
)
_FORMER = re.compile(r"(?i)\b(?:former|retired|retirees|inactive|separated|terminated|old)\b")
_A_PHONE = re.compile(r"\d{3}\D{0,2}\d{3}\D?\d{4}")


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
    made_up: bool = False

    def problem(self, column: int | None, message: str) -> Problem:
        return Problem(self.sheet, self.row, self.layout.titles[column] if column is not None else "", message)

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
    questions: dict[str, Question] = field(default_factory=dict)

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


def name_key(person: Person) -> str:
    plain = unicodedata.normalize("NFKD", f"{person.last_name} {person.first_name}".casefold())
    return "-".join(re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c) and c != "'")))


def read_roster(
    data: bytes, plan: SquadPlan, answers: Mapping[str, str] | None = None, progress: Progress = lambda *_: None
) -> Roster:
    """`answers` says what columns hold, by lower-case title. `progress` gets the rows done and the rows in all."""
    sheets = read_sheets(data)
    reader, total, done = _Reader(plan, answers or {}), sum(len(sheet.rows) for sheet in sheets), 0
    for sheet in sheets:
        reader.read(sheet, lambda rows: progress(rows, total), done)
        done += len(sheet.rows)
    if not reader.found_header:
        raise Invalid(
            "No row names the columns. The file needs a header such as Employee number, Name, Division, Cell."
        )
    reader.link_supervisors()
    return reader.roster


class _Reader:
    def __init__(self, plan: SquadPlan, answers: Mapping[str, str]) -> None:
        self.roster, self.found_header = Roster(plan), False
        self._answers, self._labels = answers, Labels(plan)
        self._by_number: dict[str, RosterRow] = {}

    def read(self, sheet: Sheet, progress: Callable[[int], None], done: int) -> None:
        with_phones = [n for n, row in enumerate(sheet.rows[:200], start=1) if any(map(_A_PHONE.search, row))]
        if sheet.hidden or _FORMER.search(sheet.name):
            why = "The sheet is hidden or is named for former staff, so it is left out. Unhide or rename it to use it."
            self.roster.faults += [Problem(sheet.name, number, "", why) for number in with_phones[:1]]
            return
        layout, rows, context = None, None, dict(self._labels.within(sheet.name))
        for number, row in enumerate(sheet.rows, start=1):
            if number % 500 == 0:
                progress(done + number)
            filled = [cell for cell in row if cell]
            # In our own export, only the same header again is one. Any other row is a person, whatever their name.
            if is_header(row, self._answers) and not (layout and layout.exact and layout.titles != row):
                layout, self.found_header = self._lay_out(sheet, number, layout), True
                rows = RowReader(layout, self.roster.plan, self._labels)
            elif len(filled) == 1 and (named := self._heading(filled[0], layout, row)):
                # A new shift stays in its division, and a new division starts afresh.
                context = context | named if named.keys() == {"shift"} else dict(named)
            elif layout and rows and filled:
                self._person(RosterRow(rows.read(row, context), sheet.name, number, layout), row)
            elif number in with_phones and len(filled) > 2:
                self.roster.faults.append(
                    Problem(sheet.name, number, "", "No header comes before this row, so it is left out. Add one.")
                )

    def _heading(self, text: str, layout: Layout | None, row: list[str]) -> dict[str, str]:
        in_phone_column = layout and any(column.index < len(row) and row[column.index] for column in layout.phones)
        return {} if in_phone_column or (layout and layout.exact) or _TOTAL.match(text) else self._labels.within(text)

    def _lay_out(self, sheet: Sheet, number: int, before: Layout | None) -> Layout:
        header, rows = sheet.rows[number - 1], sheet.rows
        if before and [cell.casefold() for cell in header] == [title.casefold() for title in before.titles]:
            return before
        layout = lay_out(
            header, rows[number - 2] if number > 1 and not before else [], rows[number : number + 100], self._answers
        )
        for question in layout.questions:
            if question.column not in self.roster.questions:
                self.roster.questions[question.column] = question
                message = f"{question.why} It is left out until you say what it holds."
                self.roster.faults.append(Problem(sheet.name, number, question.column, message))
        return layout

    def _person(self, entry: RosterRow, row: list[str]) -> None:
        reading, layout, faults = entry.reading, entry.layout, self.roster.faults
        person, id_column = reading.person(), layout.fields.get("employee_number")
        named_in = layout.fields.get("last_name", layout.fields.get("name"))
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
        first = self._by_number.setdefault(reading.values["employee_number"], entry)
        if first is entry:
            self.roster.entries.append(entry)
        elif not _absorb(first, entry):
            elsewhere = f" of sheet {first.sheet}" * (first.sheet != entry.sheet)
            whose = f"{first.reading.person().name}, on row {first.row}{elsewhere}"
            clash = (
                f"The name is that of {whose}"
                if entry.made_up
                else f'"{person.employee_number}" already belongs to {whose}'
            )
            faults.append(
                entry.problem(
                    id_column, f"{clash}, so this row is left out. Give each person their own employee number."
                )
            )
            return
        faults += [entry.problem(column, message) for column, message in reading.faults]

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
            _, first, last, _ = read_name(entry.reading.values["supervisor"])
            if len(numbers := by_name.get(name_key(Person("", first, last)), [])) == 1:
                entry.reading.values["supervisor"] = numbers[0]


def _absorb(first: RosterRow, again: RosterRow) -> bool:
    """The same person listed again, as on a team's own sheet, adds their teams and numbers."""
    kept, more = first.reading, again.reading
    same_phone = not kept.phones or not more.phones or {p.number for p in kept.phones} & {p.number for p in more.phones}
    if name_key(kept.person()) != name_key(more.person()) or (again.made_up and not same_phone):
        return False
    teams = (*kept.values.get("teams", ()), *more.values.get("teams", ()))
    if (division := more.values.get("division")) and kept.values.get("division") not in (None, "", division):
        teams += (division,)
    kept.values = more.values | {name: value for name, value in kept.values.items() if value or name not in more.values}
    kept.values |= {"teams": tuple(dict.fromkeys(teams))} if teams else {}
    kept.phones = merge_phones([*kept.phones, *more.phones])
    return True
