from rosters.plan import Example, default_plan_text


def test_a_person_is_added_edited_and_found_and_their_phones_are_tried_in_the_order_set(agency):
    boss = agency.person("F")
    page = agency.chief.browser().opens("/roster").follows("Add a person")
    typed = {"employee_number": "0412", "first_name": "Ada", "last_name": "Quill", "division": "Patrol", "shift": "C"}
    typed |= {"phone.0": "870-555-0142", "phone.1": "555-0143", "supervisor": boss.number, "teams": "Dive, K-9"}

    assert '"555-0143" is not a working phone number' in page.presses("Save", **typed).text
    page.presses("Save", **{"phone.1": "903-555-0143"})
    assert "By the squad plan: A" in page.text
    page.presses("Save", **{"place.1": "0"}).presses("Set PIN", pin="8413")

    assert "Quill, Ada" in page.opens("/roster?q=555-0143+dive").text and boss.name.split()[1] not in page.text
    agency.chief.recalls(teams=["k-9"], channels=["voice"])
    assert agency.sent("voice") == ["+19035550143"]
    assert "Flooding" in agency.phone("+15015550177").calls_in().presses("412#").presses("8413#").heard


def test_a_faulty_person_is_refused(agency):
    taken = agency.person()
    page = agency.chief.browser().opens("/roster/people/new")

    for fault, words in (
        ({"employee_number": taken.number}, "Someone else has this number"),
        ({"supervisor": "9999"}, "Nobody on the roster"),
        ({"leave_from": "2026-03-05", "leave_until": "2026-03-01"}, "Leave must end"),
    ):
        blank = {"employee_number": "1", "last_name": "Orr", "supervisor": ""}
        assert words in page.presses("Save", **blank | fault).text


def test_a_commander_sees_and_edits_only_their_own_division(agency):
    patrol, _ = agency.person(), agency.person("E", division="CID")
    page = agency.user("commander", "CID").browser()

    for address in ("/roster", "/roster/export.csv", "/roster/phone-list", "/roster/readiness"):
        assert patrol.name.split()[1] not in page.opens(address).text
    assert page.opens("/roster/people/1").status == 403
    taken_over = {
        "csrf": page.csrf,
        "employee_number": patrol.number,
        "last_name": "Orr",
        "division": "CID",
        "pin": "8413",
    }
    assert [page.http.post(f"/roster/people/1{more}", data=taken_over).status_code for more in ("", "/pin")] == [
        403,
        403,
    ]
    assert page.opens("/roster/people/2").presses("Save", division="Patrol").status == 403
    assert "Saved" in page.opens("/roster/people/2").presses("Save", leave_from="2026-03-01").text


def test_a_plan_is_used_only_after_a_preview_of_who_moves(agency):
    agency.imports("ID,Name,Division,Shift,Cell\n1,Al Orr,Operations,B,8705550101\n2,Bo Kim,CID,,8705550102\n")
    page = agency.chief.browser().opens("/roster/plan")
    assert "not valid TOML" in page.presses("Show who", text="[").text

    page.presses("Show who", text=default_plan_text(Example.FIRE))

    assert "Al Orr Operations none → B" in page.text and "1 person would be in no squad" in page.text
    assert agency.chief.previews()["by_squad"] == {"E": 1, "none": 1}
    page.presses("Use this plan")
    assert agency.chief.previews()["by_squad"] == {"B": 1, "none": 1}


def test_the_phone_list_follows_the_chain_of_command_and_omits_nobody_even_in_a_loop(agency):
    people = [("1", "Aa", "3"), ("2", "Bb", ""), ("3", "Cc", "2"), ("4", "Dd", "5"), ("5", "Ee", "4")]
    for number, name, supervisor in people:
        agency.person(employee_number=number, last_name=name, supervisor=supervisor)

    text = agency.chief.browser().opens("/roster/phone-list").text

    assert sorted((name for _, name, _ in people), key=lambda name: text.index(f"Pat {name}")) == [
        "Bb",
        "Cc",
        "Aa",
        "Dd",
        "Ee",
    ]
