import json

import pytest
import sqlalchemy as sa

from callout.domain.outlines import SECTIONS, Outline
from callout.store.report_tables import reports
from tests.support.documents import pages_of, pdf, text_of

STORY = "section:Description and outcome"


@pytest.fixture
def recall(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("HERE")
    agency.wait(hours=2)
    officer.mobile.sends("OUT")
    return recall


def test_a_report_is_written_approved_frozen_and_then_corrected_as_a_new_version(agency, recall):
    commander, chief = agency.user("commander", name="Cmdr").browser(), agency.chief.browser()
    page, address = f"{recall.path}/report", f"{recall.path}/after-action-report"
    assert "Write at least one section" in commander.opens(page).presses("Submit").text
    commander.opens(f"{page}/edit").presses("Save draft", **{STORY: "The creek rose. <b>#1</b>"})
    commander.presses("Add cost", item="Meals", amount="$1,200.50")
    commander.presses("Add improvement", action="Buy a boat", owner="Services", due_on="2026-06-01")
    commander.presses("Attach", files={"file": ("map.txt", b"north")})
    assert all("DRAFT" in each for each in pages_of(agency.chief.get(f"{address}.pdf")))

    commander.opens(page).presses("Submit")
    chief.opens(page).presses("Send it back", note="Say more")
    assert "Say more" in commander.opens(page).text
    commander.presses("Submit")
    chief.opens(page).presses("Approve")

    approved = agency.chief.get(f"{address}.pdf")
    told = ("The creek rose. <b>#1</b>", "$1,200.50", "Buy a boat", "Chief Vale ordered a recall", "Hours worked 2.00")
    assert [words for words in told if words not in text_of(approved)] == [] and "DRAFT" not in text_of(approved)
    assert "Not written." in text_of(approved) and "Nothing to report" not in text_of(approved)
    assert pdf(approved).attachments["map.txt"] == [b"north"]

    recall.post("tours/1/corrections", started_at="2026-03-04T13:00", reason="Came early")
    newer = text_of(agency.chief.get(f"{address}.pdf"))
    assert all(words in newer for words in ("2, draft", "Hours worked 3.00", "The creek rose"))
    assert agency.chief.get(f"{address}/1.pdf").content == approved.content
    assert "Hours worked 2.00" in chief.opens(f"{page}?version=1").text

    assert "Buy a boat" in chief.opens("/analysis").text
    assert "Buy a boat" not in chief.presses("Done").text


def test_the_chief_approves_only_what_the_chief_read(agency, recall):
    recall.post("after-action-report", sections={"What went well": "Everything"})
    recall.post("after-action-report/submit")
    reading = agency.chief.browser().opens(f"{recall.path}/report")
    recall.post("tours/1/corrections", started_at="2026-03-04T13:00", reason="Came early")

    assert "changed while you were reading" in reading.presses("Approve").text


def test_two_writers_and_a_change_of_outline_lose_nothing(agency, recall):
    first, second = (agency.chief.browser().opens(f"{recall.path}/report/edit") for _ in range(2))
    first.presses("Save draft", **{STORY: "The creek rose."})
    refused = second.presses("Add cost", item="Meals", amount="lots", **{"section:What went well": "The boats."})
    assert refused.status == 422 and refused.presses("Add cost", amount="5").status == 200

    for outline in ("structure_fire", "hazardous_materials", "major_medical"):
        assert "The creek rose." not in first.presses("Use this outline", outline=outline).text
    first.presses("Use this outline", outline="police")

    assert "The creek rose." in first.text and "The boats." in first.text
    assert recall.post("after-action-report", sections={"Weather": "Wet"}).status_code == 422


def test_pay_and_the_report_are_kept_from_a_supervisor_unless_in_command(agency, recall):
    sergeant = agency.user("supervisor", "Patrol", "Sarge")

    def statuses():
        paths = ("report", "files/labor-summary.xlsx", "files/after-action-report.pdf")
        visitor = sergeant.browser()
        return {visitor.http.get(f"{recall.path}/{path}").status_code for path in paths}

    assert statuses() == {403}
    agency.chief.browser().opens(f"{recall.path}/command/commander").presses("in command", user="Sarge")
    assert statuses() == {200}


@pytest.mark.parametrize(
    ("wrong", "file", "status"),
    [
        ({"amount": "lots"}, b"north", 422),
        ({"due_on": ""}, b"north", 422),
        ({"remove": "everything:1"}, b"north", 422),
        ({}, b"", 422),
        ({}, b"x" * (10 * 2**20 + 1), 413),
    ],
    ids=["cost", "improvement", "removal", "empty file", "large file"],
)
def test_a_form_with_one_mistake_stores_nothing_and_keeps_what_was_typed(agency, recall, wrong, file, status):
    recall.post("after-action-report", sections={"What went well": "Everything"})
    recall.post("after-action-report/submit")
    recall.post("after-action-report/approve")
    before = agency.chief.get(f"{recall.path}/after-action-report").json()
    right = {"item": "Meals", "amount": "12", "action": "Buy a boat", "owner": "Services", "due_on": "2026-06-01"}
    page = agency.chief.browser().opens(f"{recall.path}/report/edit")

    page.presses("Save draft", {"file": ("map.txt", file)}, outline="major_medical", **{STORY: "Wet."} | right | wrong)

    assert page.status == status and "Nothing was saved" in page.text
    assert agency.chief.get(f"{recall.path}/after-action-report").json() == before
    assert "Buy a boat" not in agency.chief.browser().opens("/analysis").text

    page.presses("Save draft", **{name: right.get(name, "") for name in wrong})
    saved = agency.chief.get(f"{recall.path}/after-action-report").json()
    assert (saved["version"], saved["outline"], saved["costs"]) == (2, "major_medical", [["Meals", "12.00"]])
    assert saved["sections"]["Description and outcome"] == "Wet." and page.text.count("Buy a boat") == 1


def test_costs_improvements_and_files_are_removed_one_at_a_time(agency, recall):
    page = agency.chief.browser().opens(f"{recall.path}/report/edit")
    page.presses("Add cost", {"file": ("map.txt", b"north")}, item="Meals", amount="5")
    page.presses("Add cost", item="Meals", amount="5", action="Buy a boat", owner="Services", due_on="2026-06-01")

    page.presses("Remove Meals").presses("Remove map.txt").presses("Remove Buy a boat")

    assert page.text.count("Meals") == 1 and "map.txt" not in page.text and "Buy a boat" not in page.text


def test_the_checklist_names_what_is_left_until_each_thing_is_done(agency):
    gone, staying = agency.people(2)
    recall = agency.chief.recalls()
    for officer in (gone, staying):
        officer.mobile.sends("HERE")
    agency.wait(hours=1)
    gone.mobile.sends("OUT")
    recall.post("after-action-report", sections={"What went well": "Everything"})
    recall.post("after-action-report/submit")
    page, address = agency.chief.browser(), f"{recall.path}/report"

    left = ("The incident is still open", "9 sections are empty", "1 tour is still open", "1 tour awaits approval")
    assert [words for words in left if words not in page.opens(address).text] == []
    assert page.text.index("Before approval") < page.text.index("Approve and freeze")
    sheets = page.follows("End the tours").text.partition("Time sheets")[2]
    assert staying.name in sheets and gone.name not in sheets
    sheets = page.opens(address).follows("Review the time sheets").text.partition("Time sheets")[2]
    assert gone.name in sheets and staying.name not in sheets

    staying.mobile.sends("OUT")
    page.opens(f"{recall.path}/hours").presses("Approve the time sheet")
    recall.stand_down()
    recall.post("close")
    recall.post("after-action-report", sections=dict.fromkeys(SECTIONS[Outline.POLICE], "Written."))
    assert "To do" not in page.opens(address).text and "Every tour has ended" in page.text
    assert "Before approval" not in page.presses("Submit").presses("Approve").text


def test_the_report_opens_with_results_and_strength_and_has_lines_to_sign(agency):
    first, second, unable, _ = agency.people(4)
    recall = agency.chief.recalls(channels=["sms"])
    unable.mobile.sends("NO")
    for officer, words in ((first, "HERE"), (second, "HERE"), (first, "OUT"), (second, "OUT")):
        agency.wait(minutes=30)
        officer.mobile.sends(words)
    recall.post("after-action-report", sections={"What went well": "Everything"})
    recall.post("after-action-report/submit", user=agency.user("commander", name="Cmdr"))
    recall.post("after-action-report/approve")

    pages = pages_of(agency.chief.get(f"{recall.path}/after-action-report.pdf"))
    on_screen = agency.chief.browser().opens(f"{recall.path}/report")

    results = ("People called 4", "Answered 75%", "People who came 2", "Most on duty at once 2", "Hours worked 2.00")
    chart = ("Strength over time", "to 03/04/2026 16:00. The most was 2, at 03/04/2026 15:00")
    for text in (pages[0], on_screen.text):
        opening = text.partition("Description and outcome")[0]
        assert [words for words in (*results, *chart) if words not in opening] == []
    assert "M0 4H0.25V3H0.5V2H0.75V3H1.0V4" in on_screen.answer.text
    signed = ("Submitted by Cmdr", "Approved by Chief Vale", "Signature Date", "Approved in Callout, 03/04/2026 16:00")
    assert [words for words in signed if words not in " ".join(pages)] == []


def test_a_report_approved_before_there_were_results_and_seals_reads_as_it_did(agency, recall):
    recall.post("after-action-report", sections={"What went well": "Everything"})
    recall.post("after-action-report/submit")
    recall.post("after-action-report/approve")
    blocks = [{"kind": "boxes", "items": [["Hours worked", "2.00"]], "across": 3}, {"kind": "words", "text": "Old."}]
    stored = {"agency": "Example PD", "title": "After Action Report", "subject": "Flood", "blocks": blocks}
    with agency.installation.db.write() as tx:
        tx.execute(sa.update(reports).values(document=json.dumps(stored), pdf=b"%PDF as approved"))

    page = agency.chief.browser().opens(f"{recall.path}/report")

    assert "Hours worked 2.00 Old." in page.text and "Strength" not in page.text
    assert agency.chief.get(f"{recall.path}/after-action-report.pdf").content == b"%PDF as approved"
    assert "Strength over time" in text_of(agency.chief.get(f"{recall.path}/council-summary.pdf"))
