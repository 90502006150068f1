import pytest

from services.simulator.officers import Habits, Nature, Officers, Shift
from tests.support.shifts import hours_on, works


def simulate(agency, people, **habits):
    numbers = [[(each.mobile or each.home).number] for each in people]
    return Officers(agency.twilio, numbers, Habits(shares={Nature.TEXTS_YES: 1}, **habits))


def test_someone_told_that_they_are_not_needed_does_not_drive_in(agency):
    simulate(agency, agency.people(2), reads_text=(400, 400))
    recall = agency.chief.recalls(needed=1, channels=["sms"])

    agency.wait(minutes=15, step=60)
    agency.wait(minutes=40)

    totals = recall.board()["totals"]
    assert (totals["on_duty"], totals["released"]) == (1, 1)


def test_someone_who_hears_on_a_call_that_the_last_place_has_gone_does_not_drive_in(make_agency):
    agency = make_agency(wave_seconds=5)
    listening, quick = agency.person(mobile=False, home=True), agency.person()
    simulate(agency, [listening], picks_up=(1, 1), listens=(20, 20)).left_alone.add(quick.mobile.number)
    recall = agency.chief.recalls(needed=1)
    agency.wait(10, step=5)
    quick.mobile.sends("YES")

    agency.wait(40, step=10)
    agency.wait(minutes=40)

    assert "not needed" in listening.home.expect_call().heard
    assert recall.status_of(listening) == "released"


def test_those_on_duty_answer_a_next_tour_by_text_or_key_and_come_back_for_it(agency):
    people = [agency.person(), agency.person(mobile=False, home=True)]
    officers = simulate(agency, people, reads_text=(5, 5), picks_up=(5, 5), listens=(5, 5), unable_next_tour=0)
    recall = agency.chief.recalls()

    def soon():
        agency.wait(20, step=5)
        agency.wait(minutes=31)
        return [recall.status_of(each) for each in people]

    assert soon() == ["on_duty"] * 2
    agency.chief.recalls(report_at="2026-03-05T07:00")
    assert soon() == ["on_duty"] * 2
    agency.does(officers.end_tours())
    assert soon() == ["coming"] * 2
    agency.does(officers.start_next_tours())
    assert soon() == ["on_duty"] * 2


QUICK = {"reads_text": (5, 5), "picks_up": (5, 5), "listens": (5, 5)}
BY_TEXT_OR_KEY = pytest.mark.parametrize("channel", ["sms", "voice"])


def an_hour_on(agency):
    agency.wait(30, step=5)
    agency.wait(minutes=31)
    agency.wait(minutes=29)


@BY_TEXT_OR_KEY
def test_someone_recalled_for_later_agrees_and_stays_home_until_then(agency, channel):
    person = agency.person()
    officers = simulate(agency, [person], **QUICK)
    recall = agency.chief.recalls(report_at=hours_on(agency, 12), channels=[channel])

    an_hour_on(agency)
    assert recall.status_of(person) == "coming"
    agency.wait(hours=11)
    agency.does(officers.start_next_tours())
    an_hour_on(agency)
    assert recall.status_of(person) == "on_duty"


@BY_TEXT_OR_KEY
def test_a_hold_over_is_acknowledged_or_answered_off_or_left_to_a_supervisor(agency, channel):
    people = agency.people(3, shift="C")
    works(agency, *people)
    officers = simulate(agency, people, **QUICK)
    for person, shift in zip(people, (Shift.WORKING, Shift.OFF, Shift.BUSY), strict=True):
        officers.by_number[person.mobile.number].shift = shift
    recall = agency.chief.recalls(channels=[channel])

    an_hour_on(agency)
    assert [recall.status_of(each) == "on_duty" for each in people] == [True, True, False]
    assert [recall.response_of(each)["on_shift"] for each in people] == [True, False, True]
    assert recall.post("hold-over", shift="C").json() == {"people": 1}
    agency.wait(hours=4)
    agency.does(officers.end_hold_overs())
    an_hour_on(agency)
    assert [recall.status_of(each) for each in people] == ["released", "on_duty", "released"]
    assert not recall.board()["reviews"]


@BY_TEXT_OR_KEY
def test_someone_held_over_or_resting_comes_in_when_wanted_now(agency, channel):
    held, resting = agency.person("A"), agency.person("B")
    works(agency, held)
    simulate(agency, [held, resting], not_working=0, busy_on_shift=0, **QUICK)
    recall = agency.chief.recalls(stagger={"squads": ["B"]}, channels=[channel])
    an_hour_on(agency)
    assert (recall.board()["held_over"]["total"], recall.status_of(resting)) == (1, "coming")

    agency.chief.recalls(on_shift="recall", channels=[channel])
    an_hour_on(agency)
    assert (recall.board()["held_over"]["total"], recall.board()["totals"]["on_duty"]) == (0, 2)


def test_a_reminder_gets_no_reply_and_brings_nobody_in_early(agency):
    first, later = agency.person("A"), agency.person("B")
    simulate(agency, [first, later], **QUICK)
    recall = agency.chief.recalls(stagger={"squads": ["B"]})
    an_hour_on(agency)
    agency.wait(hours=10, minutes=5)
    agency.wait(minutes=40, step=600)

    assert "REMINDER" in later.mobile.texts[-1]
    assert recall.status_of(later) == "coming"


@BY_TEXT_OR_KEY
def test_information_is_not_taken_for_an_order_whatever_it_says(agency, channel):
    person = agency.person()
    simulate(agency, [person], **QUICK)
    recall = agency.chief.recalls()
    an_hour_on(agency)

    words = "Stand down rumors are false"
    agency.chief.recalls(kind="information", description=words, channels=[channel])
    an_hour_on(agency)
    assert recall.status_of(person) == "on_duty"


@BY_TEXT_OR_KEY
@pytest.mark.parametrize(("in_need", "result"), [(0, "safe"), (1, "needs_help")])
def test_a_welfare_check_is_answered(agency, channel, in_need, result):
    simulate(agency, [agency.person()], family_needs_help=in_need, **QUICK)
    check = agency.chief.recalls(kind="information", welfare_check=True, channels=[channel])

    an_hour_on(agency)
    assert check.user.get(f"{check.path}/information").json()[0]["people"][0]["result"] == result
