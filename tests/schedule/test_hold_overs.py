"""Those on shift stay where they are, and a wrong schedule leaves nobody out."""

import io
from datetime import UTC, datetime

import pytest
from python_calamine import CalamineWorkbook

from tests.support.shifts import hours_on, numbers, works


@pytest.fixture
def held(agency):
    officer = agency.person()
    works(agency, officer)
    return officer


def paid(callout):
    """By kind of time: hours worked, and hours paid."""
    data = callout.user.get(f"{callout.path}/labor-summary.xlsx").content
    rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    titles = next(row for row in rows if "Hours paid" in row)
    kind, worked, hours = map(titles.index, ("Time", "Total Hours worked", "Hours paid"))
    return {row[kind]: (row[worked], row[hours]) for row in rows if row[kind] in ("REG.", "O.T.")}


def test_someone_on_shift_is_held_over_and_counted_apart(agency, held):
    other = agency.person()
    preview = agency.chief.previews()
    flood = agency.chief.recalls()

    assert numbers(preview["on_shift"]) == [held.number]
    text = held.mobile.expect_text("HOLD OVER", "Flooding", "past the end of your shift at 18:00", "OFF")
    assert "Training Room" not in text
    other.mobile.expect_text("Report now to Training Room")
    assert "Marked HELD OVER" in held.mobile.sends("YES")[0]
    board = flood.board()
    assert (flood.status_of(held), flood.response_of(held)["on_shift"]) == ("on_duty", True)
    assert not flood.response_of(other)["on_shift"]
    assert (board["totals"]["coming"], board["held_over"]["total"], board["strength"]["actual"]) == (0, 1, [])


def test_the_chief_can_recall_those_on_shift_and_is_warned_about_ordinary_calls(agency):
    shift = [agency.person(rank="Sergeant"), *agency.people(4)]
    works(agency, *shift)

    holding, pulling = (
        agency.chief.previews(),
        agency.chief.previews(on_shift="recall", squads=[], people=[shift[1].number]),
    )
    agency.chief.recalls(on_shift="recall")

    assert holding["ordinary_calls"] == {"supervisors": 1, "units": 4}
    assert not any("ordinary calls" in each for each in holding["warnings"])
    assert any("1 supervisor and 3 units stay on ordinary calls" in each for each in pulling["warnings"])
    shift[1].mobile.expect_text("Report now to Training Room")


@pytest.mark.parametrize(
    "words", ["OFF", "off", "No, I'm off today", "I'm not working", "off duty", "Off\nSent from my iPhone"]
)
def test_off_brings_the_recall_and_is_remembered(agency, held, words):
    flood = agency.chief.recalls()

    assert "Report now to Training Room" in held.mobile.sends(words)[0]
    assert (flood.status_of(held), flood.response_of(held)["on_shift"]) == ("pending", False)
    held.mobile.sends("YES")
    assert flood.status_of(held) == "coming"
    assert agency.chief.previews(incident="Storm")["on_shift"] == []


@pytest.mark.parametrize("words", ["On my way", "yes 20", "yes but I need a ride", "20"])
def test_an_answer_that_sounds_like_driving_in_is_put_to_them_again(agency, held, words):
    flood = agency.chief.recalls()

    assert "If you are not working, reply OFF" in held.mobile.sends(words)[0]
    assert (flood.status_of(held), flood.response_of(held)["needs_review"]) == ("pending", True)


@pytest.mark.parametrize("words", ["ok", "10-4", "will do", "Yes, staying", "copy, holding over", "HERE"])
def test_an_acknowledgment_is_understood(agency, held, words):
    flood = agency.chief.recalls()
    held.mobile.sends(words)
    assert flood.board()["held_over"]["total"] == 1


def test_a_yes_to_the_hold_over_is_no_yes_to_the_recall_that_off_brings(agency, held):
    flood = agency.chief.recalls()
    arrive = held.mobile.sends_delayed("YES")
    agency.wait(5)
    held.mobile.sends("OFF")
    arrive()
    agency.wait(30, step=10)
    assert flood.status_of(held) == "pending"


