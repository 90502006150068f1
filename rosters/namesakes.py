"""People with one name and no employee number: which rows are one person, and what number each goes by."""

import re

from callout.domain.people import Person, PhoneKind
from callout.domain.squads import label_key
from rosters.names import key_of, name_key
from rosters.rows import Reading, merge_phones

_SUFFIXES = frozenset({"jr", "sr", "ii", "iii", "iv"})


def mobiles(person: Person) -> set[str]:
    return {phone.number for phone in person.phones if phone.kind is PhoneKind.MOBILE}


def numbers(person: Person) -> set[str]:
    return {phone.number for phone in person.phones}


def is_same_name(one: Reading, other: Reading) -> bool:
    """Sr. is not Jr., and Tom A. is not Tom T. A middle name or suffix that only one of them gives shows nothing."""
    pairs = ((key_of(one.middle)[:1], key_of(other.middle)[:1]), (key_of(one.suffix), key_of(other.suffix)))
    return name_key(one.person()) == name_key(other.person()) and not any(a and b and a != b for a, b in pairs)


def suffix_in(number: str) -> str:
    """The Jr. or Sr. in a number that was made from a name."""
    return next((word for word in number.split("-")[2:] if word in _SUFFIXES), "")


def is_same_person(one: Reading, other: Reading, *, same_list: bool) -> bool:
    """Of two rows with one name. Within one list, a second row is likelier a second person than a repeat."""
    a, b = one.person(), other.person()
    if not is_same_name(one, other):
        return False
    if mobiles(a) and mobiles(b):
        return not mobiles(a).isdisjoint(mobiles(b))
    divisions = {label_key(each.division) for each in (a, b) if each.division}
    same_place = len(divisions) < 2 or bool(a.teams) != bool(b.teams)
    if numbers(a) and numbers(b):
        same_suffix = key_of(one.suffix) == key_of(other.suffix)
        return same_place and same_suffix and (numbers(a) <= numbers(b) or numbers(b) <= numbers(a))
    return same_place and not same_list


def absorb(kept: Reading, more: Reading) -> None:
    """The same person listed again, as on a team's own sheet, adds their teams and numbers."""
    teams = (*kept.values.get("teams", ()), *more.values.get("teams", ()))
    if (division := more.values.get("division")) and kept.values.get("division") not in (None, "", division):
        teams += (division,)
    # A row for a job that they have left does not undo one that they hold.
    statuses = [each.values["inactive"] for each in (kept, more) if "inactive" in each.values]
    if statuses == [True, False]:
        kept.values, more.values, teams = more.values, kept.values, more.values.get("teams", ())
    kept.values = more.values | {name: value for name, value in kept.values.items() if value or name not in more.values}
    kept.values |= {"teams": tuple(dict.fromkeys(teams))} if teams else {}
    kept.values |= {"inactive": all(statuses)} if statuses else {}
    kept.phones = merge_phones([*kept.phones, *more.phones])


def distinct_numbers(name: str, namesakes: list[Reading]) -> list[str]:
    """A number for each, made of the name and whatever tells them apart, so that the order of rows does not matter."""

    def endings(reading: Reading) -> list[str]:
        person, own = reading.person(), key_of(reading.middle[:1], reading.suffix)
        phone = re.sub(r".*(?=\d{4})", "", person.phones[0].number) if person.phones else ""
        return [own, key_of(own, phone), key_of(own, phone, person.division)]

    for choice in zip(*map(endings, namesakes), strict=True):
        if len(set(choice)) == len(choice):
            return [key_of(name, each) for each in choice]
    return [key_of(name, each, str(count)) for count, each in enumerate(choice, start=1)]
