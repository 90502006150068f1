"""Compares a file with the stored roster: who would be added or changed, and who is missing from it."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import chain, count

from callout.domain.people import Person, display_number
from callout.domain.squads import SquadPlan, label_key
from rosters.matching import Match, goes_by_name, match_rows
from rosters.names import key_of, name_key
from rosters.reader import Problem, Roster, RosterRow, in_order, lacks
from rosters.rows import merge_phones


@dataclass
class Changes:
    """`changed` and `missing` are by person id. `divisions` are those that the file was taken to cover."""

    # Everyone in the file, as they would be stored.
    people: list[Person] = field(default_factory=list)
    added: list[Person] = field(default_factory=list)
    changed: dict[int, tuple[Person, Person]] = field(default_factory=dict)
    missing: dict[int, Person] = field(default_factory=dict)
    unchanged: int = 0
    divisions: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def fingerprint(self) -> str:
        """Tells whether what was previewed is still what would happen."""
        return hashlib.sha256(repr((self.added, self.changed, self.missing)).encode()).hexdigest()


def differences(before: Person, after: Person) -> list[str]:
    def shown(person: Person, name: str) -> str:
        value = getattr(person, name)
        if name == "phones":
            value = tuple(f"{each.kind} {display_number(each.number, each.extension)}" for each in value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return (", ".join(value) if isinstance(value, tuple) else str(value or "")) or "none"

    names = [each.name for each in fields(Person) if getattr(before, each.name) != getattr(after, each.name)]
    return [f"{name.replace('_', ' ')}: {shown(before, name)} → {shown(after, name)}" for name in names]


def compare(
    roster: Roster, stored: Mapping[int, Person], only: str = "", taken_off: Mapping[int, Collection[str]] | None = None
) -> Changes:
    """`only` confines everything to one division. `taken_off` holds the numbers that each person id has lost."""
    staff = {key: person for key, person in stored.items() if not person.guest_from}
    changes = Changes(problems=list(roster.faults))
    in_file = {label_key(name): name for e in roster.entries if (name := e.reading.values.get("division", ""))}
    scope = {label_key(only): only} if only else in_file
    taken, listed = {person.employee_number for person in stored.values()}, set[int]()
    rows = list(zip(roster.entries, match_rows(roster.entries, staff, scope), strict=True))
    made_up = _made_up_numbers(rows, staff, taken)
    for entry, match in rows:
        key, id_column = match.key, entry.layout.fields.get("employee_number")
        before = staff.get(key or 0)
        after = _merged(before, entry, roster.plan, only)
        refusal = match.remark if match.one_of else _refusal(before, after, scope, only)
        if entry.made_up:
            after = replace(after, employee_number=made_up[entry.reading.values["employee_number"]])
        if supervisor := made_up.get(entry.reading.values.get("supervisor", "")):
            after = replace(after, supervisor=supervisor)
        if after.employee_number in taken and after.employee_number != (before and before.employee_number):
            refusal = "Someone else on the roster already has that employee number. Correct it."
        # If the row could be any of several, none of them may be deactivated as missing.
        listed |= {key} if key else match.one_of
        if refusal:
            changes.problems.append(entry.problem(id_column, f"{refusal} The row is left out."))
            continue
        taken.add(after.employee_number)
        if taken_off and before and (former := taken_off.get(key or 0)):
            after, problems = _without_former_numbers(entry, before, after, former)
            changes.problems += problems
        changes.people.append(after)
        if match.remark and not (only and label_key(match.division) not in scope):
            changes.problems.append(entry.problem(id_column, match.remark))
        changes.problems += lacks(entry, after)
        if key is None or before is None:
            changes.added.append(after)
        elif after != before:
            changes.changed[key] = (before, after)
        else:
            changes.unchanged += 1
    covered = (key for key, person in staff.items() if not scope or label_key(person.division) in scope)
    changes.missing = {key: staff[key] for key in covered if key not in listed and not staff[key].inactive}
    changes.divisions, changes.problems = sorted(scope.values()), in_order(changes.problems)
    return changes


def _without_former_numbers(
    entry: RosterRow, before: Person, after: Person, former: Collection[str]
) -> tuple[Person, list[Problem]]:
    stale = [phone for phone in after.phones if phone.number in former and not phone.extension]
    kept = tuple(phone for phone in after.phones if phone not in stale)
    why = "was a wrong number for them and was given to someone else, so it is left out. Correct the file."
    problems = [entry.problem(None, f"{display_number(phone.number)} {why}") for phone in stale]
    return replace(after, phones=before.phones if stale and set(kept) == set(before.phones) else kept), problems


def _made_up_numbers(
    rows: list[tuple[RosterRow, Match]], staff: Mapping[int, Person], in_use: Collection[str]
) -> dict[str, str]:
    """By the number that the file made from each name, the one that the person goes by on the roster."""
    taken, found = set(in_use), {}
    for entry, match in rows:
        if entry.made_up:
            number = _number_kept(staff[match.key], entry) if match.key else _unused(entry, taken)
            found[entry.reading.values["employee_number"]] = number
            taken.add(number)
    return found


def _unused(entry: RosterRow, taken: Collection[str]) -> str:
    """For someone new. It keeps their Jr. or Sr., so that a later file with only the other cannot replace them."""
    reading, person = entry.reading, entry.reading.person()
    number, own = person.employee_number, key_of(name_key(person), reading.middle[:1], reading.suffix)
    first = key_of(number, reading.suffix) if number == name_key(person) else number
    return next(each for each in chain([first, own], (f"{own}-{n}" for n in count(2))) if each not in taken)


def _number_kept(before: Person, entry: RosterRow) -> str:
    """Someone first imported without a number gets theirs."""
    person = entry.reading.person()
    is_replaced = goes_by_name(before) and (not entry.made_up or name_key(before) != name_key(person))
    return person.employee_number if is_replaced else before.employee_number


def _refusal(before: Person | None, after: Person, scope: dict[str, str], only: str) -> str:
    outside = [person for person in (before, after) if person and label_key(person.division) not in scope]
    if only and outside:
        return f"{outside[0].name} is in {outside[0].division or 'no division'}, and this import is for {only} only."
    someone_else = before and before.last_name != after.last_name and before.first_name != after.first_name
    if before and someone_else and len(scope) == 1 and before in outside:
        return f"That employee number belongs to {before.name}, in {before.division or 'no division'}. Correct it."
    return ""


def _merged(before: Person | None, entry: RosterRow, plan: SquadPlan, only: str) -> Person:
    """What the file does not speak to stays as it was, and a damaged cell never costs a working number."""
    reading = entry.reading
    after = reading.person()
    if before:
        values = {"inactive": False, **reading.values, "employee_number": _number_kept(before, entry)}
        # A blank cell does not erase a recorded consent.
        values |= {"consent_on": before.consent_on} if not after.consent_on else {}
        values |= {} if after.name else {"first_name": before.first_name, "last_name": before.last_name}
        kinds = set() if reading.phone_damaged else entry.phone_kinds
        phones = merge_phones([*reading.phones, *(phone for phone in before.phones if phone.kind not in kinds)])
        # An order set by hand stands while the numbers are the same.
        same = set(phones) == set(before.phones) and not entry.layout.exact
        after = replace(before, **values, phones=before.phones if same else tuple(phones))
    after = replace(after, division=after.division or only)
    return replace(after, squad=plan.squad_of(after))
