"""What officers do with their phones, and what becomes of it on the way."""

from datetime import timedelta

from tests.history.moves.cast import Cast
from tests.history.words import NOT_THEIRS, PHRASES, Says

_SAYINGS = {
    "pending": {Says.YES: 10, Says.NO: 4, Says.OK: 4, Says.RECEIPT: 2, Says.DOUBT: 4, Says.HERE: 2},
    "coming": {Says.HERE: 10, Says.NO: 4, Says.ESTIMATE: 2, Says.YES: 1, Says.OK: 1, Says.DOUBT: 1},
    "on_duty": {Says.OUT: 8, Says.YES: 4, Says.NO: 3, Says.HERE: 1, Says.RECEIPT: 1, Says.SAFE: 2, Says.OK: 1},
}
_ANYTHING = dict.fromkeys(PHRASES, 0.3) | {Says.YES: 3, Says.NO: 1, Says.OK: 1, Says.HERE: 1}
_PHONE_OFF = 30003


class PhoneMoves(Cast):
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

    def stranger_writes(self):
        self._writer()[0].mobile.sends(NOT_THEIRS)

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

    def lose_coverage(self):
        """Or regains it."""
        officer = self._writer()[0]
        handset = officer.mobile.handset
        handset.text_error = None if handset.text_error else _PHONE_OFF
        self._tell(f"TEXTS to {officer.number} {'fail' if handset.text_error else 'get through again'}")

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
