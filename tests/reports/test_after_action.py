import pytest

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
    assert refused.status == 422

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
    agency.chief.browser().opens(f"{recall.path}/in-charge").presses("Save commander", users="Sarge")
    assert statuses() == {200}
