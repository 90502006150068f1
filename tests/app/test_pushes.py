import pytest

from services.simulator.server import Simulator
from tests.support.agency import NIGHT
from tests.support.users import RECALL


def test_an_order_is_pushed_whole_and_a_push_is_no_answer(agency):
    officer = agency.person()
    app = agency.enrolls(officer)
    officer.mobile.new_texts()
    recall = agency.chief.recalls(equipment="Waders", alternate_assembly_point="Gym", drill=True)

    (push,) = app.new_pushes()
    assert push["title"] == "DRILL Example PD RECALL" and push["navigate"] == f"{agency.url}/app/"
    assert (
        push["body"]
        == "DRILL RECALL: Flooding. Report now to Training Room. Alternate: Gym. Equipment: Waders. Issued 14:00."
    )
    assert recall.status_of(officer) == "pending" and "RECALL" in officer.mobile.expect_text()
    agency.wait(121)
    assert officer.mobile.rang == 1 and app.new_pushes() == []


def test_a_stand_down_replaces_the_recall_on_the_screen_and_at_the_service(agency):
    app = agency.enrolls(agency.person())
    recall = agency.chief.recalls()
    agency.chief.recalls(incident="Fire", description="Smoke")
    recall.stand_down()

    assert [each["title"][11:] for each in app.browser.screen] == ["TEST", "STAND DOWN", "RECALL"]
    _, flood, fire, over = (each.headers["Topic"] for each in app.browser.pushes)
    assert flood == over != fire


def test_the_longest_order_in_any_script_fits_and_keeps_where_to_report(agency):
    app = agency.enrolls(agency.person())
    agency.chief.recalls(description="𠀀" * 600, equipment="𠀀" * 300, assembly_point="水" * 200)
    assert "Report now to 水" in app.new_pushes()[0]["body"]


def test_people_with_no_app_are_texted_first_within_each_priority_group(agency):
    people = [agency.person(squad) for squad in "AABB"]
    for officer in people[::2]:
        agency.enrolls(officer)
    agency.installation.settings = agency.installation.settings.model_copy(update={"sms_segments_per_second": 1})
    before = len(agency.sent("sms"))
    agency.chief.recalls(priority_squads=["B"])
    agency.wait(10, step=1)
    assert agency.sent("sms")[before:] == [people[index].mobile.number for index in (3, 2, 1, 0)]


def slow_lanes(agency):
    """The first text takes the lane for a minute."""
    agency.installation.settings = agency.installation.settings.model_copy(update={"sms_segments_per_second": 0.005})


def test_an_answer_cancels_the_text_and_the_call_that_are_still_queued(make_agency):
    agency = make_agency(start=NIGHT, calls_per_second=0.01)
    officer = agency.person()
    app = agency.enrolls(officer)
    agency.person()
    slow_lanes(agency)
    recall = agency.chief.recalls()

    assert app.taps("coming", app.new_pushes()[0]) == {"recorded": True, "said": "You are marked COMING."}
    agency.wait(minutes=20, step=100)

    assert (officer.mobile.texts[1:], officer.mobile.rang) == ([], 0)
    assert (recall.status_of(officer), recall.response_of(officer)["answered_via"]) == ("coming", "app")


def test_a_text_that_waits_behind_others_does_not_put_off_the_call(agency):
    officer = agency.person()
    agency.enrolls(officer)
    agency.people(3)
    slow_lanes(agency)
    agency.chief.recalls()
    agency.wait(119)
    assert officer.mobile.rang == 0
    agency.wait(2)
    assert (officer.mobile.rang, officer.mobile.texts[1:]) == (1, [])


@pytest.mark.parametrize("status", [410, 403, 503])
def test_a_push_that_fails_gives_the_text_its_place_back(agency, status):
    first, officer, last = agency.people(3)
    agency.enrolls(officer).browser.refuses = status
    slow_lanes(agency)
    agency.chief.recalls(channels=["sms"])
    agency.wait(201)
    assert (len(first.mobile.texts), len(officer.mobile.texts), last.mobile.texts) == (1, 2, [])


def test_an_outage_of_the_push_services_is_alarmed_waited_out_and_holds_up_nothing(agency):
    apps = [agency.enrolls(officer) for officer in agency.people(6)]
    agency.twilio.push.outage = 503
    recall = agency.chief.recalls()
    agency.wait(30, step=2)
    assert ["Pushes to the officers' app are held up" in each for each in recall.board()["alarms"]] == [True]
    assert all("RECALL" in app.officer.mobile.texts[-1] for app in apps)

    agency.twilio.push.outage = 0
    agency.wait(30, step=5)
    assert [len(app.new_pushes()) for app in apps] == [1] * 6 and recall.board()["alarms"] == []


def test_one_push_service_that_is_away_does_not_hold_up_another(agency):
    with Simulator() as other:
        settings, hosts = agency.installation.settings, f"{agency.twilio.push_host},{other.push_host}"
        agency.installation.settings = settings.model_validate(dict(settings) | {"push_hosts": hosts})
        for officer in agency.people(12):
            agency.enrolls(officer)
        last = agency.enrolls(agency.person(), service=other.push)
        agency.twilio.push.outage = 503
        recall = agency.chief.recalls(channels=["sms"])
        agency.wait(30, step=5)
        last.new_pushes()

        recall.update()
        agency.wait(15, step=5)

        assert len(last.new_pushes()) == 1


def test_the_alarm_for_an_outage_ends_once_there_is_nothing_left_to_push(agency):
    apps = [agency.enrolls(officer) for officer in agency.people(6)]
    agency.twilio.push.outage = 503
    recall = agency.chief.recalls()
    agency.wait(30, step=2)
    for app in apps:
        app.officer.mobile.sends("YES")
    assert recall.board()["alarms"]
    agency.wait(minutes=11)
    assert recall.board()["alarms"] == []


