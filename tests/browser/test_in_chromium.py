import re
from functools import partial

from playwright.sync_api import expect

from rosters.sample import sample_roster
from services.accounts.agency import first_run_path
from services.accounts.users import actor_named
from services.cli.demo import visit
from services.cli.demo.agency import sample_agency
from services.intake.request import OrderRequest
from services.intake.templates import save_template
from tests.support.users import RECALL

PASSWORD = "otter lantern gravel quilt"


def test_a_call_out_from_template_to_stand_down(make_agency, screen):
    agency = make_agency(assembly_points="Training Room; Fire Station 2")
    officer, other = agency.person(first_name="Ada"), agency.person("B", first_name="Lou")
    agency.user("chief", name="Ann", password=PASSWORD)
    chief = actor_named(agency.installation, "Ann", "test")
    save_template(agency.installation, chief, "Flood plan", OrderRequest(**RECALL, squads="all"))
    page = screen.open(agency.url)
    screen.check(page, "sign in")
    page.get_by_label("Name").fill("Ann")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")

    page.get_by_role("link", name="Flood plan").click()
    send = page.get_by_role("button", name="Send REAL recall to 2 people")
    expect(send).to_be_in_viewport()
    send.dblclick()
    expect(page.locator("#total-not_contacted")).to_contain_text("2")
    agency.settle()
    expect(page.locator("#total-pending")).to_contain_text("2")
    assert len(officer.mobile.texts) == 1

    page.get_by_label("Search").fill("ada")
    officer.mobile.sends("YES 20")
    expect(page.locator("#total-coming")).to_contain_text("1")
    expect(page.locator("#people li:visible")).to_have_text(
        [re.compile(r"Ada.*Coming.*Expected 14:20", re.S)], use_inner_text=False
    )

    page.get_by_role("link", name="Check-in").click()
    page.get_by_role("button", name=f"Check in {officer.name}").click()
    expect(page.get_by_role("status")).to_contain_text("checked in at 14:00")

    page.get_by_role("link", name="Flood", exact=True).click()
    page.get_by_role("link", name="Stand down").click()
    page.get_by_role("button", name="Review before sending").click()
    page.get_by_role("button", name="Send REAL stand-down").click()
    expect(page.locator("#total-released")).to_contain_text("1")
    agency.settle()
    assert "debrief" in officer.mobile.texts[-1] and "Do not report" in other.mobile.texts[-1]


def test_the_board_says_when_it_is_stale_and_catches_up(agency, screen):
    officer = agency.person()
    recall = agency.chief.recalls()
    page = screen.open(agency.url + "/account", agency.chief)
    page.clock.install()
    page.goto(agency.url + recall.path)
    expect(page.locator("#live.connected")).to_be_visible()

    agency.app.state.feed.closing = True
    for _ in range(100):
        page.clock.fast_forward(7000)
        if page.locator("#stale").is_visible():
            break
    expect(page.locator("#stale")).to_contain_text("NOT UP TO DATE since 14:00:00")
    officer.mobile.sends("YES")
    screen.check(page, "stale board")
    agency.app.state.feed.closing = False

    expect(page.locator("#total-coming")).to_contain_text("1")
    expect(page.locator("#stale")).to_be_hidden()


