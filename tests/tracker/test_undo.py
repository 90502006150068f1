"""Undo at the assembly point."""

import pytest


def test_undoing_a_check_in_calls_that_person_again(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    tour = recall.post("tours", officer).json()["id"]

    assert recall.post(f"tours/{tour}/undo").status_code == 204

    assert (recall.status_of(officer), recall.call_out_list(), len(officer.mobile.texts)) == ("pending", [], 2)
    assert recall.post(f"tours/{tour}/undo").status_code == 409


def test_undoing_a_check_out_goes_on_with_the_same_tour_in_the_same_unit(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    tour = recall.post("tours", officer).json()["id"]
    recall.post("units", squad="A")
    agency.wait(hours=3)
    recall.post("tours/check-out", officer)

    recall.post(f"tours/{tour}/undo")

    assert recall.status_of(officer) == "on_duty"
    assert f"Unit A-1 {officer.name}" in agency.chief.browser().opens(f"{recall.path}/command").text
    recall.stand_down()
    assert "debrief" in officer.mobile.texts[-1]
    agency.wait(hours=1)
    officer.mobile.sends("OUT")
    assert [row["hours"] for row in recall.call_out_list()] == ["4.00"]


def test_an_update_that_the_check_out_stopped_still_goes_and_a_next_tour_is_still_unanswered(agency):
    updated, next_tour = agency.person(), agency.person("B")
    recall = agency.chief.recalls()
    tours = [recall.post("tours", each).json()["id"] for each in (updated, next_tour)]
    agency.wait(hours=9)
    agency.chief.recalls("B", report_at="2026-03-05T00:30")
    with agency.paused():
        recall.update("Gas leak", squads=["A"])
        for each, tour in zip((updated, next_tour), tours, strict=True):
            recall.post("tours/check-out", each)
            recall.post(f"tours/{tour}/undo").raise_for_status()

    assert "Gas leak" in updated.mobile.texts[-1]
    assert recall.response_of(next_tour)["next_tour"] == "pending"


def test_only_ones_own_entry_is_undone_and_only_soon_and_not_past_an_order(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    undo = f"tours/{recall.post('tours', officer).json()['id']}/undo"

    refused = [recall.post(undo, user=agency.user("supervisor"))]
    agency.wait(minutes=11)
    refused.append(recall.post(undo))
    recall.post("tours/check-out", officer)
    agency.chief.recalls(report_at="2026-03-05T07:00")
    refused.append(recall.post(undo))

    assert [each.status_code for each in refused] == [409] * 3


@pytest.mark.parametrize(("path", "body"), [("undo", {}), ("corrections", {"strike_out": True, "reason": "Not them"})])
def test_a_tap_on_the_wrong_name_loses_no_ride_no_estimate_and_no_unread_reply(agency, path, body):
    rider, late, doubtful = agency.people(3)
    recall = agency.chief.recalls()
    rider.mobile.sends("RIDE"), late.mobile.sends("YES 40"), doubtful.mobile.sends("YES")
    doubtful.mobile.sends("maybe not, the road is under water")
    before = recall.board()

    for each in (rider, late, doubtful):
        recall.post(f"tours/{recall.post('tours', each).json()['id']}/{path}", **body).raise_for_status()

    def shown(board):
        return [(e["status"], e["needs_ride"], e["eta"]) for e in board["people"]], board["reviews"]

    assert shown(recall.board()) == shown(before)
