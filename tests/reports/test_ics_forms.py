import re

import pytest

from tests.support.documents import pages_of, pdf, text_of

HOSTILE = '#panic("x") *b* <i>$'
PORTRAIT, LANDSCAPE = (612, 792), (792, 612)
# FEMA's blocks, by number.
BLOCKS = {
    201: "Incident Name|Incident Number|Date/Time Initiated|Map/Sketch|Situation Summary|Prepared by"
    "|Current and Planned Objectives|Current and Planned Actions|Current Organization|Resource Summary",
    202: "Incident Name|Operational Period|Objective(s)|Operational Period Command Emphasis|Site Safety Plan Required?"
    "|Incident Action Plan|Prepared by|Approved by Incident Commander",
    203: "Incident Name|Operational Period|Incident Commander(s) and Command Staff|Agency/Organization Representatives"
    "|Planning Section|Logistics Section|Operations Section|Finance/Administration Section|Prepared by",
    204: "Incident Name|Operational Period|Branch|Operations Personnel|Resources Assigned|Work Assignments"
    "|Special Instructions|Communications|Prepared by",
    205: "Incident Name|Date/Time Prepared|Operational Period|Basic Radio Channel Use|Special Instructions|Prepared by",
    207: "Incident Name|Operational Period|Organization Chart|Prepared by",
    211: "Incident Name|Incident Number|Check-In Location|Start Date/Time|Resource Name|Order Request #"
    "|Date/Time Check-In|Leader's Name|Total Number of Personnel|Incident Contact Information|Home Unit or Agency"
    "|Departure Point|Method of Travel|Incident Assignment|Other Qualifications|Data Provided|Prepared by",
    214: "Incident Name|Operational Period|Name|ICS Position|Home Agency|Resources Assigned|Activity Log|Prepared by",
}


def form(recall, name):
    return recall.user.get(f"{recall.path}/forms/{name}.pdf")


def does(recall, action, officer=None, **body):
    answer = recall.post(action, officer, **body)
    assert answer.is_success, answer.text


@pytest.mark.parametrize("number", BLOCKS)
def test_a_blank_form_has_femas_blocks_on_as_many_pages(agency, number):
    agency.person()
    answer = form(agency.chief.recalls(), f"ics-{number}")

    text = text_of(answer).replace(" ", "")
    blocks = [f"{index}. {title}" for index, title in enumerate(BLOCKS[number].split("|"), start=1)]
    assert [each for each in blocks if each.replace(" ", "") not in text] == []
    size = LANDSCAPE if number in (205, 207, 211) else PORTRAIT
    assert [tuple(page.mediabox[2:]) for page in pdf(answer).pages] == [size] * (4 if number == 201 else 1)


def test_the_chart_and_lists_show_who_holds_each_position(agency):
    chief, leader, member, safety = (agency.person(last_name=name) for name in ("Oak", "Elm", "Fir", "Ash"))
    recall = agency.chief.recalls()
    for each in (chief, leader, member, safety):
        each.mobile.sends("HERE")
    does(recall, "positions", title="Rescue Group", under="Operations Section", work=HOSTILE)
    does(recall, "positions/assign", chief, position="Operations Section", leads=True)
    does(recall, "positions/assign", leader, position="Rescue Group", leads=True)
    does(recall, "positions/assign", member, position="Rescue Group")
    does(recall, "positions/assign", safety, position="Safety Officer")

    [chart], [listed], [assigned] = (pages_of(form(recall, f"ics-{number}")) for number in (207, 203, 204))

    boxes = ("Operations Section Chief Officer Pat Oak", "Supervisor Officer Pat Elm and 1 more", "Cost Unit Ldr.")
    assert [words for words in (*boxes, "Safety Officer Officer Pat Ash") if words not in chart] == []
    assert "Division/Group Rescue Group Officer Pat Elm" in listed
    assert all(words in assigned for words in ("Group: Rescue Group", "Officer Pat Fir", HOSTILE))


def test_an_organization_too_large_for_a_page_loses_no_box(agency):
    agency.person()
    recall, titles = agency.chief.recalls(), [f"T{number}x" for number in range(36)]
    for group in range(3):
        does(recall, "positions", title=f"G{group}x", under="Operations Section")
    for number, title in enumerate(titles):
        does(recall, "positions", title=title, kind="team", under=f"G{number % 3}x")
        does(recall, "tours", leader := agency.person())
        does(recall, "positions/assign", leader, position=title, leads=True)

    for name in ("ics-207", "ics-201"):
        drawn = " ".join(page for page in pages_of(form(recall, name)) if re.search(r"\d\. \w* ?Organization", page))
        assert "(continued)" in drawn and [title for title in titles if title not in drawn] == []


def test_long_text_runs_on_to_pages_that_repeat_the_head_and_the_lines_to_sign(agency):
    agency.person()
    recall, lines = agency.chief.recalls(drill=True), [f"Objective {number}." for number in range(150)]
    does(recall, "periods", objectives="\n".join(lines), emphasis=HOSTILE)

    pages = pages_of(form(recall, "ics-202"))

    assert len(pages) > 1 and [words for words in (*lines, HOSTILE) if words not in " ".join(pages)] == []
    assert all(words in page for page in pages for words in ("1. Incident Name Flood", "7. Prepared by", "DRILL"))


def test_the_action_plan_numbers_its_pages(agency):
    agency.person()

    pages = pages_of(form(agency.chief.recalls(), "action-plan"))

    assert [re.search(r"ICS (\d+) IAP Page (\d)", page).groups() for page in pages] == [
        ("202", "1"),
        ("203", "2"),
        ("204", "3"),
        ("205", "4"),
    ]