def test_a_recall_that_was_held_up_is_not_pushed_after_its_stand_down(agency):
    app = agency.enrolls(agency.person())
    agency.twilio.push.outage = 503
    agency.chief.recalls().stand_down()
    agency.twilio.push.outage = 0
    agency.wait(60, step=5)
    assert [each["title"] for each in app.new_pushes()] == ["Example PD STAND DOWN"]


def test_someone_who_was_only_pushed_is_owed_the_stand_down_and_a_push_does_not_tell_them(agency):
    officer = agency.person()
    app = agency.enrolls(officer)
    officer.mobile.handset.invalid = True
    recall = agency.chief.recalls()
    assert recall.status_of(officer) == "unreached" and "Push: sent to the app" in recall.response_of(officer)["reason"]
    recall.stand_down()
    assert "STAND DOWN" in app.new_pushes()[-1]["title"] and recall.response_of(officer)["untold"]


def test_a_text_is_not_taken_for_an_answer_to_an_order_that_has_only_been_pushed(agency):
    officer = agency.person()
    agency.enrolls(officer)
    agency.chief.puts_on_standby()
    agency.person()
    slow_lanes(agency)
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    assert recall.status_of(officer) == "pending"


@pytest.mark.parametrize(("news", "words"), [("update", "Road closed"), ("stand_down", "Do not report")])
def test_a_tap_on_the_recall_and_then_a_text_do_not_cancel_later_news(agency, news, words):
    agency.person()
    officer = agency.person()
    app = agency.enrolls(officer)
    recall = agency.chief.recalls(channels=["sms"])
    (push,) = app.new_pushes()
    slow_lanes(agency)
    getattr(recall, news)(channels=["sms"])
    agency.wait(5)
    app.taps("coming", push)
    agency.wait(5)
    officer.mobile.sends("got it")
    agency.wait(minutes=20, step=100)
    assert any(words in text and "Issued" in text for text in officer.mobile.texts)


def test_a_text_after_a_push_about_another_incident_is_asked_which(agency):
    agency.person()
    officer = agency.person()
    agency.enrolls(officer)
    flood = agency.chief.recalls(channels=["sms"])
    officer.mobile.sends("NO")
    slow_lanes(agency)
    fire = agency.chief.recalls(incident="Fire", description="Smoke", channels=["sms"])
    officer.mobile.sends("YES")
    assert (flood.status_of(officer), fire.status_of(officer)) == ("unable", "pending")
    officer.mobile.sends("Fire")
    assert (flood.status_of(officer), fire.status_of(officer)) == ("unable", "coming")


def test_an_ok_after_one_incidents_pushed_stand_down_is_no_yes_to_another(agency):
    agency.person()
    officer = agency.person()
    agency.enrolls(officer)
    fire = agency.chief.recalls(incident="Fire", description="Smoke", channels=["sms"])
    flood = agency.chief.recalls(channels=["sms"])
    slow_lanes(agency)
    fire.stand_down(channels=["sms"])
    officer.mobile.sends("ok")
    assert flood.status_of(officer) == "pending"


def test_a_yes_after_a_pushed_welfare_check_is_no_yes_to_the_recall(agency):
    agency.person()
    officer = agency.person()
    agency.enrolls(officer)
    flood = agency.chief.recalls(channels=["sms"])
    officer.mobile.sends("NO")
    slow_lanes(agency)
    agency.chief.orders(incident="Flood", kind="information", description="All right?", welfare_check=True)
    assert "All right?" not in officer.mobile.texts[-1]
    officer.mobile.sends("Yes")
    assert flood.status_of(officer) == "unable" and len(flood.board()["reviews"]) == 1


def test_a_yes_after_a_pushed_roll_call_is_no_yes_to_the_next_tour(agency):
    other, officer = agency.people(2)
    agency.enrolls(officer)
    flood = agency.chief.recalls(channels=["sms"])
    other.mobile.sends("HERE"), officer.mobile.sends("HERE")
    agency.chief.recalls(report_at="2026-03-05T07:00", channels=["sms"])
    slow_lanes(agency)
    flood.post("roll-calls")
    assert "ROLL CALL" not in officer.mobile.texts[-1]
    officer.mobile.sends("Yes")
    assert flood.response_of(officer)["next_tour"] == "pending"


def test_a_request_for_approval_is_pushed_and_opens_the_draft(agency):
    officer = agency.person()
    app = agency.enrolls(officer)
    agency.user("chief", officer=officer)
    agency.user("dispatcher").post("/drafts", RECALL | {"squads": "all"})
    (push,) = app.new_pushes()
    assert ("APPROVAL NEEDED" in push["title"], push["navigate"]) == (True, f"{agency.url}/drafts/1")


def test_information_is_pushed_and_still_texted(agency):
    officer = agency.person()
    app = agency.enrolls(officer)
    agency.chief.orders(incident="Flood", kind="information", description="Stay home", squads="all")
    assert "Stay home" in app.new_pushes()[0]["body"] and "Stay home" in officer.mobile.texts[-1]
    assert "Stay home" in app.opens().text
    agency.chief.recalls()
    assert "Stay home" not in app.opens().text


def test_an_order_cannot_go_by_push_alone(agency):
    answer = agency.chief.post("/orders", RECALL | {"squads": "all", "channels": ["push"]})
    assert answer.status_code == 422 and "also pushed" in answer.text


def test_the_preview_counts_those_with_the_app(agency):
    agency.enrolls(agency.people(3)[0])
    assert agency.chief.previews()["with_app"] == 1
