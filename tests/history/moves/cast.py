"""The agency's people, and the dice that choose among them."""

from datetime import UTC, date, datetime

from tests.history.acts import Hired, RosterChange

# By last name, with the last day of each. One of them lapses within some histories.
_QUALIFICATIONS = {
    "Lund": {"medic": date(2030, 1, 1)},
    "Soto": {"diver": date(2030, 1, 1), "medic": date(2030, 1, 1)},
    "Abel": {"diver": date(2030, 1, 1)},
    "Hale": {"diver": date(2026, 3, 6), "medic": date(2020, 1, 1)},
    "Landy": {"medic": date(2030, 1, 1)},
}


class Cast:
    def __init__(self, agency, dice):
        self.agency, self.dice, self.history = agency, dice, agency.checker.history
        lieutenant = self._hire("B", "Lund", rank="Lieutenant", division="CID")
        sergeant = self._hire("A", "Soto", rank="Sergeant", supervisor=lieutenant.number)
        self.officers = [
            lieutenant,
            sergeant,
            self._hire("A", "Abel", supervisor=sergeant.number),
            self._hire("A", "Hale", supervisor=sergeant.number, home=True),
            self._hire("B", "Landy", supervisor=sergeant.number, mobile=False, home=True),
        ]
        for officer in self.officers:
            phones = [phone.number for phone in (officer.mobile, officer.home) if phone]
            agency.checker.note(RosterChange(agency.clock().timestamp(), officer.number, False, phones))
        self.viewer = agency.user("commander", "Patrol")
        self._orders = self._numbers = 0
        self._paused = False
        # Each history has a character of its own, so that rare moves meet each other in some.
        self._names = ["Flood", "Storm"] if dice.random() < 0.25 else ["Flood"]
        self._head_counts = dice.choice([0, 0.3, 0.7])
        self._standbys = dice.choice([0.1, 0.2, 0.5])
        self._faults, self._roster = dice.choice([0, 1, 1, 3]), dice.choice([0, 1, 3])

    def _hire(self, squad, name, **details):
        held = _QUALIFICATIONS[name]
        written = "; ".join(f"{skill} ({last_day})" for skill, last_day in held.items())
        officer = self.agency.person(squad, last_name=name, qualifications=written, **details)
        self.agency.checker.note(Hired(self.agency.clock().timestamp(), officer.number, squad, held))
        return officer

    def _pick(self, weights):
        return self.dice.choices(list(weights), list(weights.values()))[0]

    def _chance(self, share):
        return self.dice.random() < share

    def _open(self):
        return [each for each in self.history.incidents.values() if not each.closed_at]

    def _some(self):
        return [each.number for each in self.dice.sample(self.officers, self.dice.choice([1, 1, 2, 2, 3, 4]))]

    def time(self, seconds):
        return datetime.fromtimestamp(self.agency.clock().timestamp() + seconds, UTC).isoformat(timespec="seconds")

    def _case(self, *statuses):
        """Most often one with such a status."""
        cases = [case for case in self.history.cases if case.status in statuses]
        if cases and self._chance(0.8):
            return self.dice.choice(cases)
        incident = self.dice.choice(list(self.history.incidents.values()))
        return incident.case(self.dice.choice(self.officers).number)

    def _post(self, incident, action, **body):
        return self.agency.chief.post(f"/incidents/{incident.id}/{action}", body)

    def _tell(self, line):
        self.history.log.append((self.agency.clock().timestamp(), None, line))