def test_keys_acknowledge_or_bring_the_recall(agency, held):
    other = agency.person()
    works(agency, other)
    flood = agency.chief.recalls(channels=["voice"])

    assert "marked as held over" in held.mobile.expect_call().presses("1").last_heard
    call = other.mobile.expect_call().presses("5")
    assert "Report now to Training Room" in call.last_heard
    call.presses("1")
    assert (flood.status_of(held), flood.status_of(other)) == ("on_duty", "coming")


@pytest.mark.parametrize(("words", "status"), [("OFF", "pending"), ("NO", "unable")])
def test_a_yes_can_be_taken_back_until_the_shift_ends(agency, held, words, status):
    flood = agency.chief.recalls()
    held.mobile.sends("YES")
    agency.wait(minutes=5)
    held.mobile.sends(words)
    assert (flood.status_of(held), flood.call_out_list()) == (status, [])


def test_off_after_the_shift_costs_no_overtime_and_goes_to_a_human(agency, held):
    flood = agency.chief.recalls()
    held.mobile.sends("YES")
    agency.wait(hours=6)

    assert "text OUT" in held.mobile.sends("OFF")[0]
    assert (flood.status_of(held), flood.response_of(held)["needs_review"]) == ("on_duty", True)
    held.mobile.sends("off duty")
    assert paid(flood)["O.T."] == (2, 2)


def test_a_first_yes_long_after_the_shift_gets_the_recall(agency, held):
    flood = agency.chief.recalls(channels=["sms"])
    agency.wait(hours=6)
    assert "Report now to Training Room" in held.mobile.sends("YES")[-1]
    assert flood.status_of(held) == "pending"


def test_a_first_tap_long_after_the_shift_gets_the_recall(agency, held):
    app = agency.enrolls(held)
    flood = agency.chief.recalls(channels=["sms"])
    agency.wait(hours=6)
    assert "recalled instead" in app.taps("coming", app.new_pushes()[0])["said"]
    assert flood.status_of(held) == "pending" and "Report now to Training Room" in app.new_pushes()[0]["body"]


def test_a_pushed_hold_over_lets_someone_at_home_say_so(agency, held):
    app = agency.enrolls(held)
    agency.chief.recalls()
    (push,) = app.new_pushes()
    assert "not working" in push["body"] and [each["action"] for each in push["data"]["buttons"]] == ["coming", "off"]
    app.taps("off", push)
    assert "Report now to Training Room" in app.new_pushes()[0]["body"]


def test_a_supervisor_acknowledges_for_a_shift_and_someone_at_home_can_still_say_off(agency):
    at_work, at_home, unwilling = agency.people(3, shift="C")
    other_shift = agency.person(shift="D")
    works(agency, at_work, at_home, unwilling, other_shift)
    flood = agency.chief.recalls()
    unwilling.mobile.sends("NO")

    assert flood.post("hold-over", user=agency.user("supervisor", "CID"), shift="C").status_code == 409
    assert flood.post("hold-over", user=agency.user("supervisor", name="Sgt Soto"), shift="C Shift").json() == {
        "people": 2
    }
    assert "Marked HELD OVER by Sgt Soto" in at_home.mobile.texts[-1]
    at_home.mobile.sends("OFF")
    statuses = [flood.status_of(each) for each in (at_work, at_home, unwilling, other_shift)]
    assert statuses == ["on_duty", "pending", "unable", "pending"]


def test_a_strangers_yes_holds_nobody_over(agency, held):
    flood = agency.chief.recalls()
    held.mobile.sends("YES")
    held.mobile.sends("No. This is not his phone anymore")
    assert (flood.status_of(held), flood.call_out_list()) == ("unreached", [])


def test_updates_and_further_recalls_leave_them_where_they_are(agency, held):
    silent = agency.person()
    works(agency, silent)
    flood = agency.chief.recalls()
    held.mobile.sends("YES")
    flood.update(assembly_point="Armory")

    assert "Stay on your assignment" in held.mobile.texts[-1]
    assert "HOLD OVER UPDATE" in silent.mobile.texts[-1]
    assert [each["reason"] for each in agency.chief.previews()["skipped"]] == ["Already held over."]
    flood.update("Delayed", report_at=hours_on(agency, 16))
    assert "Report at 06:00 Thu 3/5 to Armory" in silent.mobile.texts[-1]
    assert flood.board()["held_over"]["total"] == 1