def test_every_page_fits_the_screen_and_has_no_serious_accessibility_fault(make_agency, screen):
    agency = make_agency(assembly_points="Training Room; Fire Station 2", allow_spoken_authority=True)
    people = agency.imports(b"\n".join(sample_roster().splitlines()[::5])).added
    phones = [agency.phone(person.phones[0].number) for person in people]
    phones[1].handset.invalid = True
    save_template(
        agency.installation,
        actor_named(agency.installation, "Chief Vale", "test"),
        "Flood plan",
        OrderRequest(**RECALL, squads="all"),
    )
    recall = agency.chief.recalls(
        incident="Mill Creek flood", alternate_assembly_point="Fire Station 2", channels=["sms"]
    )
    with agency.paused():
        for phone, reply in zip(
            phones[2:],
            ["yes 5", "RIDE", "Is this a drill?", "STOP", "NO", "LINK", *["yes 40", "yes 25", "yes 55"] * 3],
            strict=False,
        ):
            phone.sends(reply)
        for phone in phones[-4:]:
            agency.wait(minutes=5)
            phone.sends("HERE")
    agency.phone("+15015550177").sends("This is Dunn on my wife's phone")
    dispatcher, admin = agency.user("dispatcher", name="Dee"), agency.user("admin")
    dispatcher.post("/drafts", RECALL | {"incident": "Yearly drill", "squads": ["A"], "drill": True})
    link = next(re.search(r"/o/\S+", text)[0] for text in phones[7].texts if "/o/" in text)
    of_incident = (
        "",
        "/wall",
        "/check-in",
        *("/attention", "/messages", "/log", "/command", "/command/commander", "/command/facts", "/command/close"),
        "/not-reached",
        "/radio",
        "/poster",
        "/in-charge",
        "/orders/update",
        "/reports",
        "/hours",
        "/tours/1",
        "/report",
        "/report/edit",
        f"/people/{people[4].employee_number}",
    )
    pages = {
        agency.chief: [
            *(
                "/?home",
                "/orders/new",
                "/templates/1",
                "/templates/1/edit",
                "/drafts/1",
                "/designees",
                "/account",
                "/account/two-step",
                "/audit",
                "/analysis",
                "/nowhere",
                link,
            ),
            *(recall.path + path for path in of_incident),
        ],
        agency.user("commander"): [f"/roster{path}" for path in ("", "/people/3", "/readiness", "/phone-list")],
        admin: [
            "/roster/plan",
            "/admin/users",
            "/admin/users/1?one",
            "/admin/settings",
            "/admin/check",
            "/admin/check/tests",
            "/roster/import",
            "/account/password",
        ],
    }

    for user, paths in pages.items():
        page = screen.open(agency.url, user)
        for path in paths:
            page.goto(agency.url + path)
            screen.check(page, "officer" if path == link else path)


def test_an_import_asks_about_a_column_and_shows_its_preview(agency, screen):
    agency.imports("ID,Name,Division,Cell\n1,Al Orr,CID,870-555-0101\n3,Cy Lund,CID,870-555-0103\n")
    file = b"ID,Name,Division,Cell,Alt\n1,Al Orr,CID,870-555-0111,903-555-0101\n2,Bo Kim,CID,555-0102,\n"
    page = screen.open(f"{agency.url}/roster/import", agency.chief)

    page.get_by_label("Roster file").set_input_files({"name": "cid.csv", "mimeType": "text/csv", "buffer": file})
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Alt").select_option("home")
    screen.check(page, "import question")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("heading", name="Preview of the import")).to_be_visible()
    screen.check(page, "import preview")
    page.get_by_role("button", name="Import", exact=True).click()

    expect(page.get_by_role("status")).to_contain_text("1 added, 1 changed")


def test_the_first_run_pages_are_as_usable(make_agency, screen):
    new = make_agency(chief=False, agency_name=None, timezone=None)
    link = new.url + first_run_path(new.installation)

    screen.check(screen.open(link), "setup agency")
    screen.check(screen.open(f"{link}/admin"), "setup admin")


