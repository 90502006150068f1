import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from benchmarks.site import invented_roster, wait_for
from callout.installation import Installation
from tests.support.doctor import findings, problems
from tests.support.mail import free_port


@pytest.fixture
def agency(make_agency):
    agency = make_agency()
    agency.person()
    return agency


def test_a_sound_installation_has_no_problem_and_the_doctor_texts_and_rings_nobody(make_agency, mail):
    agency = make_agency(sms_segments_per_second=3, calls_per_second=1, second=True, **mail.settings)
    agency.imports(invented_roster(120))

    found = findings(agency.installation)

    assert {name for name, each in found.items() if each.level == "ok"} >= {
        *("Database", "Workers", "Broker", "Twilio", "Clock", "Balance", "Number", "Webhooks", "Public URL"),
        *("Time zone", "Who can order", "Full recall", "Twilio, second account", "Webhooks, second account"),
        *("Messaging service", "Registration", "Compliance profile", "Registration, second account"),
    }
    assert "problem" not in {each.level for each in found.values()}
    assert "all 120 in about 80 s, and ringing each once takes 2 min" in found["Full recall"].found
    assert "14:00 CST" in found["Time zone"].found and "Not confirmed lately: 120" in found["Roster"].found
    assert agency.twilio.api.creates == []
    assert [recipients for recipients, _ in mail.messages] == [["callout@example.gov"]]


def test_each_fault_at_twilio_is_named(agency):
    account = agency.twilio.account
    for name, value, check, level, words in [
        ("token", "changed", "Twilio", "problem", "refuses the credentials"),
        ("trial", True, "Twilio", "problem", "trial account"),
        ("status", "suspended", "Twilio", "problem", "suspended"),
        ("balance", "1.5", "Balance", "warning", "1.50 USD"),
        ("number", "+18705550177", "Number", "problem", "not one of this account's"),
        ("can_call", False, "Number", "problem", "cannot carry calls"),
        ("sms_url", "https://demo.example/reply", "Webhooks", "problem", "go to https://demo.example/reply"),
        ("voice_url", "", "Webhooks", "problem", "Calls to the number go nowhere"),
        ("webhook_method", "GET", "Webhooks", "problem", "by GET"),
        ("clock_lead", 180, "Clock", "problem", "differ by 3 min"),
    ]:
        before = getattr(account, name)
        setattr(account, name, value)
        found = findings(agency.installation)[check]
        setattr(account, name, before)
        assert (found.level, words in found.found) == (level, True), found


def test_each_fault_on_our_side_is_named(agency, monkeypatch):
    closed = f"127.0.0.1:{free_port()}"
    for changed, check, words in [
        ({"twilio_base_url": f"http://{closed}"}, "Twilio", "cannot be reached"),
        ({"twilio_from": ""}, "Twilio", "Not set: CALLOUT_TWILIO_FROM"),
        ({"redis_url": f"redis://:hush@{closed}"}, "Broker", "does not take writes"),
        (
            {"smtp_host": "127.0.0.1", "smtp_port": free_port(), "smtp_from": "a@example.gov"},
            "E-mail",
            "cannot be used",
        ),
        ({"timezone": ""}, "Time zone", "orders are refused"),
    ]:
        found = problems(agency.installation, **changed)
        assert list(found) == [check] and words in found[check] and "hush" not in found[check], found

    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2**20))
    agency.clock.base += agency.clock.base.resolution * 60e6
    assert list(problems(agency.installation)) == ["Workers", "Disk"]


def test_the_public_url_must_come_back_to_this_very_installation(agency, receiver):
    def through(url, **changed):
        return problems(agency.installation, public_url=url, **changed)["Public URL"]

    assert "cannot be reached" in through(f"http://127.0.0.1:{free_port()}")
    assert "another site" in through(receiver.url)
    assert "refuses a correctly signed request" in through(agency.url, twilio_auth_token="other")
    receiver.status = 302
    assert "redirects" in through(receiver.url)
    receiver.status = 502
    assert "status 502" in through(receiver.url)
    assert agency.http.post("/twilio/probe").status_code == 403


