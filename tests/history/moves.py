"""What can happen next to a small agency. Each move is chosen with an eye on the board, so that most do something."""

from datetime import UTC, datetime, timedelta

from services.simulator.account import Refusal
from tests.history.acts import RosterChange
from tests.history.facts import DAY, EXPECTED, HOUR
from tests.history.report import Breach
from tests.history.rules import pay
from tests.history.words import PHRASES, Says

_POINTS = ["Gym", "Gym", "Gym", "Armory"]
_WAITS = {12: 5, 45: 3, 130: 5, 340: 4, 700: 5, HOUR + 600: 3, 3 * HOUR: 3, 9 * HOUR: 2, 26 * HOUR: 2, 4 * DAY: 0.3}
_PHONE_OFF = 30003
_OUTAGES = [Refusal(429, 20429), Refusal(503, 20503), Refusal(400, 21606)]
_READINGS = ["responses", "radio-script", "tours", "log", "roll-call", "call-out-list.csv"]
_SAYINGS = {
    "pending": {Says.YES: 10, Says.NO: 4, Says.OK: 4, Says.RECEIPT: 2, Says.DOUBT: 4, Says.HERE: 2},
    "coming": {Says.HERE: 10, Says.NO: 4, Says.ESTIMATE: 2, Says.YES: 1, Says.OK: 1, Says.DOUBT: 1},
    "on_duty": {Says.OUT: 8, Says.YES: 4, Says.NO: 3, Says.HERE: 1, Says.RECEIPT: 1, Says.SAFE: 2, Says.OK: 1},
}
_ANYTHING = dict.fromkeys(PHRASES, 0.3) | {Says.YES: 3, Says.NO: 1, Says.OK: 1, Says.HERE: 1}


