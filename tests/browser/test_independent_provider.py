"""Callout is at localhost and the provider at 127.0.0.1, so the browser takes them for two sites."""

import re
import time

import httpx
import pytest
from playwright.sync_api import expect

from callout.clock import system_clock
from services.accounts.access import CONSOLE
from services.accounts.provider import CALLBACK
from services.accounts.single_sign_on import link
from services.accounts.users import change_user
from tests.support.programs import node_server
from tests.support.signing_in import PASSWORD, ann, sign_ins

CLIENT = {"oidc_client_id": "callout", "oidc_client_secret": "a~secret+with/odd=characters and spaces"}
one_size = pytest.mark.parametrize("screen", ["desktop"], indirect=True)


@pytest.fixture(scope="module")
def issuer():
    with node_server("provider.mjs") as address:
        yield address


@pytest.fixture
def control(issuer):
    with httpx.Client(trust_env=False, verify=False) as http:
        yield lambda **asked: http.post(f"{issuer}/control", json=asked).raise_for_status()


@pytest.fixture
def agency(make_agency, issuer, control):
    made = make_agency(by_name=True, start=system_clock(), oidc_issuer=issuer, **CLIENT)
    control(redirect=made.url + CALLBACK)
    ann(made)
    link(made.installation, CONSOLE, "Ann", "ann-1")
    return made


def signs_in(page, account):
    page.get_by_role("link", name="with your agency account").click()
    page.get_by_label("Account").fill(account)
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("//localhost"))


def is_refused(page, why):
    expect(page.get_by_role("alert")).to_contain_text(why)
    assert page.request.get(page.url.replace("/login", "/account"), max_redirects=0).status == 303


@pytest.mark.parametrize("screen", ["phone"], indirect=True)
def test_an_admin_invites_one_user_and_links_another(agency, screen):
    admin = agency.user("admin")
    agency.user("dispatcher", name="Dee")
    page = screen.open(f"{agency.url}/admin/users/1", admin)
    page.get_by_role("button", name="Make a link").click()
    invitation = page.locator("code").inner_text()
    screen.context.clear_cookies()
    page.goto(invitation)
    screen.check(page, "invitation with a provider")
    signs_in(page, "vale-1")
    expect(page.get_by_role("heading", level=1)).to_have_text("Chief Vale")
    screen.check(page, "account with no password")
    assert page.goto(invitation).status == 404

    screen.context.clear_cookies()
    page.goto(f"{agency.url}/orders/new")
    signs_in(page, "dee-1")
    is_refused(page, "give them this ID: dee-1")
    screen.check(page, "sign in when not linked")
    page = screen.open(f"{agency.url}/admin/users/4", admin)
    page.get_by_label("Their ID").fill("dee-1")
    page.get_by_role("button", name="Save the ID").click()
    screen.check(page, "user with a link")
    screen.context.clear_cookies()
    page.goto(f"{agency.url}/orders/new")
    signs_in(page, "dee-1")

    expect(page).to_have_url(f"{agency.url}/orders/new")
    assert sign_ins(agency) == [("sign_in", "Chief Vale"), ("sign_in.failed", "unknown user"), ("sign_in", "Dee")]


@one_size
def test_whoever_next_uses_the_screen_is_asked_who_they_are(agency, screen):
    page = screen.open(agency.url)
    screen.check(page, "sign in with a provider")
    signs_in(page, "ann-1")
    page.get_by_role("button", name="Sign out").click()

    page.get_by_role("link", name="with your agency account").click()

    page.wait_for_load_state()
    assert "/interaction/" in page.url


@one_size
def test_only_a_sound_token_is_accepted_and_keys_may_change(agency, screen, control):
    page = screen.open(agency.url)
    for fault, why in [
        ({"claims": {"iss": "https://other.example"}}, "'iss'"),
        ({"claims": {"aud": "other"}}, "'aud'"),
        ({"claims": {"nonce": "other"}}, "'nonce'"),
        ({"claims": {"exp": int(time.time()) - 300}}, "expired"),
        ({"alg": "none"}, "algorithm"),
        ({"alg": "HS256"}, "algorithm"),
        ({"alg": "HS256", "withPublicKey": True}, "algorithm"),
        ({"otherKey": True}, "signature"),
    ]:
        control(fault=fault)
        signs_in(page, "ann-1")
        is_refused(page, why)
    # The first shows that signing a token again does not spoil it by itself.
    for change in ({"fault": {"claims": {"extra": 1}}}, {"rotate": True}):
        control(**change)
        signs_in(page, "ann-1")
        page.get_by_role("button", name="Sign out").click()


@one_size
def test_a_request_changed_on_the_way_signs_nobody_in(agency, screen):
    page = screen.open(agency.url)
    for name, value, why in [
        ("state", "1.2.3", "not begun in this browser"),
        ("nonce", "other", "'nonce'"),
        ("code_challenge", "a" * 43, "invalid_grant"),
    ]:
        address = page.request.get(f"{agency.url}/login/sso", max_redirects=0).headers["location"]
        page.goto(str(httpx.URL(address).copy_set_param(name, value)))
        page.get_by_label("Account").fill("ann-1")
        page.keyboard.press("Enter")
        is_refused(page, why)
    address = httpx.URL(page.request.get(f"{agency.url}/login/sso", max_redirects=0).headers["location"])
    page.goto(str(address.copy_remove_param("code_challenge").copy_remove_param("code_challenge_method")))
    is_refused(page, "did not sign you in")


@one_size
def test_someone_disabled_at_either_end_is_refused(agency, screen):
    page = screen.open(agency.url)
    signs_in(page, "disabled")
    is_refused(page, "did not sign you in")
    change_user(agency.installation, CONSOLE, 2, disabled=True)
    signs_in(page, "ann-1")
    is_refused(page, "is disabled")


@one_size
def test_with_the_provider_down_a_password_works_and_never_waits_for_it(agency, screen, control, monkeypatch):
    control(fault={"down": True})
    page = screen.open(agency.url)
    page.get_by_role("link", name="with your agency account").click()
    is_refused(page, "Use your passkey or password")
    asked = []
    monkeypatch.setattr("services.accounts.provider.Provider._ask", lambda *request, **_: asked.append(request))

    page.reload()
    page.get_by_label("Name").fill("Ann")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")

    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    assert asked == []
