"""Replies to a welfare check that runs beside a recall or a roll call."""

import pytest


def checks(agency):
    return agency.chief.orders(incident="Flood", kind="information", description="Levee failed", welfare_check=True)


def result(flood):
    return flood.user.get(f"{flood.path}/information").json()[0]["people"][0]["result"]


def test_safe_answers_a_welfare_check_after_a_roll_call(agency):
    officer = agency.person()
    flood = agency.chief.recalls()
    officer.mobile.sends("HERE")
    flood.post("roll-calls")
    officer.mobile.sends("SAFE")
    agency.wait(hours=1)
    checks(agency)

    assert "marked SAFE" in officer.mobile.sends("SAFE")[0]
    assert result(flood) == "safe"


@pytest.mark.parametrize(("words", "stays"), [("", "waiting"), ("NEED a boat", "needs_help")])
def test_safe_to_a_later_roll_call_is_no_answer_to_a_welfare_check(agency, words, stays):
    officer = agency.person()
    flood = agency.chief.recalls()
    officer.mobile.sends("HERE")
    checks(agency)
    if words:
        officer.mobile.sends(words)
    flood.post("roll-calls")

    assert "accounted for" in officer.mobile.sends("SAFE")[0]
    assert result(flood) == stays


@pytest.mark.parametrize("words", ["Yes, thank you", "No we are fine", "No thanks", "I'm here"])
def test_what_may_answer_the_welfare_check_answers_no_recall(agency, words):
    officer = agency.person()
    flood = agency.chief.recalls()
    checks(agency)

    assert "reply SAFE or NEED" in officer.mobile.sends(words)[0]
    assert (flood.status_of(officer), flood.response_of(officer)["needs_review"]) == ("pending", True)


@pytest.mark.parametrize("words", ["On my way", "yes 20"])
def test_what_can_only_be_about_the_recall_answers_it(agency, words):
    officer = agency.person()
    flood = agency.chief.recalls()
    checks(agency)

    officer.mobile.sends(words)
    assert flood.status_of(officer) == "coming"
    agency.chief.orders(incident="Flood", kind="information", description="Dam failed", welfare_check=True)
    officer.mobile.sends("HERE")
    assert flood.status_of(officer) == "on_duty"


def test_a_key_for_help_names_nobody_to_another_division(agency):
    officer = agency.person(last_name="Okafor")
    flood = checks(agency)
    agency.wait(125)
    officer.mobile.expect_call().presses("2")

    board = flood.board(agency.user("supervisor", "CID"))
    assert ([each["urgent"] for each in board["reviews"]], "Okafor" in str(board)) == ([True], False)
