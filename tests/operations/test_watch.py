from datetime import timedelta

import pytest
import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from callout.domain.errors import Unavailable
from callout.store.system_tables import line_tests
from services.operations.watch import Watch
from services.simulator.account import Callbacks, Refusal

NUMBER, ADMIN, TOKEN = "+18705550142", "it@example.gov", "a-long-metrics-token"


@pytest.fixture
def make_watched(make_agency, mail):
    """It is 14:00, and the self-test is due at 15:00."""
    watched = {"self_test_number": NUMBER, "self_test_hour": 15, "alert_emails": ADMIN, **mail.settings}
    return lambda **more: make_agency(**watched | more)


def runs_its_course(agency, **waiting):
    agency.watches(**waiting)
    agency.watches(minutes=1)
    agency.watches(minutes=2)
    agency.watches(minutes=1)


def verdicts(agency):
    return [
        row.problem
        for row in agency.rows(sa.select(line_tests).where(line_tests.c.finished_at.is_not(None)).order_by("id"))
    ]


def test_the_self_test_texts_and_rings_once_a_day_at_its_hour_and_a_pass_is_silent(make_watched, mail):
    agency = make_watched(second=True)
    phone, other = agency.phone(NUMBER), Watch(agency.installation, beats=False)
    agency.watches(minutes=59)
    assert not phone.texts

    runs_its_course(agency, minutes=1)
    other.run_once()
    agency.watches(hours=23)
    assert (len(phone.texts), phone.rang, len(agency.through_second(phone).texts), verdicts(agency)) == (1, 1, 1, [""])
    runs_its_course(agency, hours=1)

    assert (verdicts(agency), mail.messages) == (["", ""], [])


def test_one_that_was_missed_rings_nobody_at_night(make_watched):
    agency = make_watched()
    agency.watches(hours=13)

    assert agency.twilio.api.creates == []


FAULTS = {
    "refused the account": lambda agency: agency.faults.always.update(
        dict.fromkeys(("sms", "voice"), Refusal(401, 20003))
    ),
    "not registered for texting": lambda agency: setattr(agency.faults, "texts_fail_with", 30034),
    "could not reach the public URL": lambda agency: agency.faults.callbacks.update({Callbacks.NEVER: 1}),
    "Texts to the number go nowhere": lambda agency: setattr(agency.twilio.account, "sms_url", ""),
    "text from the second account failed": lambda agency: setattr(agency.second.faults, "texts_fail_with", 30034),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_broken_link_anywhere_fails_it_and_is_emailed(make_watched, mail, words):
    agency = make_watched(second="second" in words)
    FAULTS[words](agency)

    runs_its_course(agency, hours=1)

    assert words in verdicts(agency)[0]
    assert words in mail.to(ADMIN)[-1].get_content() and "needs attention" in mail.to(ADMIN)[-1]["Subject"]


def test_a_failure_shows_on_every_page_until_a_retest_passes(make_watched, mail):
    agency = make_watched(self_test_call=False)
    agency.person()
    recall = agency.chief.recalls()
    agency.phone(NUMBER).handset.text_error = 30003
    runs_its_course(agency, hours=1)
    chief, admin = agency.chief.browser(), agency.user("admin").browser()
    pages = [(chief, path) for path in ("/", "/orders/new", "/roster", recall.path, f"{recall.path}/wall", "/account")]
    pages += [(admin, "/admin/users")]

    assert [user.opens(path).text.count("The self-test failed") for user, path in pages] == [1] * len(pages)
    assert "self-test" not in agency.visitor().opens("/login").text
    assert "self-test failed" in agency.chief.previews()["warnings"][0]
    Watch(agency.installation, beats=False).run_once()
    agency.watches(minutes=30)
    assert len(mail.messages) == 1

    agency.phone(NUMBER).handset.text_error = None
    runs_its_course(agency, minutes=30)

    assert "self-test" not in agency.chief.browser().opens("/orders/new").text
    assert [message["Subject"] for message in mail.to(ADMIN)][1:] == ["Example PD Callout is working again"]


def test_an_ok_to_the_test_text_answers_no_order(make_watched):
    agency = make_watched(self_test_hour=14, self_test_call=False)
    officer = agency.person(mobile=agency.phone(NUMBER))
    recall = agency.chief.recalls()
    agency.watches(minutes=1)

    officer.mobile.sends("ok")

    assert recall.status_of(officer) == "pending"


def alone(agency, minutes):
    """The web process watches while no worker runs."""
    for _ in range(minutes):
        agency.clock.base += timedelta(minutes=1)
        agency.watch.run_once()


def test_the_web_process_reports_dead_workers_but_not_a_restart_and_retries_its_mail(make_watched, mail):
    agency = make_watched()
    alone(agency, 1)
    agency.watches(minutes=2)
    assert not mail.messages

    mail.stop()
    alone(agency, 3)
    mail.start()
    alone(agency, 10)

    assert ["No worker is dispatching" in message.get_content() for message in mail.to(ADMIN)] == [True]


def test_a_lost_database_is_emailed_once_and_so_is_its_return(make_watched, mail, monkeypatch):
    agency = make_watched()

    def away():
        raise Unavailable("The database cannot be reached.")

    with monkeypatch.context() as patch:
        patch.setattr(agency.installation.db, "_connection", away)
        alone(agency, 5)
    for _ in range(3):
        agency.watches(minutes=1)

    assert [message["Subject"].rpartition("Callout ")[2] for message in mail.to(ADMIN)] == [
        "needs attention",
        "is working again",
    ]


def test_the_heartbeat_beats_each_minute_only_while_all_is_well(make_agency, receiver):
    agency = make_agency(heartbeat_url=f"{receiver.url}/ping")
    for _ in range(4):
        agency.watches(seconds=31)
    assert receiver.tries == 2

    alone(agency, 3)
    assert receiver.tries == 2
    receiver.status = 500
    agency.watches(minutes=1)
    assert receiver.tries == 3


def scrape(agency):
    text = agency.http.get("/metrics", headers={"Authorization": f"Bearer {TOKEN}"}).raise_for_status().text
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return {
        " ".join([sample.name.removeprefix("callout_"), *sample.labels.values()]): sample.value for sample in samples
    }


def test_metrics_need_their_own_token_and_tell_how_things_stand(make_watched):
    agency = make_watched(metrics_token=TOKEN)
    for header in ("", f"Bearer {agency.chief.token}"):
        assert agency.http.get("/metrics", headers={"Authorization": header}).status_code == 401
    coming, _ = agency.people(2)
    agency.chief.recalls()
    coming.mobile.sends("YES")
    well = {
        "database_up": 1,
        "workers": 1,
        "people coming": 1,
        "people pending": 1,
        "attempts sms done": 3,
        "lane_down sms": 0,
    }
    assert well.items() <= scrape(agency).items()

    FAULTS["refused the account"](agency)
    runs_its_course(agency, hours=1)

    assert {"self_test_failed": 1, "alarm credentials": 1, "lane_down sms": 1}.items() <= scrape(agency).items()


def test_metrics_are_off_without_a_token(agency):
    assert agency.http.get("/metrics", headers={"Authorization": "Bearer"}).status_code == 404
