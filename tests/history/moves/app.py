"""The officers' app: answers from a notification, at once or after a time with no signal. Some histories have none."""

from tests.history.moves.staffing import StaffingMoves


class AppMoves(StaffingMoves):
    def __init__(self, agency, dice, features):
        super().__init__(agency, dice, features)
        enrolled = [each for each in self.officers if each.mobile and features.random() < 0.7]
        self._apps = [agency.enrolls(each) for each in enrolled] if features.random() < 0.4 else []
        self._unsent = []

    def _app_weights(self):
        return {
            self.tap: 12 * bool(self._notifications()),
            self.regain_signal: 6 * bool(self._unsent),
            self.lose_a_subscription: 0.3 * bool(self._apps),
        }

    def _notifications(self):
        """The last two of each phone, since one may have been read before the next came."""
        latest = ((app, push.notification) for app in self._apps for push in app.browser.pushes[-2:])
        return [(app, each) for app, each in latest if each["tag"].startswith("incident") and each["data"]["about"]]

    def tap(self):
        app, notification = self.dice.choice(self._notifications())
        send = app.prepares(self._pick({"coming": 6, "unable": 3, "here": 2, "out": 1}), notification)
        if self._chance(0.25):
            self._unsent.append(send)
        else:
            send()

    def regain_signal(self):
        self._unsent.pop(0)()

    def lose_a_subscription(self):
        app = self.dice.choice(self._apps)
        app.browser.refuses = 410
        self._tell(f"THE SUBSCRIPTION of {app.officer.number} expires")