def test_without_a_public_url_it_says_what_is_missing(agency):
    found = findings(agency.installation, public_url="")

    assert found["Public URL"].level == found["Webhooks"].level == "warning"
    assert all(words in found["Public URL"].found for words in ("answering by key", "calling in", "private links"))


def test_a_cap_on_calls_shows_in_the_time_for_a_full_recall(agency):
    agency.imports(invented_roster(119))

    found = findings(agency.installation, sms_segments_per_second=3, calls_per_second=1, max_concurrent_calls=2)

    assert found["Full recall"].level == "warning" and "ringing each once takes 45 min" in found["Full recall"].found


def test_with_no_settings_at_all_the_command_lists_what_to_do(callout, monkeypatch):
    monkeypatch.setenv("CALLOUT_TWILLIO_FROM", "+18705550100")

    ran = callout("doctor", "--json")

    found = {each["check"]: each["level"] for each in json.loads(ran.out)["findings"]}
    assert ran.code == 1 and found["Settings"] == "warning"
    assert {name for name in found if found[name] == "problem"} == {
        "Workers",
        "Twilio",
        "Time zone",
        "Who can order",
        "Roster",
    }


def test_a_database_that_is_damaged_or_away_is_a_finding(callout, monkeypatch, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/callout.db").write_bytes(b"not a database" * 100)
    damaged = callout("doctor")
    monkeypatch.setenv("CALLOUT_DATABASE_URL", f"postgresql://callout:hush@127.0.0.1:{free_port()}/callout")
    away = callout("doctor")

    assert (damaged.code, "damaged" in damaged.out, "callout restore" in " ".join(damaged.out.split())) == (
        1,
        True,
        True,
    )
    assert (away.code, "cannot be reached" in away.out, "hush" in away.out) == (1, True, False)


def test_the_command_sets_the_webhooks_and_tests_a_number(shell, callout, monkeypatch):
    monkeypatch.setattr("services.cli.terminal.system_clock", shell.clock)
    monkeypatch.setattr(Installation.open.__func__, "__defaults__", (shell.clock,))
    shell.person()
    shell.twilio.point_at("https://old.example")
    assert callout("doctor").code == 1
    assert callout("doctor", "--test", "555-0142").code == 2
    phone = shell.phone("+18705550142")

    def pick_up():
        wait_for(lambda: shell.settle() or phone.rang, 60, "the test call")
        heard = phone.expect_call().presses("1").heard
        phone.expect_text("TEST: Not a call-out", "Reply with the word TEST")
        phone.sends("Test")
        return heard

    with ThreadPoolExecutor() as pool:
        heard = pool.submit(pick_up)
        ran = callout("doctor", "--set-webhooks", "--test", "(870) 555-0142")

    assert (ran.code, shell.twilio.account.sms_url.partition("#")[0]) == (0, f"{shell.url}/twilio/sms"), ran.out
    assert "Text: delivered. Call: a key was pressed. Twilio reached the public URL." in " ".join(ran.out.split())
    assert "not a call-out" in heard.result() and "Your key was received" in heard.result()
    assert "Test reply: A reply came back by webhook." in ran.out
    assert "No real phone will ring" in ran.err and "No real phone will ring" in ran.out


def test_the_page_has_the_same_checks_and_remedies(agency):
    agency.twilio.point_at("https://old.example/<b>")
    admin = agency.user("admin").browser().opens("/admin/users").follows("System check")

    assert "may fail" in admin.text and "https://old.example/<b>" in admin.text
    assert all(name in admin.text for name in findings(agency.installation))
    assert "Nothing was found that would stop a call-out" in admin.presses("Set the webhooks").text

    assert "not a phone number" in admin.follows("Test text").presses("Send the test", number="12").text
    assert "Running" in admin.presses("Send the test", number="870-555-0142").text
    agency.phone("+18705550142").expect_call().rings_out()
    assert "Running" in admin.follows("Refresh").text
    agency.phone("+18705550142").sends("TEST")
    assert "Passed , 870-555-0142" in admin.follows("Refresh").text and "came back by webhook" in admin.text
