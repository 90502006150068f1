"""A relief is sent to the latest assembly point."""

import pytest


@pytest.mark.parametrize(
    ("own", "update", "words"),
    [
        ({"A": {"squad_leader": "Soto"}}, {"assembly_point": "Armory"}, "to Armory. Squad leader: Soto."),
        ({"A": {"assembly_point": "North Lot"}}, {"assembly_point": "Armory"}, "to Armory."),
        ({"A": {"assembly_point": "North Lot"}}, {"use_alternate": True}, "to School."),
        ({"A": {"assembly_point": "North Lot"}}, {"equipment": "Waders"}, "to North Lot."),
        ({"B": {"assembly_point": "South Lot"}}, {"equipment": "Waders"}, "to Training Room."),
    ],
)
def test_a_team_that_was_resting_during_an_update_is_given_its_terms(agency, own, update, words):
    first, second = agency.person("A"), agency.person("B")
    stagger = {"squads": ["B"], "rotate": True}
    flood = agency.chief.recalls(stagger=stagger, squad_instructions=own, alternate_assembly_point="School")
    first.mobile.sends("HERE")
    second.mobile.sends("YES")
    agency.wait(hours=12)
    second.mobile.sends("HERE")
    first.mobile.sends("OUT")
    flood.update(**update)
    agency.wait(hours=8, minutes=1)

    draft_id = flood.user.get(f"{flood.path}/rotation").json()["draft_id"]
    agency.chief.post(f"/drafts/{draft_id}/approve").raise_for_status()
    first.mobile.expect_text(f"Report at 14:00 {words}", update.get("equipment", "Class D"))
