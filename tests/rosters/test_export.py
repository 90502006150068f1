import io
from dataclasses import replace
from datetime import date

import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from callout.domain.people import Person, Phone, PhoneKind
from rosters.changes import compare
from rosters.export import as_csv, as_xlsx
from rosters.plan import default_plan_text, parse_plan
from rosters.reader import read_roster

PLAN = parse_plan(default_plan_text())

awkward = st.sampled_from(
    ["Total", "Name", "de la CRUZ Jr.", "Sgt. Orr", "=1+1", "'0412", '="7"', "412.0", "#5", "Patrol", "SWAT", "0007"]
)
words = awkward | st.text("abcXYZ019ñé'\",.;-=@ ", max_size=12).map(lambda text: " ".join(text.split()))
days = st.none() | st.dates(date(2000, 1, 1), date(2099, 1, 1))
phones = st.builds(
    Phone,
    st.integers(100, 199).map(lambda line: f"+18705550{line}"),
    st.sampled_from(PhoneKind),
    st.none() | st.from_regex(r"[0-9]{1,5}", fullmatch=True),
)
people = st.builds(
    Person,
    employee_number=words.filter(bool),
    last_name=words.filter(bool),
    **dict.fromkeys(("first_name", "rank", "division", "shift", "radio_number", "supervisor"), words),
    **dict.fromkeys(("leave_from", "leave_until", "consent_on"), days),
    squad_override=st.none() | st.sampled_from("ABCDEF"),
    email=st.sampled_from(["", "pat@example.gov", "o'neil+pd@mail.example.com", "-x@example.gov"]),
    take_home_car=st.booleans(),
    inactive=st.booleans(),
    teams=st.lists(st.sampled_from(["SWAT", "Dive team", "k-9", "=x"]), unique=True).map(tuple),
    phones=st.lists(phones, max_size=4, unique_by=lambda phone: (phone.number, phone.extension)).map(tuple),
).map(lambda person: replace(person, squad=PLAN.squad_of(person)))
rosters = st.lists(people, min_size=1, max_size=6, unique_by=lambda person: person.employee_number)


@given(rosters)
def test_an_export_imports_back_unchanged_into_an_empty_roster_or_its_own(roster):
    read = read_roster(as_csv(roster), PLAN)

    assert compare(read, {}).added == roster
    assert compare(read, dict(enumerate(roster, start=1))).unchanged == len(roster)


@settings(max_examples=10)
@given(rosters)
def test_so_does_a_workbook_and_it_holds_no_formula(roster):
    data = as_xlsx(roster)

    assert read_roster(data, PLAN).people == roster
    assert all(cell.data_type != "f" for row in openpyxl.load_workbook(io.BytesIO(data)).active for cell in row)


def test_a_person_whose_cells_read_like_a_header_is_still_a_person():
    roster = [Person("Name", "First", "Last", "Rank", supervisor="Name")]

    assert read_roster(as_csv(roster), PLAN).people == roster
