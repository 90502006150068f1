from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from callout.store.tables import replies


@contextmanager
def webhooks_lost(agency):
    agency.faults.lost_replies = 1
    yield
    agency.faults.lost_replies = 0


@pytest.mark.parametrize("whole_days", [False, True])
def test_lost_replies_are_recovered_over_several_pages_once_at_their_own_time(agency, whole_days):
    agency.faults.largest_page, agency.faults.filters_by_whole_days = 2, whole_days
    officers = agency.people(5)
    recall = agency.chief.recalls()
    agency.wait(3)
    with webhooks_lost(agency):
        for officer in officers:
            officer.mobile.sends("YES 20")
    assert recall.board()["totals"]["coming"] == 0

    agency.wait(30, step=10)

    assert {(each["status"], each["answered_at"], each["eta"]) for each in recall.board()["people"]} == {
        ("coming", "2026-03-04T14:00:03-06:00", "2026-03-04T14:20:03-06:00")
    }
    assert len(agency.rows(sa.select(replies))) == 5
    assert [len(officer.mobile.texts) for officer in officers] == [2] * 5


@pytest.mark.parametrize("gap", [0, 2])
def test_a_recovered_reply_counts_only_if_it_is_the_newer_one(agency, gap):
    lost_first, lost_second = agency.people(2)
    recall = agency.chief.recalls()

    with webhooks_lost(agency):
        lost_first.mobile.sends("YES")
    lost_second.mobile.sends("YES")
    agency.wait(gap)
    lost_first.mobile.sends("NO")
    with webhooks_lost(agency):
        lost_second.mobile.sends("NO")
    agency.wait(10)

    assert (recall.status_of(lost_first), recall.status_of(lost_second)) == ("unable", "unable")


def test_replies_that_made_no_sense_without_the_lost_one_are_read_again(agency):
    late, brief = agency.people(2)
    recall = agency.chief.recalls()
    agency.faults.lookups_fail = True
    with webhooks_lost(agency):
        late.mobile.sends("YES"), brief.mobile.sends("HERE")
    agency.wait(minutes=30)
    late.mobile.sends("20"), brief.mobile.sends("OUT")

    agency.faults.lookups_fail = False
    agency.wait(10)

    assert recall.response_of(late)["eta"] == "2026-03-04T14:50:00-06:00"
    assert ([row["hours"] for row in recall.call_out_list()], recall.board()["reviews"]) == (["0.50"], [])


def test_a_yes_from_before_the_order_is_not_an_answer_to_it(agency):
    fresh, was_on_standby = agency.person("A"), agency.person("B")
    standby = agency.chief.puts_on_standby("B")
    with webhooks_lost(agency):
        fresh.mobile.sends("YES"), was_on_standby.mobile.sends("YES")
    agency.wait(5)

    agency.chief.recalls()
    agency.wait(10)

    assert len(agency.rows(sa.select(replies))) == 2
    assert (standby.status_of(fresh), standby.status_of(was_on_standby)) == ("pending", "pending")


def test_a_recovered_stop_does_not_undo_a_newer_start(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    with webhooks_lost(agency):
        officer.mobile.sends("STOP")
    agency.wait(2)
    officer.mobile.sends("START")

    agency.wait(10)

    assert not recall.response_of(officer)["opted_out"]
