"""A supervisor acknowledges for a shift that has someone who cannot be texted."""

import pytest

from tests.support.shifts import works


@pytest.mark.parametrize(("key", "status"), [("5", "pending"), ("1", "on_duty")])
def test_their_calls_go_on_until_they_answer(agency, key, status):
    officer = agency.person(mobile=False, home=True, shift="C")
    works(agency, officer)
    flood = agency.chief.recalls()
    officer.home.expect_call().rings_out()
    assert flood.post("hold-over", shift="C").json() == {"people": 1}
    assert (flood.status_of(officer), flood.response_of(officer)["acknowledged"]) == ("on_duty", False)

    agency.wait(agency.installation.settings.round_gap_seconds + 5)
    officer.home.expect_call().presses(key)
    assert (flood.status_of(officer), flood.response_of(officer)["acknowledged"]) == (status, key == "1")


def test_the_board_shows_it_if_they_are_never_reached(agency):
    officer = agency.person(mobile=False, home=True, shift="C")
    works(agency, officer)
    flood = agency.chief.recalls()
    flood.post("hold-over", shift="C")
    for _ in range(agency.installation.settings.ladder_rounds):
        officer.home.expect_call().rings_out()
        agency.wait(agency.installation.settings.round_gap_seconds + 5)
    assert (flood.status_of(officer), flood.response_of(officer)["out_of_touch"]) == ("on_duty", True)
