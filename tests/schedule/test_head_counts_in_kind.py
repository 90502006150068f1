"""Qualifications, rest and who is on call decide whom a head count calls."""

import itertools
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from callout.domain.qualifications import Places
from rosters.qualifications import read_qualifications
from services.accounts.users import as_actor, find_user
from services.intake.request import OrderRequest
from services.intake.templates import save_template, set_standing
from tests.support.shifts import hours_on, numbers, works
from tests.support.users import RECALL

KINDS = "abc"


def called(*officers):
    return [any("RECALL" in text for text in each.mobile.texts) for each in officers]


@given(st.lists(st.frozensets(st.sampled_from(KINDS)), max_size=6), st.tuples(*[st.integers(0, 2)] * 3))
def test_the_most_places_are_filled(people, counts):
    wanted = dict(zip(KINDS, counts, strict=True))
    ways = itertools.product(*([*fits, None] for fits in people))
    best = max(sum(min(way.count(kind), count) for kind, count in wanted.items()) for way in ways)
    assert sum(counts) - sum(Places(wanted, people).open.values()) == best


@pytest.mark.parametrize(
    ("cell", "stored"),
    [
        ("negotiator; Spanish; paramedic (2027-06-30)", "negotiator; Spanish; paramedic (2027-06-30)"),
        ("ICS-100, EMT (exp. 6/30/27) | K9 expires 1/2/2028", "ICS-100; EMT (2027-06-30); K9 (2028-01-02)"),
        ("diver (2025-01-01); Diver (2027-01-01)", "Diver (2027-01-01)"),
        ("CDL (Class A)", "CDL (Class A)"),
        ("none", ""),
    ],
)
def test_qualifications_are_read(cell, stored):
    assert read_qualifications(cell) == read_qualifications(stored) == stored


@pytest.mark.parametrize(
    "cell", ["EMT (2027-13-01)", "EMT (June 30, 2027)", "EMT 6/2027", "EMT (expired)", "(2027-01-01)"]
)
def test_a_date_that_cannot_be_read_is_never_taken_for_none(cell):
    with pytest.raises(ValueError, match="date"):
        read_qualifications(cell)


def test_one_person_fills_one_place_and_a_refusal_is_replaced_in_kind(agency):
    held = ["negotiator; Spanish", "Negotiator", "negotiator", "Spanish", "negotiator (2020-01-01)", ""]
    both, second, third, speaker, expired, plain = (agency.person(qualifications=each) for each in held)
    flood = agency.chief.orders(**RECALL, needed_by_qualification={"NEGOTIATOR": 2, "spanish": 1})

    assert called(both, second, third, speaker, expired, plain) == [True, True, True, False, False, False]
    third.mobile.sends("NO")
    assert called(speaker, expired, plain) == [True, False, False]
    for each in (both, second):
        each.mobile.sends("YES")
    both.mobile.sends("HERE")
    assert flood.status_of(speaker) == "pending"
    assert [(s["name"].lower(), s["coming"], s["present"]) for s in flood.board()["skills"]] == [
        ("negotiator", 1, 1),
        ("spanish", 0, 1),
    ]


def test_a_kind_that_is_full_lets_its_people_go_while_another_is_still_sought(agency):
    slow, quick = agency.people(2, qualifications="diver")
    pilot = agency.person(qualifications="pilot")
    flood = agency.chief.orders(**RECALL, needed_by_qualification={"diver": 1, "pilot": 1}, channels=["sms"])
    agency.wait(minutes=6, step=60)
    quick.mobile.sends("YES")

    assert [flood.status_of(each) for each in (slow, quick, pilot)] == ["released", "coming", "pending"]
    assert "not needed" in slow.mobile.sends("YES")[0]
    pilot.mobile.sends("YES")
    assert flood.board()["totals"]["coming"] == 2


def test_the_preview_says_what_cannot_be_filled(agency):
    agency.person(qualifications="negotiator")
    agency.people(3)
    preview = agency.chief.previews(needed_by_qualification={"negotiator": 2, "pilot": 1}, needed=4)

    assert preview["unfillable"] == {"negotiator": 1, "pilot": 1}
    assert any("1 negotiator, 1 pilot" in each for each in preview["warnings"])
    assert preview["recipients"] - preview["in_reserve"] == 2
    refused = agency.chief.post("/orders", RECALL | {"needed_by_qualification": {"pilot": 1}})
    assert (refused.status_code, "Nobody can fill 1 pilot" in refused.text) == (422, True)


