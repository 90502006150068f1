"""The schedule, head counts in kind, staggered recalls and information. Some histories have none of them."""

from datetime import datetime, timedelta

from tests.history.facts import DAY, HOUR
from tests.history.moves.command import CommandMoves
from tests.history.moves.phones import PhoneMoves
from tests.history.staffing import ZONE
from tests.history.words import NEEDS_HELP, NOT_WORKING

_SKILLS = [{"diver": 1}, {"Diver": 2}, {"diver": 1, "medic": 1}, {"medic": 2, "diver": 1}, {"medic": 1, "pilot": 1}]
_STAYING = {"YES": 8, "ok": 2, "HERE": 2, "NO": 2, "On my way": 1, NOT_WORKING: 5}


class StaffingMoves(CommandMoves, PhoneMoves):
    def __init__(self, agency, dice, features):
        """`features` are dice that choose which of these moves the history has."""
        super().__init__(agency, dice)
        plain = features.random() < 0.3
        self._schedule, self._in_kind, self._reliefs, self._information = (
            not plain and features.random() < share for share in (0.7, 0.4, 0.4, 0.4)
        )

    def _staffing_weights(self):
        held = any(case.held_until and case.status not in ("released", None) for case in self.history.cases)
        orders = [order for incident in self._open() for order in incident.orders.values()]
        rotating = any(order.body.get("stagger", {}).get("rotate") for order in orders)
        return {
            self.change_shifts: 3 * self._schedule,
            self.recall_whoever_works: (4 if held else 16) * self._schedule,
            self.answer_a_hold_over: 22 * held,
            self.say_off: self._schedule,
            self.key_a_hold_over: 5 * held,
            self.vouch_for_a_hold_over: 5 * held,
            self.order_in_kind: 6 * self._in_kind,
            self.stagger: (1 if rotating else 5) * self._reliefs,
            self.decide_on_a_relief: 7 * rotating,
            self.wait_for_a_reminder: 4 * any("stagger" in order.body for order in orders),
            self.inform: 4 * self._information,
            self.answer_a_welfare_check: 4 * any(order.body.get("welfare_check") for order in orders),
        }

    def _day(self, seconds):
        return datetime.fromtimestamp(self.agency.clock().timestamp() + seconds, ZONE).date()

    def _recall(self):
        return {"report_at": self._reporting_time(), "assembly_point": "Gym"}

    def _whom(self):
        active = [number for number in self._some() if number not in self.history.inactive]
        return self.dice.choice([{"squads": "all"}, {"squads": ["A"]}, *[{"people": active}] * bool(active)])

    def put_on_shift(self, people, *spans):
        """Each span is a start and an end, in hours from now. They replace these people's shifts."""
        shifts = [
            {"employee_number": person, "starts_at": self.time(start * HOUR), "ends_at": self.time(end * HOUR)}
            for person in people
            for start, end in spans
        ]
        days = {"first_day": str(self._day(-2 * DAY)), "last_day": str(self._day(3 * DAY))}
        self.agency.chief.post("/schedule/shifts", {"shifts": shifts, "off": [] if spans else people} | days)

    def change_shifts(self, people=None):
        # No shift ends at a time that a wait or a reporting time could hit to the second.
        end = self.dice.choice([0.11, 0.71, 2.21, 4.21, 4.21, 7.21, -1.21])
        spans = self.dice.choice([[(end - 8, end)]] * 5 + [[(end - 8, end), (end + 12, end + 24)], []])
        self.put_on_shift(people or self._some(), *spans)

    def recall_whoever_works(self):
        whom = self._whom()
        if self._chance(0.8):
            self.change_shifts(whom.get("people", [each.number for each in self.dice.sample(self.officers, 4)]))
        body = self._recall() | ({"report_at": "now"} if self._chance(0.4) else {})
        body |= {"on_shift": "recall"} if self._chance(0.2) else {}
        self.give(self.dice.choice(self._names), "recall", **body, **whom)

    def _held(self):
        """Someone under a hold-over, and their case."""
        case = self.dice.choice([c for c in self.history.cases if c.held_until and c.status not in ("released", None)])
        return next(each for each in self.officers if each.number == case.person), case

    def answer_a_hold_over(self):
        if not (phone := self._held()[0].mobile):
            return self.key_a_hold_over()
        send = phone.sends_delayed if self._chance(0.1 * self._faults) else phone.sends
        return send(self._pick(_STAYING))

    def say_off(self):
        self._writer()[0].mobile.sends(NOT_WORKING)

    def key_a_hold_over(self):
        officer = self._held()[0]
        ringing = [line for line in self._lines() if line.to in self.history.numbers_of(officer.number)]
        if ringing:
            return self.agency.does(self._on_the_line(ringing[0], self.dice.choice("15")))
        call = (officer.mobile or officer.home).calls_in()
        if call.line.wants_digits and ", press 2." in call.last_heard:
            call.presses(self.dice.choice("12"))
        return self.agency.does(self._on_the_line(call.line, self.dice.choice("15")))

    def vouch_for_a_hold_over(self):
        case = self._held()[1]
        if self._chance(0.4):
            self._post(case.incident, "hold-over", people=[case.person, *self._some()])
        else:
            status = self.dice.choice(["coming", "off"])
            self._post(case.incident, "responses", employee_number=case.person, status=status)

    def put_on_call(self, people):
        rotation = {"name": "detective", "people": people, "first_day": str(self._day(-2 * DAY)), "days": 1}
        self.agency.chief.post("/on-call", rotation)

    def order_in_kind(self):
        kind, what = "standby" if self._chance(self._standbys) else "recall", self.dice.random()
        body = self._recall() if kind == "recall" else {}
        if what < 0.7:
            skills = self.dice.choice(_SKILLS)
            body |= {"needed_by_qualification": skills, **(self._whom() if self._chance(0.3) else {})}
            body |= {"needed": sum(skills.values()) + 1} if self._chance(0.2) else {}
        if what > 0.55:
            if not self.history.staffing.rotations:
                self.put_on_call([each.number for each in self.dice.sample(self.officers, 3)])
            body["on_call"] = ["detective"]
        self.give(self.dice.choice(self._names), kind, **body)

    def stagger(self):
        later = {"rotate": self._chance(0.7)} | ({"squads": [self.dice.choice("AB")]} if self._chance(0.6) else {})
        later |= {"report_at": self.time(self.dice.choice([6, 20]) * HOUR)} if self._chance(0.3) else {}
        self.give(self.dice.choice(self._names), "recall", **self._recall(), squads="all", stagger=later)

    def _wait_until(self, at):
        for line in self._lines():
            if line.status == "in-progress":
                self.agency.does(line.hang_up())
        self.agency.wait(max(round(at - self.agency.clock().timestamp()), 12))
        self.agency.clock.base += timedelta(seconds=1)

    def wait_for_a_reminder(self):
        """Until someone who is coming is due within the hour."""
        now = self.history.now
        due = [max(case.terms.moments) for case in self.history.cases if case.status == "coming" and case.terms]
        self._wait_until(min((each for each in due if each > now + HOUR), default=now) - 0.8 * HOUR)

    def next_draft(self, incident):
        """Waits until the next relief is put to the chief."""
        path = f"/incidents/{incident.id}/rotation"
        if (relief := self.agency.chief.get(path).json()) and relief["state"] != "waiting":
            decided = relief["draft_id"] is not None
            at = datetime.fromisoformat(relief["report_at" if decided else "put_at"]).timestamp()
            self._wait_until(at + 40)
            relief = self.agency.chief.get(path).json()
        return relief and relief["draft_id"]

    def approve(self, draft_id):
        request = self.agency.chief.get(f"/drafts/{draft_id}").json()["request"]
        self.agency.chief.asks("/orders/preview", {name: value for name, value in request.items() if value})
        self.agency.chief.post(f"/drafts/{draft_id}/approve")

    def decide_on_a_relief(self):
        incident = self.dice.choice(self._open())
        draft_id, what = self.next_draft(incident), self._pick({"approve": 6, "reject": 1, "leave": 2, "stop": 0.5})
        if what == "stop":
            self._post(incident, "rotation/stop")
        elif draft_id and what == "approve":
            self.approve(draft_id)
        elif draft_id and what == "reject":
            self.agency.chief.post(f"/drafts/{draft_id}/reject")

    def inform(self):
        body = (self._whom() if self._chance(0.5) else {}) | ({"welfare_check": True} if self._chance(0.5) else {})
        self.give(self.dice.choice(self._names), "information", **body)

    def answer_a_welfare_check(self):
        self._writer()[0].mobile.sends(self.dice.choice(["SAFE", "SAFE", NEEDS_HELP, "ok", "NO"]))
