def texted(officers):
    return [any("RECALL" in text for text in officer.mobile.texts) for officer in officers]


def test_only_as_many_as_are_needed_are_called_fewest_recent_hours_first(agency):
    tired, some, fresh = officers = agency.people(3)
    earlier = agency.chief.puts_on_standby(incident="Storm")
    earlier.post("tours", tired, started_at="2026-03-01T07:00", ended_at="2026-03-01T19:00")
    earlier.post("tours", some, started_at="2026-03-01T07:00", ended_at="2026-03-01T09:00")
    earlier.post("tours", fresh, started_at="2025-03-01T07:00", ended_at="2025-03-02T07:00")
    earlier.stand_down()

    recall = agency.chief.recalls(needed=2)

    assert texted(officers) == [False, True, True]
    assert [(p["name"], p["reason"]) for p in recall.board()["not_called"]] == [
        (tired.name, "In reserve: will be called if needed.")
    ]


def test_each_refusal_silence_or_bad_number_is_replaced(agency):
    agency.person(mobile=False)
    officers = agency.people(5)

    agency.chief.recalls(needed=2, channels=["sms"])
    assert texted(officers) == [True, True, False, False, False]

    officers[0].mobile.sends("NO")
    assert texted(officers) == [True, True, True, False, False]

    officers[2].mobile.sends("YES")
    agency.wait(290)
    assert texted(officers) == [True, True, True, False, False]
    agency.wait(15)
    assert texted(officers) == [True, True, True, True, False]


def test_calling_stops_when_filled_and_a_late_volunteer_is_told_so(agency):
    slow, quick, spare = agency.people(3)
    recall = agency.chief.recalls(needed=1)
    agency.wait(minutes=5, seconds=5)

    quick.mobile.sends("YES")
    rung = slow.mobile.rang

    assert "filled and you are not needed" in slow.mobile.texts[-1]
    assert "filled and you are not needed" in slow.mobile.sends("YES")[0]
    agency.wait(minutes=40, step=300)
    assert (recall.status_of(slow), recall.status_of(quick)) == ("released", "coming")
    assert (slow.mobile.rang, spare.mobile.texts) == (rung, [])


def test_two_yeses_for_the_last_place_fill_it_once(agency):
    first, second = agency.people(2)
    recall = agency.chief.recalls(needed=1, channels=["sms"])
    agency.wait(minutes=6)

    with agency.paused():
        second.mobile.sends("YES")
        first.mobile.sends("YES")

    assert (recall.status_of(first), recall.status_of(second)) == ("released", "coming")


def test_a_place_that_opens_again_is_filled_with_the_newest_instructions(agency):
    first, spare = agency.people(2)
    recall = agency.chief.recalls(needed=1)
    first.mobile.sends("YES")
    recall.update(assembly_point="Gym")
    assert spare.mobile.texts == []

    first.mobile.sends("NO")

    spare.mobile.expect_text("RECALL: Flooding. Road closed. Report now to Gym.")
    spare.mobile.sends("YES")
    assert recall.status_of(spare) == "coming"


def test_someone_who_came_and_went_home_is_not_replaced(agency):
    first, spare = agency.people(2)
    agency.chief.recalls(needed=1)

    first.mobile.sends("HERE")
    agency.wait(hours=8)
    first.mobile.sends("OUT")

    assert spare.mobile.texts == []


def test_a_stand_down_ends_the_waves(agency):
    _, spare = agency.people(2)
    recall = agency.chief.recalls(needed=1)

    recall.stand_down()
    agency.wait(minutes=30, step=300)

    assert spare.mobile.texts == []
    assert [person["reason"] for person in recall.board()["not_called"]] == ["Stood down before being called."]


def test_those_standing_by_stay_so_until_their_wave_comes(agency):
    first, second = agency.people(2)
    standby = agency.chief.puts_on_standby()
    first.mobile.sends("YES")
    agency.chief.recalls(needed=1)

    second.mobile.sends("YES")
    assert (standby.status_of(first), standby.status_of(second)) == ("pending", "standing_by")

    first.mobile.sends("NO")
    second.mobile.expect_text("RECALL")
    assert standby.status_of(second) == "pending"
