"""Who stays who from one import to the next."""

from dataclasses import replace
from itertools import permutations

import pytest

from callout.domain.people import Person, Phone
from rosters.changes import compare
from rosters.plan import default_plan_text, parse_plan
from rosters.reader import read_roster

PLAN = parse_plan(default_plan_text())
HEADER = "Last,First,Suffix,Division,Cell,Work Phone"
SENIOR = "Quill,Tom,Sr,CID,870-555-0101,870-555-0100"
JUNIOR = "Quill,Tom,Jr,CID,870-555-0102,870-555-0100"
THIRD = "Quill,Tom,,Records,870-555-0103,870-555-0100"


def imported(stored, *rows, header=HEADER):
    changes = compare(read_roster("\n".join([header, *rows]).encode(), PLAN), stored)
    added = dict(enumerate(changes.added, start=len(stored) + 1))
    after = stored | {key: person for key, (_, person) in changes.changed.items()} | added
    assert len({person.employee_number for person in after.values()}) == len(after)
    return after, changes


def mobiles(stored):
    return {key: person.phones[0].number[-2:] for key, person in stored.items()}


@pytest.mark.parametrize("rows", list(permutations([SENIOR, JUNIOR, THIRD])))
def test_namesakes_are_all_kept_and_stay_themselves_in_any_order_and_alone(rows):
    stored, _ = imported({}, SENIOR, JUNIOR, THIRD)

    assert mobiles(stored) == {1: "01", 2: "02", 3: "03"}
    assert imported(stored, *rows)[0] == imported(stored, rows[0])[0] == stored


@pytest.mark.parametrize("rows", [(SENIOR, JUNIOR), (JUNIOR, SENIOR)])
def test_someone_stored_keeps_their_record_when_a_namesake_joins(rows):
    alone, _ = imported({}, JUNIOR)

    both, _ = imported(alone, *rows)

    assert (both[1], mobiles(both)) == (alone[1], {1: "02", 2: "01"})
    assert imported(both, *rows)[0] == both


def test_namesakes_who_both_change_phones_are_told_apart_by_suffix():
    stored, _ = imported({}, SENIOR, JUNIOR)

    after, _ = imported(stored, JUNIOR.replace("0102", "0112"), SENIOR.replace("0101", "0111"))

    assert mobiles(after) == {1: "11", 2: "12"}


def test_a_row_that_could_be_either_namesake_changes_neither_and_neither_is_missing():
    stored, _ = imported({}, SENIOR, JUNIOR)

    after, changes = imported(stored, "Quill,Tom,,CID,870-555-0177,")

    assert (after, changes.missing) == (stored, {})
    assert "More than one person has this name" in changes.problems[0].message


def test_a_namesake_in_another_divisions_file_does_not_take_over_a_stored_person():
    stored, _ = imported({}, "Quill,Tom,,CID,870-555-0101,")

    after, changes = imported(stored, "Quill,Tom,,Records,870-555-0103,")

    assert mobiles(after) == {1: "01", 2: "03"} and "someone other than" in changes.problems[0].message
    assert imported(after, "Quill,Tom,,Records,870-555-0103,")[0] == after


def test_namesakes_each_get_their_own_employee_number_later():
    stored, _ = imported({}, SENIOR, JUNIOR)

    after, _ = imported(stored, f"8,{JUNIOR}", f"7,{SENIOR}", header=f"ID,{HEADER}")

    assert {key: person.employee_number for key, person in after.items()} == {1: "7", 2: "8"}


@pytest.mark.parametrize(
    ("was", "header", "row"),
    [
        (("77", "Ada", "Quill"), "IDNO6,Name,Badge", "000101,Ada Quill,77"),
        (("2,101", "Ada", "Quill"), "ID,Name", '"2,101",Ada Quill'),
        (("quill-ada", "Ada", "Quill"), "STAR/BADGE,Name", "101,Ada Quill"),
        (("quill-k", "K", "Quill"), "Name", '"Quill,Baron K"'),
        (("c-ada", "Ada", "[C]"), "Worker", "Ada Quill (C00101)[C]"),
    ],
)
def test_someone_stored_from_a_poorer_reading_of_the_same_file_is_not_added_again(was, header, row):
    stored = {1: replace(Person(*was), division="CID", squad="E", phones=(Phone("+18705550101"),))}

    after, changes = imported(stored, f"{row},CID,870-555-0101", header=f"{header},Division,Cell")

    assert (list(after), after[1].last_name, changes.missing) == ([1], "Quill", {})
    assert imported(after, f"{row},CID,870-555-0101", header=f"{header},Division,Cell")[0] == after


@pytest.mark.parametrize(
    ("first", "later"), [(SENIOR, JUNIOR), (SENIOR.replace("Sr", ""), JUNIOR), (SENIOR, JUNIOR.replace("Jr", ""))]
)
def test_a_son_in_a_later_file_does_not_replace_his_father(first, later):
    stored, _ = imported({}, first)

    after, _ = imported(stored, later)

    assert mobiles(after) == {1: "01", 2: "02"}
    assert imported(after, later)[0] == imported(after, first)[0] == after


def test_someone_with_a_suffix_keeps_their_record_when_their_phone_changes():
    stored, _ = imported({}, SENIOR)

    after, changes = imported(stored, SENIOR.replace("0101", "0111"))

    assert (mobiles(after), changes.problems) == ({1: "11"}, [])


def test_a_name_alone_that_takes_over_a_record_on_another_shift_is_reported():
    header = "Name,Division,Shift,Cell"
    stored, _ = imported({}, "Tom Quill,Patrol,A,870-555-0101", header=header)

    _, changes = imported(stored, "Tom Quill,Patrol,B,870-555-0102", header=header)

    assert "This is taken to be Tom Quill" in changes.problems[0].message


def test_a_supervisor_given_by_name_is_linked_by_the_number_that_they_are_stored_under():
    rows = (f"{SENIOR},", "Ames,Pat,,CID,870-555-0109,,Tom Quill")

    stored, _ = imported({}, *rows, header=f"{HEADER},Supervisor")

    assert stored[2].supervisor == stored[1].employee_number == "quill-tom-sr"
    assert imported(stored, *rows, header=f"{HEADER},Supervisor")[0] == stored