class Moves:
    def __init__(self, agency, dice):
        self.agency, self.dice, self.history = agency, dice, agency.checker.history
        lieutenant = agency.person("B", rank="Lieutenant", last_name="Lund", division="CID")
        sergeant = agency.person("A", rank="Sergeant", last_name="Soto", supervisor=lieutenant.number)
        self.officers = [
            lieutenant,
            sergeant,
            agency.person("A", last_name="Abel", supervisor=sergeant.number),
            agency.person("A", last_name="Hale", supervisor=sergeant.number, home=True),
            agency.person("B", last_name="Landy", supervisor=sergeant.number, mobile=False, home=True),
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

    def step(self):
        # No two steps share a second, in which Twilio's list could not tell their order.
        self.agency.clock.base += timedelta(seconds=1)
        weights = self._weights() if self._open() else {self.order: 6, self.text: 1, self.wait: 1, self.look: 0.3}
        self._pick(weights)()

    def _weights(self):
        cases, troubled = self.history.cases, self._paused or self.agency.faults.always
        tours, shown = any(case.tours for case in cases), {case.status for case in cases}
        return {
            self.order: 7 if shown & {*EXPECTED} else 14,
            self.update: 4,
            self.stand_down: 2,
            self.close: 0.5 if shown & {*EXPECTED} else 4,
            self.text: 26,
            self.lose_a_text: 2 * self._faults,
            self.delay_a_text: self._faults,
            self.reorder_texts: self._faults,
            self.take_a_call: 10 * bool(self._lines()),
            self.call_in: 2,
            self.wait: 14,
            self.enter_an_answer: 3,
            self.check_in: 3,
            self.check_out: 3 * ("on_duty" in shown),
            self.correct_a_tour: 2.5 * tours,
            self.try_again: 3 * any(case.row.get("out_of_touch") for case in cases),
            self.dismiss: any(each.board["reviews"] for each in self._open()),
            self.roll_call: 1.5 * ("on_duty" in shown),
            self.check_numbers: 0.4 * self._roster + 2 * self._paused,
            self.change_the_roster: self._roster + 2 * bool(self.history.inactive),
            self.lose_coverage: 1.5 * self._faults,
            self.hold_sending: 0 if troubled else 0.7 * self._faults,
            self.recover: 18 * bool(troubled),
            self.look: 1,
        }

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

    def _reporting_time(self):
        return self.time(self.dice.choice([HOUR / 2, 1.5 * HOUR, 5 * HOUR, 17 * HOUR])) if self._chance(0.5) else "now"

    def _post(self, incident, action, **body):
        return self.agency.chief.post(f"/incidents/{incident.id}/{action}", body)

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

    def _writer(self):
        """Someone with a mobile, most often one who is wanted, and one of their cases."""
        mobiles = [officer for officer in self.officers if officer.mobile]
        pairs = [(officer, case) for officer in mobiles for case in self.history.cases_of(officer.number)]
        pairs = pairs or [(officer, None) for officer in mobiles]
        weights = [4 if case and case.status in _SAYINGS and not case.incident.closed_at else 1 for _, case in pairs]
        return self.dice.choices(pairs, weights)[0]

    def _words(self, officer, case):
        if "Which is that for" in "".join(officer.mobile.texts[-1:]) and self._chance(0.7):
            return self.dice.choice(PHRASES[Says.CHOICE])
        if "not understood" in "".join(officer.mobile.texts[-1:]) and self._chance(0.4):
            return "ok"
        says = self._pick(_ANYTHING if self._chance(0.15) else _SAYINGS.get(case and case.status, _ANYTHING))
        on_both = [
            each for each in self.history.cases_of(officer.number) if each.status and each.incident in self._open()
        ]
        if says in (Says.YES, Says.NO) and len(on_both) > 1 and case in on_both and self._chance(0.6):
            return f"{PHRASES[says][0]} {case.incident.name}"
        return self.dice.choice(PHRASES[says])

    def text(self):
        officer, case = self._writer()
        officer.mobile.sends(self._words(officer, case))

    def lose_a_text(self):
        officer, case = self._writer()
        officer.mobile.sends_delayed(self._words(officer, case))

    def delay_a_text(self):
        arrive = self._writer()[0].mobile.sends_delayed(self.dice.choice(["YES", "NO"]))
        self.agency.wait(self.dice.choice([3, 30]))
        arrive()

    def reorder_texts(self):
        phone, (first, second) = self._writer()[0].mobile, self.dice.sample(["YES", "NO"], 2)
        arrive = phone.sends_delayed(first)
        self.agency.clock.base += timedelta(seconds=self.dice.choice([0, 2]))
        phone.sends(second)
        arrive()

    def _lines(self):
        calls = self.agency.twilio.calls.by_sid.values()
        return [call for call in calls if call.status in ("ringing", "in-progress")]

    def take_a_call(self):
        line = self.dice.choice(self._lines())
        what = self._pick({"1": 5, "2": 2, "voicemail": 4, "listen": 1.5, "busy": 1})
        self.agency.does(self._on_the_line(line, what))

    async def _on_the_line(self, line, what):
        """Someone who only listens stays on the line, and may press a key after the order has changed."""
        if what == "voicemail":
            return await line.go_to_voicemail()
        if what == "busy":
            await line.ring_out("busy")
            return await line.hang_up()
        await line.answer()
        if what != "listen":
            await line.press(what)
            if line.wants_digits == 0 and self._chance(0.3):
                await line.press("25#")
            await line.hang_up()
        return None

    def call_in(self):
        officer = self.dice.choice(self.officers)
        call = (officer.mobile or officer.home).calls_in()
        if call.line.wants_digits and ", press 2." in call.last_heard:
            call.presses(self.dice.choice("12"))
        self.agency.does(self._on_the_line(call.line, self.dice.choice("112334")))

    def wait(self):
        seconds = self._pick(_WAITS)
        for line in self._lines():
            if line.status == "in-progress":
                self.agency.does(line.hang_up())
        self.agency.wait(seconds)

    def _case(self, *statuses):
        """Most often one with such a status."""
        cases = [case for case in self.history.cases if case.status in statuses]
        if cases and self._chance(0.8):
            return self.dice.choice(cases)
        incident = self.dice.choice(list(self.history.incidents.values()))
        return incident.case(self.dice.choice(self.officers).number)

    def enter_an_answer(self):
        case = self._case("pending", "unreached", "on_duty")
        status = self.dice.choice(["unable", *["standing_by" if case.kind == "standby" else "coming"] * 2])
        self._post(case.incident, "responses", employee_number=case.person, status=status)

    def check_in(self):
        case, ago = self._case("coming", "pending", "standing_by", None), self.dice.choice([1, 3, 6, 30]) * HOUR
        backdated = {"started_at": self.time(-ago)}
        times = self.dice.choice([{}, {}, backdated, backdated | {"ended_at": self.time(-ago / 2)}])
        self._post(case.incident, "tours", employee_number=case.person, **times)

    def check_out(self):
        case = self._case("on_duty")
        times = {"ended_at": self.time(-HOUR)} if self._chance(0.2) else {}
        self._post(case.incident, "tours/check-out", employee_number=case.person, **times)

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
        elif officer.mobile and self._chance(0.3):
            self._numbers += 1
            self.agency.edits(officer, mobile=self.agency.phone(f"+150155501{self._numbers:02}"))
        else:
            self.agency.edits(officer, inactive=True)

    def lose_coverage(self):
        """Or regains it."""
        officer = self._writer()[0]
        handset = officer.mobile.handset
        handset.text_error = None if handset.text_error else _PHONE_OFF
        self._tell(f"TEXTS to {officer.number} {'fail' if handset.text_error else 'get through again'}")

    def hold_sending(self):
        if self._chance(0.6):
            self._paused = True
            self._tell("THE LANES back up")
            self.agency.pause()
        else:
            lane, refusal = self.dice.choice(["sms", "voice"]), self.dice.choice(_OUTAGES)
            self._tell(f"TWILIO refuses {lane} with {refusal.code}")
            self.agency.faults.always[lane] = refusal
        self.agency.settle()

    def recover(self):
        self._tell("SENDING recovers")
        self._paused, failing = False, bool(self.agency.faults.always)
        self.agency.faults.always.clear()
        self.agency.resume()
        self.agency.wait(40 * failing, step=20)

    def look(self):
        """As a commander who is limited to Patrol."""
        paths = [f"/incidents/{each}/{reading}" for each in self.history.incidents for reading in _READINGS]
        paths += [f"/incidents/{c.incident.id}/responses/{c.person}/history" for c in self.history.cases[:3]]
        for path in self.dice.choices([*paths, "/reviews"], k=2):
            self.viewer.get(path)

    def _tell(self, line):
        self.history.log.append((self.agency.clock().timestamp(), None, line))
