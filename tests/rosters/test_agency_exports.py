"""Files laid out as agencies and their personnel systems release them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from callout.domain.errors import Invalid, TooLarge
from rosters.plan import Example, default_plan_text, parse_plan
from rosters.reader import read_roster

CASES = Path(__file__).parents[1] / "cases/agency-exports"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
PLAN = parse_plan(default_plan_text())


def read(text, **answers):
    return read_roster(text.encode(), PLAN, answers)


def one(header, cells):
    (person,) = read(f"{header},Cell\n{cells},870-555-0101\n").people
    return person


@pytest.mark.parametrize("name", EXPECTED)
def test_each_export_gives_the_right_people(callout, name):
    found, expected = json.loads(callout("roster", "check", str(CASES / name), "--json").out), EXPECTED[name]

    people = [each | {"phones": [phone["number"] for phone in each["phones"]]} for each in found["people"]]
    assert len(people) == len(expected["people"])
    for person, wanted in zip(people, expected["people"], strict=True):
        assert {key: person[key] for key in wanted} == wanted
    assert expected["problem_rows"] in (None, [problem["row"] for problem in found["problems"]])


LEVELS = {
    "command": "Police Lieutenant; LIEUTENANT OF POLICE; 41113 - Police Captain; POLICE LT; Lt. II; Major - Patrol; "
    "Deputy Police Chief; Asst. Chief of Police; CHIEF OF PATROL; Police Major; Lieutenant Colonel; Sheriff; "
    "Sheriff's Lieutenant; Deputy Sheriff Captain; Chief Deputy Sheriff; First Deputy Superintendent; Acting Captain; "
    "Captain (Acting); Police Commissioner; Watch Commander; POLICE_CAPTAIN; Under Sheriff",
    "supervisor": "SERGEANT OF POLICE; Police Sergeant EID; Det. Sgt.; Sgt/Detective; Sergeant Major; Police Sgt II; "
    "Sheriff Sergeant; Deputy Sheriff - Sergeant; Communications Supervisor; Dispatch Supv; SERGEANT (PER ARB AWARD)",
    None: "Police Officer; Deputy Sheriff; Sheriff's Deputy; Sheriff Deputy II; Secretary to the Chief; Crew Chief; "
    "Chief's Secretary; Executive Assistant to the Police Chief; Major Crimes Detective; Chief Financial Officer; "
    "Building Superintendent; Aide to Captain; Sheriff - Records Clerk; Corporal; Police Cadet; Lt Duty Officer Clerk",
}


@pytest.mark.parametrize("level", LEVELS)
def test_a_rank_is_found_in_a_job_title(level):
    assert {title: PLAN.level_of(title) for title in LEVELS[level].split("; ")} == dict.fromkeys(
        LEVELS[level].split("; "), level
    )


def test_a_title_counts_as_the_agencys_own_plan_says():
    fire = parse_plan(default_plan_text(Example.FIRE))
    titles = ["Fire Captain/Paramedic", "Battalion Fire Chief", "BATT CHF", "Deputy Fire Marshal", "Firefighter II"]

    assert list(map(fire.level_of, titles)) == ["supervisor", "command", "command", None, None]


@pytest.mark.parametrize(
    ("statuses", "inactive", "reported"),
    [
        ("Voluntarily Terminated;TERM;Retired - Disability;Resigned in lieu;In-Active;I;Not Active;FALSE", True, False),
        ("Terminated - Eligible for Rehire;Separated_Voluntary;Deceased;No longer employed", True, False),
        ("Active;A;On Leave;Leave of Absence;Full-Time;Suspended;Probationary;Light Duty;", False, False),
        ("Pending Termination;Retired - Rehired;Retired Reserve;T;R;Pending Retirement", False, True),
    ],
)
def test_only_a_plain_departure_makes_someone_inactive_and_a_doubtful_status_is_reported(statuses, inactive, reported):
    for status in statuses.split(";"):
        roster = read(f"ID,Name,Division,Cell,Status\n1,Al Orr,CID,870-555-0101,{status}\n")

        assert (status, roster.people[0].inactive, bool(roster.problems)) == (status, inactive, reported)


@pytest.mark.parametrize(
    ("path", "division", "squad"),
    [
        ("Police Department - Patrol Division / C Shift / Squad B", "Patrol", "A"),
        ("City > Police > Support Services > Records", "Records", "F"),
        ("CID Squad A", "CID", "E"),
        ("Police Department - Special Operations Section, SWAT (Lou Marsh (On Leave) (05))", "Special Operations", "D"),
        ("Police - Marine Unit, Squad A (Lou Marsh (000105))", "Police - Marine Unit, Squad A", None),
        ("Special Operations - Records", "Special Operations - Records", None),
    ],
)
def test_a_path_gives_its_division_and_a_units_own_squad_counts_for_nothing(path, division, squad):
    person = one("ID,Name,Department", f'1,Al Orr,"{path}"')

    assert (person.division, person.squad) == (division, squad)


def test_a_units_own_squad_in_a_heading_or_a_group_counts_for_nothing():
    headed = read("ID,Name,Cell\nNarcotics Squad A\n1,Al Orr,870-555-0101\nSquad B\n2,Bo Kim,870-555-0102\n")

    assert [person.squad for person in headed.people] == ["E", "B"]
    assert one("ID,Name,Groups", "1,Al Orr,CID|K9 Squad A").squad == "E"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Baron Quill", ("Baron", "Quill", "", False)),
        ("Quill, Major K", ("Major", "Quill", "", False)),
        ("Quill, Major", ("Major", "Quill", "", False)),
        ("Major Ada Quill", ("Ada", "Quill", "Major", False)),
        ("Quill, Judge Thomas", ("Judge", "Quill", "", False)),
        ("Dr. Ada Quill", ("Ada", "Quill", "", False)),
        ("Ada Quill (Sgt.)", ("Ada", "Quill", "Sergeant", False)),
        ("Ada Quill (On Leave) (000101)", ("Ada", "Quill", "", False)),
        ("Ada Quill (Terminated) (000101)", ("Ada", "Quill", "", True)),
    ],
)
def test_first_names_that_are_also_titles_and_notes_beside_a_name(cell, expected):
    person = one("Worker,Division", f'"{cell}",CID')

    assert (person.first_name, person.last_name, person.rank, person.inactive) == expected


@pytest.mark.parametrize(
    ("header", "column", "use"),
    [
        ("Name,Division,PERS_REF,Cell", "PERS_REF", "employee_number"),
        ("ID,Name,Work Location,Cell", "Work Location", "division"),
        ("ID,Sworn Person,Division,Cell", "Sworn Person", "name"),
        ("ID,Name,Department,Loc,Cell", "Loc", "division"),
        ("ID,Name,Division,Grade,Cell", "Grade", "rank"),
        ("ID,Name,Division,Standing,Cell", "Standing", "active"),
        ("ID,Name,Division,Separation Date,Cell", "Separation Date", "inactive"),
    ],
)
def test_a_likely_column_under_an_unfamiliar_title_is_asked_about(header, column, use):
    cells = {
        "employee_number": ["K4410", "K9921"],
        "name": ["Al Orr", "Bo Kim"],
        "division": ["CID", "Records"],
        "rank": ["Police Sergeant", "Officer"],
        "active": ["Current", "Resigned"],
        "inactive": ["", "3/4/2020"],
    }
    known = {"ID": "employee_number", "Name": "name", "Division": "division", column: use}
    other = {"Department": ["POLICE", "POLICE"], "Cell": ["870-555-0101", "870-555-0102"]}
    columns = [cells[known[title]] if title in known else other[title] for title in header.split(",")]
    file = "\n".join([header, *map(",".join, zip(*columns, strict=True))])

    assert {title: each.likely for title, each in read(file).questions.items()} == {column: use}
    answered = read(file, **{column.lower(): use})
    assert (answered.questions, answered.problems) == ({}, [])
    assert [(p.employee_number, p.last_name, p.squad) for p in answered.people] == [
        ("K4410", "Orr", "E"),
        ("K9921", "Kim", "F"),
    ]
    assert answered.people[1].inactive == (use in ("active", "inactive"))


def test_pay_ages_and_row_numbers_are_not_taken_for_employee_numbers():
    roster = read(
        "#,Name,Division,Salary 2025,Age,Zip,Cell\n1,Al Orr,CID,51000,31,71854,\n2,Bo Kim,CID,64000,44,75501,"
    )

    assert (roster.questions, [person.employee_number for person in roster.people]) == ({}, ["orr-al", "kim-bo"])


def test_a_row_of_words_that_are_also_titles_is_a_person():
    roster = read("Name,Rank,Division,Status\nAl Orr,Officer,CID,Active\nBo Kim,Officer,Personnel,Active\n")

    assert [person.name for person in roster.people] == ["Al Orr", "Bo Kim"]


CARDS = """BEGIN:VCARD
VERSION:2.1
N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:Pe=C3=B1a;Ren=C3=
=A9e;;;
TEL;HOME:903-555-0101
TEL;CELL;PREF:870-555-0101
TEL;WORK;FAX:430-555-0101
ORG:Example PD;CID
PHOTO;ENCODING=BASE64;JPEG:not base64 at all
 more of it