def test_someone_held_over_can_be_brought_in(agency, held):
    flood = agency.chief.recalls()
    held.mobile.sends("YES")
    agency.chief.recalls(on_shift="recall")
    assert "Report now to Training Room" in held.mobile.sends("YES")[0]
    held.mobile.sends("HERE")
    assert (flood.status_of(held), flood.board()["held_over"]["total"]) == ("on_duty", 0)


def test_someone_not_wanted_until_after_their_shift_is_recalled_and_short_of_rest(agency, held):
    later = hours_on(agency, 9)
    preview = agency.chief.previews(report_at=later)
    agency.chief.recalls(report_at=later)
    held.mobile.expect_text("Report at 23:00")
    assert preview["short_of_rest"][0]["reason"] == "Off at 18:00, so has 5 h 0 min of rest."


def test_a_stand_down_before_the_shift_ends_leaves_no_overtime(agency, held):
    flood = agency.chief.recalls()
    held.mobile.sends("YES")
    agency.wait(hours=1)
    flood.stand_down()

    assert "The hold-over is canceled" in held.mobile.texts[-1]
    assert (flood.status_of(held), paid(flood)) == ("released", {"REG.": (1, 1), "O.T.": (0, 0)})
    assert flood.post("close").json()["open_tours"] == []


@pytest.mark.parametrize(
    ("start", "out_after", "regular", "overtime"),
    [
        # 23:00 before the clocks go back. The shift ends at 06:00, eight hours on, and they leave at 09:00.
        (datetime(2026, 11, 1, 4, tzinfo=UTC), 11, 8, 3),
        # 23:00 before the clocks go forward, so 06:00 is six hours on.
        (datetime(2026, 3, 8, 5, tzinfo=UTC), 9, 6, 3),
    ],
)
def test_overtime_starts_when_the_shift_would_have_ended(make_agency, start, out_after, regular, overtime):
    agency = make_agency(start=start, callback_minimum_hours=4, long_tour_hours=12)
    officer = agency.person()
    nights = {"name": "Nights", "cycle": "X", "anchor": "2026-01-01", "starts": "18:00", "hours": 12}
    assert agency.chief.post("/schedule/patterns", nights).status_code == 201
    flood = agency.chief.recalls()
    officer.mobile.sends("YES")
    assert flood.board()["outlook"]["passing"][0][1] == 1
    agency.wait(hours=out_after)

    assert flood.response_of(officer)["long_tour"]
    officer.mobile.sends("OUT")
    assert paid(flood) == {"REG.": (regular, regular), "O.T.": (overtime, overtime)}
    report = agency.chief.browser().http.get(f"{flood.path}/report").text
    assert "Hours over the limit" in report
    assert f"{5 + out_after - 12}.00" in report.partition("Hours over the limit")[2]


def test_a_supervisors_regular_hours_win_over_the_schedule(agency, held):
    flood = agency.chief.recalls()
    held.mobile.sends("YES")
    agency.wait(hours=6)
    tour = flood.post("tours/check-out", held).json()
    flood.post(f"tours/{tour['id']}/corrections", reason="Traded", regular_hours=1)
    assert paid(flood) == {"REG.": (1, 1), "O.T.": (5, 5)}


def test_the_unreached_are_also_reported_to_the_supervisor_on_duty(agency):
    own, on_duty = agency.people(2, squad="B", rank="Sergeant")
    agency.person(supervisor=own.number, last_name="Silent")
    works(agency, on_duty)
    agency.chief.recalls("A", channels=["sms"])
    agency.wait(minutes=40, step=120)
    assert [sum("NOT REACHED" in text for text in each.mobile.texts) for each in (own, on_duty)] == [1, 1]


def test_a_schedule_that_cannot_be_read_stops_no_order(agency, held):
    with agency.installation.db.write() as tx:
        tx.exec_driver_sql("UPDATE schedule_imports SET people = '7'")
    agency.chief.recalls()
    held.mobile.expect_text("Report now")
