"""The pages as forms and links alone, with no JavaScript."""

import re

import sqlalchemy as sa

from callout.store.tables import events, orders
from services.web.pages.rendering import TEMPLATES

FLOOD = {"incident": "Flood", "description": "Flooding", "squads": "all", "assembly_point": "Gym"}


def test_the_form_offers_head_counts_places_and_equipment_and_the_review_says_everything(make_agency):
    agency = make_agency(assembly_points="Gym; Armory", sms_segments_per_second=3)
    officer, no_phone = agency.person("A"), agency.person("A", mobile=False)
    agency.person("B")
    chief = agency.chief.browser().opens("/").follows("new order")
    assert "Squad A Patrol shifts A and C · 2 people" in chief.text

    chief.presses("Review", **FLOOD | {"squads": "A", "assembly_point": "", "place": "Armory"})

    text = "Example PD RECALL: Flooding. Report now to Armory. Equipment: Class D uniform, gear bag. Reply YES or NO."
    text += " Issued 14:00. Text STOP to opt out."
    for shown in (
        text,
        "Press 1 if you are coming",
        f"{no_phone.name} No usable phone",
        "four patrol units",
        "Estimated time 1 s",
    ):
        assert shown in chief.text
    assert officer.mobile.texts == []
    chief.presses("Send REAL recall to 2 people")
    assert (officer.mobile.texts, chief.path) == ([text], "/incidents/1")


def test_a_faulty_order_comes_back_as_it_was_typed_and_change_keeps_everything(agency):
    agency.person("A"), agency.person("D")
    typed = FLOOD | {"squads": ["A", "D"], "nature": "drill", "squad.D.equipment": "Rifles", "call_after_seconds": "0"}
    chief = agency.chief.browser().opens("/orders/new")

    chief.presses("Review", **typed | {"assembly_point": "", "report_at": "2026-03-05T07:00"})
    assert "both chose one and typed one" in chief.text
    chief.presses("Review")
    assert chief.status == 422 and "Assembly point: A recall needs this" in chief.text
    first = chief.presses("Review", assembly_point="Gym").text

    assert chief.presses("Change").presses("Review").text == first
    assert all(
        words in first
        for words in ("DRILL · This is an exercise", "Rifles", "07:00 Thu", "at once", "Send DRILL recall")
    )
    assert "REAL" not in first


def test_a_double_tap_sends_once(agency):
    officer = agency.person()
    chief = agency.chief.browser().opens("/orders/new").presses("Review", **FLOOD)
    address, fields = chief.request_for("Send REAL")

    chief.presses("Send REAL")
    agency.wait(minutes=6)
    again = chief.http.post(address, data=fields)

    assert (again.headers["location"], len(agency.rows(sa.select(orders))), len(officer.mobile.texts)) == (
        "/incidents/1",
        1,
        1,
    )


def test_a_template_is_saved_without_sending_and_can_be_deleted(agency):
    officer = agency.person()
    chief = agency.chief.browser().opens("/orders/new")
    assert "for any day" in chief.presses("Save template", **FLOOD, when="", report_at="2026-03-05T07:00").text

    chief.presses("Save template", report_at="", when="now", template_name="Big flood")

    assert (officer.mobile.texts, "Recall of the whole agency to Gym" in chief.text) == ([], True)
    assert "Big flood" not in chief.follows("Edit Big flood").presses("Delete Big flood").text


def test_update_switch_and_stand_down_start_from_the_incidents_page(agency):
    officer = agency.person()
    recall = agency.chief.recalls(alternate_assembly_point="Armory")
    chief = agency.chief.browser().opens(recall.path)

    chief.follows("Update").presses("Review", description="Bring boots", equipment="Boots").presses("Send REAL update")
    chief.follows("Switch to alternate").presses("Send REAL update")
    assert "Report now to Armory. Equipment: Boots." in officer.mobile.texts[-1]
    assert "Switch to alternate" not in chief.text
    chief.follows("Stand down").presses("Review").presses("Send REAL stand-down")

    assert "STAND DOWN" in officer.mobile.texts[-1]
    assert "Closed at 14:00" in chief.follows("Close the incident").presses("Close the incident").text


def test_the_chief_names_a_designee_until_a_time_and_can_remove_them(agency):
    agency.person()
    captain, chief = agency.user("commander", name="Capt. Orr"), agency.chief.browser().opens("/designees")

    def may_order():
        return captain.post("/orders/preview", FLOOD | {"report_at": "now"}).status_code == 200

    chief.presses("Name as designee", user="Capt. Orr", until="2026-03-04T14:20")
    assert may_order() and "until 14:20" in chief.text
    agency.wait(minutes=21)
    assert not may_order()
    chief.presses("Name as designee", user="Capt. Orr").presses("Remove Capt. Orr")
    assert not may_order() and captain.get("/incidents").status_code == 200


