import pytest


@pytest.fixture
def app(agency):
    return agency.enrolls(agency.person())


def test_a_tour_from_the_order_to_their_own_hours(agency, app):
    recall = agency.chief.recalls()
    page = app.opens()
    assert "Training Room" in page.text and "maps/search" in page.answer.text

    app.taps("coming", minutes=20, ride=True)
    shown = recall.response_of(app.officer)
    assert (shown["status"], shown["eta"][11:16], shown["needs_ride"]) == ("coming", "14:20", True)
    agency.wait(minutes=20)
    assert app.taps("here")["said"] == "You are checked in."
    agency.wait(hours=2, minutes=30)
    app.taps("out")

    assert "14:20 to 03/04 16:50" in app.opens("/app/me/hours").text and "2.50 h" in app.visitor.text
    assert "Flood" not in agency.enrolls(agency.person()).opens("/app/me/hours").text


def test_a_reason_is_shown_and_one_that_speaks_of_danger_is_passed_on(agency):
    sergeant = agency.person("B", rank="Sergeant")
    app = agency.enrolls(agency.person(supervisor=sergeant.number))
    recall = agency.chief.recalls("A")
    app.taps("unable", reason="<b>Out of state</b>")
    assert recall.response_of(app.officer)["note"] == "<b>Out of state</b>"
    assert "911" in app.taps("unable", reason="trapped in my car, water rising")["said"]
    sergeant.mobile.expect_text("URGENT", "trapped")


def test_a_yes_that_waited_for_a_signal_does_not_undo_a_later_no(agency, app):
    recall = agency.chief.recalls()
    send = app.prepares("coming")
    agency.wait(60)
    app.officer.mobile.sends("NO")
    agency.wait(60)
    assert send() == {"recorded": False, "said": "Not recorded: it is older than your latest answer."}
    assert recall.status_of(app.officer) == "unable"


def test_a_yes_to_a_standby_is_no_yes_to_the_recall_that_came_meanwhile(agency, app):
    agency.chief.puts_on_standby()
    send, recall = app.prepares("coming"), agency.chief.recalls()
    assert "newer order" in send()["said"] and recall.status_of(app.officer) == "pending"


def test_a_yes_counts_across_an_update_which_is_still_chased(agency, app):
    recall = agency.chief.recalls()
    send = app.prepares("coming")
    recall.update(assembly_point="Gym")
    assert "read it again" in send()["said"]
    shown = recall.response_of(app.officer)
    assert (shown["status"], shown["update_pending"]) == ("coming", True)


def test_a_yes_after_the_stand_down_or_the_close_is_told_not_to_report(agency, app):
    recall = agency.chief.recalls()
    first, second = app.prepares("coming"), app.prepares("coming")
    recall.stand_down()
    assert "Do not report" in first()["said"] and recall.status_of(app.officer) == "released"
    assert recall.post("close").is_success
    assert "Do not report" in second()["said"] and "No call-out" in app.opens().text


def test_a_check_in_that_waited_counts_from_the_tap_and_the_history_says_so(agency, app):
    recall = agency.chief.recalls()
    agency.wait(minutes=10)
    send = app.prepares("here")
    agency.wait(minutes=15)
    send()
    assert agency.chief.get(f"{recall.path}/tours").json()[0]["started_at"][11:16] == "14:10"
    assert "arrived 15 min later" in agency.chief.get(f"{recall.path}/responses/{app.officer.number}/history").text


def test_an_answer_cannot_be_older_than_its_order(agency, app):
    recall = agency.chief.recalls()
    tap = {"key": "a" * 8, "answer": "here", "about": app.new_pushes()[0]["data"]["about"], "seconds_ago": 7200}
    assert not app.http.post("/app/me/taps", json=tap).json()["recorded"] and recall.status_of(app.officer) == "pending"


def test_an_answer_that_comes_twice_acts_once(agency, app):
    recall = agency.chief.recalls()
    app.taps("here")
    agency.wait(hours=1)
    send = app.prepares("out")
    assert send()["recorded"] and send()["recorded"] and recall.board()["reviews"] == []


def test_nobody_can_answer_for_someone_else(agency, app):
    other = agency.enrolls(agency.person())
    recall = agency.chief.recalls()
    assert "no such order" in app.taps("coming", other.new_pushes()[0])["detail"]
    assert {each["status"] for each in recall.board()["people"]} == {"pending"}


def test_each_of_two_incidents_is_answered_by_itself(agency, app):
    flood, fire = agency.chief.recalls(), agency.chief.recalls(incident="Fire", description="Smoke")
    to_flood, to_fire = app.new_pushes()
    app.taps("unable", to_flood), app.taps("coming", to_fire)
    assert (flood.status_of(app.officer), fire.status_of(app.officer)) == ("unable", "coming")


def test_a_yes_to_a_filled_head_count_is_not_needed(make_agency):
    agency = make_agency(wave_seconds=60)
    app, other = agency.enrolls(agency.person()), agency.person()
    recall = agency.chief.recalls(needed=1)
    send = app.prepares("coming")
    agency.wait(100, step=20)
    other.mobile.sends("YES")
    assert "not needed" in send()["said"] and recall.status_of(app.officer) == "released"


def test_a_roll_call_is_pushed_and_only_the_latest_can_be_answered(agency, app):
    recall = agency.chief.recalls()
    app.taps("here")
    recall.post("roll-calls")
    stale = app.prepares("safe")
    agency.wait(minutes=20)
    recall.post("roll-calls")

    def accounted_for():
        return agency.chief.get(f"{recall.path}/log").text.count("1 of 1 accounted")

    assert not stale()["recorded"] and accounted_for() == 0
    assert app.taps("safe", app.new_pushes()[-1])["recorded"] and accounted_for() == 1
    assert "I am safe" not in app.opens().text


def test_a_welfare_check_can_be_answered_and_a_call_for_help_reaches_command(agency, app):
    agency.chief.orders(incident="Flood", kind="information", description="Well?", welfare_check=True)
    assert app.taps("well", app.new_pushes()[0])["said"] == "You are marked SAFE."
    app.taps("need", reason="A boat")
    assert "Needs help" in app.opens().text and "A boat" in agency.chief.get("/reviews").text


def test_a_welfare_check_stays_in_the_app_for_as_long_as_it_can_be_answered(agency, app):
    agency.chief.orders(incident="Flood", kind="information", description="Well?", welfare_check=True)
    agency.wait(hours=47)
    assert "I need help" in app.opens().text
    agency.wait(hours=2)
    assert "Well?" not in app.opens().text


def test_safe_cannot_be_older_than_its_welfare_check(agency, app):
    agency.chief.orders(incident="Flood", kind="information", description="Well?", welfare_check=True)
    tap = {"key": "a" * 8, "answer": "well", "about": app.new_pushes()[0]["data"]["about"], "seconds_ago": 7200}
    assert not app.http.post("/app/me/taps", json=tap).json()["recorded"] and "You are marked" not in app.opens().text


def test_what_a_stranger_tapped_is_taken_back(agency, app):
    recall = agency.chief.recalls()
    app.taps("coming")
    app.officer.mobile.sends("wrong number")
    assert recall.status_of(app.officer) == "unreached"


def test_an_order_that_was_only_read_in_the_app_is_followed_by_its_stand_down(agency, app):
    with agency.paused():
        recall = agency.chief.recalls()
        assert "Flooding" in app.opens().text
        recall.stand_down()
    assert "STAND DOWN" in app.officer.mobile.texts[-1]
