import re

import pytest

from benchmarks.pages import OF_AN_INCIDENT, OTHERS
from callout.domain.outlines import SECTIONS, Outline
from callout.domain.people import Person, Phone, PhoneKind
from callout.store.roster import save_people
from services.accounts.users import actor_named
from services.intake.orders import place_order
from services.intake.request import OrderRequest
from services.reports.editing import Change, Improvement, Narrative, change_report
from services.tracker.tours.entries import CheckIn, check_in
from tests.support.users import RECALL

FIRE = {"incident": "Fire", "description": "Fire", "squads": "all", "assembly_point": "Gym"}
PEOPLE, CAME, LARGEST = 2000, 1800, 120_000


def member(number):
    phone = Phone(f"+1{870 + number // 100}55501{number % 100:02}", PhoneKind.MOBILE, None)
    name, squad = f"Núñez-O'Hara & Wolfeschlegelstein {number}", f"Station {number % 200}"
    supervisor = f"N{number - number % 8}" if number % 8 else ""
    known = {"squad": squad, "squad_override": squad, "supervisor": supervisor, "phones": (phone,)}
    return Person(f"N{number}", "Maximiliana", name, "Officer", "Patrol", **known)


def large_incident(agency):
    """Nothing is sent. It has 200 squads, 250 units, a long narrative and many improvements."""
    installation, chief = agency.installation, actor_named(agency.installation, "Chief Vale", "test")
    with installation.db.write() as tx:
        save_people(tx, list(map(member, range(PEOPLE))), {})
    agency.pause()
    incident = place_order(installation, chief, OrderRequest.model_validate(RECALL | {"squads": "all"})).incident_id
    for number in range(CAME):
        start, end = f"2026-03-04T0{number % 7}:{number % 60:02}", f"2026-03-04T1{number % 4}:{number % 59:02}"
        tour = CheckIn(employee_number=f"N{number}", started_at=start, ended_at=end, assignment="Sandbags & pumps " * 5)
        check_in(installation, chief, incident, tour)
    narrative = Narrative(sections=dict.fromkeys(SECTIONS[Outline.POLICE], "The creek rose. " * 350))
    for number in range(60):
        planned = Improvement(action=f"Buy boat {number}. " * 25, owner="Services", due_on="2026-06-01")
        change_report(installation, chief, incident, Change(narrative=narrative, improvement=planned))
    return f"/incidents/{incident}"


@pytest.mark.once
@pytest.mark.unchecked(reason="the people and their tours are put in directly, for speed")
def test_no_page_grows_with_the_roster_and_every_line_can_be_reached(agency):
    path, http = large_incident(agency), agency.chief.browser().http

    def page(address):
        answer = http.get(address).raise_for_status()
        assert len(answer.content) < LARGEST, address
        return answer.text

    for address in (f"{path}/reports", f"{path}/report/edit", f"{path}/tours/1", "/analysis", "/analysis?start=40"):
        page(address)

    for address in (*OTHERS, *(path + each for each in OF_AN_INCIDENT)):
        page(address)
    assert http.get(path).headers["content-encoding"] == "gzip"
    review = agency.chief.browser().opens("/orders/new").presses("Review", **FIRE)
    assert "Send REAL" in review.text and len(review.answer.content) < LARGEST

    table = re.search(rf'table=(\d+)">See all {CAME:,} rows', page(f"{path}/report"))[1]
    assert f"to {CAME:,} of {CAME:,}" in page(f"{path}/report?table={table}&start=99999")

    first, last = (page(f"{path}/hours?start={number}") for number in (0, 99999))
    shown = int(re.search(r">1 to (\d+) of", first)[1])
    assert f">{shown + 1} to" in page(f"{path}/hours?start={shown}") and f"to {CAME:,} of {CAME:,}" in last
    assert len(re.findall(r'href="[^"]*/tours/\d+"', first)) == shown
    assert len(re.findall(r'href="[^"]*/tours/\d+"', page(f"{path}/hours?q=nunez+N1777"))) == 1
