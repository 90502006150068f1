"""Picking a person or a division, so that nobody has to remember a number or a spelling."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import sqlalchemy as sa

from callout.domain.errors import Ambiguous, Invalid
from callout.domain.people import full_name
from callout.domain.squads import label_key
from callout.installation import Installation
from callout.store.roster_tables import people
from callout.store.rows import fetch, select_for
from services.accounts.access import Actor, Right

# More than this are found by typing, so that a page does not grow with the roster.
_FEW = 150
_MOST_OFFERED = 12


@dataclass(frozen=True, slots=True)
class Candidate:
    employee_number: str
    first_name: str
    last_name: str
    rank: str
    division: str
    # Former staff and guests can be given by number, and are not offered.
    inactive: bool = False

    @property
    def label(self) -> str:
        return f"{full_name(self.first_name, self.last_name)} ({self.employee_number})"


def words_of(text: str) -> list[str]:
    """Without case, accents or punctuation, so that "obrien" finds O'Brien and "pena" finds Peña."""
    if not text.isascii():
        text = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return re.findall(r"\w+", re.sub("['\u2019]", "", text.casefold()))


def begins_each(wanted: list[str], text: str) -> bool:
    """Whether each of these words begins a word of the text. A number may leave out its leading zeros."""
    theirs = words_of(text)
    return all(any(each.startswith(word) or each.lstrip("0") == word for each in theirs) for word in wanted)


class Choosing:
    """People to pick one from. `among` names them in an error, and a page asks `source` for suggestions."""

    def __init__(self, candidates: Iterable[Candidate], among: str, source: str) -> None:
        self._known = {each.employee_number: each for each in candidates}
        offered = (each for each in self._known.values() if not each.inactive)
        self._offered = sorted(offered, key=lambda each: (each.last_name.casefold(), each.first_name.casefold()))
        self._among, self.source = among, source

    def __iter__(self) -> Iterator[Candidate]:
        return iter(self._known.values())

    def __contains__(self, employee_number: str) -> bool:
        return employee_number in self._known

    @property
    def few(self) -> bool:
        return len(self._offered) <= _FEW

    def label(self, employee_number: str) -> str:
        return self._known[employee_number].label if employee_number in self._known else employee_number

    def options(self, chosen: str = "") -> list[tuple[str, str]]:
        offered = {each.employee_number: each.label for each in self._offered}
        return list(({chosen: self.label(chosen)} | offered if chosen and chosen not in offered else offered).items())

    def suggestions(self, text: str) -> list[str]:
        wanted = words_of(text)
        return [each.label for each in self._offered if wanted and begins_each(wanted, each.label)][:_MOST_OFFERED]

    def resolve(self, text: str, field: str) -> str:
        """The employee number that this means. A name must be whole words, and fit one person alone."""
        if not (text := text.strip()) or text in self._known:
            return text
        if exact := [each for each in self._known.values() if each.label == text]:
            return exact[0].employee_number
        wanted = words_of(text)
        near = [each for each in self._offered if wanted and begins_each(wanted, f"{each.rank} {each.label}")]
        whole = [each for each in near if set(wanted) <= set(words_of(f"{each.rank} {each.label}"))]
        if len(whole) == 1 and not set(wanted) <= set(words_of(whole[0].rank)):
            return whole[0].employee_number
        if not (meant := whole or near):
            raise Invalid(f'Nobody {self._among} has the name or number "{text[:100]}".', field=field)
        if len(meant) > _MOST_OFFERED:
            raise Invalid(f'"{text[:100]}" fits {len(meant):,} people. Type more of the name.', field=field)
        choices = {e.employee_number: ", ".join(filter(None, [e.label, e.rank, e.division])) for e in meant}
        remedy = f"Write {' or '.join(each.label for each in meant)}."
        problem = "fits more than one person" if len(meant) > 1 else "is not a whole name or number"
        raise Ambiguous(f'"{text[:100]}" {problem}.', choices, field=field, remedy=remedy)


def from_roster(installation: Installation, actor: Actor) -> Choosing:
    actor.require(Right.SEE_ROSTER)
    with installation.db.read() as tx:
        everyone = fetch(tx, Candidate, select_for(Candidate, people))
    return Choosing((each for each in everyone if actor.sees(each.division)), "on the roster", "/names")


def list_divisions(installation: Installation) -> list[str]:
    query = sa.select(people.c.division).where(~people.c.inactive, people.c.division != "").distinct()
    with installation.db.read() as tx:
        return sorted(tx.scalars(query), key=str.casefold)


def is_division(name: str, divisions: Iterable[str]) -> bool:
    return label_key(name) in map(label_key, divisions)
