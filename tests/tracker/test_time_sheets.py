from datetime import UTC, datetime

from tests.support.documents import text_of


def test_a_correction_needs_a_reason_and_keeps_the_original_in_sight(agency):
    officer, sergeant = agency.person(), agency.user("supervisor", "Patrol", "Sarge")
    recall = agency.chief.recalls()
    recall.post("tours", officer, started_at="2026-03-04T08:00", ended_at="2026-03-04T10:00")
    entered = {"employee_number": officer.number, "started_at": "2026-03-04T12:00", "ended_at": "2026-03-04T13:00"}
    sergeant.browser().opens(f"{recall.path}/hours").presses("Enter tour", **entered)
    assert recall.post("tours/approve", user=sergeant, tours=[1, 2]).json() == {"people": 2}

    def correct(**change):
        return recall.post("tours/1/corrections", user=sergeant, **change).status_code

    assert correct(ended_at="2026-03-04T11:00") == 422
    assert correct(ended_at="2026-03-04T12:30", reason="Overlap") == 409
    assert correct(ended_at="2026-03-04T07:00", reason="Backward") == 422
    assert correct(ended_at="2026-03-04T11:15", reason="Stayed for the debrief") == 204

    assert [line["hours"] for line in recall.call_out_list()] == ["3.25", "1.00"]
    record = text_of(sergeant.get(f"{recall.path}/unit-records.pdf"))
    assert "03/04/2026 08:00 to 03/04/2026 10:00" in record and "Stayed for the debrief" in record
    assert "Sarge (1 not yet approved)" in record


def test_striking_out_a_wrong_check_in_calls_that_person_again(agency):
    sleeper, coming = agency.people(2)
    recall = agency.chief.recalls()
    coming.mobile.sends("YES")
    for officer in (sleeper, coming):
        recall.post("tours", officer)

    for tour in (1, 2):
        form = agency.chief.browser().opens(f"{recall.path}/tours/{tour}")
        assert "Voided by Chief Vale: Wrong name" in form.presses("Void entry", reason="Wrong name").text
    agency.wait(minutes=3)

    assert (recall.status_of(sleeper), recall.status_of(coming), recall.call_out_list()) == ("pending", "coming", [])
    assert (sleeper.mobile.rang, coming.mobile.rang) == (1, 0)


def test_a_supervisor_approves_neither_their_own_tour_nor_another_divisions(agency):
    own, other, theirs = agency.person(), agency.person(division="CID"), agency.person()
    sergeant, recall = agency.user("supervisor", "Patrol", officer=own), agency.chief.recalls()
    for officer in (own, other, theirs):
        recall.post("tours", officer, started_at="2026-03-04T08:00", ended_at="2026-03-04T10:00")

    assert recall.post("tours/approve", user=sergeant, tours=[1, 2]).status_code == 409
    assert recall.post("tours/2/corrections", user=sergeant, reason="No", strike_out=True).status_code == 403
    page = sergeant.browser().opens(f"{recall.path}/hours").presses("Approve the time sheet")
    assert "Tours approved: 1." in page.text and other.name not in page.text


def test_an_open_tour_stays_open_and_the_board_warns_when_it_is_long(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    recall.post("tours", officer, assignment="Gate")
    agency.wait(hours=2)
    recall.post("assignments", officer, assignment="Bridge")
    agency.wait(hours=13.9)
    assert not recall.response_of(officer)["long_tour"]
    agency.wait(hours=0.2)

    assert recall.response_of(officer)["long_tour"]
    [line] = recall.call_out_list()
    assert (line["assignment"], line["ended_at"], line["hours"]) == ("Gate until 16:00; Bridge", "", "")
    assert "still open, and not counted in the total: 1" in text_of(
        agency.chief.get(f"{recall.path}/call-out-list.pdf")
    )
    assert officer.name in recall.post("close").text


def test_the_repeated_hour_in_the_fall_is_told_apart(make_agency):
    agency = make_agency(start=datetime(2026, 11, 1, 6, 30, tzinfo=UTC))
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("HERE")
    agency.wait(hours=1)
    officer.mobile.sends("OUT")
    agency.chief.browser().opens(f"{recall.path}/tours/1").presses("Save the correction", reason="No change")

    listed = text_of(agency.chief.get(f"{recall.path}/call-out-list.pdf"))
    assert "01:30 CDT" in listed and "01:30 CST" in listed and recall.call_out_list()[0]["hours"] == "1.00"