END:VCARD
BEGIN:VCARD
VERSION:3.0
N:Orr;Al;;Sgt.;Jr.
FN:Sgt. Al Orr Jr.
ORG:Example PD;Records
TEL;type=IPHONE;type=CELL;type=VOICE;type=pref:(870) 555-
 0102
item1.TEL:430-555-0102
item1.X-ABLabel:Wife
EMAIL;type=INTERNET;type=WORK:al@example.gov
END:VCARD
BEGIN:VCARD
VERSION:3.0
FN:SWAT
X-ADDRESSBOOKSERVER-KIND:group
END:VCARD
begin:vcard
VERSION:4.0
FN:Bo Kim
TITLE:Police Lieutenant
CATEGORIES:myContacts,SWAT
TEL;VALUE=uri;TYPE="voice,work":tel:+1-430-555-0100;ext=204
end:vcard
BEGIN:VCARD
VERSION:3.0
N:Lund;Cy
ORG:CID
TEL;TYPE=CELL:555-0105
END:VCARD
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_contact_cards_of_every_version_give_each_persons_own_numbers(line_end):
    roster = read(CARDS.replace("\n", line_end))

    assert [
        (p.name, p.rank, p.squad, [(x.kind, x.number[2:], x.extension) for x in p.phones]) for p in roster.people
    ] == [
        ("Renée Peña", "", "E", [("mobile", "8705550101", None), ("home", "9035550101", None)]),
        ("Al Orr", "Sergeant", "F", [("mobile", "8705550102", None)]),
        ("Bo Kim", "Police Lieutenant", "D", [("work", "4305550100", "204")]),
        ("Cy Lund", "", "E", []),
    ]
    assert (roster.people[1].email, [problem.row for problem in roster.problems]) == ("al@example.gov", [5])


