"""A simulated phone in a test's hand. Every action returns once all that follows from it has happened."""

from functools import partial


class Phone:
    def __init__(self, agency, number, twilio=None):
        self._agency, self.number, self._twilio = agency, number, twilio or agency.twilio
        self.handset = self._twilio.network.handset(number)
        self._texts_read = self._calls_taken = 0

    @property
    def texts(self):
        return [message.body for message in self.handset.texts]

    def new_texts(self):
        new, self._texts_read = self.texts[self._texts_read :], len(self.texts)
        return new

    def expect_text(self, *phrases):
        unread = self.texts[self._texts_read :]
        assert unread, f"{self.number} has no new text"
        self._texts_read += 1
        for phrase in phrases:
            assert phrase in unread[0]
        return unread[0]

    def expect_call(self):
        assert len(self.handset.calls) > self._calls_taken, f"{self.number} has not rung"
        self._calls_taken += 1
        return Call(self._agency, self.handset.calls[self._calls_taken - 1], self._twilio)

    @property
    def rang(self):
        return len(self.handset.calls)

    def sends(self, body, pictures=0):
        """Returns the texts that came back."""
        self.new_texts()
        self._agency.does(self._twilio.messages.send_from(self.number, body, pictures=pictures), self._twilio)
        return self.new_texts()

    def sends_delayed(self, body):
        """Twilio lists the text now, and posts its webhook only when the returned function is called."""
        messages, does = self._twilio.messages, partial(self._agency.does, twilio=self._twilio)
        message = does(messages.send_from(self.number, body, hold=True))
        return lambda: does(messages.post(message))

    def calls_in(self, **fields):
        line = self._agency.does(self._twilio.calls.dial_from(self.number, fields), self._twilio)
        return Call(self._agency, line, self._twilio)


class Call:
    def __init__(self, agency, line, twilio):
        self._does, self.line = partial(agency.does, twilio=twilio), line

    @property
    def heard(self):
        return " ".join(self.line.heard)

    @property
    def last_heard(self):
        return self.line.heard[-1]

    @property
    def recorded(self):
        return " ".join(self.line.recorded)

    def answers(self, verdict="human"):
        self._does(self.line.answer(verdict))
        return self

    def presses(self, digits):
        self.answers()
        self._does(self.line.press(digits))
        return self

    def stays_silent(self):
        self.answers()
        self._does(self.line.stay_silent())
        return self

    def goes_to_voicemail(self):
        self._does(self.line.go_to_voicemail())
        return self

    def is_screened(self, seconds):
        self._does(self.line.screen(seconds))
        return self

    def rings_out(self, status="no-answer"):
        self._does(self.line.ring_out(status))

    def hangs_up(self):
        self._does(self.line.hang_up())
