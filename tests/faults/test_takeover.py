"""A standby's life, on real streaming replication, with the clock in hand and the history checker watching."""

from contextlib import ExitStack

import pytest
import redis

from benchmarks.postgresql import PostgreSQL
from benchmarks.site import wait_for
from callout.domain.errors import Conflict, Unavailable
from services.accounts.access import CONSOLE, Role
from services.operations.standby import forget_standby, has_taken_over
from services.operations.takeover import take_over
from tests.support.agency import Agency
from tests.support.doctor import findings
from tests.support.programs import needs_postgresql
from tests.support.standby import Standby, ask
from tests.support.users import RECALL
from workers.dispatcher import plan_due

PASSWORD = "correct horse battery staple"
loses_data = pytest.mark.unchecked(reason="the standby lacks what the checker saw happen")


@pytest.fixture
def stack():
    with ExitStack() as made:
        yield made


@pytest.fixture
def pair(stack, valkey, tmp_path):
    """Makes an agency and its standby. Each Callout has a Redis database of its own."""
    needs_postgresql()
    with redis.Redis.from_url(valkey.url) as broker:
        broker.flushall()

    def make(**settings):
        primary = stack.enter_context(PostgreSQL())
        given = {"data_dir": tmp_path, "database_url": primary.url("postgres"), "secret_key": "k" * 32} | settings
        agency = Agency(stack, valkey.url, **given)
        return agency, Standby(stack, agency, primary, f"{valkey.url}?db=1")

    return make


def test_a_call_out_carries_on_and_the_old_primary_stops(pair):
    agency, standby = pair()
    coming, silent, texting, with_app = agency.people(4)
    app, old_url, old = agency.enrolls(with_app), agency.url, agency.installation
    recall = agency.chief.recalls()
    coming.mobile.sends("YES")
    standby.catches_up()

    result = standby.takes_over()

    assert f"870-555-0100 now points at {standby.url}." in result.done
    assert has_taken_over(standby.installation)
    assert recall.status_of(coming) == "coming"
    assert "COMING" in texting.mobile.sends("YES")[0]
    agency.wait(minutes=2, step=30)
    silent.mobile.expect_call().presses("2")
    assert [recall.status_of(each) for each in (silent, texting)] == ["unable", "coming"]
    assert [sum("RECALL" in text for text in each.mobile.texts) for each in (coming, silent, texting)] == [1, 1, 1]

    app.new_pushes()
    recall.update()
    (push,) = app.new_pushes()
    assert push["navigate"].startswith(standby.url) and not push.get("actions")

    assert f"because {standby.url} has taken over" in agency.visitor().opens(f"{old_url}/").answer.text
    signed = {"Authorization": f"Bearer {agency.chief.token}"}
    assert agency.http.post(f"{old_url}/api/v1/orders", json=RECALL, headers=signed).status_code == 503
    assert agency.http.get(f"{old_url}/healthz").status_code == 503
    assert list(findings(old)) == ["Standby"]
    assert "has taken over" in findings(old)["Standby"].found
    assert "none since the takeover" in findings(standby.installation)["Standby"].found


@loses_data
def test_what_the_standby_missed_is_fetched_and_not_sent_again(pair):
    agency, standby = pair()
    yes, no, silent = everyone = agency.people(3)
    agency.pause()
    recall = agency.chief.recalls()
    standby.loses_touch()
    agency.resume()
    agency.wait(5)
    yes.mobile.sends("YES 20")
    no.mobile.sends("YES")
    agency.wait(5)
    no.mobile.sends("NO")
    agency.pause()

    result = standby.takes_over()
    agency.resume()

    assert "Replies fetched from Twilio: 3. Texts that had gone, and will not be repeated: 3." in result.done
    assert [recall.status_of(each) for each in everyone] == ["coming", "unable", "pending"]
    assert [sum("RECALL" in text for text in each.mobile.texts) for each in everyone] == [1, 1, 1]
    agency.wait(minutes=3, step=30)
    assert [each.mobile.rang for each in (yes, no, silent)] == [0, 0, 1]


@loses_data
def test_an_order_that_the_standby_never_had_is_quoted(pair):
    agency, standby = pair()
    agency.people(2)
    recall = agency.chief.recalls()
    standby.loses_touch()
    recall.stand_down()

    warning, *_ = standby.takes_over().warnings

    assert "2 texts went out" in warning and "STAND DOWN" in warning
    assert warning in recall.board()["alarms"]
    agency.wait(minutes=61)
    assert warning not in recall.board()["alarms"]


