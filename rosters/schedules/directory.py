"""Finds the one person on the roster that a number, name or address stands for."""

import re
from collections import defaultdict
from collections.abc import Mapping

from callout.domain.people import Person
from rosters.cells import read_code, read_text
from rosters.names import key_of, read_name

_Index = defaultdict[str, set[int]]
_LONGEST_NAME = 120


class Directory:
    """A `by_` method raises ValueError, with the remedy, unless exactly one person fits."""

    def __init__(self, people: Mapping[int, Person]) -> None:
        self._people = people
        self._exact = {person.employee_number: id_ for id_, person in people.items()}
        self._numbers: _Index = defaultdict(set)
        self._emails: _Index = defaultdict(set)
        self._forward: _Index = defaultdict(set)
        self._backward: _Index = defaultdict(set)
        self._surnames: _Index = defaultdict(set)
        self._named: dict[str, set[int]] = {}
        for id_, person in people.items():
            self._numbers[_bare(person.employee_number)].add(id_)
            if not person.inactive:
                first, last = key_of(person.first_name), key_of(person.last_name)
                self._emails[person.email.casefold()].add(id_)
                # A middle initial on the roster must not hide a namesake.
                for given in {first, first.split("-")[0]}:
                    self._forward[f"{given}-{last}"].add(id_)
                    self._backward[f"{last}-{given}"].add(id_)
                self._surnames[last].add(id_)

    def __contains__(self, number: str) -> bool:
        return _bare(number) in self._numbers

    def numbered(self, text: str) -> set[int]:
        if text in self._exact:
            return {self._exact[text]}
        number = read_code(read_text(text))
        if number in self._exact:
            return {self._exact[number]}
        return self._numbers.get(_bare(number), set()) if number else set()

    def with_email(self, address: str) -> set[int]:
        return self._emails.get(address.casefold(), set()) if address else set()

    def with_full_name(self, key: str) -> set[int]:
        return self._forward.get(key) or self._backward.get(key, set())

    def named(self, text: str) -> set[int]:
        if text not in self._named:
            self._named[text] = self._match_name(text[:_LONGEST_NAME])
        return self._named[text]

    def by_number(self, text: str, name: str = "") -> int:
        """A name beside the number must agree with it."""
        fits = self.numbered(text)
        # Someone who has no number on the roster goes by one made from their name.
        if not fits and name and len(named := self.named(name)) == 1:
            fits = {id_ for id_ in named if key_of(self._people[id_].last_name) in self._people[id_].employee_number}
        if not fits:
            raise ValueError(f'Nobody on the roster has the number "{text}". Correct it, or add them to the roster.')
        if len(fits) > 1:
            raise ValueError(f'"{text}" could be number {self._list(fits)}. Write it in full, with any leading zeros.')
        (id_,) = fits
        if name and not self._agrees(id_, name):
            raise ValueError(f'Number "{text}" is {self._people[id_].name}, not "{name}". Correct one of them.')
        return id_

    def by_name(self, text: str) -> int:
        fits = self.named(text)
        if not fits:
            raise ValueError(f'Nobody active on the roster is "{text}". Correct it, or give their employee number.')
        return self.only(fits, text)

    def by_anything(self, text: str) -> int:
        if "@" in text:
            return self.only(fits, text) if (fits := self.with_email(text)) else self.by_name(text)
        if text in self._exact or re.fullmatch(r"\S*\d\S*", text):
            return self.by_number(text)
        if re.search(r"\d", text) and (name := read_name(text[:_LONGEST_NAME])).number and self.numbered(name.number):
            return self.by_number(name.number, text)
        return self.by_name(text)

    def only(self, fits: set[int], text: str) -> int:
        if len(fits) > 1:
            raise ValueError(f'"{text}" could be number {self._list(fits)}. Give the employee number instead.')
        return next(iter(fits))

    def _list(self, fits: set[int]) -> str:
        return " or ".join(sorted(self._people[id_].employee_number for id_ in fits)[:5])

    def _agrees(self, id_: int, name: str) -> bool:
        if named := self.named(name):
            if id_ in named:
                return True
            if not self._people[id_].inactive:
                return False
        return bool(set(key_of(self._people[id_].last_name).split("-")) & set(key_of(name).split("-")))

    def _match_name(self, text: str) -> set[int]:
        if not (key := key_of(text.replace("’", "'"))):
            return set()
        if fits := self._backward.get(key) if "," in text else self.with_full_name(key):
            return fits
        name = read_name(text)
        first, last = key_of(name.first), key_of(name.last)
        if len(first) > 1:
            return self._backward.get(f"{last}-{first}", set())
        fits = self._surnames.get(last, set())
        return {id_ for id_ in fits if key_of(self._people[id_].first_name).startswith(first)}


def _bare(number: str) -> str:
    return number.casefold().lstrip("0") or "0"
