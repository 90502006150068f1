"""What people are qualified for, and which of them fill the most of an order's places."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

# The place that anyone whom an order names can fill.
ANYONE = ""
_DATED = re.compile(r"(.*) \((\d{4}-\d\d-\d\d)\)")


@dataclass(frozen=True, slots=True)
class Qualification:
    """It holds through the day that it `expires`."""

    name: str
    expires: date | None = None

    def holds_on(self, day: date) -> bool:
        return self.expires is None or day <= self.expires

    def __str__(self) -> str:
        return f"{self.name} ({self.expires})" if self.expires else self.name


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """For comparing: "ICS-100" and "ics 100" are the same."""
    return "".join(re.findall(r"[^\W_]|[+#]", name.casefold()))


def as_text(held: Iterable[Qualification]) -> str:
    """As stored. Of one that is listed twice, the later date stands."""
    kept: dict[str, Qualification] = {}
    for each in held:
        other = kept.setdefault(key_of(each.name), each)
        if each.expires and (other.expires is None or each.expires > other.expires):
            kept[key_of(each.name)] = each
    return "; ".join(map(str, kept.values()))


@lru_cache(maxsize=4096)
def listed_in(stored: str) -> tuple[Qualification, ...]:
    found = []
    for part in filter(None, stored.split("; ")):
        dated = _DATED.fullmatch(part)
        try:
            found.append(Qualification(dated[1], date.fromisoformat(dated[2])) if dated else Qualification(part))
        except ValueError:
            found.append(Qualification(part))
    return tuple(found)


@lru_cache(maxsize=4096)
def held_on(stored: str, day: date) -> frozenset[str]:
    """The keys of those that have not expired."""
    return frozenset(key_of(each.name) for each in listed_in(stored) if each.holds_on(day))


class Places:
    """Gives each person one place, moving those already placed when that makes room. Nobody placed is ever dropped."""

    def __init__(self, wanted: Mapping[str, int], taken: Iterable[Collection[str]] = ()) -> None:
        self._open = dict(wanted)
        # By place: how many of those in it have each set of choices.
        self._in: dict[str, Counter[frozenset[str]]] = {place: Counter() for place in wanted}
        for fits in taken:
            self.add(fits)

    @property
    def open(self) -> dict[str, int]:
        return {place: count for place, count in self._open.items() if count}

    def has_room_for(self, fits: Collection[str]) -> bool:
        return bool(self._moves(frozenset(fits)))

    def add(self, fits: Collection[str]) -> bool:
        """Whether they fill one more place."""
        moves = self._moves(frozenset(fits))
        for who, left, entered in moves:
            self._in[entered][who] += 1
            if left is not None:
                self._in[left] -= Counter([who])
        if moves:
            self._open[moves[-1][2]] -= 1
        return bool(moves)

    def _moves(self, fits: frozenset[str]) -> list[tuple[frozenset[str], str | None, str]]:
        """The shortest chain of moves, each of who, from where and to where, that ends in an open place."""
        chains: dict[str, list[tuple[frozenset[str], str | None, str]]] = {}
        queue = [place for place in self._open if place in fits]
        chains.update((place, [(fits, None, place)]) for place in queue)
        for place in queue:
            if self._open[place]:
                return chains[place]
            for who in self._in[place]:
                for other in (each for each in self._open if each in who and each not in chains):
                    chains[other] = [*chains[place], (who, place, other)]
                    queue.append(other)
        return []