def test_the_board_shows_first_what_needs_attention(agency):
    vague, rider, late, stopped = agency.people(4)
    driver, missing = agency.person(take_home_car=True), agency.person(mobile=False)
    recall = agency.chief.recalls()
    for officer, reply in (
        (vague, "<img src=x> maybe"),
        (rider, "RIDE"),
        (driver, "yes 45"),
        (late, "yes 5"),
        (stopped, "STOP"),
    ):
        officer.mobile.sends(reply)
    agency.wait(minutes=16)

    chief = agency.chief.browser().opens(recall.path)

    needs = chief.text.partition("Needs attention")[2].partition("Everyone Search")[0]
    for shown in (
        f"{vague.name} <img src=x> maybe",
        f"Unreached 1 {missing.name} No usable phone",
        f"{rider.name} Coming in a take-home car: Pair with {driver.name}",
        f"Overdue 1 {late.name} Expected at 14:05",
        f"Opted out of texts 1 {stopped.name}",
    ):
        assert shown in needs
    assert "<img src=x>" not in chief.answer.text and f'href="tel:{rider.mobile.number}"' in chief.answer.text
    assert "1 expected by 14:45. 2 more coming, time unknown." in chief.text
    assert "<img" not in chief.presses("Resolved").text


def test_the_board_can_be_searched_and_filtered_and_lists_those_not_reached(agency):
    ann, bo = agency.person("A", first_name="Ann"), agency.person("B", first_name="Bo", work="204")
    recall = agency.chief.recalls()
    ann.mobile.sends("YES")
    chief = agency.chief.browser()

    def listed(query):
        text = chief.opens(f"{recall.path}?{query}").text.partition("Showing")[2]
        return [officer for officer in (ann, bo) if officer.name in text]

    assert [listed(query) for query in ("", "q=ANN+patrol", "show=pending", "squad=B&show=coming")] == [
        [ann, bo],
        [ann],
        [bo],
        [],
    ]
    sheet = chief.follows("Print those not reached").text
    assert bo.name in sheet and "430-555-0102 x204" in sheet and ann.name not in sheet


def test_a_commander_records_an_answer_and_it_joins_the_contact_history(agency):
    officer = agency.person(employee_number="A/12 #3")
    recall = agency.chief.recalls(call_after_seconds=0)
    officer.mobile.expect_call().goes_to_voicemail()
    page = agency.user("commander", name="Lt. Orr").browser().opens(recall.path).follows(officer.name)

    page.presses("Coming", eta_minutes="20", note="By radio")

    assert recall.response_of(officer)["eta"] == "2026-03-04T14:20:00-06:00"
    for line in ("Text to 870-555-0101: delivered", "went to voicemail", "Marked coming, by Lt. Orr", "Note: By radio"):
        assert line in page.text


def test_the_assembly_point_checks_in_by_tap_or_number_assigns_and_takes_guests(agency):
    tapped, typed = agency.people(2)
    recall = agency.chief.recalls()
    desk = agency.user("supervisor", "Patrol").browser().opens(f"{recall.path}/check-in")

    desk.presses(f"Check in {tapped.name}").presses("Check in this number", employee_number=typed.number)
    assert "Not done." in desk.presses("Check in this number", employee_number="9999").text
    desk.presses("Assign", squad="A", assignment="Sandbags")
    desk.presses("Add and check in", name="Lee Marsh", agency="County SO", mobile="501-555-0177")
    agency.wait(minutes=15)
    desk.opens(desk.path).presses(f"Check out {tapped.name}")

    assert [(row["name"], row["assignment"], row["hours"]) for row in recall.call_out_list()] == [
        (tapped.name, "Sandbags", "0.25"),
        (typed.name, "Sandbags", ""),
        ("Lee Marsh", "", ""),
    ]
    recall.stand_down()
    guest = agency.phone("+15015550177")
    guest.expect_text("STAND DOWN", "text OUT")
    assert "Checked out" in guest.sends("OUT")[0]
    assert agency.chief.previews(incident="Fire")["recipients"] == 2


def test_the_poster_holds_a_code_that_opens_a_here_text(agency):
    agency.person()
    poster = agency.chief.browser().opens(f"{agency.chief.recalls().path}/poster")

    assert TEMPLATES.globals["qr_code"]("sms:+18705550100?&body=HERE", "").partition(">")[2] in poster.answer.text


def own_link(officer):
    return re.search(r"http\S+", officer.mobile.sends("LINK")[0])[0]


def test_an_officers_link_shows_their_order_and_answers_only_by_a_button(agency):
    officer = agency.person()
    recall = agency.chief.recalls(assembly_point="12 Mill St & Main")
    link = own_link(officer)

    page = agency.visitor().opens(f"{link}?answer=coming&heard=1")
    assert "Flooding" in page.text and "query=12%20Mill%20St%20%26%20Main" in page.answer.text
    assert (recall.status_of(officer), page.answer.headers["referrer-policy"]) == ("pending", "no-referrer")
    page.presses("I am coming", minutes="20", ride="on")

    response = recall.response_of(officer)
    assert (response["status"], response["needs_ride"], response["answered_via"]) == ("coming", True, "link")
    page.presses("I have arrived").presses("My tour is over")
    assert len(recall.call_out_list()) == 1
    secret = link.rpartition("/")[2]
    assert secret not in agency.chief.get(f"{recall.path}/responses/{officer.number}/history").text + str(
        agency.rows(sa.select(events))
    )


def test_an_officers_link_expires_and_an_old_page_cannot_answer_a_new_order(agency):
    officer = agency.person()
    standby = agency.chief.puts_on_standby()
    agency.chief.browser().opens(standby.path).follows(officer.name).presses("private link")
    link = re.search(r"http\S+", officer.mobile.texts[-1])[0]
    page = agency.visitor().opens(link)
    agency.chief.recalls()

    assert "The order changed" in page.presses("I am standing by").text
    assert standby.status_of(officer) == "pending"
    agency.wait(hours=25)
    assert (page.presses("I am coming").status, page.opens(link).status) == (404, 404)