REFUSED = {
    "more than 1,000 columns": "Name,Cell," + ",".join(f"c{n}" for n in range(200_000)),
    "file is empty": "\n,,\n",
    "JSON": '[{"name": "Al Orr"}]',
    "a PDF": "%PDF-1.7",
    "only one column": "Name      Cell\nAl Orr    870-555-0101\n",
    'No column holds people\'s names. The file has "Badge", "Cell"': "Badge,Cell\n101,870-555-0101\n",
    "card 2 is damaged or cut off": CARDS[: CARDS.index("item1")],
    "Check which column holds the names": "Name,Cell\n" + "".join(f"Police Officer,870555{n:04}\n" for n in range(99)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refused_file_names_the_real_cause(cause):
    with pytest.raises((Invalid, TooLarge), match=cause):
        read(REFUSED[cause])


def test_empty_cells_that_pad_a_row_are_not_columns():
    assert len(read(f"Name,Cell{',' * 16_000}\nAl Orr,870-555-0101{',' * 16_000}\n").people) == 1


def test_a_name_with_an_accent_is_printed_in_an_ascii_locale():
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "services.cli", "roster", "check", CASES.parent / "rosters/clean.csv"]

    assert "Renée Peña" in subprocess.run(command, env=ascii_only, capture_output=True, check=True).stdout.decode()
