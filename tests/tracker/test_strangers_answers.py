"""Whatever a stranger did in an officer's name, by any route, stops counting once the number is known to be wrong."""

import re

import pytest

from services.accounts.access import CONSOLE
from services.accounts.pins import set_pin

WRONG = "sorry, you have the wrong number"


def link_in(text):
    return re.search(r"http://127\.0\.0\.1:\d+(/\S+?)\.?(?:\s|$)", text)[1]


def accounted_for(agency, recall):
    return bool(agency.chief.get(f"{recall.path}/roll-call").json()[0]["answered_at"])


def rung(agency, phone):
    while not phone.rang:
        agency.wait(30)
    return phone.expect_call()


@pytest.mark.parametrize("keys", [["1"], ["1", "25#"], ["2"]])
def test_an_answer_by_calling_in_is_taken_back(agency, keys):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    call = officer.mobile.calls_in()
    for key in keys:
        call.presses(key)
    assert recall.status_of(officer) != "pending"

    officer.mobile.sends(WRONG)

    assert (recall.status_of(officer), officer.home.rang) == ("pending", 1)


def test_an_answer_from_the_menu_of_two_incidents_is_taken_back(agency):
    officer = agency.person(home=True)
    agency.chief.recalls()
    storm = agency.chief.recalls(incident="Storm")
    officer.mobile.calls_in().presses("2").presses("1")
    assert storm.status_of(officer) == "coming"

    officer.mobile.sends(WRONG)

    assert storm.status_of(officer) == "pending"


def test_a_caller_whose_number_is_marked_wrong_meanwhile_records_nothing(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    call = officer.mobile.calls_in()
    officer.mobile.sends(WRONG)

    assert "nothing was recorded" in call.presses("1").last_heard
    assert recall.status_of(officer) == "pending"


def test_an_answer_with_their_pin_counts_from_a_wrong_number(agency):
    officer = agency.person()
    set_pin(agency.installation, CONSOLE, officer.number, "481516")
    recall = agency.chief.recalls()
    officer.mobile.calls_in().hangs_up()
    officer.mobile.sends(WRONG)

    officer.mobile.calls_in().presses(f"{officer.number}#").presses("481516#").presses("1")

    assert recall.status_of(officer) == "coming"


def test_a_tap_on_a_link_that_was_texted_there_is_taken_back(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    link = link_in(officer.mobile.sends("LINK")[0])
    agency.visitor().opens(link).presses("I am coming")
    agency.settle()
    assert recall.status_of(officer) == "coming"

    officer.mobile.sends(WRONG)

    assert (recall.status_of(officer), agency.http.get(link).status_code) == ("pending", 404)


def test_a_key_is_taken_back_although_they_have_texted_since(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    rung(agency, officer.mobile).presses("1")
    recall.update()
    officer.mobile.sends("ok")

    officer.mobile.sends(WRONG)

    assert recall.status_of(officer) == "unreached"


def test_a_place_in_a_head_count_is_given_back_after_an_update(agency):
    first, second = agency.people(2)
    recall = agency.chief.recalls(needed=1)
    first.mobile.sends("YES")
    recall.update()
    first.mobile.sends("ok")

    first.mobile.sends(WRONG)
    agency.wait(minutes=2, step=60)

    assert (recall.status_of(first), recall.status_of(second)) == ("unreached", "pending")


@pytest.mark.parametrize("by", ["text", "key"])
def test_an_answer_to_a_roll_call_is_taken_back_and_the_officer_is_looked_for(agency, by):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    recall.post("tours", officer).raise_for_status()
    recall.post("roll-calls").raise_for_status()
    officer.mobile.sends("ok") if by == "text" else rung(agency, officer.mobile).presses("1")
    assert accounted_for(agency, recall)

    officer.mobile.sends(WRONG)

    assert not accounted_for(agency, recall)
    officer.home.expect_call().presses("1")
    assert accounted_for(agency, recall)


def test_an_update_that_they_acknowledged_for_someone_on_duty_is_sent_again(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    recall.post("tours", officer).raise_for_status()
    recall.update()
    officer.mobile.sends("ok")
    assert not recall.response_of(officer)["update_pending"]

    officer.mobile.sends(WRONG)

    shown = recall.response_of(officer)
    assert (shown["status"], shown["update_pending"], officer.home.rang) == ("on_duty", True, 1)


def test_a_yes_to_a_next_tour_is_taken_back_with_its_note_and_the_present_tour_stands(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    recall.post("tours", officer).raise_for_status()
    agency.chief.recalls(description="Second night", report_at="2026-03-04T23:00")
    officer.mobile.sends("Yes, bringing my boat")
    assert recall.response_of(officer)["next_tour"] == "coming"

    officer.mobile.sends(WRONG)

    shown = recall.response_of(officer)
    assert (shown["status"], shown["next_tour"], shown["note"], officer.home.rang) == ("on_duty", "pending", "", 1)


def test_their_yes_does_not_come_back_when_their_check_in_is_voided(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    officer.mobile.sends("HERE")
    officer.mobile.sends(WRONG)
    assert recall.status_of(officer) == "on_duty"

    (tour,) = agency.chief.get(f"{recall.path}/tours").json()
    recall.post(f"tours/{tour['id']}/corrections", reason="Not them", strike_out=True).raise_for_status()

    assert (recall.status_of(officer), officer.home.rang) == ("pending", 1)


@pytest.mark.parametrize("said", [[], ["ok"]])
def test_a_stand_down_that_went_to_them_goes_on_to_the_officer_after_closing(agency, said):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    officer.home.calls_in().presses("1")
    recall.stand_down()
    for words in said:
        officer.mobile.sends(words)
    recall.post("close").raise_for_status()

    officer.mobile.sends(WRONG)

    assert "Do not report" in officer.home.expect_call().answers().heard


def test_a_stand_down_of_weeks_ago_is_not_sent_again(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    recall.stand_down()
    recall.post("close").raise_for_status()
    agency.wait(hours=24 * 30)

    officer.mobile.sends(WRONG)
    agency.wait(minutes=5, step=60)

    assert officer.home.rang == 0
