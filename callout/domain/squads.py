"""The squad plan: which squad a person is recalled in, and who outranks whom."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import time
from functools import lru_cache

from callout.domain.people import Person
from callout.domain.ranks import Level, holds_rank

_UNIT_WORDS = frozenset({"bureau", "div", "division", "section", "shift", "squad", "team", "the", "unit"})


@lru_cache(maxsize=4096)
def label_key(label: str) -> str:
    """What is left of a label for comparing: "C Shift" is "c", and "SERVICES Division" is "services"."""
    words = re.findall(r"\w+", unicodedata.normalize("NFKC", label).casefold().replace(".", ""))
    return " ".join([word for word in words if word not in _UNIT_WORDS] or words)


def _any_in(labels: Iterable[str], wanted: tuple[str, ...]) -> bool:
    return not _keys(wanted).isdisjoint(map(label_key, labels))


@lru_cache(maxsize=256)
def _keys(labels: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(label_key, labels))


@dataclass(frozen=True)
class Squad:
    id: str
    name: str
    starts: time | None = None


@dataclass(frozen=True)
class Rule:
    """Fits a person who matches every list that the rule gives."""

    squad: str
    divisions: tuple[str, ...] = ()
    shifts: tuple[str, ...] = ()
    teams: tuple[str, ...] = ()

    def fits(self, person: Person) -> bool:
        tests = ((self.divisions, [person.division]), (self.shifts, [person.shift]), (self.teams, person.teams))
        return all(_any_in(labels, wanted) for wanted, labels in tests if wanted)


@dataclass(frozen=True)
class SquadPlan:
    name: str
    squads: tuple[Squad, ...]
    rules: tuple[Rule, ...] = ()
    command_ranks: tuple[str, ...] = ()
    supervisor_ranks: tuple[str, ...] = ()
    start_without_rotation: time = time(8)
    # Titles that would be taken for one of those ranks, and are not.
    other_ranks: tuple[str, ...] = ()

    def find(self, label: str) -> Squad | None:
        return next((squad for squad in self.squads if label_key(squad.id) == label_key(label)), None)

    def squad_of(self, person: Person) -> str | None:
        """The roster's own squad column wins; otherwise the first rule that fits."""
        if person.squad_override and (squad := self.find(person.squad_override)):
            return squad.id
        return next((rule.squad for rule in self.rules if rule.fits(person)), None)

    def start_of(self, squad_id: str | None) -> time:
        squad = self.find(squad_id or "")
        return squad.starts if squad and squad.starts is not None else self.start_without_rotation

    def level_of(self, title: str) -> Level | None:
        return _level(title, self.command_ranks, self.supervisor_ranks, self.other_ranks)

    def is_command(self, title: str) -> bool:
        return self.level_of(title) is Level.COMMAND

    def is_supervisor(self, title: str) -> bool:
        """Command staff are supervisors too."""
        return self.level_of(title) is not None


@lru_cache(maxsize=4096)
def _level(title: str, command: tuple[str, ...], supervisors: tuple[str, ...], others: tuple[str, ...]) -> Level | None:
    """A title that the plan lists word for word wins over a rank that is found within it."""
    lists = ((Level.COMMAND, command), (Level.SUPERVISOR, supervisors))
    for level, ranks in (*lists, (None, others)):
        if _any_in([title], ranks):
            return level
    held = [(len(rank.split()), level) for level, ranks in lists for rank in ranks if holds_rank(title, rank)]
    return max(held, key=lambda each: each[0], default=(0, None))[1]