@loses_data
@pytest.mark.parametrize("public", [{}, {"public_url": ""}])
def test_a_primary_that_does_not_know_looks_before_it_sends(pair, public):
    agency, standby = pair(**public)
    officer = agency.person()
    standby.loses_touch()
    standby.promote()

    agency.pause()
    agency.chief.recalls()
    agency.worker.duties["dispatch"][0]()

    wait_for(lambda: "has taken over" in agency.http.get("/healthz").text, 20, "it to stop")
    assert officer.mobile.texts == []
    with pytest.raises(Conflict, match="old primary"):
        take_over(agency.installation, CONSOLE, plan_due)


@loses_data
def test_without_twilio_the_standby_vouches_and_without_both_everything_is_held(pair):
    agency, standby = pair()
    app = agency.enrolls(agency.person())
    agency.faults.api_is_away = True
    agency.wait(10)
    recall = agency.chief.recalls()
    assert len(app.new_pushes()) == 1

    with pytest.raises(Unavailable, match="Nothing was promoted"):
        standby.promote()
    assert ask(standby.postgresql, "SELECT pg_is_in_recovery()")

    standby.loses_touch()
    agency.pause()
    agency.wait(31)
    agency.worker.ask_the_witness()
    recall.update()
    agency.worker.duties["dispatch"][0]()
    assert any("neither Twilio nor its standby" in alarm for alarm in recall.board()["alarms"])
    assert app.new_pushes() == []

    forget_standby(agency.installation, CONSOLE)
    agency.worker.ask_the_witness()
    agency.wait(31)
    agency.resume()
    assert len(app.new_pushes()) == 1


def test_a_standby_that_stops_following_is_noticed_on_both_machines(pair):
    agency, standby = pair(metrics_token="m" * 20)
    page = standby.visitor()

    def metrics():
        return agency.http.get("/metrics", headers={"Authorization": f"Bearer {'m' * 20}"}).text

    assert findings(agency.installation)["Standby"].level == findings(standby.installation)["Standby"].level == "ok"
    assert "callout_standby_following 1" in metrics() and "callout_standby_lag_seconds " in metrics()
    assert "It is following" in page.opens("/").text and page.http.get("/healthz").status_code == 503

    standby.loses_touch()

    for machine in (agency, standby):
        assert findings(machine.installation)["Standby"].level == "problem"
    assert "callout_standby_expected 1" in metrics()
    assert "callout_standby_following 0" in metrics() and "NOT following" in page.opens("/").text
    health = agency.http.get("/healthz").json()
    assert health["status"] == "degraded" and "standby is not following" in health["problems"][0]
    forget_standby(agency.installation, CONSOLE)
    assert agency.http.get("/healthz").json()["status"] == "ok"


def test_the_button_is_for_the_chief_and_admins(pair):
    agency, standby = pair()
    others = [role for role in Role if role not in (Role.CHIEF, Role.ADMIN)]
    for role in (*others, Role.ADMIN):
        agency.user(role, name=role, password=PASSWORD, division="Patrol" if role is Role.SUPERVISOR else "")
    standby.catches_up()
    page = standby.visitor()
    with pytest.raises(Conflict, match="it is the primary"):
        take_over(agency.installation, CONSOLE, plan_due)

    def presses(name, password=PASSWORD):
        return page.opens("/").presses("Take over now", username=name, password=password)

    assert {presses(role).status for role in others} == {403}
    assert [presses(*wrong).status for wrong in (["admin", "wrong"], ["nobody\0"])] == [401] * 2
    assert page.http.post("/twilio/sms").status_code == page.http.get("/api/v1/incidents").status_code == 503
    assert ask(standby.postgresql, "SELECT pg_is_in_recovery()")

    assert "This machine has taken over" in presses("admin").text
    assert presses("admin").status == 409


def test_the_way_back(pair, stack, valkey):
    agency, standby = pair()
    first, second, third = agency.people(3)
    recall = agency.chief.recalls(channels=["sms"])
    first.mobile.sends("YES")
    standby.catches_up()
    standby.takes_over()
    second.mobile.sends("NO")
    interim = agency.url

    rebuilt = Standby(stack, agency, standby.postgresql, f"{valkey.url}?db=2")
    assert not has_taken_over(rebuilt.installation)
    assert findings(agency.installation)["Standby"].level == "ok"
    rebuilt.catches_up()
    rebuilt.takes_over()
    third.mobile.sends("YES")

    assert [recall.status_of(each) for each in (first, second, third)] == ["coming", "unable", "coming"]
    assert agency.twilio.account.number_name.endswith("#2]")
    assert f"because {rebuilt.url} has taken over" in agency.http.get(f"{interim}/healthz").text
