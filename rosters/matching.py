"""Finds the stored person whom each row of a file is about. A name alone never settles it between two people."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from callout.domain.people import Person
from callout.domain.squads import label_key
from rosters.names import key_of, name_key
from rosters.namesakes import mobiles, numbers, suffix_in
from rosters.reader import RosterRow


@dataclass(frozen=True, slots=True)
class Match:
    """`key` is the stored person's id, or None for someone new. With `one_of`, it cannot be told which."""

    key: int | None = None
    remark: str = ""
    one_of: frozenset[int] = frozenset()
    # That of the stored person whom the remark names.
    division: str = ""


def goes_by_name(person: Person) -> bool:
    """Whether their employee number was made from their name."""
    name = name_key(person)
    return person.employee_number == name or person.employee_number.startswith(f"{name}-")


def match_rows(entries: list[RosterRow], staff: Mapping[int, Person], covered: Collection[str]) -> list[Match]:
    """One for each entry. `covered` holds the keys of the divisions that the file is about."""
    by_number = {person.employee_number: key for key, person in staff.items()}
    given = [None if each.made_up else by_number.get(each.reading.values["employee_number"]) for each in entries]
    found = {index: Match(key) for index, key in enumerate(given) if key is not None}
    if len(found) < len(entries) and staff:
        taken = set(given)
        free: dict[str, list[int]] = defaultdict(list)
        for key, person in staff.items():
            if key not in taken:
                free[name_key(person)].append(key)
        rows: dict[str, dict[int, RosterRow]] = defaultdict(dict)
        for index, entry in enumerate(entries):
            if index not in found:
                rows[name_key(entry.reading.person())][index] = entry
        for name, theirs in rows.items():
            found |= _among_namesakes(theirs, {key: staff[key] for key in free.get(name, ())}, covered)
        found |= _under_other_spellings(entries, staff, found)
    return [found.get(index, Match()) for index in range(len(entries))]


def _could_be(entry: RosterRow, stored: Person) -> bool:
    """A number rules a namesake out, unless it has lost its leading zeros or came from another of the columns."""
    reading = entry.reading
    if goes_by_name(stored):
        suffixes = {suffix_in(stored.employee_number), key_of(reading.suffix)} - {""}
        return len(suffixes) < 2
    known = {number.lstrip("0") for number in (reading.values["employee_number"], *reading.other_numbers)}
    return entry.made_up or stored.employee_number.lstrip("0") in known


def _likeness(entry: RosterRow, stored: Person) -> tuple[bool, ...]:
    """The evidence that they are one person, strongest first."""
    reading, person = entry.reading, entry.reading.person()
    own = key_of(name_key(person), reading.middle[:1], reading.suffix)
    return (
        not entry.made_up and not goes_by_name(stored),
        own != name_key(person) and stored.employee_number == own,
        not mobiles(person).isdisjoint(mobiles(stored)),
        bool(person.email) and person.email == stored.email,
        bool(person.phones) and numbers(person) == numbers(stored),
        bool(person.division) and label_key(person.division) == label_key(stored.division),
        not numbers(person).isdisjoint(numbers(stored)),
        bool(person.rank) and person.rank == stored.rank,
        stored.employee_number == person.employee_number != name_key(person),
    )


def _among_namesakes(
    rows: dict[int, RosterRow], stored: dict[int, Person], covered: Collection[str]
) -> dict[int, Match]:
    pairs = {
        (index, key): _likeness(entry, person)
        for index, entry in rows.items()
        for key, person in stored.items()
        if _could_be(entry, person)
    }
    found: dict[int, Match] = {}
    while pairs:
        for (index, key), likeness in sorted(pairs.items(), key=lambda each: each[1], reverse=True):
            rivals = (other for pair, other in pairs.items() if (pair[0] == index) != (pair[1] == key))
            if all(other < likeness for other in rivals):
                break
        else:
            why = "More than one person has this name, and nothing shows which this is. Give an employee number."
            return found | {index: Match(None, why, frozenset(key for _, key in pairs)) for index, _ in pairs}
        found[index] = _checked(rows[index], key, stored[key], likeness, covered)
        pairs = {pair: likeness for pair, likeness in pairs.items() if index != pair[0] and key != pair[1]}
    return found


def _checked(entry: RosterRow, key: int, stored: Person, likeness: tuple[bool, ...], covered: Collection[str]) -> Match:
    """With other phones, little but the name says that they are one person."""
    person, has_other_suffix = entry.reading.person(), key_of(entry.reading.suffix) != suffix_in(stored.employee_number)
    if any(likeness[:5]) or not (person.phones and stored.phones):
        return Match(key)
    other = f"{stored.name}{f' of {stored.division}' if stored.division else ''}, who has other phone numbers"
    shares_a_number, has_moved = likeness[6], bool(person.division and stored.division) and not likeness[5]
    # Father and son may share a home or a desk.
    is_kin = has_other_suffix and (not shares_a_number or bool(mobiles(person) and mobiles(stored)))
    is_elsewhere = has_moved and not shares_a_number and label_key(stored.division) not in covered
    if goes_by_name(stored) and (is_kin or is_elsewhere):
        remark = f"This is taken to be someone other than {other}. If not, make that one inactive."
        return Match(remark=remark, division=stored.division)
    has_other_shift = bool(person.shift and stored.shift) and label_key(person.shift) != label_key(stored.shift)
    is_doubtful = not shares_a_number and (has_moved or has_other_shift or bool(entry.reading.middle))
    if not (is_kin or is_doubtful):
        return Match(key)
    return Match(key, f"This is taken to be {other}. If not, give each an employee number.", division=stored.division)


def _under_other_spellings(
    entries: list[RosterRow], staff: Mapping[int, Person], found: Mapping[int, Match]
) -> dict[int, Match]:
    """Someone stored under other words of the same name cell, as "quill-k" for "Quill, Baron K", keeps their record."""
    taken = {match.key for match in found.values()}
    by_phones = defaultdict(list)
    for key, person in staff.items():
        if key not in taken and person.phones and goes_by_name(person):
            by_phones[frozenset(numbers(person))].append(key)
    renamed = {}
    for index, entry in enumerate(entries if by_phones else ()):
        if index not in found:
            words = set(key_of(entry.reading.name_cells).split("-"))
            same = by_phones[frozenset(numbers(entry.reading.person()))]
            if key := next((key for key in same if words >= set(name_key(staff[key]).split("-"))), 0):
                same.remove(key)
                renamed[index] = Match(key)
    return renamed
