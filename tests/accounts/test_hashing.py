"""A flood of passwords or PINs, against a hasher that does not finish until the test lets it."""

import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from itertools import islice

import pytest

from services.accounts import hashing
from services.accounts.access import CONSOLE
from services.accounts.pins import set_pin

PASSWORD, PIN, WRONG = "otter lantern gravel quilt", "8402", "000000"
# More than the web server has threads.
FLOOD = 50
BUSY = "Too many people are signing in at once."


@pytest.fixture
def flood(monkeypatch):
    """Gives the answers that came while all who found a place were still waiting."""
    verify, finish = hashing._ARGON2.verify, threading.Event()

    def stuck_on_wrong_ones(secret, stored):
        if secret != WRONG:
            return verify(secret, stored)
        finish.wait()
        return False

    @contextmanager
    def flooded(guess, places):
        with ThreadPoolExecutor(FLOOD) as pool:
            try:
                guesses = [pool.submit(guess, number) for number in range(FLOOD)]
                yield [each.result() for each in islice(as_completed(guesses, timeout=60), FLOOD - places)]
            finally:
                finish.set()

    monkeypatch.setattr(hashing._ARGON2, "verify", stuck_on_wrong_ones)
    return flooded


def calls_in_as(agency, officer):
    return agency.phone("+15015550177").calls_in().presses(f"{officer.number}#").presses(f"{PIN}#")


def test_a_flood_of_sign_ins_holds_up_no_reply_or_call_and_locks_nobody_out(agency, flood):
    texting, calling = agency.people(2)
    set_pin(agency.installation, CONSOLE, calling.number, PIN)
    agency.user("chief", name="Ann", password=PASSWORD)
    recall, stranger = agency.chief.recalls(), agency.visitor().opens("/login")

    def signs_in(number):
        address, fields = stranger.request_for("Sign in", username=f"nobody {number}", password=WRONG)
        return stranger.http.post(address, data=fields)

    with flood(signs_in, places=10) as refused:
        assert {(answer.status_code, BUSY in answer.text) for answer in refused} == {(429, True)}
        texting.mobile.sends("YES")
        calls_in_as(agency, calling).presses("1")
        assert (recall.status_of(texting), recall.status_of(calling)) == ("coming", "coming")
        assert all(BUSY in agency.visitor().signs_in("Ann", PASSWORD).text for _ in range(6))

    assert agency.visitor().signs_in("Ann", PASSWORD).path == "/"


@pytest.mark.parametrize("address", ["pin?employee=9{}", "authority/pin?user=9{}"])
def test_a_flood_of_pins_holds_up_no_reply_or_sign_in(agency, flood, address):
    officer = agency.person()
    set_pin(agency.installation, CONSOLE, officer.number, PIN)
    agency.user("chief", name="Ann", password=PASSWORD)
    recall, twilio = agency.chief.recalls(), agency.twilio

    def keys_a_pin(number):
        fields = {"From": f"+150155501{number:02}", "Direction": "inbound", "Digits": WRONG}
        return twilio.run(twilio.network.webhooks.post(f"{agency.url}/twilio/{address.format(number)}", fields))

    with flood(keys_a_pin, places=8) as refused:
        assert all(BUSY in answer for answer in refused)
        officer.mobile.sends("YES")
        assert recall.status_of(officer) == "coming"
        assert agency.visitor().signs_in("Ann", PASSWORD).path == "/"

    assert "Recall" in calls_in_as(agency, officer).last_heard
