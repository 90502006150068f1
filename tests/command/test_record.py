import pytest

from callout.domain.organization import units_for
from tests.support.documents import text_of


def on_duty(agency, count):
    people = agency.people(count)
    recall = agency.chief.recalls(channels=["sms"])
    with agency.paused():
        for each in people:
            recall.post("tours", each)
    return recall, people


def transfer(recall, officer, **more):
    return recall.post("command-transfers", to=officer.number, briefing="All quiet", **more).json()["id"]


def test_a_transfer_needs_a_briefing_and_the_right_person_to_acknowledge_the_latest_offer(agency):
    recall, (one, other) = on_duty(agency, 2)
    receiver, bystander = agency.user("supervisor", "CID", officer=other), agency.user("commander")
    for faulty in ({"to": one.number}, {"to": one.number, "briefing": " \n"}, {"to": "9", "briefing": "Quiet"}):
        assert recall.post("command-transfers", **faulty).status_code == 422
    replaced, latest = transfer(recall, one), transfer(recall, other)

    def acknowledge(offer, user):
        return recall.post(f"command-transfers/{offer}/acknowledge", user=user).status_code

    assert [acknowledge(replaced, agency.chief), acknowledge(latest, bystander)] == [409, 403]
    assert recall.post("roll-calls", user=receiver).status_code == 403
    assert [acknowledge(latest, receiver), acknowledge(latest, receiver)] == [200, 409]
    assert recall.post("roll-calls", user=receiver).status_code == 201
    assert agency.chief.post(f"{recall.path}/first-commander", {"user": bystander.name}).status_code == 409


def test_a_unified_command_is_joined_and_then_handed_to_one(agency):
    recall, (police, next_one) = on_duty(agency, 2)
    recall.post(f"command-transfers/{transfer(recall, police)}/acknowledge")
    guest = recall.post("guests", name="Jo Marsh", agency="County Fire").json()["employee_number"]
    offer = recall.post("command-transfers", to=guest, briefing="Smoke", unified=True).json()["id"]

    assert recall.post(f"command-transfers/{offer}/acknowledge").json()["untold"] == ["Jo Marsh"]
    assert f"{police.name} and Jo Marsh (County Fire) are in unified command" in next_one.mobile.texts[-1]
    recall.post(f"command-transfers/{transfer(recall, next_one)}/acknowledge")
    assert agency.chief.get(recall.path).json()["in_command"] == [f"Officer {next_one.name}"]


@pytest.mark.parametrize(("people", "units"), [(1, 1), (4, 1), (6, 1), (7, 2), (8, 2), (10, 2), (11, 3), (31, 8)])
def test_units_are_of_about_four(people, units):
    assert units_for(people) == units


def test_a_person_has_one_place_and_a_wide_span_warns_without_blocking(agency):
    recall, (leader, *members) = on_duty(agency, 9)
    page = agency.chief.browser().opens(f"{recall.path}/command").presses("Form Squad A into units")
    assert "Unit A-2" in page.text and "Nobody on duty is waiting" in page.text

    for each in members:
        page.follows("Assign someone").presses("Assign and text", employee_number=each.number, position="Unit A-1")
    assert "Span of 8" in page.text and "Unit A-2 Unfilled" in page.text
    page.follows("Assign someone").presses(
        "Assign and text", employee_number=members[0].number, position="Safety Officer"
    )
    assert "Span of 8" not in page.text and f"Safety Officer {members[0].name}" in page.text

    leader.mobile.sends("OUT")
    assert "Unit A-1 Unfilled" in page.opens(page.path).text
    recall.post("positions", title="North", kind="division")
    recall.post("positions", title="Unit A-1", under="North")
    assert recall.post("positions", title="North", under="Unit A-1").status_code == 422
    assert recall.post("positions/assign", leader, position="North").status_code == 409
    recall.post("positions/dissolve", position="Unit A-1")
    assert "Unit A-1 is dissolved" in members[1].mobile.texts[-1]


