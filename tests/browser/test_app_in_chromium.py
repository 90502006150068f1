"""Chromium runs the app and its service worker. With no push service, it is handed the simulator's pushes."""

import json
import time

from playwright.sync_api import expect

from tests.support.app import link_in, push_key_on

# Subscribing would contact the browser's maker. Headless, it also has no screen on which to show notifications.
_SUBSCRIBE = """PushManager.prototype.subscribe = PushManager.prototype.getSubscription = async () => (%s);
Notification.requestPermission = async () => "granted";
Object.defineProperty(Notification, "permission", { value: "granted" });"""
_RECORD = """() => { self.shown = {}; registration.showNotification = async (title, options) => {
  shown[options.tag] = { title, ...options }; }; }"""
_PRESS = """([tag, action]) => new Promise((waitUntil) => dispatchEvent(Object.assign(new Event("notificationclick"),
  { notification: { ...shown[tag], close() {} }, action, waitUntil })))"""


class Phone:
    def __init__(self, agency, screen, officer):
        self.agency, self.context = agency, screen.context
        link = link_in(officer.mobile.sends("APP")[0])
        self.browser = agency.twilio.push.subscribe(push_key_on(agency.http.get(link).text))
        self.context.add_init_script(_SUBSCRIBE % json.dumps(self.browser.subscription))
        self.page = screen.open(link)
        screen.check(self.page, "app enroll")
        self.page.get_by_role("button", name="Turn on notifications").click()
        expect(self.page.get_by_role("heading", name="No call-out")).to_be_visible()
        agency.settle()
        self.worker = next(iter(self.context.service_workers), None) or self.context.wait_for_event("serviceworker")
        self.worker.evaluate(_RECORD)
        self._devtools = self.context.new_cdp_session(self.page)
        self._devtools.send("ServiceWorker.enable")

    def gets(self, push):
        data = {"origin": self.agency.url, "registrationId": "0", "data": json.dumps(push.payload)}
        self.worker.evaluate("tag => delete shown[tag]", tag := push.notification["tag"])
        self._devtools.send("ServiceWorker.deliverPushMessage", data)
        return self.until(lambda: self.shown.get(tag))

    @property
    def shown(self):
        return self.worker.evaluate("shown")

    def until(self, condition):
        deadline = time.monotonic() + 20
        while not (found := condition()):
            assert time.monotonic() < deadline
            self.page.wait_for_timeout(20)
        return found

    def presses(self, tag, action):
        self.worker.evaluate(_PRESS, [tag, action])

    def has_signal(self, signal):
        self.context.set_offline(not signal)
        self.worker.evaluate(
            "signal => { self.online ??= fetch; self.fetch = signal ? online : () => Promise.reject(new Error()); }",
            signal,
        )


def test_an_officer_enrolls_answers_from_a_notification_and_checks_in_with_no_signal(make_agency, screen):
    agency = make_agency(pushover_token="a" * 30)
    officer = agency.person()
    phone = Phone(agency, screen, officer)
    page, recall = phone.page, agency.chief.recalls()

    notification = phone.gets(order := phone.browser.pushes[-1])
    assert [each["title"] for each in notification["actions"]] == ["Yes", "Unable"]
    expect(page.get_by_text("Training Room")).to_be_visible()
    screen.check(page, "app order")
    page.get_by_label("If you are unable").press("Enter")
    assert recall.status_of(officer) == "pending"
    phone.presses("incident-1", "coming")
    assert (recall.status_of(officer), phone.shown["incident-1-answer"]["title"]) == (
        "coming",
        "You are marked COMING.",
    )
    expect(page.get_by_role("button", name="I have arrived")).to_be_visible()

    phone.has_signal(False)
    page.reload()
    expect(page.get_by_text("No signal.")).to_be_visible()
    expect(page.get_by_text("Training Room")).to_be_visible()
    page.get_by_role("button", name="I have arrived").click()
    expect(page.get_by_text("NOT SENT YET")).to_be_visible()
    page.reload()
    expect(page.get_by_text("NOT SENT YET")).to_be_visible()
    screen.check(page, "app no signal")
    assert recall.status_of(officer) == "coming"

    recall.stand_down()
    assert "STAND DOWN" in phone.gets(phone.browser.pushes[-1])["title"]
    assert "STAND DOWN" in phone.gets(order)["title"]
    expect(page.get_by_text("Newer than what is below")).to_be_visible()

    phone.has_signal(True)
    expect(page.get_by_text("You are checked in")).to_be_visible()
    expect(page.get_by_text("NOT SENT YET")).to_be_hidden()
    assert recall.status_of(officer) == "on_duty"
    for tab in ("My hours", "My phone"):
        page.get_by_role("link", name=tab).click()
        screen.check(page, f"app {tab.lower()}")
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_role("heading", name="not enrolled")).to_be_visible()
    assert phone.worker.evaluate("caches.match('/app/')") is None
