import pytest


@pytest.fixture
def paired(agency):
    rider, driver, other = (agency.person(first_name=name, take_home_car=True) for name in ("Ann", "Bo", "Cy"))
    recall = agency.chief.recalls()
    rider.mobile.sends("RIDE"), driver.mobile.sends("YES"), other.mobile.sends("YES")
    agency.chief.browser().opens(recall.path).presses(f"Pair with {driver.name}")
    return recall, rider, driver, other


def attention(agency, recall):
    return (
        agency.chief.browser().opens(recall.path).text.partition("Needs attention")[2].partition("Everyone Search")[0]
    )


def test_each_is_texted_the_others_number_and_the_item_is_settled(agency, paired):
    recall, rider, driver, _ = paired

    assert f"pick up {rider.name}, 870-555-0101, for Training Room" in driver.mobile.texts[-1]
    assert f"your ride is {driver.name}, 870-555-0102" in rider.mobile.texts[-1]
    assert "Nothing needs you" in attention(agency, recall)
    recall.post("tours", driver), recall.post("tours", rider)
    assert recall.board()["rides"] == []


@pytest.mark.parametrize(
    ("text", "shown"), [("NO", "and no longer can"), ("RIDE", "and no longer can"), ("HERE", "checked in without them")]
)
def test_a_rider_whose_driver_drops_out_needs_attention_again(agency, paired, text, shown):
    recall, _, driver, _ = paired
    agency.wait(hours=2.1)

    driver.mobile.sends(text)

    assert shown in attention(agency, recall)


def test_a_driver_is_told_when_replaced_or_no_longer_needed(agency, paired):
    recall, rider, driver, other = paired

    recall.post("rides", rider, driver=other.number)
    assert "you no longer need to pick up" in driver.mobile.texts[-1]
    rider.mobile.sends("NO")
    assert f"{other.name} is still to pick them up" in attention(agency, recall)
    agency.chief.browser().opens(recall.path).presses("Tell the driver")

    assert "you no longer need to pick up" in other.mobile.texts[-1] and recall.board()["rides"] == []


def test_only_someone_who_is_coming_drives_and_only_someone_who_asked_rides(agency, paired):
    recall, rider, driver, other = paired
    other.mobile.sends("NO")

    refused = [(rider, other), (rider, rider), (driver, driver)]

    assert [recall.post("rides", who, driver=by.number).status_code for who, by in refused] == [409] * 3
    assert [ride["driver"] for ride in recall.board()["rides"]] == [driver.number]


def test_a_driver_in_another_division_is_not_named(agency):
    rider, driver = agency.person(division="CID"), agency.person()
    recall, commander = agency.chief.recalls(), agency.user("commander", "CID")
    rider.mobile.sends("RIDE"), driver.mobile.sends("YES")
    assert recall.post("rides", rider, commander, driver=driver.number).status_code == 403

    recall.post("rides", rider, driver=driver.number)

    assert recall.board(commander)["rides"][0]["driver_name"] == "A driver in another division"
    for tab in ("", "/messages", f"/people/{rider.number}"):
        assert driver.name not in commander.browser().opens(recall.path + tab).text, tab


@pytest.mark.parametrize("kind", ["recall", "update"])
def test_a_rider_whose_driver_is_ordered_in_for_another_time_needs_attention_again(agency, paired, kind):
    recall, rider, driver, _ = paired

    agency.chief.recalls(kind=kind, people=[driver.number], report_at="2026-03-05T07:00")
    driver.mobile.sends("YES")

    assert f"Need a ride 1 {rider.name} Orders have changed since {driver.name}" in attention(agency, recall)


def test_a_new_recall_does_not_pass_for_the_rider_giving_up_the_ride(agency, paired):
    recall, rider, driver, _ = paired
    agency.chief.recalls(assembly_point="Armory")
    driver.mobile.sends("YES")
    assert "No longer need" not in attention(agency, recall)

    rider.mobile.sends("YES")
    agency.chief.browser().opens(recall.path).presses("Tell the driver")

    assert "your ride is off. If you still need one, reply RIDE" in rider.mobile.texts[-1]
    rider.mobile.sends("RIDE")
    assert f"Need a ride 1 {rider.name}" in attention(agency, recall)


def test_a_ride_ends_with_the_drivers_stand_down(agency, paired):
    recall, _, driver, _ = paired
    recall.stand_down(people=[driver.number])

    agency.chief.recalls(people=[driver.number])
    driver.mobile.sends("YES")

    assert "and no longer can" in attention(agency, recall)


def test_someone_on_duty_can_be_paired_for_their_next_tour(agency):
    rider, driver = agency.person(first_name="Ann"), agency.person(first_name="Bo", take_home_car=True)
    recall = agency.chief.recalls()
    recall.post("tours", rider)
    agency.chief.recalls(report_at="2026-03-05T07:00")
    rider.mobile.sends("RIDE"), driver.mobile.sends("YES")

    agency.chief.browser().opens(recall.path).presses(f"Pair with {driver.name}")

    assert "Nothing needs you" in attention(agency, recall)


def test_a_rider_is_not_left_waiting_for_a_call_from_a_driver_who_cannot_be_texted(agency):
    rider, driver = agency.person(), agency.person(mobile=False, home=True)
    recall = agency.chief.recalls()
    rider.mobile.sends("RIDE"), recall.post("responses", driver, status="coming")

    assert recall.post("rides", rider, driver=driver.number).json()["untold"] == [driver.name]

    assert "Call them now: we could not text them" in rider.mobile.texts[-1]