def test_a_failed_assignment_text_and_an_overdue_report_are_flagged(agency):
    recall, people = on_duty(agency, 2)
    people[1].mobile.handset.invalid = True
    recall.post("units", squad="A")

    def warnings():
        return agency.chief.browser().opens(f"{recall.path}/command/live").text

    agency.wait(minutes=14)
    assert f"A text to {people[1].name} failed" in warnings() and "overdue" not in warnings()
    agency.wait(minutes=2)
    assert "overdue. Unit A-1 (since 14:00)" in warnings()
    assert recall.post("log", kind="progress", who="Unit Z", text="Done").status_code == 422
    recall.post("log", kind="progress", who="unit a-1", text="Half done")
    assert "overdue" not in warnings()


def test_the_log_is_in_time_order_and_is_corrected_by_adding(agency):
    recall, _ = on_duty(agency, 1)
    agency.wait(minutes=10)
    wrong = recall.post("log", text="Bridge <b>open</b>")
    recall.post("log", text="Levee broke", at="2026-03-04T13:30")
    recall.post("log", text="Bridge closed", corrects=wrong.json()["id"])

    assert (wrong.status_code, recall.post("log", text=" ").status_code) == (201, 422)
    assert [line["text"] for line in agency.chief.get(f"{recall.path}/log").json()] == [
        "2. Note: Levee broke",
        "Incident opened.",
        "Recall of 1 ordered: Flooding",
        "Checked in: Pat Amesa.",
        "1. Note: Bridge <b>open</b> [Corrected by entry 3]",
        "3. Correction of entry 1: Bridge closed",
    ]
    limited = agency.user("supervisor", "CID")
    assert (
        limited.get(f"{recall.path}/log").status_code
        == limited.get(f"{recall.path}/forms/ics-214.pdf").status_code
        == 403
    )
    assert "Amesa" not in limited.browser().opens(f"{recall.path}/command").text


def test_an_incident_with_nothing_recorded_has_a_board_and_blank_forms(agency):
    page = agency.chief.browser().opens("/").presses("Open it", name="Parade", drill="yes")
    assert "Parade Command" in page.text and page.follows("Parade").status == 200

    for number in (201, 202, 203, 204, 205, 214):
        form = text_of(agency.chief.get(f"/incidents/1/forms/ics-{number}.pdf"))
        assert all(words in form for words in (f"ICS {number}", "1. Incident Name Parade", "Prepared by", "DRILL"))
    assert "Incident log" not in text_of(agency.chief.get("/incidents/1/after-action-report.pdf"))
    assert agency.chief.post("/incidents", {"name": "parade"}).status_code == 409


def test_a_refused_form_keeps_what_was_typed_and_periods_cannot_overlap(agency):
    recall, _ = on_duty(agency, 1)
    page = agency.chief.browser().opens(f"{recall.path}/command")

    page.follows("Name the commander").presses("in command", to="9", briefing="A long briefing")
    assert "A long briefing" in page.text and 'has the name or number "9"' in page.text
    page.opens(f"{recall.path}/command").follows("Add an operational").presses("Save the period")
    page.follows("Edit: period 1").presses("Save the period", objectives="Sandbag the levee")
    assert "Period 1: 14:00 to" in page.text and "Sandbag the levee" in page.text
    assert (
        "overlaps" in page.follows("Add an operational").presses("Save the period", starts_at="2026-03-04T20:00").text
    )


@pytest.mark.parametrize(("hours", "when"), [(0, "at 19:00"), (5.2, "now")])
def test_the_chiefs_relief_goes_out_in_one_tap_and_only_once(agency, hours, when):
    night = agency.person("B")
    day = agency.person()
    recall = agency.chief.recalls("A")
    day.mobile.sends("HERE")
    agency.wait(hours=hours)

    agency.chief.browser().opens(f"{recall.path}/command").presses("Recall Squad B").presses("Recall Squad B")

    assert len(night.mobile.texts) == 1 and f"Report {when} to Training Room" in night.mobile.texts[0]
    assert recall.post("relief", squad="E").status_code == 422
