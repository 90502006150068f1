"""With Chromium's virtual authenticator. This browser can look up no name but localhost, so it has no internet."""

import pytest
from playwright.sync_api import expect

from services.accounts.access import CONSOLE
from services.accounts.users import change_user
from tests.support.signing_in import PASSWORD, ann, recovery_codes_in, sign_ins
from tests.support.users import RECALL

FINGERPRINT = {"protocol": "ctap2", "transport": "internal", "hasResidentKey": True, "hasUserVerification": True}


class Device:
    def __init__(self, page):
        self._session = page.context.new_cdp_session(page)
        self._session.send("WebAuthn.enable")
        made = self._session.send("WebAuthn.addVirtualAuthenticator", {"options": FINGERPRINT})
        self._id = made["authenticatorId"]
        self.knows_the_finger(True)

    def knows_the_finger(self, it_does):
        self._session.send("WebAuthn.setUserVerified", {"authenticatorId": self._id, "isUserVerified": it_does})

    def is_replaced(self):
        self._session.send("WebAuthn.clearCredentials", {"authenticatorId": self._id})


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def adds_a_passkey(page, name):
    form = page.locator("[data-passkey]")
    form.get_by_label("Name of this device").fill(name)
    form.get_by_label("Your current password").fill(PASSWORD)
    press(page, "Add a passkey")


def gives_the_password(page):
    page.get_by_label("Name").fill("Ann")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")


@pytest.mark.parametrize("screen", ["phone"], indirect=True)
def test_a_chief_adds_a_passkey_approves_a_draft_with_it_and_replaces_it_when_it_is_lost(make_agency, screen):
    agency = make_agency(by_name=True, require_two_step=True)
    ann(agency), agency.person()
    agency.user("dispatcher").post("/drafts", RECALL | {"squads": "all"})
    device = Device(page := screen.open(agency.url))
    gives_the_password(page)
    expect(page.get_by_text("Your agency requires this")).to_be_visible()
    screen.check(page, "two-step required")
    adds_a_passkey(page, "Old phone")
    codes = recovery_codes_in(page.locator(".card.list").inner_text())

    screen.context.clear_cookies()
    page.goto(f"{agency.url}/drafts/1")
    screen.check(page, "sign in with a passkey")
    press(page, "Sign in with a passkey")
    page.get_by_role("button", name="Approve").click()
    expect(page).to_have_url(f"{agency.url}/incidents/1")

    device.is_replaced()
    screen.context.clear_cookies()
    page.goto(f"{agency.url}/account")
    press(page, "Sign in with a passkey")
    expect(page.get_by_role("alert")).to_contain_text("The device gave no passkey")
    gives_the_password(page)
    page.get_by_label("Code").fill(codes[0])
    screen.check(page, "code or passkey")
    press(page, "Continue")
    adds_a_passkey(page, "New phone")
    expect(page.get_by_role("status")).to_contain_text("The passkey is added")
    screen.check(page, "account with passkeys")
    press(page, "Remove Old phone")
    expect(page.get_by_role("status")).to_contain_text("no longer works here")
    screen.context.clear_cookies()
    page.goto(f"{agency.url}/account")
    press(page, "Sign in with a passkey")
    expect(page.get_by_role("heading", level=1)).to_have_text("Ann")


@pytest.mark.parametrize("screen", ["desktop"], indirect=True)
def test_a_passkey_says_why_it_did_not_work(make_agency, screen):
    agency = make_agency(by_name=True)
    device = Device(page := screen.open(f"{agency.url}/account", ann(agency)))
    agency.wait(minutes=31)
    adds_a_passkey(page, "Laptop")
    expect(page.get_by_role("heading", level=1)).to_have_text("Sign in", timeout=5000)
    gives_the_password(page)
    adds_a_passkey(page, "Laptop")
    page.get_by_role("link", name="Done").click()
    adds_a_passkey(page, "Again")
    expect(page.get_by_role("alert")).to_contain_text("already has your passkey")
    screen.check(page, "account with passkeys")

    press(page, "Sign out")
    change_user(agency.installation, CONSOLE, 2, disabled=True)
    press(page, "Sign in with a passkey")
    expect(page.locator("#faults")).to_contain_text("not one that works here")
    device.knows_the_finger(False)
    press(page, "Sign in with a passkey")
    expect(page.get_by_text("The device gave no passkey")).to_be_visible()
    assert sign_ins(agency) == [("sign_in", "Ann"), ("sign_in.failed", "Ann")]

    page.goto(agency.url.replace("localhost", "127.0.0.1"))
    expect(page.get_by_role("button", name="Sign in with a passkey")).to_be_hidden()
