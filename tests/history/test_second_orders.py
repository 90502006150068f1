"""Histories with more than one order, under the rule of docs/architecture.md that each would break."""

import pytest

from services.accounts.access import CONSOLE
from services.accounts.users import actor_named
from services.intake.request import OrderRequest
from services.intake.templates import save_template
from services.staff.number_check import check_numbers
from tests.support.documents import text_of
from tests.support.second_orders import (
    TOMORROW,
    arrives_late,
    deactivate,
    on_duty_with_next_tour,
    recalled,
    standby_paid,
)
from tests.support.users import RECALL

# 1. Coming means their own yes to the recall in force.


@pytest.mark.parametrize("nod", ["ok", "10-4", "👍", "thanks"])
def test_after_a_doubt_only_a_plain_yes_counts(agency, nod):
    officer = agency.person()
    recall = agency.chief.recalls()
    assert "Reply not understood" in officer.mobile.sends("I don't think I can make it")[0]

    officer.mobile.sends(nod)

    assert (recall.status_of(officer), recall.response_of(officer)["needs_review"]) == ("pending", True)
    officer.mobile.sends("YES")
    assert (recall.status_of(officer), recall.response_of(officer)["needs_review"]) == ("coming", False)


@pytest.mark.parametrize(
    ("says", "status"),
    [(["NO", "on scene"], "unable"), (["got it"], "pending"), (["HERE"], "pending"), (["NO", "YES"], "coming")],
)
def test_on_duty_only_a_yes_or_no_answers_the_next_tour(agency, says, status):
    officer = agency.person()
    recall = on_duty_with_next_tour(agency, officer)

    for words in (*says, "OUT"):
        officer.mobile.sends(words)

    assert recall.status_of(officer) == status


def test_an_ok_to_checked_out_is_no_yes_to_the_next_tour(agency):
    officer = agency.person()
    recall = on_duty_with_next_tour(agency, officer)

    officer.mobile.sends("OUT"), officer.mobile.sends("ok")

    assert (recall.status_of(officer), recall.response_of(officer)["needs_review"]) == ("pending", True)


def test_now_is_the_moment_that_it_was_said(agency):
    officer, _ = agency.people(2)
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    agency.wait(minutes=10)
    assert [each["name"] for each in agency.chief.previews()["skipped"]] == [officer.name]
    agency.wait(hours=26)

    agency.chief.recalls()

    assert (recall.status_of(officer), recalled(officer)) == ("pending", 2)


@pytest.mark.parametrize("gap", [0, 2])
@pytest.mark.parametrize(
    ("first", "second", "status"), [("YES", "NO", "unable"), ("NO", "YES", "coming"), ("maybe", "ok", "pending")]
)
def test_replies_that_arrive_in_reverse_are_put_in_order_by_the_carriers_list(agency, first, second, status, gap):
    officer = agency.person()
    recall = agency.chief.recalls()
    agency.wait(1)
    deliver_first = arrives_late(agency, officer, first)
    agency.wait(gap)
    officer.mobile.sends(second)
    deliver_first()

    agency.wait(10)

    assert recall.status_of(officer) == status


def test_a_yes_that_arrives_after_a_later_key_does_not_undo_it(agency):
    officer = agency.person()
    recall = agency.chief.recalls(call_after_seconds=0)
    deliver = arrives_late(agency, officer, "YES")
    agency.wait(2)
    officer.mobile.expect_call().presses("2")
    agency.wait(3)
    deliver()

    agency.wait(10)

    assert (recall.status_of(officer), recall.response_of(officer)["needs_review"]) == ("unable", True)


def test_a_yes_to_the_standby_that_arrives_after_the_recall_is_no_yes_to_it(agency):
    officer = agency.person()
    standby = agency.chief.puts_on_standby()
    deliver = arrives_late(agency, officer, "YES")
    agency.wait(3)
    agency.chief.recalls()
    agency.wait(3)
    deliver()

    agency.wait(10)

    assert standby.status_of(officer) == "pending"


# 3. Every reply changes something, is flagged, or is ignored for a listed reason.


def test_a_reply_to_a_recall_that_never_arrived_is_flagged_and_the_recall_is_sent_again(agency):
    officer = agency.person()
    standby = agency.chief.puts_on_standby(channels=["sms"])
    officer.mobile.handset.text_error = 30003
    agency.chief.recalls(channels=["sms"])
    officer.mobile.handset.text_error = None

    (back,) = officer.mobile.sends("On my way, need a ride")

    assert "RECALL" in back
    assert (standby.status_of(officer), standby.response_of(officer)["needs_review"]) == ("pending", True)