def test_waves_call_the_rested_first_and_leave_nobody_out(agency):
    on_shift, just_off, rested = agency.people(3)
    works(agency, on_shift)
    works(agency, just_off, since=-13, until=-1)
    assert numbers(agency.chief.previews()["short_of_rest"]) == [just_off.number]
    agency.chief.recalls(needed=1)

    assert called(rested, just_off, on_shift) == [True, False, False]
    rested.mobile.sends("NO")
    assert called(just_off, on_shift) == [True, False]
    just_off.mobile.sends("NO")
    assert called(on_shift) == [True]


@pytest.fixture
def detectives(agency):
    """The second has been on call since 08:00 today."""
    three = agency.people(3, squad="E", division="CID")
    first_day = str(agency.clock().date() - timedelta(days=7))
    rotation = {"name": "detective", "people": [each.number for each in three], "first_day": first_day}
    assert agency.chief.post("/on-call", rotation).status_code == 201
    return three


def test_silence_moves_to_the_backup(agency, detectives):
    flood = agency.chief.orders(**RECALL, on_call=["Detective"], channels=["sms"])
    assert called(*detectives) == [False, True, False]
    agency.wait(minutes=6, step=60)
    assert called(*detectives) == [False, True, True]
    detectives[2].mobile.sends("YES")
    assert flood.status_of(detectives[1]) == "released"


def test_an_override_wins_and_ends(agency, detectives):
    cover = {"employee_number": detectives[0].number, "ends_at": hours_on(agency, 2)}
    assert agency.chief.post("/on-call/1/overrides", cover).status_code == 201
    assert agency.chief.get("/on-call").json()[0]["now"] == [detectives[0].name, detectives[2].name]
    agency.wait(hours=3)
    assert agency.chief.get("/on-call").json()[0]["now"][0] == detectives[1].name


def test_those_named_beside_a_rotation_are_all_called_and_never_let_go(agency, detectives):
    patrol = agency.people(2)
    flood = agency.chief.recalls("A", people=[detectives[2].number], on_call=["detective"])
    assert called(*patrol, *detectives) == [True, True, False, True, True]
    for each in (patrol[0], detectives[1], detectives[2]):
        each.mobile.sends("YES")
    assert [flood.status_of(each) for each in (*patrol, *detectives[1:])] == ["coming", "pending", "coming", "coming"]


def test_standing_authority_covers_only_the_template_as_the_chief_saw_it(agency, detectives):
    chief, dispatcher = agency.chief.browser(), agency.user("dispatcher", name="Dee")
    weekly = OrderRequest(**RECALL, on_call=["detective"])
    boss = as_chief(agency)
    save_template(agency.installation, boss, "Detective", weekly)
    body = RECALL | {"on_call": ["detective"], "incident": "Shooting", "description": "Shooting on Elm"}
    assert dispatcher.post("/drafts", body | {"incident": "Before"}).json()["state"] == "waiting"
    set_standing(agency.installation, boss, 1, given=True)

    sent, again = (dispatcher.post("/drafts", body).json() for _ in range(2))
    assert (sent["state"], again["id"], called(detectives[1])) == ("approved", sent["id"], [True])
    order = agency.chief.get(f"/incidents/{sent['incident_id']}").json()["orders"][0]
    assert (order["authorized_by"], order["entered_by"], order["standing"]) == ("Chief Vale", "Dee", "Detective")
    assert "standing authority" in chief.http.get(f"/incidents/{sent['incident_id']}/log").text
    assert dispatcher.post("/drafts", body | {"squads": "all"}).json()["state"] == "waiting"
    save_template(agency.installation, boss, "Detective", weekly, 1)
    assert dispatcher.post("/drafts", body | {"incident": "After"}).json()["state"] == "waiting"


def as_chief(agency):
    with agency.installation.db.read() as tx:
        return as_actor(find_user(tx, "Chief Vale"), "test", agency.clock())
