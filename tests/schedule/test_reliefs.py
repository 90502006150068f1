"""A staggered recall, and the rotation that follows it."""

import pytest

from tests.support.shifts import works
from tests.support.users import RECALL


def rotation(flood):
    return flood.user.get(f"{flood.path}/rotation").json()


def test_the_less_rested_half_are_told_to_rest_and_are_reminded(agency):
    tired, rested, on_shift, spare = agency.people(4)
    works(agency, tired, since=-13, until=-1)
    works(agency, on_shift)
    flood = agency.chief.recalls(stagger={}, squad_leader="Sgt. Soto")

    rested.mobile.expect_text("Report now to Training Room. Squad leader: Sgt. Soto.")
    on_shift.mobile.expect_text("HOLD OVER")
    for each in (tired, spare):
        each.mobile.expect_text("Rest first. Report at 02:00 Thu 3/5 to Training Room")
    tired.mobile.sends("YES")
    spare.mobile.sends("NO")
    agency.wait(hours=11, minutes=5)
    agency.wait(minutes=5)
    assert [sum("REMINDER: Report at 02:00" in text for text in each.mobile.texts) for each in (tired, spare)] == [1, 0]
    assert rotation(flood) is None
    tired.mobile.sends("NO")
    assert flood.status_of(tired) == "unable"


@pytest.fixture
def rotating(agency):
    """Squad A came at 14:00, and Squad B relieved them at 02:00."""
    first, second = agency.person("A"), agency.person("B")
    flood = agency.chief.recalls(stagger={"squads": ["B"], "rotate": True})
    first.mobile.sends("HERE")
    second.mobile.sends("YES")
    agency.wait(hours=12)
    second.mobile.sends("HERE")
    first.mobile.sends("OUT")
    return flood, first, second


def test_each_relief_is_put_to_the_chief_and_never_ordered_without_them(agency, rotating):
    flood, first, second = rotating
    flood.update(assembly_point="Armory")
    second.mobile.sends("YES")
    assert (rotation(flood)["report_at"][11:16], rotation(flood)["draft_id"]) == ("14:00", None)
    agency.wait(hours=8, minutes=1)
    lapsing = rotation(flood)["draft_id"]
    agency.wait(hours=2, minutes=1)

    assert not first.mobile.new_texts()
    assert rotation(flood)["draft_id"] > lapsing
    agency.chief.post(f"/drafts/{rotation(flood)['draft_id']}/approve").raise_for_status()
    first.mobile.expect_text("Relief for Flood", "Report at 14:00 to Armory")
    first.mobile.sends("YES")
    agency.wait(hours=2)
    assert (rotation(flood)["report_at"][11:16], rotation(flood)["draft_id"]) == ("02:00", None)
    second.mobile.sends("OUT")
    agency.wait(hours=8, minutes=1)
    assert agency.chief.get(f"/drafts/{rotation(flood)['draft_id']}").json()["request"]["people"] == [second.number]


def test_a_relief_that_nobody_approved_is_in_the_log(agency, rotating):
    flood, first, _ = rotating
    agency.wait(hours=9)
    agency.wait(hours=4)
    assert not first.mobile.new_texts()
    assert "The relief for 14:00 was not ordered" in flood.user.get(f"{flood.path}/log").text


@pytest.mark.parametrize("end", [lambda flood: flood.stand_down(), lambda flood: flood.post("rotation/stop")])
def test_a_rotation_ends_with_its_waiting_draft(agency, rotating, end):
    flood = rotating[0]
    agency.wait(hours=9)
    draft_id = rotation(flood)["draft_id"]
    end(flood)
    agency.wait(hours=24)
    assert rotation(flood) is None
    assert agency.chief.post(f"/drafts/{draft_id}/approve").status_code == 409


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"stagger": {"squads": ["A"]}}, "stagger"),
        ({"stagger": {}, "needed": 1}, "stagger"),
        ({"stagger": {}, "kind": "standby"}, "stagger"),
        ({"stagger": {"report_at": "2026-03-04T13:59"}}, "stagger.report_at"),
        ({"on_call": ["nobody"]}, "on_call"),
        ({"welfare_check": True}, "welfare_check"),
    ],
)
def test_what_makes_no_sense_is_refused(agency, more, field):
    agency.people(2)
    refused = agency.chief.post("/orders", RECALL | {"squads": "all"} | more)
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, field)
