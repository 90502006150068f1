"""Words like OFF, from a phone that has another order beside the hold-over."""

import pytest

from tests.support.shifts import hours_on, works


def test_off_duty_ends_a_tour_on_another_incident(agency):
    officer = agency.person()
    works(agency, officer)
    flood, fire = agency.chief.recalls(), agency.chief.recalls(incident="Fire", on_shift="recall")
    fire.post("tours", officer)
    agency.wait(hours=1)

    officer.mobile.sends("off duty")
    assert (fire.status_of(officer), flood.response_of(officer)["on_shift"]) == ("released", True)


@pytest.fixture
def sharing(agency):
    held = agency.person()
    other = agency.person(mobile=held.mobile)
    works(agency, held)
    flood = agency.chief.recalls()
    flood.post("responses", held, status="coming").raise_for_status()
    return flood, held, other


def test_one_persons_check_out_does_not_void_the_others_hold_over(agency, sharing):
    flood, held, other = sharing
    flood.post("tours", other)
    agency.wait(hours=1)

    assert "Which" in other.mobile.sends("off duty")[0]
    other.mobile.sends("B")
    assert (flood.status_of(held), flood.status_of(other)) == ("on_duty", "released")


def test_only_a_bare_off_is_taken_to_be_from_the_one_held_over(sharing):
    flood, held, other = sharing
    other.mobile.sends("No, I'm off today")
    assert (flood.status_of(held), flood.response_of(other)["needs_review"]) == ("on_duty", True)
    held.mobile.sends("OFF")
    assert flood.status_of(held) == "pending"


@pytest.mark.parametrize(("moved_to", "words"), [(None, "Report at 17:00"), (16, "Report at 06:00")])
def test_off_after_an_update_brings_the_reporting_time_in_force(agency, moved_to, words):
    officer = agency.person()
    works(agency, officer)
    flood = agency.chief.recalls(report_at=hours_on(agency, 3))
    officer.mobile.sends("YES")
    flood.update(report_at=moved_to and hours_on(agency, moved_to))

    assert "Stay on your assignment" in officer.mobile.texts[-1]
    assert words in officer.mobile.sends("OFF")[0]
