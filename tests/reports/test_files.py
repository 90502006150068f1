import random
import re
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count

from rosters.sample import sample_roster
from services.reports.catalog import TITLES
from tests.support.documents import pages_of, pdf, rows_of, text_of, workbook

HOSTILE = '=1+1 #panic("x") *b* <i>$'


def test_the_call_out_list_keeps_text_as_text_and_accounts_for_everyone(agency):
    came, unable, asleep = agency.person(first_name="José", last_name="Nguyễn"), *agency.people(2)
    recall = agency.chief.recalls(drill=True)
    unable.mobile.sends("NO")
    recall.post("tours", came, started_at="2026-03-04T08:00", ended_at="2026-03-04T10:30", assignment=HOSTILE)
    agency.wait(minutes=3, step=60)

    listed, _, annex = text_of(agency.chief.get(f"{recall.path}/call-out-list.pdf")).partition("Annex")
    assert all(words in listed for words in ("DRILL", "José Nguyễn", "0701", HOSTILE, "03/04/2026 10:30 2.50"))
    assert unable.name in annex and re.search(rf"{asleep.name}.*14:00 text.*14:02 call", annex)

    book = agency.chief.get(f"{recall.path}/call-out-list.xlsx")
    times = map(datetime.fromisoformat, ["2026-03-04 08:00", "2026-03-04 10:30"])
    assert rows_of(book)[2:] == [["José Nguyễn", "0701", "A", HOSTILE, *times, 2.5], ["Total", 2.5]]
    assert [row[0] for row in rows_of(book, 1)[2:]] == [unable.name, asleep.name]
    assert "f" not in {cell.data_type for sheet in workbook(book) for row in sheet for cell in row}
    assert recall.call_out_list()[0]["assignment"] == f"'{HOSTILE}"


def test_a_long_list_repeats_its_header_on_numbered_letter_pages(agency):
    people = agency.imports(b"\n".join(sample_roster().splitlines()[:61])).added
    with agency.paused():
        recall = agency.chief.recalls(drill=True)
        for person in people:
            recall.post("tours", employee_number=person.employee_number)

    for name, header in (("call-out-list.pdf", "Reported"), ("forms/ics-211.pdf", "5. Resource Name")):
        answer = agency.chief.get(f"{recall.path}/{name}")
        pages = pages_of(answer)
        assert len(pages) > 1 and tuple(pdf(answer).pages[0].mediabox[2:]) == (792, 612)
        assert all("DRILL" in page and f"Page {n} of {len(pages)}" in page for n, page in enumerate(pages, start=1))
        assert header in pages[0] and header in pages[1]


def test_the_labor_summary_has_days_and_rates_and_leaves_out_costs_that_are_unknown(make_agency):
    rates = {"hourly_rates": "Officer = 20; 0702 = 30", "regular_benefit_percent": 40, "overtime_benefit_percent": 10}
    agency = make_agency(callback_minimum_hours=3, **rates)
    officer, veteran, cadet = *agency.people(2), agency.person(rank="Cadet")
    recall = agency.chief.recalls()
    recall.post("tours", officer, started_at="2026-03-03T20:00", ended_at="2026-03-04T02:00")
    recall.post("tours/1/corrections", regular_hours=2, reason="On shift until 22:00")
    for each in (veteran, cadet):
        recall.post("tours", each, started_at="2026-03-04T03:00", ended_at="2026-03-04T04:00")

    rows = rows_of(agency.chief.get(f"{recall.path}/labor-summary.xlsx"))

    lines = {(row[1], row[3]): row[4:] for row in rows if len(row) > 4}
    assert lines["0701", "REG."] == [2, 2, 2, 20, 8, 28, 56]
    assert lines["0701", "O.T."] == [2, 2, 4, 4, 30, 3, 33, 132]
    assert lines["0702", "O.T."] == [1, 1, 3, 45, 4.5, 49.5, 148.5]
    assert lines["0703", "O.T."] == [1, 1, 3]
    assert ["Total", 8, 12, 336.5] in rows and ["Costs leave out 1 of 3 people, who have no rate."] in rows
    assert "$336.50" in text_of(agency.chief.get(f"{recall.path}/after-action-report.pdf"))


def test_standby_is_paid_by_its_share_until_the_recall(make_agency):
    agency = make_agency(standby_share="0.25")
    officer = agency.person()
    standby = agency.chief.puts_on_standby()
    officer.mobile.sends("YES")
    agency.wait(hours=6)
    agency.chief.recalls()

    assert ["Standby total", 0, 1.5] in rows_of(agency.chief.get(f"{standby.path}/labor-summary.xlsx"))
    report = text_of(agency.chief.get(f"{standby.path}/after-action-report.pdf"))
    assert "$" not in report and "does not decide FLSA overtime" in report


