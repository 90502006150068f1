"""Finds divisions, shifts, squads and teams that the plan knows in a title, a sheet's name or a list of groups."""

import re
from functools import lru_cache

from callout.domain.people import Person
from callout.domain.squads import Squad, SquadPlan, label_key
from rosters.names import recased

LONGEST = 100
# Workday ends an organization's name with its manager's: "Records (Lou Marsh (000105))".
_MANAGER = re.compile(r" ?\([^()]+\([^()]+\)[^()]*(?:\([^()]+\))?\)$")
_STEP = re.compile(r"[-–—,/\\>:;|()]")


class Labels:
    def __init__(self, plan: SquadPlan) -> None:
        self._plan = plan
        self.divisions = {label_key(name): name for rule in plan.rules for name in rule.divisions}
        self.teams = {label_key(name): name for rule in plan.rules for name in rule.teams}
        self._shifts = {label_key(name): name for rule in plan.rules for name in rule.shifts}
        self.within, self.in_path = lru_cache(maxsize=512)(self._within), lru_cache(maxsize=512)(self._in_path)

    def division(self, cell: str) -> str:
        name = (_MANAGER.sub("", cell) or cell)[:LONGEST].strip()
        return self.divisions.get(label_key(name)) or (recased(name) if len(name) > 4 else name)

    def shift(self, cell: str) -> str:
        return self._shifts.get(label_key(re.sub(r"(?i)\b(?:platoon|watch)\b", "", cell))) or recased(cell)

    def team(self, cell: str) -> str:
        return self.teams.get(label_key(cell), cell)

    def _in_path(self, cell: str) -> dict[str, str]:
        """What an assignment such as "Patrol - C Shift" or a whole path through the organization says."""
        if label_key(cell) in self.divisions:
            return {}
        text = _MANAGER.sub("", cell)
        if (named := self.within(text)).keys() > {"division"}:
            return named
        steps = [self.divisions.get(label_key(step)) for step in _STEP.split(text)]
        known = list(dict.fromkeys(filter(None, steps)))
        squads = {self._plan.squad_of(Person("", division=each, shift=named.get("shift", ""))) for each in known}
        # A path through two divisions of different squads is left for a person to settle.
        return {**named, "division": known[-1]} if len(squads) == 1 else {}

    def names_a_place(self, cell: str) -> bool:
        return label_key(cell) in self.divisions or bool(self.in_path(cell))

    def _recall_squad(self, text: str) -> Squad | None:
        return self._plan.find(re.sub(r"(?i)\b(?:recall|mobilization|call-? ?out|roster|list|members)\b", "", text))

    def _within(self, text: str) -> dict[str, str]:
        """Whichever of division, shift, squad and team the text names, such as "Patrol Division, C Shift"."""
        key, found = label_key(text), dict[str, str]()
        for field, known in (("team", self.teams), ("division", self.divisions)):
            named = [
                each
                for each in known
                if re.search(rf"\b{re.escape(each)}\b", key) and known[each] not in found.values()
            ]
            if named and all(each in (longest := max(named, key=len)) for each in named):
                found[field], key = known[longest], key.replace(longest, "").strip()
        squad = re.search(r"(?i)\bsquad (\w+)|\b(\w+) squad\b", text)
        shift = re.search(r"(?i)\b(?:shift|platoon|watch) (\w+)|\b(\w+)[ -](?:shift|platoon|watch)\b", text)
        # Units have squads of their own, so the letter in "K9 Unit, Squad A" says nothing of the plan's.
        if squad and not found and (match := self._recall_squad(text)):
            found["squad"] = match.id
        elif named_shift := self._shifts.get(
            label_key(shift[1] or shift[2]) if shift else key if "division" in found else ""
        ):
            found["shift"] = named_shift
        return found
