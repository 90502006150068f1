"""Chooses each step among all the moves, with the passing of time and the faults that hold up sending."""

from datetime import timedelta

from services.simulator.account import Refusal
from tests.history.facts import DAY, EXPECTED, HOUR
from tests.history.moves.app import AppMoves

_WAITS = {12: 5, 45: 3, 130: 5, 340: 4, 700: 5, HOUR + 600: 3, 3 * HOUR: 3, 9 * HOUR: 2, 26 * HOUR: 2, 4 * DAY: 0.3}
_OUTAGES = [Refusal(429, 20429), Refusal(503, 20503), Refusal(400, 21606)]


class Moves(AppMoves):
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
            self.send_a_message: 2,
            self.stranger_writes: 0.5 * self._roster,
            self.check_in: 3,
            self.check_out: 3 * ("on_duty" in shown),
            self.tap_the_wrong_name: 1 + 2 * ("on_duty" in shown),
            self.pair_a_ride: 4 * any(case.row.get("needs_ride") for case in cases),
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
            **self._staffing_weights(),
            **self._app_weights(),
        }

    def wait(self):
        seconds = self._pick(_WAITS)
        for line in self._lines():
            if line.status == "in-progress":
                self.agency.does(line.hang_up())
        self.agency.wait(seconds)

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
