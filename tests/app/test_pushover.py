import pytest

from services.simulator.pushover import Pushover


@pytest.fixture
def agency(make_agency):
    return make_agency(pushover_token=Pushover.token)


def link(agency, officer):
    app, key = agency.enrolls(officer), agency.twilio.pushover.new_key()
    assert "Pushover is linked" in app.opens("/app/me/phone").presses("Link Pushover", key=key).text
    assert "TEST" in agency.twilio.pushover.sounding(key)[0].fields["title"]
    agency.wait(61)
    return app, lambda: [each.fields["title"] for each in agency.twilio.pushover.sounding(key)]


@pytest.mark.parametrize("end", ["text", "tap", "link", "supervisor", "stand-down", "inactive", "unlinked"])
def test_it_sounds_until_an_answer_or_a_stand_down(agency, end):
    officer, other = agency.people(2)
    (app, sounding), (_, others) = link(agency, officer), link(agency, other)
    recall = agency.chief.recalls(channels=["sms"])
    alert = agency.twilio.pushover.alerts[2].fields
    agency.wait(60, step=20)
    assert sounding() == ["Example PD RECALL"] and "Training Room" in alert["message"]
    assert recall.status_of(officer) == "pending"
    match end:
        case "text":
            officer.mobile.sends("NO")
        case "tap":
            app.taps("coming")
        case "link":
            urls = (each.fields["url"] for each in agency.twilio.pushover.alerts[2:])
            next(page for url in urls if officer.name in (page := agency.visitor().opens(url)).text).presses("coming")
        case "supervisor":
            recall.post("responses", officer, status="coming")
        case "stand-down":
            recall.stand_down(people=[officer.number])
        case "inactive":
            agency.edits(officer, inactive=True)
        case "unlinked":
            app.http.post("/app/me/devices/2/remove")
            agency.settle()
    assert (sounding(), others()) == ([], ["Example PD RECALL"])


def test_an_update_sounds_in_place_of_the_recall(agency):
    _, sounding = link(agency, agency.person())
    agency.chief.recalls().update()
    assert sounding() == ["Example PD RECALL UPDATE"]


def test_closing_stops_it_for_someone_who_was_never_reached(agency):
    officer = agency.person()
    _, sounding = link(agency, officer)
    officer.mobile.handset.invalid = True
    recall = agency.chief.recalls()
    assert sounding() and recall.post("close").is_success and not sounding()


def test_a_stop_that_fails_is_tried_again_no_sooner_than_pushover_allows(agency):
    officer, pushover = agency.person(), agency.twilio.pushover
    _, sounding = link(agency, officer)
    agency.chief.recalls()
    pushover.outage, before = 500, len(pushover.requests)
    officer.mobile.sends("YES")
    agency.wait(4, step=1)
    assert sounding() and len(pushover.requests) == before + 1
    pushover.outage = 0
    agency.wait(2)
    assert not sounding()


def test_an_alert_that_was_never_confirmed_does_not_sound_twice_or_past_the_answer(agency):
    officer, pushover = agency.person(), agency.twilio.pushover
    _, sounding = link(agency, officer)
    pushover.drops = True
    agency.chief.recalls()
    pushover.drops = False
    agency.wait(10, step=2)
    assert len(sounding()) == 1
    officer.mobile.sends("YES")
    assert not sounding()


def test_a_server_fault_waits_five_seconds_and_a_refusal_is_never_repeated(agency):
    pushover = agency.twilio.pushover
    link(agency, agency.person())
    pushover.outage, before = 503, len(pushover.requests)
    recall = agency.chief.recalls()
    pushover.outage, pushover.token = 0, "b" * 30
    agency.wait(60, step=1)

    (first, _), (second, _) = pushover.requests[before:]
    assert second - first >= 5 and "Pushover refuses the agency's token" in recall.board()["alarms"][0]


def test_the_alarm_for_a_refused_token_stays_until_the_agency_gives_up_pushover(agency):
    link(agency, agency.person())
    agency.twilio.pushover.token = "b" * 30
    recall = agency.chief.recalls()
    agency.wait(hours=1)
    assert recall.board()["alarms"]
    agency.installation.settings = agency.installation.settings.model_copy(update={"pushover_token": None})
    agency.wait(60)
    assert recall.board()["alarms"] == []


def test_only_one_persons_own_key_can_be_linked(agency):
    page, pushover = agency.enrolls(agency.person()).opens("/app/me/phone"), agency.twilio.pushover
    for key, why in (("short", "30 letters"), ("z" * 30, "does not know"), (pushover.new_key(group=True), "group's")):
        assert why in page.presses("Link Pushover", key=key).text
    assert pushover.alerts == []
