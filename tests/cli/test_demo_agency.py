"""The agency that both demos share."""

from datetime import timedelta
from functools import partial

import pytest

from services.accounts.access import CONSOLE
from services.accounts.users import actor_named
from services.cli.demo import visit
from services.cli.demo.agency import sample_agency
from services.cli.demo.staffing import ON_CALL_TEMPLATE
from services.intake.approvals import submit_draft
from services.intake.preview import preview_order
from services.intake.templates import list_templates
from services.schedule.patterns import list_patterns
from services.staff.contacts import list_contacts
from services.staff.expiring import expiring


@pytest.fixture
def demo(monkeypatch):
    # The demo would otherwise take over the logging of every test after it.
    monkeypatch.setattr("services.cli.demo.agency.configure_logging", lambda **_: None)
    with sample_agency(visit.PACE, partial(visit.prepare, "key")) as demo:
        yield demo


def test_the_agency_is_staffed_and_the_visitor_is_never_held_over(demo):
    installation = demo.installation
    dispatcher = actor_named(installation, "Sample Dispatcher", "demo")
    templates = {each.name: each.request for each in list_templates(installation, dispatcher)}
    (visitor,) = (each for each in demo.people if each.phones[0].number in demo.officers.left_alone)

    assert sum(each.people for each in list_patterns(installation, CONSOLE)) == len(demo.people)
    assert {each.has_expired for each in expiring(installation, CONSOLE)} == {True, False}
    assert all("ICS-100" in each.qualifications for each in demo.people)
    outside = {each.number for each in list_contacts(installation, CONSOLE)}
    assert len(outside) == 2 and all(number[5:10] == "55501" for number in outside)
    assert outside.isdisjoint(demo.officers.by_number)

    # Ten-hour steps go through days and nights of the whole two-week cycle.
    for step in range(34):
        demo.clock.skipped = timedelta(hours=10 * step)
        preview = preview_order(installation, dispatcher, templates["Flood: everyone in"])
        held = {each.employee_number for each in preview.on_shift}
        assert held and visitor.employee_number not in held and not preview.skipped

    assert submit_draft(installation, dispatcher, templates[ON_CALL_TEMPLATE]).incident_id
