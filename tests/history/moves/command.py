"""What the chief and supervisors do."""

from datetime import UTC, datetime

from tests.history.facts import HOUR
from tests.history.moves.cast import Cast
from tests.history.report import Breach
from tests.history.rules import pay

_POINTS = ["Gym", "Gym", "Gym", "Armory"]
_READINGS = ["responses", "radio-script", "tours", "log", "roll-call", "call-out-list.csv", "information"]


class CommandMoves(Cast):
    def _reporting_time(self):
        return self.time(self.dice.choice([HOUR / 2, 1.5 * HOUR, 5 * HOUR, 17 * HOUR])) if self._chance(0.5) else "now"

    def give(self, name, kind, **body):
        self._orders += 1
        body |= {"incident": name, "kind": kind, "description": f"Order {self._orders}"}
        self.agency.chief.asks("/orders/preview", body)
        self.agency.chief.post("/orders", body)

    def order(self):
        kind = "standby" if self._chance(self._standbys) else "recall"
        body = {"report_at": self._reporting_time(), "assembly_point": self.dice.choice(_POINTS)}
        body = body if kind == "recall" else {}
        on_standby = kind == "recall" and any(case.status == "standing_by" for case in self.history.cases)
        if not (on_standby and self._chance(0.5)):
            active = [number for number in self._some() if number not in self.history.inactive]
            body |= self.dice.choice([{"squads": "all"}, {"squads": ["A"]}, *[{"people": active}] * 2 * bool(active)])
        if self._chance(self._head_counts):
            body["needed"] = self.dice.choice([1, 1, 2, 2, 3])
        elif self._chance(0.15):
            body["channels"] = [self.dice.choice(["sms", "voice"])]
        if self._chance(0.15):
            body["call_after_seconds"] = 0
        if any(case.status == "unable" for case in self.history.cases) and self._chance(0.2):
            body["skip_unable"] = True
        self.give(self.dice.choice(self._names), kind, **body)

    def update(self):
        changes = [{}, {"report_at": self._reporting_time()}, {"assembly_point": self.dice.choice(["Gym", "Depot"])}]
        whom = {"people": self._some()} if self._chance(0.2) else {}
        self.give(self.dice.choice(self._open()).name, "update", **self.dice.choice(changes), **whom)

    def stand_down(self):
        whom = {"people": self._some()} if self._chance(0.4) else {}
        self.give(self.dice.choice(self._open()).name, "stand_down", **whom)

    def close(self):
        self._post(self.dice.choice(self._open()), "close")

    def enter_an_answer(self):
        case = self._case("pending", "unreached", "on_duty")
        status = self.dice.choice(["unable", *["standing_by" if case.kind == "standby" else "coming"] * 2])
        self._post(case.incident, "responses", employee_number=case.person, status=status)

    def send_a_message(self):
        case = self._case("pending", "coming", "on_duty")
        whom = {"status": case.status} if case.status and self._chance(0.4) else {"employee_number": case.person}
        self._post(case.incident, "messages", text="Do you have the boat key?", **whom)

    def pair_a_ride(self):
        rider = self.dice.choice([case for case in self.history.cases if case.row.get("needs_ride")])
        self._post(rider.incident, "rides", employee_number=rider.person, driver=self._case("coming", "on_duty").person)

    def check_in(self):
        case, ago = self._case("coming", "pending", "standing_by", None), self.dice.choice([1, 3, 6, 30]) * HOUR
        backdated = {"started_at": self.time(-ago)}
        times = self.dice.choice([{}, {}, backdated, backdated | {"ended_at": self.time(-ago / 2)}])
        self._post(case.incident, "tours", employee_number=case.person, **times)

    def check_out(self):
        case = self._case("on_duty")
        times = {"ended_at": self.time(-HOUR)} if self._chance(0.2) else {}
        self._post(case.incident, "tours/check-out", employee_number=case.person, **times)

    def tap_the_wrong_name(self):
        """A check-in or check-out, and then Undo, perhaps after something else has happened."""
        case = self._case("on_duty", "coming", "pending", "standing_by", None)
        self._post(case.incident, "tours/check-out" if case.open_tour else "tours", employee_number=case.person)
        if self._chance(0.4):
            self.step()
        if case.tours:
            self._post(case.incident, f"tours/{max(tour.id for tour in case.tours)}/undo")

    def correct_a_tour(self):
        incident, tour = self.dice.choice([(i, tour) for i in self.history.incidents.values() for tour in i.tours])
        earlier = datetime.fromtimestamp(tour.started - self.dice.choice([1, 6]) * HOUR, UTC).isoformat()
        change = {"strike_out": True} if self._chance(0.6) else {"started_at": earlier}
        self._post(incident, f"tours/{tour.id}/corrections", reason="Entered wrongly", **change)

    def try_again(self):
        incident = self.dice.choice(self._open())
        waiting = any(not reply.settled for reply in self.history.replies.values())
        in_play = any(case.standby for case in incident.cases.values()) and not waiting
        before = pay.paid_hours(self.history, incident) if in_play else None
        self._post(incident, "retry")
        if in_play:
            self._report_pay(pay.trying_again_changes_no_pay(self.history, incident, before))

    def check_pay(self):
        self._report_pay(pay.no_minute_is_paid_twice(self.history))

    def _report_pay(self, faults):
        self.agency.checker.report([Breach(8, *each) for each in faults])

    def dismiss(self):
        review = self.dice.choice([review for each in self._open() for review in each.board["reviews"]])
        self.agency.chief.post(f"/reviews/{review['id']}/dismiss")

    def roll_call(self):
        self._post(self._case("on_duty").incident, "roll-calls")

    def check_numbers(self):
        self.agency.checks_numbers()

    def change_the_roster(self):
        officer = self.dice.choice(self.officers)
        if self.history.inactive and self._chance(0.7):
            self.agency.edits(
                next(each for each in self.officers if each.number in self.history.inactive), inactive=False
            )
        elif officer.mobile and (self._chance(0.3) or officer.mobile.number in self.history.disowned):
            self._numbers += 1
            self.agency.edits(officer, mobile=self.agency.phone(f"+150155501{self._numbers:02}"))
        else:
            self.agency.edits(officer, inactive=True)

    def look(self):
        """As a commander who is limited to Patrol."""
        paths = [f"/incidents/{each}/{reading}" for each in self.history.incidents for reading in _READINGS]
        paths += [f"/incidents/{c.incident.id}/responses/{c.person}/history" for c in self.history.cases[:3]]
        for path in self.dice.choices([*paths, "/reviews"], k=2):
            self.viewer.get(path)
