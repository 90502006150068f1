from services.simulator.officers import Habits, Nature, Officers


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
