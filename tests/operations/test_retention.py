from dataclasses import replace

import sqlalchemy as sa

from callout.store.roster import find_person, save_people
from callout.store.schema import metadata
from services.accounts.access import CONSOLE
from services.accounts.agency import save_agency
from tests.support.lived_in import live_in, what_users_see


def on_record(agency):
    """Everything in the database but the approved reports."""
    return repr([agency.rows(sa.select(table)) for table in metadata.sorted_tables if table.name != "reports"])


def set_inactive(agency, officer, inactive=True):
    with agency.installation.db.write() as tx:
        key, person = find_person(tx, officer.number)
        save_people(tx, [], {key: replace(person, inactive=inactive)})
    agency.wait(1)


def report_page(visitor):
    """Without the strip above it, whose times gain their day once it is past."""
    text = visitor.opens("/incidents/1/report?version=1").text
    return text[text.index("After Action Report APPROVED") :]


def test_old_messages_and_former_staff_are_erased_and_the_approved_report_stays_whole(agency):
    with agency.paused():
        former = live_in(agency)
    agency.chief.orders(incident="Flood", kind="stand_down", description="Over")
    agency.chief.post("/incidents/2/close").raise_for_status()
    agency.imports(f"ID,First,Last,Cell,Home\n{former.number},Pat,Peña,{former.mobile.number},903-555-0177\n")
    set_inactive(agency, former)
    before = what_users_see(agency, agency.chief.token)
    page = report_page(agency.chief.browser())
    traces = ["out of town", "Marked COMING", "5550101", "555-0101", "555-0177", "pena@example.gov"]
    agency.wait(hours=24 * 400)
    assert [words for words in traces if words not in on_record(agency)] == []

    save_agency(agency.installation, CONSOLE, {"keep_messages_days": 401, "keep_former_staff_days": 401})
    agency.wait(1)
    assert [words for words in traces if words not in on_record(agency)] == []
    agency.wait(hours=48)

    assert [words for words in traces if words in on_record(agency)] == []
    after = what_users_see(agency, agency.chief.token)
    assert [
        name for name in ("report", "attachment", "call-out-list.csv", "tours", "log") if after[name] != before[name]
    ] == []
    chief = agency.chief.browser()
    assert report_page(chief) == page
    assert "Peña" not in chief.opens("/roster").text and "erased" not in chief.text
    assert {
        chief.opens(path).status for path in ("/incidents/1", "/incidents/1/command", "/roster/readiness", "/audit")
    } == {200}
    assert agency.imports(f"ID,Name,Division,Cell\n{former.number},Pat Peña,CID,870-555-0101\n").problems == []


def test_nothing_of_an_open_incident_is_erased_nor_a_shared_phone_nor_someone_who_came_back(make_agency):
    agency = make_agency(keep_messages_days=1, keep_former_staff_days=1)
    engaged, returned, left = agency.person(), agency.person("B"), agency.person("B")
    spouse = agency.person("B", mobile=left.mobile)
    recall = agency.chief.recalls("A")
    engaged.mobile.sends("YES")
    engaged.mobile.sends("I was at the lake")
    left.mobile.sends("STOP")
    for officer in (engaged, returned, left):
        set_inactive(agency, officer)
    set_inactive(agency, returned, False)

    agency.wait(hours=72)

    kept = on_record(agency)
    assert all(words in kept for words in ("at the lake", "Marked COMING", engaged.name.split()[1], returned.number))
    assert left.name.split()[1] not in kept
    assert recall.response_of(engaged)["phones"]
    assert agency.chief.recalls(people=[spouse.number]).response_of(spouse)["opted_out"]


def test_a_former_persons_number_is_erased_from_answers_roll_calls_and_wrong_numbers(make_agency):
    agency = make_agency(keep_messages_days=1, keep_former_staff_days=1)
    sergeant = agency.person("B", rank="Sergeant")
    officer = agency.person(supervisor=sergeant.number)
    recall = agency.chief.recalls("A")
    officer.mobile.sends("LINK")
    officer.mobile.calls_in().presses("1").hangs_up()
    officer.mobile.sends("Yes, bringing my canoe")
    officer.mobile.sends("HERE")
    recall.post("roll-calls")
    officer.mobile.sends("SAFE")
    officer.mobile.sends("slid off the road, I'm bleeding")
    recall.post("messages", officer, text="Stay by the culvert")
    recall.stand_down()
    officer.mobile.sends("OUT")
    recall.post("close").raise_for_status()
    agency.wait(hours=13)
    officer.mobile.sends("wrong number")
    set_inactive(agency, officer)

    agency.wait(hours=72)

    assert [
        words for words in ("5550102", "555-0102", "canoe", "bleeding", "culvert") if words in on_record(agency)
    ] == []
    assert agency.chief.browser().opens("/").status == 200


def test_a_number_that_was_only_reported_in_the_app_is_erased_too(make_agency):
    agency = make_agency(keep_former_staff_days=1)
    officer = agency.person()
    agency.enrolls(officer).http.post("/app/me/number", data={"number": "870-555-0177"})
    set_inactive(agency, officer)
    assert "5550177" in on_record(agency)
    agency.wait(hours=72)
    assert "5550177" not in on_record(agency)
