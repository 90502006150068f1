"""Replies to a welfare check that runs beside a recall or a roll call."""

import pytest

pytestmark = pytest.mark.unchecked(reason="the checker does not read these orders yet")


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
