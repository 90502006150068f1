"""What is learned after the fact: the true time of a text, or that a tour never happened."""

from datetime import timedelta

import pytest

from tests.support.second_orders import TOMORROW, arrives_late, standby_paid


@pytest.mark.parametrize("how", ["key", "entry"])
def test_a_late_text_does_not_undo_an_answer_given_another_way(agency, how):
    officer = agency.person()
    recall = agency.chief.puts_on_standby()
    officer.mobile.handset.text_error = 30003
    agency.wait(10)
    agency.chief.recalls(channels=["sms"])
    agency.wait(10)
    if how == "key":
        officer.mobile.calls_in().presses("1")
    else:
        recall.post("responses", officer, status="coming").raise_for_status()
    agency.wait(10)

    arrive = arrives_late(agency, officer, "NO")
    agency.wait(3)
    arrive()
    agency.wait(minutes=6, step=60)

    assert recall.status_of(officer) == "unable"


@pytest.mark.parametrize(("first", "second", "paid"), [("YES", "NO", []), ("NO", "YES", [10])])
def test_standby_is_paid_by_the_answer_sent_last(make_agency, first, second, paid):
    agency = make_agency(standby_share="1")
    officer = agency.person()
    standby = agency.chief.puts_on_standby()
    agency.wait(2)
    arrive = arrives_late(agency, officer, first)
    agency.wait(2)
    officer.mobile.sends(second)
    agency.wait(2)
    arrive()
    agency.wait(minutes=6, step=60)
    agency.wait(minutes=594)

    standby.stand_down()

    assert [hours for hours in standby_paid(standby) if hours] == paid


def test_someone_who_came_in_without_getting_the_recall_is_released_after_their_tour(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("NO")
    officer.mobile.handset.text_error = 30003
    agency.chief.recalls(assembly_point="Armory", channels=["sms"])
    agency.wait(minutes=45, step=60)
    assert recall.status_of(officer) == "unreached"
    officer.mobile.sends("HERE")
    agency.wait(hours=8)

    officer.mobile.sends("OUT")

    assert recall.status_of(officer) == "released"


def test_a_tour_struck_out_after_closing_leaves_them_untold(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    tour = recall.post("tours", officer).json()
    recall.post("close").raise_for_status()
    texts = len(officer.mobile.texts)

    recall.post(f"tours/{tour['id']}/corrections", reason="Wrong person", strike_out=True).raise_for_status()
    agency.wait(minutes=10, step=60)

    seen = recall.response_of(officer)
    assert (seen["status"], seen["untold"], len(officer.mobile.texts)) == ("released", True, texts)
    assert "voided" in seen["reason"]


def test_a_tour_entered_afterward_does_not_answer_an_update_to_report_now(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    started_at = agency.clock()
    agency.wait(hours=9)
    recall.update(report_at="now")

    ended_at = started_at + timedelta(hours=4)
    recall.post("tours", officer, started_at=started_at.isoformat(), ended_at=ended_at.isoformat()).raise_for_status()

    assert recall.status_of(officer) == "pending"


def test_someone_who_said_no_and_came_anyway_is_not_skipped_as_unable(agency):
    officer = agency.person()
    recall = agency.chief.recalls(report_at="2026-03-04T20:00")
    officer.mobile.sends("NO"), officer.mobile.sends("HERE")
    agency.wait(hours=7)

    agency.chief.recalls(report_at=TOMORROW, skip_unable=True)

    assert recall.response_of(officer)["next_tour"] == "pending"


def test_standby_ends_at_the_stand_down_for_someone_who_is_told_later(make_agency):
    agency = make_agency(standby_share="1")
    officer = agency.person()
    standby = agency.chief.puts_on_standby()
    officer.mobile.sends("YES")
    agency.wait(hours=2)
    standby.post("tours", officer), standby.post("tours/check-out", officer)
    standby.stand_down()
    agency.wait(hours=3)

    standby.post("tours/1/corrections", reason="Wrong person", strike_out=True).raise_for_status()

    assert standby_paid(standby) == [2]
