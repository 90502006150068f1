from tests.support.documents import text_of


def test_an_incident_from_first_arrival_through_transfer_roll_call_and_relief_to_the_approved_report(agency):
    first, sergeant, captain = (agency.person(rank=rank) for rank in ("Officer", "Sergeant", "Captain"))
    officers, nights = agency.people(6), agency.people(4, squad="B")
    dispatcher, commander = (
        agency.user("dispatcher", name="Dee"),
        agency.user("commander", "Patrol", "Cap", officer=captain),
    )

    # The first officer arrives and takes command before anyone is called.
    path = f"/incidents/{dispatcher.post('/incidents', {'name': 'Flood'}).json()['id']}"

    def does(user, action, **body):
        answer = user.post(f"{path}/{action}", body or None)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    does(dispatcher, "tours", employee_number=first.number)
    does(dispatcher, "facts", designator="Mill Creek", number="26-0412", level="III", staging_areas="High school")
    offer = does(dispatcher, "command-transfers", to=first.number, briefing="First on scene")
    does(dispatcher, f"command-transfers/{offer['id']}/acknowledge")
    does(dispatcher, "periods", ends_at="2026-03-04T19:00", objectives="Clear the low streets")
    does(dispatcher, "channels", name="TAC 2", function="Command")
    recall = agency.chief.recalls("A")
    assert recall.path == path
    for each in (sergeant, captain, *officers):
        each.mobile.sends("YES")
    for each in (sergeant, captain, *officers[:5]):
        each.mobile.sends("HERE")

    # Command moves only on the captain's acknowledgment, and those on duty or coming are told.
    offer = does(dispatcher, "command-transfers", to=captain.number, briefing="Water rising; two boats out")
    assert agency.chief.get(path).json()["commander"] == first.number
    does(commander, f"command-transfers/{offer['id']}/acknowledge")
    assert agency.chief.get(path).json()["commander"] == captain.number
    for each in (first, officers[5]):
        assert f"Captain {captain.name} is now in command of Mill Creek" in each.mobile.texts[-1]
    assert nights[0].mobile.texts == []

    officers[5].mobile.sends("HERE")
    does(commander, "positions", title="Rescue Group", under="Operations Section", work="Search Elm Street")
    does(commander, "units", squad="A", under="Rescue Group")
    assert f"Unit A-1 Leader. Search Elm Street. You report to Captain {captain.name}" in sergeant.mobile.texts[-1]
    assert f"You report to {sergeant.name}" in officers[0].mobile.texts[-1]
    boat = does(commander, "equipment", employee_number=sergeant.number, item="Boat 1")
    task = does(commander, "log", kind="task", who="Unit A-1", text="Check the care home")

    does(commander, "roll-calls")
    for each in (first, sergeant, captain, *officers[2:]):
        assert each.mobile.sends("Safe") == ["Example PD: You are accounted for."]
    agency.wait(minutes=2.1, step=21)
    assert "You are accounted for" in officers[0].mobile.expect_call().presses("1").last_heard
    assert commander.get(f"{path}/roll-call").json()[0]["employee_number"] == officers[1].number
    does(dispatcher, "roll-calls/answers", employee_number=officers[1].number)
    does(commander, f"log/{task['id']}/end")

    # The commander's relief goes to the chief, who alone can wake people.
    asked = does(commander, "relief", squad="A")
    assert nights[0].mobile.texts == []
    agency.chief.post(f"/drafts/{asked['id']}/approve")
    nights[0].mobile.expect_text("Relief for Squad A", "Report at 19:00 to Training Room")
    for each in nights:
        each.mobile.sends("YES")
    does(commander, "periods", objectives="Hold the perimeter")
    agency.wait(hours=4.9)
    does(commander, "releases", squad="A")
    assert "RELEASED" in sergeant.mobile.texts[-1] and "RELEASED" not in captain.mobile.texts[-1]
    for each in (first, sergeant, *officers):
        does(dispatcher, "debriefings", employee_number=each.number)
        each.mobile.sends("OUT")
    agency.wait(minutes=5)
    for each in nights:
        each.mobile.sends("HERE")
    does(commander, "units", squad="B")
    agency.wait(hours=6)
    recall.stand_down()
    for each in (captain, *nights):
        each.mobile.sends("OUT")
    assert does(commander, "close") == {"open_tours": [], "still_open": [f"{sergeant.name} has not returned: Boat 1"]}
    does(dispatcher, f"equipment/{boat['id']}/return")

    def form(name, period):
        return text_of(commander.get(f"{path}/forms/{name}.pdf?period={period}"))

    day, night = form("action-plan", 1), form("action-plan", 2)
    assert all(words in day for words in ("Clear the low streets", "Unit A-2", "Search Elm Street", "TAC 2", "ICS 205"))
    assert "Unit B-1" not in day and "Unit B-1" in night and "Unit A-1" not in night and "Hold the perimeter" in night
    assert "Check the care home" in form("ics-214", 1) and "Check the care home" not in form("ics-214", 2)
    assert "26-0412" in form("ics-201", 1) and "26-0412" in form("ics-211", 1)
    assert commander.get(f"{path}/forms/ics-202.pdf?period=3").status_code == 404

    does(commander, "after-action-report", sections={"Description and outcome": "Everyone was brought out."})
    does(commander, "after-action-report/submit")
    does(agency.chief, "after-action-report/approve")
    report = text_of(commander.get(f"{path}/after-action-report.pdf"))
    told = (
        "Water rising; two boats out",
        "Roll call: 9 of 9 accounted for",
        "Rescue Group",
        "Task ended",
        "1, approved",
    )
    assert [words for words in told if words not in report] == []
    assert {line["name"]: line["assignment"] for line in recall.call_out_list()}[sergeant.name] == "Unit A-1 Leader"
