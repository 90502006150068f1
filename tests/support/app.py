"""The officers' app on a simulated phone, doing by hand what its scripts do."""

import re
from uuid import uuid4

from tests.history.acts import Pushed, Tapped


def link_in(text):
    return re.search(r"http://\S+/app/\S+", text)[0]


def push_key_on(page):
    return re.search(r'data-push-key="([\w-]+)"', page)[1]


class App:
    def __init__(self, agency, officer, link=None, service=None):
        self._agency, self.officer, self.visitor = agency, officer, agency.visitor()
        self.number, self.http = officer.mobile.number, self.visitor.http
        self.link = link or link_in(officer.mobile.sends("APP")[-1])
        self.browser = (service or agency.twilio.push).subscribe(push_key_on(self.http.get(self.link).text))
        self.browser.on_push = self._pushed
        assert self.http.post(self.link, json=self.browser.subscription).status_code == 201
        agency.settle()
        self._read = len(self.browser.pushes)

    def _pushed(self, push):
        self._agency.checker.note(Pushed(push.at, self.officer.number, push.notification["body"]))

    def new_pushes(self):
        new, self._read = self.browser.pushes[self._read :], len(self.browser.pushes)
        return [each.notification for each in new]

    def opens(self, path="/app/"):
        return self.visitor.opens(path)

    def prepares(self, answer, on=None, **more):
        """Taps with no signal, on a notification or on the first thing on the page. The result sends it."""
        page = "" if on else self.http.get("/app/").text
        about = on["data"]["about"] if on else int(re.search(r'name="heard" value="(\d+)"', page)[1])
        tap, at = {"key": uuid4().hex, "answer": answer, "about": about, **more}, self._agency.clock()

        def send():
            agency = self._agency
            ago = (agency.clock() - at).total_seconds()
            sent = self.http.post("/app/me/taps", json=tap | {"seconds_ago": ago})
            words = on["body"] if on else ""
            agency.checker.note(
                Tapped(agency.clock().timestamp(), self.officer.number, self.number, answer, words, ago, sent.json())
            )
            agency.settle()
            return sent.json()

        return send

    def taps(self, answer, on=None, **more):
        return self.prepares(answer, on, **more)()
