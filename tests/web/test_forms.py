"""What the one mechanism for forms means in the cases that people meet."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from callout.store.form_tables import uploads
from callout.store.tables import orders
from services.accounts.access import CONSOLE
from services.accounts.users import list_users
from services.staff.people import staff

PASSWORD = "otter lantern gravel quilt"
FLOOD = {"incident": "Mill Creek flood", "description": "Flooding", "squads": "all", "assembly_point": "Gym"}


def stored_person(agency, number=1):
    return staff(agency.installation, CONSOLE)[number]


def test_an_order_that_met_a_time_out_comes_back_after_signing_in_and_is_sent_only_then(agency):
    officer = agency.person()
    agency.user("chief", name="Ann", password=PASSWORD)
    chief = agency.visitor().signs_in("Ann", PASSWORD).opens("/orders/new").presses("Review", **FLOOD)

    chief.times_out().presses("Send REAL").presses("Sign in", username="Ann", password=PASSWORD)

    assert ("Nothing was done, and nothing was sent" in chief.text, officer.mobile.texts) == (True, [])
    chief.presses("Send REAL")
    officer.mobile.expect_text("Flooding")


def test_what_one_user_typed_is_not_shown_to_the_next_to_sign_in(agency):
    agency.person()
    agency.user("chief", name="Bo", password=PASSWORD)
    chief = agency.chief.browser().opens("/orders/new")

    chief.times_out().presses("Review", **FLOOD).presses("Sign in", username="Bo", password=PASSWORD)

    assert chief.path == "/orders/new" and "Flooding" not in chief.answer.text


def test_a_cost_posted_twice_at_once_is_one_cost(agency):
    agency.person()
    recall = agency.chief.recalls()
    chief = agency.chief.browser().opens(f"{recall.path}/report/edit")
    address, fields = chief.request_for("Add cost", item="Pumps", amount="400")

    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda _: chief.http.post(address, data=fields).status_code, range(2)))

    assert (answers, chief.opens(chief.path).text.count("$400.00")) == ([303, 303], 1)
    assert chief.presses("Add cost", item="Pumps", amount="400").text.count("$400.00") == 2


def test_back_after_sending_says_when_it_was_sent(agency):
    agency.person()
    chief = agency.chief.browser().opens("/orders/new").presses("Review", **FLOOD)
    recall = str(chief.answer.url)
    chief.presses("Send REAL")
    assert "Sent at 14:00." in chief.opens(recall).text and "Nothing has been sent" not in chief.text

    agency.wait(minutes=5)
    stand_down = str(chief.opens("/incidents/1/orders/stand_down").presses("Review").answer.url)
    chief.presses("Send REAL")

    assert "Sent at 14:05" in chief.opens(stand_down).text
    assert "Sent at 14:00, and no longer the latest word" in chief.opens(recall).text


def test_a_stale_person_form_saves_its_own_change_and_leaves_a_corrected_mobile(agency):
    agency.person()
    first, second = (agency.user("admin").browser().opens("/roster/people/1") for _ in range(2))

    first.presses("Save", **{"phone.0": "501-555-0177"})
    second.presses("Save", rank="Sergeant")

    assert (stored_person(agency).rank, stored_person(agency).phones[0].number) == ("Sergeant", "+15015550177")


def test_two_changes_to_one_field_are_a_conflict_that_shows_both(agency):
    agency.person()
    first, second = (agency.user("admin").browser().opens("/roster/people/1") for _ in range(2))
    first.presses("Save", shift="B", **{"phone.0": "501-555-0177"})

    second.presses("Save", rank="Sergeant", **{"phone.0": "501-555-0188"})

    assert 'someone else changed this to "501-555-0177"' in second.text and "501-555-0188" in second.answer.text
    assert stored_person(agency).rank == "Officer"
    second.presses("Save")
    person = stored_person(agency)
    assert (person.rank, person.shift, person.phones[0].number) == ("Sergeant", "B", "+15015550188")


@pytest.mark.parametrize(
    ("role", "path", "button", "one", "other"),
    [
        ("admin", "/admin/settings", "Save", "questions_to", "default_equipment"),
        ("chief", "/incidents/1/command/facts", "Save", "command_post", "situation"),
        ("chief", "/incidents/1/command/periods?id=1", "Save", "objectives", "emphasis"),
        (
            "chief",
            "/incidents/1/report/edit",
            "Save draft",
            "section:What went well",
            "section:Description and outcome",
        ),
        ("chief", "/templates/1/edit", "Save the template", "equipment", "description"),
    ],
)
def test_no_edit_undoes_another(agency, role, path, button, one, other):
    agency.person()
    agency.chief.browser().opens("/orders/new").presses("Save template", **FLOOD)
    agency.chief.recalls().post("periods")
    user = agency.user(role)
    first, second, third = (user.browser().opens(path) for _ in range(3))

    first.presses(button, **{one: "Alpha"}), second.presses(button, **{other: "Bravo"})
    third.presses(button, **{one: "Charlie"})

    assert 'someone else changed this to "Alpha"' in third.text and "Charlie" in third.answer.text
    now = first.opens(path).answer.text
    assert ("Alpha" in now, "Bravo" in now, "Charlie" in now) == (True, True, False)


def test_a_stale_user_form_does_not_enable_someone_who_was_disabled(agency):
    agency.person()
    agency.user("commander", name="Orr")
    admin = agency.user("admin")
    first, second = (admin.browser().opens("/admin/users/2") for _ in range(2))

    first.presses("Save", disabled="on"), second.presses("Save", division="Patrol")

    assert [(each.disabled, each.division) for each in list_users(agency.installation) if each.id == 2] == [
        (True, "Patrol")
    ]


def test_every_fault_is_shown_at_once(agency):
    agency.person()
    admin, chief = agency.user("admin").browser(), agency.chief.browser()

    admin.opens("/roster/people/new").presses(
        "Save", employee_number="0701", email="x", leave_from="soon", **{"phone.0": "12"}
    )
    assert "There are 5 things to fix" in admin.text
    admin.opens("/admin/users").presses(
        "Add", name="Chief Vale", password="short", division="Patrl", employee_number="Nobody"
    )
    assert "There are 4 things to fix" in admin.text and "so they would see nobody" in admin.text
    admin.opens("/admin/settings").presses("Save", self_test_number="1", self_test_hour="99")
    assert "There are 2 things to fix" in admin.text
    chief.opens("/orders/new").presses("Review", when="", report_at="2020-01-01T07:00")
    assert "There are 5 things to fix" in chief.text


def test_a_name_that_is_nearly_an_open_incidents_asks_which_is_meant(agency):
    agency.person(), agency.person("B")
    recall = agency.chief.recalls("A", incident="Mill Creek flood")
    chief = agency.chief.browser()

    def reviewed(name):
        return chief.opens("/orders/new").presses("Review", **FLOOD | {"incident": name, "squads": "B"})

    assert "Add to" not in reviewed("Oak Street fire").text
    assert "Recall: Mill Crek Flood" in reviewed("Mill Crek Flood").presses("new incident").text
    assert "Add to Mill Creek flood?" in reviewed("Mill Creek").text
    assert chief.presses("Add to Mill Creek flood").presses("Send REAL").path == recall.path


def test_each_page_on_the_way_to_sending_can_be_gone_back_to_and_says_no_less_than_happened(agency):
    agency.person(), agency.person("B")
    agency.chief.recalls("A", incident="Mill Creek flood")
    order = {"incident": "Mill Crek flood", "description": "More", "squads": "B", "assembly_point": "Gym"}
    page = agency.chief.browser().opens("/orders/new").presses("Review", **order)
    question = page.answer.url

    # A browser cannot go back to the answer to a post.
    form = page.presses("Add to Mill Creek flood").presses("Change").answer
    assert form.request.method == "GET" and "Nothing was done" not in page.text
    page.presses("Review").presses("Send REAL")

    assert "Sent at 14:00" in page.opens(question).text and "Nothing has been sent" not in page.text


def test_review_says_how_far_off_a_time_is_and_challenges_a_distant_one(agency):
    agency.person()
    chief = agency.chief.browser()

    def reviewed(time):
        return chief.opens("/orders/new").presses("Review", **FLOOD, when="", report_at=time)

    assert "Report at 02:00 Thu 3/5 , in 12 hours" in reviewed("2026-03-05T02:00").text
    assert "Report in 364 days?" in reviewed("2027-03-03T14:00").text and "Send REAL" not in chief.text
    assert "2027-03-03T14:00" in chief.presses("Change the time").answer.text
    assert "Send REAL" in reviewed("2026-03-20T07:00").presses("The date is right").text
    assert "16 days away" in agency.chief.previews(report_at="2026-03-20T07:00")["warnings"][0]


@pytest.mark.parametrize(("offset", "zone"), [("-05:00", "CDT"), ("-06:00", "CST")])
def test_either_half_past_one_of_the_fall_clock_change_can_be_chosen(make_agency, offset, zone):
    agency = make_agency(start=datetime(2026, 10, 31, 20, tzinfo=UTC))
    officer = agency.person()
    chief = (
        agency.chief.browser().opens("/orders/new").presses("Review", **FLOOD, when="", report_at="2026-11-01T01:30")
    )
    assert "01:30 CDT, before the clocks go back 01:30 CST, after" in chief.text

    chief.presses("Review", **{"report_at.which": f"2026-11-01T01:30:00{offset}"}).presses("Send REAL")

    officer.mobile.expect_text(f"01:30 {zone}")


def test_an_order_names_people_and_asks_about_a_name_that_two_have(agency):
    agency.person(first_name="Ann", last_name="Peña"), agency.person(first_name="Bo", last_name="Peña")
    agency.person(first_name="Cy", last_name="O'Hara")
    chief = agency.chief.browser().opens("/orders/new")

    chief.presses("Review", **FLOOD | {"squads": [], "people": "pena, ohara"})
    assert "Write Ann Peña (0701) or Bo Peña (0702)" in chief.text
    chief.presses("Review", people="Bo Peña (0702); ohara").presses("Change").presses("Review").presses("Send REAL")

    assert agency.rows(sa.select(orders.c.request))[0][0]["people"] == ["0702", "0703"]


def test_a_template_keeps_its_number_when_it_is_edited(agency):
    agency.person()
    chief = agency.chief.browser().opens("/orders/new").presses("Save template", **FLOOD)

    chief.follows("Edit Mill Creek flood").presses("Save the template", template_name="River", assembly_point="Armory")

    assert "River Recall of the whole agency to Armory" in chief.text and "it is number 1" in chief.text


def test_the_map_link_uses_the_assembly_points_address(make_agency):
    agency = make_agency(assembly_addresses="training room = 12 Mill St, Dayton, OH")
    officer = agency.person()
    agency.chief.recalls()

    page = agency.visitor().opens(re.search(r"http\S+", officer.mobile.sends("LINK")[0])[0])

    assert "query=12%20Mill%20St%2C%20Dayton%2C%20OH" in page.answer.text


def test_an_invitation_works_once_for_three_days(agency):
    admin = agency.user("admin").browser().opens("/admin/users").presses("Add", name="Lt. Orr", role="commander")
    link = re.search(r"http\S+", admin.text)[0]

    invited = agency.visitor().opens(link).opens(link)
    assert "Runs an incident" in invited.text and "15 to" in invited.presses("Set the password", password="short").text
    assert "You sign in as Lt. Orr" in invited.presses("Set the password", password=PASSWORD).text
    assert agency.visitor().opens(link).status == 404

    links = [re.search(r"http\S+", admin.opens("/admin/users/3").presses("Make a link").text)[0] for _ in range(2)]
    assert [agency.visitor().opens(each).status for each in links] == [404, 200]
    agency.wait(hours=73)
    assert agency.visitor().opens(links[1]).status == 404
    assert agency.visitor().signs_in("Lt. Orr", PASSWORD).path == "/"


def test_a_roster_file_is_held_encrypted_through_a_time_out_and_dropped_once_imported(agency):
    agency.user("admin", name="Ann", password=PASSWORD)
    file = b"ID,Name,Cell,SSN\n1,Al Orr,870-555-0101,000-12-3456\n"
    admin = (
        agency.visitor()
        .signs_in("Ann", PASSWORD)
        .opens("/roster/import")
        .presses("Preview", files={"file": ("a.csv", file)})
    )
    assert b"Orr" not in agency.rows(sa.select(uploads.c.sealed))[0][0]

    admin.times_out().presses("Import").presses("Sign in", username="Ann", password=PASSWORD)
    assert "Nothing was done" in admin.text and not staff(agency.installation, CONSOLE)

    assert "1 added" in admin.presses("Import").text and agency.rows(sa.select(uploads)) == []
