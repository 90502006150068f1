"""Fills in a page's forms as it is drawn. The macros of `forms.html` ask this for each value and each fault."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from services.web.forms.faults import Fault, label_of
from services.web.forms.typed import Typed, mark_of


class Filling:
    """`typed` goes back into the form that it came from, and `faults` beside their fields.

    With nothing typed, a fault goes to the first field of its name.
    """

    def __init__(self, typed: Typed | None, faults: Sequence[Fault]) -> None:
        self.typed, self.faults = typed, faults
        # Whether the form that was posted has been drawn so far.
        self.found = False
        self._inside = False
        self._drawn = Counter[str]()
        self._anchors: dict[str, str] = {}

    def enter(self, action: str) -> str:
        """Begins a form, and gives the key that tells it from the page's others."""
        self._drawn[action] += 1
        key = mark_of(f"{action} {self._drawn[action]}")
        self._inside = self.typed is not None and self.typed["form"] == key
        self.found |= self._inside
        return key

    def leave(self) -> str:
        self._inside = False
        return ""

    def _refills(self, name: str) -> Typed | None:
        return self.typed if self._inside and self.typed and self.typed.changed(name) else None

    def value(self, name: str, otherwise: object) -> object:
        typed = self._refills(name)
        return typed[name] if typed and name in typed.fields else otherwise

    def is_chosen(self, name: str, value: object, otherwise: object) -> bool:
        return str(value) in typed.fields.get(name, ()) if (typed := self._refills(name)) else bool(otherwise)

    def was(self, stored: Mapping[str, str]) -> str:
        """The marks of the values that a form opens with. An edit that was never tried keeps its old mark."""
        marks = {name: mark_of(value) for name, value in stored.items()}
        if self._inside and self.typed and self.typed.was is not None and not self.faults:
            marks |= {name: mark for name, mark in self.typed.was.items() if self.typed.changed(name)}
        return json.dumps(marks, separators=(",", ":"))

    def claim(self, *names: str) -> tuple[str, list[Fault]]:
        """For the field that answers to these names: an id for the summary to link to, and its faults."""
        if self.typed and not self._inside:
            return "", []
        mine = [each for each in self.faults if each.field in names and each.field not in self._anchors]
        anchor = f"fault-{re.sub(r'[^A-Za-z0-9]+', '-', names[0])}" if mine else ""
        self._anchors |= dict.fromkeys((each.field for each in mine), anchor)
        return anchor, mine

    @property
    def progress(self) -> tuple[bool, int]:
        """Changes when something is drawn that the user must see, so a fold around it can open."""
        return self.found, len(self._anchors)

    def summary(self, labels: Mapping[str, str]) -> list[tuple[str, str]]:
        """Each fault in words, with the id of its field if that is on the page. Ask once the page is drawn."""
        return [(in_words(fault, labels), self._anchors.get(fault.field, "")) for fault in self.faults]


def in_words(fault: Fault, labels: Mapping[str, str] | None = None) -> str:
    label = (labels or {}).get(fault.field) or label_of(fault.field)
    return f"{label}: {fault.message}" if fault.field and fault.labeled else fault.message
