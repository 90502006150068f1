from services.accounts.access import CONSOLE
from services.accounts.agency import save_agency
from tests.support.documents import pages_of, pdf, text_of


def test_the_summary_is_one_page_and_names_nobody_even_where_a_name_was_typed(make_agency):
    agency = make_agency(hourly_rates="Officer = 20")
    officer = agency.person(last_name="Quill")
    recall = agency.chief.recalls(incident="Search for Jo Quill", description="Quill is missing")
    recall.post("facts", type="Quill search", situation="Quill was last seen on Elm Street")
    recall.post("tours", officer, started_at="2026-03-04T08:00", ended_at="2026-03-04T10:00", assignment="With Quill")
    typed = {"item": "Quill's boots", "amount": "40", "action": "Thank Quill", "owner": "Quill", "due_on": "2026-06-01"}
    page = agency.chief.browser().opens(f"{recall.path}/report/edit")
    page.presses("Save and read", {"file": ("quill.txt", b"Quill")}, **{"section:What went well": "Quill"} | typed)
    assert "DRAFT" in text_of(agency.chief.get(f"{recall.path}/council-summary.pdf"))
    page.presses("Submit").presses("Approve")

    answer = agency.chief.get(f"{recall.path}/council-summary.pdf")

    [text] = pages_of(answer)
    told = ("Incident of March 4, 2026", "Hours worked 2.00", "Cost $100.00", "$40.00", "Improvements planned: 1")
    assert [words for words in (*told, "Strength over time", "was approved") if words not in text] == []
    everything = f"{text} {pdf(answer).metadata} {answer.headers}".lower()
    assert [words for words in ("quill", "vale", "draft") if words in everything] == []
    assert not pdf(answer).attachments


def test_the_summary_keeps_the_approved_figures_when_pay_rates_change(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    save_agency(agency.installation, CONSOLE, {"hourly_rates": "Officer = 20"})
    recall.post("tours", officer, started_at="2026-03-04T08:00", ended_at="2026-03-04T10:00")
    recall.post("after-action-report", sections={"What went well": "Everything"})
    recall.post("after-action-report/submit")
    recall.post("after-action-report/approve")

    save_agency(agency.installation, CONSOLE, {"hourly_rates": "Officer = 50"})

    assert "Cost $60.00" in text_of(agency.chief.get(f"{recall.path}/council-summary.pdf"))


def test_a_drill_that_nobody_came_to_has_a_summary(agency):
    agency.person()
    recall = agency.chief.recalls(drill=True)

    [text] = pages_of(agency.chief.get(f"{recall.path}/council-summary.pdf"))

    assert all(words in text for words in ("Exercise of March 4", "DRILL", "People who came 0", "not yet approved"))
