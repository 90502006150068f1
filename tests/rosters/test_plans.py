from collections import Counter
from pathlib import Path

import pytest

from callout.domain.errors import Invalid
from rosters.plan import Example, default_plan_text, parse_plan
from rosters.reader import read_roster
from rosters.sample import sample_roster

CLEAN = (Path(__file__).parents[1] / "cases/rosters/clean.csv").read_text(encoding="utf-8")
PLAN = parse_plan(default_plan_text())


def test_the_default_plan_puts_shift_c_in_squad_a_and_swat_in_d_only():
    roster = read_roster(CLEAN.encode(), PLAN)

    assert "".join(person.squad for person in roster.people) == "AABBCDEEF"
    assert roster.problems == []


def test_the_sample_agency_has_120_people_on_numbers_kept_for_fiction():
    roster = read_roster(sample_roster(), PLAN)

    assert (len(roster.people), roster.problems) == (120, [])
    assert {phone.number[5:10] for person in roster.people for phone in person.phones} == {"55501"}
    assert Counter(person.squad for person in roster.people).keys() == set("ABCDEF")


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('teams = ["SWAT"]', 'team = ["SWAT"]', 'unknown key "team"'),
        ('squad = "F"', 'squad = "G"', 'no squad "G"'),
        ('id = "B"', 'id = "a"', "its own id"),
        ('"07:00"', '"seven"', "squads 1 starts"),
        ("[[rules]]", "[rules", "not valid TOML"),
    ],
)
def test_a_faulty_plan_is_refused_saying_where(old, new, complaint):
    with pytest.raises(Invalid, match=complaint):
        parse_plan(default_plan_text().replace(old, new))


def test_the_fire_plan_places_platoons_and_special_teams():
    file = (
        b"ID,Name,Division,Platoon,Teams,Cell\n1,Al Orr,Operations,C Platoon,,8705550101\n"
        b"2,Bo Kim,EMS,A,hazmat,8705550102\n"
    )

    roster = read_roster(file, parse_plan(default_plan_text(Example.FIRE)))

    assert ([person.squad for person in roster.people], roster.problems) == (["C", "D"], [])
