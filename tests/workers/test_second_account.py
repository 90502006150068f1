import pytest

from services.simulator.account import Refusal

LANES = ("sms", "voice")


@pytest.fixture
def agency(make_agency):
    return make_agency(second=True)


def fails(twilio, fault):
    twilio.faults.always = dict.fromkeys(LANES, fault) if fault else {}
    twilio.faults.lookups_fail = bool(fault)


@pytest.mark.parametrize(
    ("fault", "seconds"), [(Refusal(401, 20003), 4), (Refusal(400, 20005), 4), (Refusal(503, 20503), 60)]
)
def test_the_second_account_takes_over_and_everyone_is_reached_once(agency, fault, seconds):
    officers = agency.people(6)
    fails(agency.twilio, fault)
    recall = agency.chief.recalls()
    agency.wait(seconds, step=4)

    phones = [agency.through_second(officer.mobile) for officer in officers]
    assert [sum("RECALL" in text for text in phone.texts) for phone in phones] == [1] * 6
    (alarm,) = recall.board()["alarms"]
    assert "second account has taken over" in alarm and "870-555-0199" in alarm
    assert "Marked COMING" in phones[0].sends("YES")[0]
    assert recall.status_of(officers[0]) == "coming"


def test_its_calls_give_its_own_number_and_its_keys_voicemail_and_lost_replies_work(agency):
    keys, sleeps, texts = agency.people(3)
    fails(agency.twilio, Refusal(401, 20003))
    recall = agency.chief.recalls(call_after_seconds=0)
    agency.wait(4)

    agency.through_second(keys.mobile).expect_call().presses("1")
    recorded = agency.through_second(sleeps.mobile).expect_call().goes_to_voicemail().recorded
    assert "Flooding" in recorded and "0 1 9 9" in recorded and "0 1 0 0" not in recorded
    unheeded = agency.through_second(texts.mobile).expect_call().stays_silent().heard
    assert "0 1 9 9" in unheeded and "0 1 0 0" not in unheeded
    agency.second.faults.lost_replies = 1
    agency.through_second(texts.mobile).sends("NO")
    agency.wait(11)

    assert [recall.status_of(each) for each in (keys, sleeps, texts)] == ["coming", "pending", "unable"]


@pytest.mark.parametrize("fault", [Refusal(400, 21606), Refusal(503, 20503), Refusal(429, 20429)])
def test_trouble_in_one_lane_is_no_reason_to_change_accounts(make_agency, fault):
    agency = make_agency(second=True, calls_per_second=0.2)
    agency.people(10)
    agency.faults.always = {"sms": fault}
    agency.chief.recalls(call_after_seconds=0)
    agency.wait(40, step=4)

    assert agency.sent("voice") and not agency.second.api.creates


@pytest.mark.parametrize("fixed", ["twilio", "second"])
def test_with_both_failing_the_alarm_stays_up_and_whichever_is_fixed_is_used(agency, fixed):
    officer = agency.person()
    for twilio in (agency.twilio, agency.second):
        fails(twilio, Refusal(401, 20003))
    recall = agency.chief.recalls()
    for _ in range(6):
        agency.wait(16, step=8)
        assert ["NOT going out" in alarm for alarm in recall.board()["alarms"]] == [True]

    fails(getattr(agency, fixed), None)
    agency.wait(40, step=5)

    assert len(getattr(agency, fixed).network.handset(officer.mobile.number).texts) == 1
    assert recall.status_of(officer) == "pending"
    assert not any("NOT going out" in alarm for alarm in recall.board()["alarms"])


def test_callout_goes_back_to_the_first_account_only_once_it_answers(agency):
    officer = agency.person()
    fails(agency.twilio, Refusal(401, 20003))
    recall = agency.chief.recalls()
    agency.wait(4)
    agency.through_second(officer.mobile).sends("YES")
    agency.wait(minutes=15)
    assert agency.http.get("/healthz").json()["status"] == "degraded"

    fails(agency.twilio, None)
    agency.wait(minutes=1)
    recall.stand_down()

    assert agency.http.get("/healthz").json()["status"] == "ok"
    officer.mobile.expect_text("STAND DOWN")
