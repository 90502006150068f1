"""A reply that may be about something else does not void a hold-over."""

import pytest

from tests.support.shifts import works


def test_a_no_to_a_roll_call_leaves_them_held_over(agency):
    officer = agency.person()
    works(agency, officer)
    flood = agency.chief.recalls()
    officer.mobile.sends("YES")
    flood.post("roll-calls").raise_for_status()

    assert "Not recorded" in officer.mobile.sends("No")[0]
    assert (flood.status_of(officer), flood.response_of(officer)["needs_review"]) == ("on_duty", True)


@pytest.mark.parametrize(("words", "if_repeated"), [("Off today", "pending"), ("can't", "unable")])
def test_a_supervisors_words_about_someone_unreached_leave_them_held_over(agency, words, if_repeated):
    sergeant = agency.person(rank="Sergeant")
    agency.person(supervisor=sergeant.number)
    works(agency, sergeant)
    flood = agency.chief.recalls(channels=["sms"])
    sergeant.mobile.sends("YES")
    agency.wait(minutes=40, step=300)
    assert "NOT REACHED" in sergeant.mobile.texts[-1]

    sergeant.mobile.sends(words)
    assert (flood.status_of(sergeant), flood.response_of(sergeant)["needs_review"]) == ("on_duty", True)
    sergeant.mobile.sends(words)
    assert flood.status_of(sergeant) == if_repeated
