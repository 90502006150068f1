"""Finds divisions, shifts, squads and teams that the plan knows in a title, a sheet's name or a list of groups."""

import re
from functools import lru_cache

from callout.domain.squads import SquadPlan, label_key
from rosters.names import recased


class Labels:
    def __init__(self, plan: SquadPlan) -> None:
        self._plan = plan
        self.divisions = {label_key(name): name for rule in plan.rules for name in rule.divisions}
        self.teams = {label_key(name): name for rule in plan.rules for name in rule.teams}
        self._shifts = {label_key(name): name for rule in plan.rules for name in rule.shifts}
        self.within = lru_cache(maxsize=512)(self._within)

    def division(self, cell: str) -> str:
        return self.divisions.get(label_key(cell)) or (recased(cell) if len(cell) > 4 else cell)

    def shift(self, cell: str) -> str:
        return self._shifts.get(label_key(re.sub(r"(?i)\b(?:platoon|watch)\b", "", cell))) or recased(cell)

    def team(self, cell: str) -> str:
        return self.teams.get(label_key(cell), cell)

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
        if squad and (match := self._plan.find(squad[1] or squad[2])):
            found["squad"] = match.id
        elif named_shift := self._shifts.get(
            label_key(shift[1] or shift[2]) if shift else key if "division" in found else ""
        ):
            found["shift"] = named_shift
        return found