def test_a_reply_that_changes_nothing_has_its_reason_in_the_history(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    officer.mobile.sends("YES"), officer.mobile.sends("thanks")

    history = agency.chief.get(f"{recall.path}/responses/{officer.number}/history").json()
    assert history[-1]["what"] == "Ignored: a nod that answers nothing"


def test_an_order_withdraws_a_waiting_number_check(agency):
    officer = agency.person()
    agency.wait(hours=19, minutes=50)
    check_numbers(agency.installation, CONSOLE)
    agency.wait(minutes=9)
    recall = agency.chief.recalls(channels=["sms"])
    agency.wait(minutes=2)

    officer.mobile.sends("On my way")

    assert recall.status_of(officer) == "coming"
    assert not any("NUMBER CHECK" in text for text in officer.mobile.texts)


# 4. Whoever may have heard "report" and is no longer wanted is told, or shown as untold.


@pytest.mark.parametrize("picks_up", [True, False])
def test_someone_with_only_a_landline_is_rung_when_not_needed_and_again_at_the_stand_down(agency, picks_up):
    landline, other = agency.person(mobile=False, home=True), agency.person()
    recall = agency.chief.recalls(needed=1)
    landline.home.expect_call().goes_to_voicemail()
    agency.wait(minutes=5, seconds=10)
    other.mobile.sends("YES")

    call = landline.home.expect_call()
    if picks_up:
        assert "not needed. Do not report" in call.stays_silent().heard
    else:
        call.rings_out()
    assert recall.response_of(landline)["untold"] is not picks_up
    recall.stand_down()

    assert landline.home.rang == (2 if picks_up else 3)
    agency.wait(minutes=1)
    assert (recall.status_of(landline), recall.response_of(landline)["untold"]) == ("released", not picks_up)


@pytest.mark.parametrize("trouble", ["inactive", "text fails"])
def test_an_alert_goes_to_the_next_in_the_chain(agency, trouble):
    captain = agency.person("F", rank="Captain")
    sergeant = agency.person("F", rank="Sergeant", supervisor=captain.number, inactive=trouble == "inactive")
    officer = agency.person(supervisor=sergeant.number)
    officer.mobile.handset.invalid, sergeant.mobile.handset.text_error = (
        True,
        30003 if trouble == "text fails" else None,
    )
    recall = agency.chief.recalls("A")

    agency.wait(minutes=2, step=60)

    captain.mobile.expect_text("NOT REACHED", officer.name)
    assert (sergeant.mobile.texts, recall.response_of(officer)["supervisor_told"]) == ([], captain.name)


def test_nobody_is_shown_as_told_when_every_alert_fails(agency):
    sergeant = agency.person("F", rank="Sergeant")
    officer = agency.person(supervisor=sergeant.number)
    officer.mobile.handset.invalid, sergeant.mobile.handset.text_error = True, 30003
    recall = agency.chief.recalls("A")

    agency.wait(minutes=5, step=60)

    assert (recall.response_of(officer)["supervisor_told"], agency.sent("sms").count(sergeant.mobile.number)) == ("", 1)


# 5. An order does what its preview said, and a head count counts only answers to that order.


def test_people_on_duty_do_not_fill_tomorrows_head_count(agency):
    working, rested = agency.people(2), agency.people(3, squad="B")
    first = agency.chief.recalls("A")
    for officer in working:
        officer.mobile.sends("HERE")
    agency.wait(hours=1)
    order = {"needed": 2, "report_at": TOMORROW}
    assert agency.chief.previews(**order)["in_reserve"] == 3

    agency.chief.recalls(**order)

    assert [recalled(officer) for officer in rested] == [1, 1, 0]
    assert "Marked COMING" in rested[0].mobile.sends("YES")[0]
    for officer in rested[1:]:
        officer.mobile.sends("NO")
    assert (recalled(working[1]), first.response_of(working[1])["next_tour"]) == (2, "pending")


@pytest.mark.parametrize("answered", [True, False])
def test_recalling_those_on_a_head_count_standby_wakes_nobody_more(agency, answered):
    first, second, *reserve = agency.people(4)
    agency.chief.puts_on_standby(needed=2)
    for officer in (first, second) if answered else ():
        officer.mobile.sends("YES")

    agency.chief.orders(**RECALL)
    agency.wait(minutes=12, step=120)

    assert [officer.mobile.texts for officer in reserve] == [[], []]


def test_need_two_more_calls_two_more_and_both_counts_are_kept_up(agency):
    officers = agency.people(6)
    agency.chief.recalls(needed=2)
    for officer in officers[:2]:
        officer.mobile.sends("YES")

    agency.chief.recalls(needed=2, description="Two more")
    assert [recalled(officer) for officer in officers] == [1, 1, 1, 1, 0, 0]
    officers[0].mobile.sends("NO"), officers[2].mobile.sends("NO")

    assert [recalled(officer) for officer in officers] == [1, 1, 1, 1, 1, 1]


def test_someone_called_from_the_reserve_after_the_reporting_time_is_told_now(agency):
    first, spare = agency.people(2)
    agency.chief.recalls(needed=1, report_at="2026-03-04T19:00")
    first.mobile.sends("YES")
    agency.wait(hours=10, minutes=30)

    first.mobile.sends("NO")
    agency.wait(minutes=2)

    spare.mobile.expect_text("Report now to")
    assert "Report now to" in spare.mobile.expect_call().answers().heard


def test_a_text_that_was_queued_past_its_reporting_time_is_worded_again(make_agency):
    agency = make_agency(sms_segments_per_second=1 / 21_600)
    _, queued = agency.people(2)
    agency.chief.recalls(report_at="2026-03-04T15:00", channels=["sms"])

    agency.wait(hours=6)
    agency.wait(hours=6)

    queued.mobile.expect_text("Report now to")


def test_sending_a_template_again_says_who_is_asked_again_and_offers_to_leave_them_out(agency):
    unable, silent = agency.people(2)
    chief = agency.chief.browser()
    save_template(
        agency.installation,
        actor_named(agency.installation, "Chief Vale", "test"),
        "Flood",
        OrderRequest(**RECALL, squads="all"),
    )
    recall = agency.chief.recalls()
    unable.mobile.sends("NO")
    agency.wait(minutes=6)
    assert [each["name"] for each in agency.chief.previews()["asked_again"]] == [unable.name]

    assert "1 person who said that they are unable is asked again" in chief.opens("/templates/1").text
    assert f"Skipped (1) {unable.name}" in chief.presses("Leave out the 1 who said no").text
    chief.presses("Send REAL recall to 1")

    assert (recall.status_of(unable), recalled(unable), recalled(silent)) == ("unable", 1, 2)


# 6. A closed incident gives no order, and an inactive person is not contacted.


def test_checking_out_after_closing_calls_nobody(agency):
    first, walk_in, spare = agency.people(3)
    recall = agency.chief.recalls(needed=1)
    recall.post("tours", walk_in)
    recall.post("close").raise_for_status()
    before = len(agency.twilio.api.creates)

    assert "Checked out" in walk_in.mobile.sends("OUT")[0]
    agency.wait(minutes=15, step=300)

    assert (len(agency.twilio.api.creates), recalled(first), spare.mobile.texts) == (before + 1, 1, [])


def test_an_incident_does_not_close_on_someone_who_is_due_for_a_next_tour(agency):
    officer = agency.person()
    recall = on_duty_with_next_tour(agency, officer)
    officer.mobile.sends("YES")

    assert recall.post("close").status_code == 409


def test_someone_made_inactive_is_contacted_no_more_until_they_are_active_again(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()

    deactivate(agency, officer)
    agency.wait(minutes=30, step=120)

    assert (officer.mobile.sends("YES"), len(agency.twilio.api.creates)) == ([], 1)
    response = recall.response_of(officer)
    assert (response["status"], "inactive" in response["reason"], response["untold"]) == ("released", True, True)
    deactivate(agency, officer, inactive=False)
    assert (recall.status_of(officer), recalled(officer)) == ("pending", 2)


# 7. A tour answers no order for a later time, and cancels none. An update keeps all that it does not change.


def test_an_update_gives_the_next_tours_new_time_and_checking_out_keeps_it(agency):
    agreed, silent = agency.people(2)
    recall = on_duty_with_next_tour(agency, agreed, silent)
    agreed.mobile.sends("YES")

    recall.update(report_at="2026-03-05T05:00")
    assert all("Report at 05:00 Thu 3/5" in officer.mobile.texts[-1] for officer in (agreed, silent))
    agreed.mobile.sends("OUT"), silent.mobile.sends("OUT")
    agency.wait(minutes=2)

    assert (recall.status_of(agreed), recall.status_of(silent), silent.mobile.rang) == ("coming", "pending", 1)


def test_a_wider_recall_for_now_does_not_erase_a_next_tour(agency):
    officer = agency.person()
    recall = on_duty_with_next_tour(agency, officer)
    officer.mobile.sends("YES")
    agency.person()
    assert [each["name"] for each in agency.chief.previews(assembly_point="Gym")["asked_again"]] == [officer.name]

    agency.chief.recalls()
    officer.mobile.sends("OUT")

    assert recall.status_of(officer) == "coming"


def test_a_tour_today_neither_answers_nor_cancels_tomorrows_recall(agency):
    agreed, silent = agency.people(2)
    recall = agency.chief.recalls(report_at=TOMORROW)
    agreed.mobile.sends("YES")

    for officer in (agreed, silent):
        recall.post("tours", officer), recall.post("tours/check-out", officer)
    agency.wait(minutes=2)

    assert (recall.status_of(agreed), recall.status_of(silent), silent.mobile.rang) == ("coming", "pending", 1)


# 8. No minute is paid twice, trying again changes no pay, and a tour of more than a day goes to a human.


@pytest.fixture
def paying(make_agency):
    return make_agency(standby_share=1)


def test_trying_again_changes_no_standby_hours(paying):
    officer = paying.person()
    standby = paying.chief.puts_on_standby()
    officer.mobile.sends("YES")
    paying.wait(hours=2)
    officer.mobile.handset.invalid = True
    paying.chief.recalls()
    paying.wait(hours=6)

    assert standby.post("retry").json() == {"people": 1}

    assert standby_paid(standby) == [2]


def test_a_backdated_check_in_ends_the_standby_when_the_tour_began(paying):
    officer = paying.person()
    standby = paying.chief.puts_on_standby()
    officer.mobile.sends("YES")
    paying.wait(hours=8)

    standby.post("tours", officer, started_at="2026-03-04T16:00"), standby.post("tours/check-out", officer)

    assert (standby_paid(standby), standby.call_out_list()[0]["hours"]) == ([2], "6.00")


def test_standby_is_not_paid_for_time_on_another_incident(paying):
    officer = paying.person()
    flood = paying.chief.puts_on_standby()
    officer.mobile.sends("YES")
    paying.wait(hours=1)
    fire = paying.chief.puts_on_standby(incident="Fire")
    fire.post("responses", officer, status="standing_by")
    paying.wait(hours=1)
    flood.stand_down()
    paying.wait(hours=2)
    flood.post("tours", officer, started_at="2026-03-04T17:00", ended_at="2026-03-04T17:30")

    fire.stand_down()

    assert (standby_paid(flood), standby_paid(fire)) == ([2], [1.5])


@pytest.mark.parametrize("incident", ["Flood", "Fire"])
def test_out_with_a_forgotten_tour_goes_to_a_human_as_a_check_out_and_as_a_refusal(agency, incident):
    officer = agency.person()
    old = agency.chief.recalls()
    officer.mobile.sends("HERE")
    agency.wait(hours=720)
    new = agency.chief.recalls(incident=incident)

    assert "Your last tour was never ended" in officer.mobile.sends("I'm out")[0]

    assert [line["hours"] for line in old.call_out_list()] == [""]
    assert [each.response_of(officer)["needs_review"] for each in (old, new)] == [True, True]
    assert old.post("tours/check-out", officer).status_code == 422


def test_those_stood_down_before_they_were_due_are_not_counted_as_missing(agency):
    early, later = agency.person(), agency.person("D", mobile=False, home=True)
    recall = agency.chief.recalls(squad_instructions={"D": {"report_at": "2026-03-04T18:00"}})
    early.mobile.sends("HERE")
    later.home.expect_call().rings_out()
    later.home.calls_in().presses("1").hangs_up()
    agency.wait(hours=2)

    recall.stand_down(squads=["D"])

    assert "1 of 1 (100%); 1 released before" in text_of(agency.chief.get(f"{recall.path}/scorecard.pdf"))
    annex = text_of(agency.chief.get(f"{recall.path}/call-out-list.pdf"))
    assert "14:00 call: no answer; 14:00 answered by call: coming" in annex


# 9. Someone limited to a division learns no other division's names.


def test_a_commander_limited_to_a_division_is_given_no_other_names(agency):
    own, _ = agency.people(2)
    other, uncalled = agency.people(2, squad="E", division="CID")
    commander, recall = agency.user("commander", "Patrol"), agency.chief.recalls(people=[own.number, other.number])
    script = commander.get(f"{recall.path}/radio-script").text
    refused = recall.post("responses", uncalled, commander, status="coming").text
    recall.post("tours", other), recall.stand_down()

    closed = recall.post("close", user=commander).text

    assert f"{own.name}; [1 outside Patrol]" in script and "1 outside Patrol" in closed
    assert not any(each.name in script + refused + closed for each in (other, uncalled))
