import pytest

from services.accounts.order_pins import set_order_pin
from services.accounts.users import actor_named
from tests.support.agency import NIGHT
from tests.support.users import RECALL


@pytest.fixture
def agency(make_agency):
    return make_agency(start=NIGHT)


def joined(recall):
    return [each["text"] for each in recall.user.get(f"{recall.path}/log").json() if "conference" in each["text"]]


def test_command_staff_join_from_their_call_or_by_calling_in_and_are_logged(agency):
    captain, deputy, officer = agency.person(rank="Captain"), agency.person(rank="Deputy Chief"), agency.person()
    recall = agency.chief.recalls(conference=True)

    call = captain.mobile.expect_call().answers()
    assert "Press 7" in call.heard and "TimeLimit" not in call.line.request
    assert "marked as coming. Press 7" in call.presses("1").last_heard
    call.presses("7")
    deputy.mobile.expect_call().rings_out()
    called_in = deputy.mobile.calls_in()
    assert "Press 7" in called_in.heard and "You have not answered" in called_in.presses("7").last_heard
    refused = officer.mobile.expect_call().presses("7")

    assert call.line.conference == called_in.line.conference != refused.line.conference == ""
    assert "Press 7" not in refused.heard and recall.status_of(deputy) == "pending"
    assert joined(recall) == [f"{each.name} joined the command conference." for each in (captain, deputy)]
    agency.wait(minutes=20, step=60)
    history = agency.chief.get(f"{recall.path}/responses/{captain.number}/history").text
    assert not call.line.ended and "did not go through" not in history


def test_a_chief_whom_the_order_did_not_cover_can_call_in_until_the_close(agency):
    chief = agency.person("B")
    agency.user("chief", name="Ann", officer=chief)
    set_order_pin(agency.installation, actor_named(agency.installation, "Ann", "test"), "48151623")
    agency.person()
    recall = agency.chief.recalls("A", conference=True)
    assert chief.mobile.calls_in().presses("7").line.conference and joined(recall) == [
        "Ann joined the command conference."
    ]
    recall.stand_down()
    recall.post("close")
    assert "no conference" in chief.mobile.calls_in().presses("7").last_heard


def test_a_chief_who_calls_in_joins_the_real_incident_and_not_a_later_drill(agency):
    chief = agency.person("B")
    agency.user("chief", name="Ann", officer=chief)
    set_order_pin(agency.installation, actor_named(agency.installation, "Ann", "test"), "48151623")
    agency.person()
    real = agency.chief.recalls("A", conference=True)
    drill = agency.chief.recalls("A", incident="Exercise", drill=True, conference=True)
    assert "Flood" in chief.mobile.calls_in().presses("7").last_heard
    assert (len(joined(real)), joined(drill)) == (1, [])


def test_without_the_option_there_is_no_key(agency):
    captain = agency.person(rank="Captain")
    agency.chief.recalls()
    call = captain.mobile.expect_call().presses("7")
    assert "not one of the choices" in call.last_heard and "Press 7" not in call.heard


def test_it_needs_a_public_url(make_agency):
    agency = make_agency(public_url="")
    agency.person()
    assert "needs a public URL" in agency.chief.post("/orders", RECALL | {"squads": "all", "conference": True}).text