def test_totals_agree_across_every_report(agency):
    serial, midnight = count(), datetime.fromisoformat("2026-02-20")
    dice = random.Random(1)

    for _ in range(5):
        plans = [[(dice.randint(1, 900), dice.randint(1, 1500)) for _ in range(dice.randint(1, 3))] for _ in range(3)]
        people, expected = [agency.person(division=f"Unit {n}") for n in range(len(plans))], Decimal("0.00")
        recall = agency.chief.recalls(incident=f"Flood {next(serial)}", people=[each.number for each in people])
        for officer, plan in zip(people, plans, strict=True):
            end = midnight
            for rest, minutes in plan:
                start, end = end + timedelta(minutes=rest), end + timedelta(minutes=rest + minutes)
                recall.post("tours", officer, started_at=start.isoformat(), ended_at=end.isoformat())
                expected += round(Decimal(minutes) / 60, 2)

        def get(name, recall=recall):
            return agency.chief.get(f"{recall.path}/{name}")

        labor = rows_of(get("labor-summary.xlsx"))
        totals = [
            sum(Decimal(line["hours"]) for line in recall.call_out_list()),
            rows_of(get("call-out-list.xlsx"))[-1][-1],
            next(row[1] for row in labor if row[0] == "Total"),
            sum(Decimal(str(hours)) for row in labor if row[3:4] == ["O.T."] for hours in row[4:-2]),
            re.search(r"Total ([\d.]+)", text_of(get("call-out-list.pdf")))[1],
            sum(map(Decimal, re.findall(r"Total ([\d.]+)", text_of(get("unit-records.pdf"))))),
            re.search(r"Hours worked ([\d.]+)", text_of(get("after-action-report.pdf")))[1],
        ]
        assert {Decimal(str(total)) for total in totals} == {expected}


def test_the_scorecard_and_the_yearly_analysis(agency):
    people = agency.people(4)
    assert "Due now" in agency.chief.browser().opens("/analysis").text
    recall = agency.chief.recalls(drill=True, channels=["sms"])
    for officer, minutes in zip(people, (1, 3, 6), strict=False):
        agency.wait(minutes=minutes)
        officer.mobile.sends("YES")
    for officer in people[:2]:
        agency.wait(minutes=30)
        officer.mobile.sends("HERE")

    card = text_of(agency.chief.get(f"{recall.path}/scorecard.pdf"))
    year = text_of(agency.chief.get("/analysis/2026.pdf"))

    # Answers at minutes 1, 4 and 10, and arrivals at 40 and 70.
    assert re.search(r"Half had answered after 4 min.* 90% had answered after Not reached", card)
    assert re.search(r"Last answer after 10 min.* 3 of 4 \(75%\) Assembled .* 1 of 4 \(25%\)", card)
    assert "Next due by 03/04/2027" in year and "2026 0 1 4 75%" in year
    assert agency.chief.get("/analysis/1.pdf").status_code == 422


def test_the_command_saves_any_report(shell, callout, tmp_path):
    shell.person()
    shell.chief.recalls()

    for arguments in (["after-action-report.pdf"], ["forms/ics-211.pdf"], ["analysis.pdf"], ["-o", "list.pdf"]):
        assert "Saved" in callout("report", *arguments).out

    assert [path.read_bytes()[:4] for path in tmp_path.glob("*.pdf")] == [b"%PDF"] * 4
    assert "There are after-action-report.pdf" in callout("report", "nonsense").err


def test_every_file_is_on_one_page_and_is_saved_under_its_incident_and_date(agency):
    agency.person()
    recall = agency.chief.recalls(incident='Café "Fire" / 2nd St.')
    recall.post("periods")
    page = agency.chief.browser().opens(f"{recall.path}/reports")

    offered = {link["href"].partition("/files/")[2].partition("?")[0] for link in page.page.links}
    assert offered - {""} == set(TITLES)
    for address, name in (
        (f"{recall.path}/files/call-out-list.csv", "call-out-list.csv"),
        (f"{recall.path}/files/forms/ics-207.pdf?period=1", "ics-207-period-1.pdf"),
        (f"{recall.path}/report.pdf?version=1", "after-action-report-v1.pdf"),
    ):
        assert f'filename="cafe-fire-2nd-st-2026-03-04-{name}"' in page.http.get(address).headers["content-disposition"]


def test_only_the_files_that_someone_may_have_are_offered(agency):
    agency.person()
    recall = agency.chief.recalls()
    page = agency.user("supervisor", "Patrol").browser().opens(f"{recall.path}/reports")

    offered = [link["href"] for link in page.page.links if "/files/" in link["href"]]

    assert {page.http.get(address).status_code for address in offered} == {200}
    assert "Call-out list" in page.text and "Labor summary" not in page.text and "ICS 207" not in page.text


def test_workbooks_filter_their_rows_and_leave_out_the_totals(agency):
    came, unable = agency.people(2)
    recall = agency.chief.recalls()
    unable.mobile.sends("NO")
    recall.post("tours", came, started_at="2026-03-04T08:00", ended_at="2026-03-04T10:30")

    def filtered(name):
        book = workbook(agency.chief.get(f"{recall.path}/{name}"))
        return [[row[0].value for row in sheet[sheet.auto_filter.ref]] for sheet in book]

    assert filtered("call-out-list.xlsx") == [["Name", came.name], ["Name", unable.name]]
    assert filtered("labor-summary.xlsx") == [["Name", came.name, came.name]]
    roster = workbook(agency.chief.browser().http.get("/roster/export.xlsx")).active
    assert roster.auto_filter.ref == roster.dimensions