def test_in_the_demo_a_visitor_sends_a_recall_and_answers_it_on_the_phone_beside_the_board(screen):
    with sample_agency(visit.PACE, partial(visit.prepare, "key")) as demo:
        page = screen.open(f"{demo.installation.settings.public_url}/demo/key")
        phone = page.frame_locator("iframe")

        page.get_by_role("link", name="Flood: everyone in").click()
        page.get_by_role("button", name="Send REAL recall").click()
        expect(phone.get_by_role("log")).to_contain_text("Example PD RECALL")
        phone.get_by_role("button", name="Call in").click()
        phone.get_by_role("button", name="2", exact=True).click()

        holder = re.search(r"Sergeant (.*)'s phone", phone.locator(".owner").inner_text())[1]
        expect(page.locator("#people li", has_text=holder)).to_contain_text("Unable")
        screen.check(page, "demo")

        page.goto(demo.installation.settings.public_url)
        page.get_by_role("link", name="Reports of Hill Street tornado").click()
        page.get_by_role("link", name="After Action Report").first.click()
        expect(page.get_by_role("heading", level=1)).to_contain_text("APPROVED")
        expect(page.locator("article")).to_contain_text("Forty homes hit")
        page.goto(f"{demo.installation.settings.public_url}/incidents/1/command")
        screen.check(page, "past command")
        page.get_by_role("link", name="Dispatcher", exact=True).click()
        page.get_by_role("link", name="Storm standby").click()
        expect(page.get_by_role("button", name="Ask the chief to approve")).to_be_visible()


def test_a_commander_forms_units_and_watches_a_roll_call(agency, screen):
    people = [agency.person(first_name=name) for name in ("Ada", "Lou", "Kit", "Max")]
    recall = agency.chief.recalls()
    for each in people:
        recall.post("tours", each)
    page = screen.open(f"{agency.url}{recall.path}/command", agency.chief)

    page.get_by_role("button", name="Form Squad A into units").click()
    page.get_by_role("button", name="Start a roll call").click()
    expect(page.locator("#live")).to_contain_text("4 of 4 not accounted for")
    agency.settle()
    people[0].mobile.sends("SAFE")
    people[1].mobile.sends("cut off by water")
    expect(page.locator("#live li").first).to_contain_text("cut off by water")
    page.get_by_role("button", name=f"Heard by radio: {people[2].name}").press("Enter")

    expect(page.locator("#live")).to_contain_text("2 of 4 not accounted for")
    screen.check(page, "command")


def test_a_narrative_is_saved_while_it_is_typed(agency, screen):
    agency.person()
    recall = agency.chief.recalls()
    page = screen.open(f"{agency.url}/account", agency.chief)
    page.clock.install()
    page.goto(f"{agency.url}{recall.path}/report/edit")

    page.get_by_label("What went well").fill("The boats.")
    page.clock.fast_forward(60_000)

    expect(page.locator("#saved")).to_contain_text("Draft saved")
    assert agency.chief.get(f"{recall.path}/after-action-report").json()["sections"] == {"What went well": "The boats."}
    page.get_by_label("What went well").fill("The boats and the pumps.")
    page.get_by_role("button", name="Save draft").click()
    expect(page.get_by_role("status").first).to_contain_text("Saved.")


def test_a_second_tap_at_check_in_lands_on_the_same_row_and_does_nothing(agency, screen):
    people = agency.people(24)
    recall = agency.chief.recalls(channels=["sms"])
    page = screen.open(f"{agency.url}{recall.path}/check-in?show=expected", agency.chief)
    button = page.get_by_role("button", name=f"Check in {people[15].name}")
    button.scroll_into_view_if_needed()
    box = button.bounding_box()
    spot = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    page.mouse.click(*spot)
    undo = page.get_by_role("button", name=f"Undo: {people[15].name}")
    expect(undo).to_be_visible()
    page.wait_for_load_state()
    assert page.evaluate("([x, y]) => document.elementFromPoint(x, y).innerText", spot) == "In 14:00"
    page.mouse.click(*spot)

    assert recall.board()["totals"]["on_duty"] == 1
    undo.click()
    expect(button).to_be_visible()


def test_with_many_people_a_name_is_suggested_as_it_is_typed(agency, screen):
    agency.people(160)
    agency.person(first_name="Zelda")
    page = screen.open(f"{agency.url}/roster/people/1", agency.chief)

    page.get_by_label("Supervisor").fill("zel")
    expect(page.locator("#names-supervisor option")).to_have_attribute("value", "Zelda Amese (0861)")
    page.get_by_label("Supervisor").fill("zelda")
    page.get_by_role("button", name="Save", exact=True).click()

    expect(page.get_by_label("Supervisor")).to_have_value("Zelda Amese (0861)")
