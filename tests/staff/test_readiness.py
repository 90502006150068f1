from datetime import date

from services.accounts.access import CONSOLE
from services.staff.readiness import readiness
from tests.support.agency import NIGHT


def standing(agency, officer):
    return next(
        each for each in readiness(agency.installation, CONSOLE).people if each.person.employee_number == officer.number
    )


def risks(agency, officer):
    return {str(risk): why for risk, why in standing(agency, officer).risks.items()}


def asks(agency, label="Ask the unconfirmed"):
    return agency.chief.browser().opens("/roster/readiness").presses(label)


def test_readiness_says_whom_a_recall_would_miss_and_why(make_agency):
    agency = make_agency(ladder_rounds=1)
    fine, stopped, dead, silent, sharing = agency.people(5)
    spouse, no_phone = agency.person(mobile=sharing.mobile, division="CID"), agency.person(mobile=False)
    dead.mobile.handset.text_error = 30005
    recall = agency.chief.recalls(channels=["sms"])
    fine.mobile.sends("NO"), stopped.mobile.sends("STOP")
    agency.wait(minutes=5)
    recall.stand_down(), recall.post("close")

    assert risks(agency, fine) == {}
    assert risks(agency, no_phone) == {"No number": "Add one."}
    assert risks(agency, stopped)["Opted out"].startswith("870-555-0102 since 03/04/2026")
    assert "870-555-0103, 03/04/2026, text: phone off" in risks(agency, dead)["Failed last time"]
    assert risks(agency, silent) == {
        "Failed last time": "Unreached on Flood, 03/04/2026.",
        "Not confirmed lately": "Never.",
    }
    assert risks(agency, sharing)["Shared number"] == f"With {spouse.name}."
    assert "CID 1 person 0 0 1 1 1 Patrol 6 people 1 1 4 1 4" in agency.chief.browser().opens("/roster/readiness").text
    agency.wait(hours=181 * 24)
    assert risks(agency, fine) == {"Not confirmed lately": "Last on 03/04/2026."}


def test_a_number_check_texts_or_rings_offers_the_card_and_records_consent(agency):
    texted, rung, stranger = agency.person(), agency.person(mobile=False, home=True), agency.person()

    assert "Asking 3 to confirm" in asks(agency).text

    card = agency.http.get(texted.mobile.expect_text("NUMBER CHECK", "Not a call-out", texted.name).split()[-1])
    assert "FN:Example PD Call-out\r\n" in card.text and "TEL;TYPE=CELL:+18705550100\r\n" in card.text
    assert texted.mobile.sends("Confirm") == ["Example PD: Thank you. Your number is confirmed."]
    assert "not a call-out" in rung.home.expect_call().presses("1").heard
    stranger.mobile.sends("wrong number")
    assert (risks(agency, texted), risks(agency, rung)) == ({}, {})
    assert "said that it is a wrong number" in risks(agency, stranger)["Failed last time"]
    assert [standing(agency, each).person.consent_on for each in (texted, stranger)] == [date(2026, 3, 4), None]
    assert "Asking 0 to confirm" in asks(agency, "Ask everyone").text


def test_an_answer_to_a_check_never_shows_someone_as_coming(agency):
    early, late, keen = agency.people(3)
    asks(agency)

    with agency.paused():
        recall = agency.chief.recalls()
        early.mobile.sends("yes")
    late.mobile.sends("CONFIRM"), keen.mobile.sends("yes")

    assert [recall.status_of(officer) for officer in (early, late, keen)] == ["pending", "pending", "coming"]
    assert risks(agency, early) == risks(agency, late) == {}


def test_a_check_wakes_nobody_and_leaves_out_those_on_a_call_out(make_agency):
    agency = make_agency(start=NIGHT)
    asleep, called = agency.person("A"), agency.person("B")
    agency.chief.recalls("B")
    called.mobile.sends("YES")

    assert "Asking 1 to confirm, from 10:00" in asks(agency, "Ask everyone").text
    agency.wait(hours=6.9)
    assert asleep.mobile.texts == []
    agency.wait(hours=0.2)

    assert (len(asleep.mobile.texts), called.mobile.new_texts()) == (1, [])


def test_on_a_schedule_each_person_is_asked_once_a_period_unless_they_have_answered_since(make_agency):
    agency = make_agency(number_check_days=90)
    quiet, active = agency.people(2)

    def checks():
        return [sum("NUMBER CHECK" in text for text in officer.mobile.texts) for officer in (quiet, active)]

    agency.wait(hours=24 * 60, step=86_400 * 20)
    assert checks() == [1, 1]
    agency.chief.recalls(people=[active.number])
    active.mobile.sends("NO")
    agency.wait(hours=24 * 60, step=86_400 * 20)

    assert checks() == [2, 1]
