"""A number that was wrong for one person is given to another."""

import pytest

ROSTER = "ID,Name,Division,Shift,Cell\n0701,Pat Ames,Patrol,A,870-555-0101\n"
WITH_NEW_HIRE = ROSTER + "0702,Lee New,Patrol,B,870-555-0101\n"


@pytest.mark.parametrize("imports", [1, 2])
def test_its_new_holder_does_not_answer_for_the_old_one_however_often_the_file_lists_both(agency, imports):
    agency.imports(ROSTER)
    phone = agency.phone("+18705550101")
    phone.sends("You have the wrong number")
    for _ in range(imports):
        changes = agency.imports(WITH_NEW_HIRE)

    recall = agency.chief.recalls()
    phone.sends("YES")

    assert {each["name"]: each["status"] for each in recall.board()["people"]} == {
        "Pat Ames": "unreached",
        "Lee New": "coming",
    }
    assert changes.changed == {}
    assert any("was a wrong number for them" in each.message for each in changes.problems) == (imports == 2)


def test_it_can_be_given_back_on_the_persons_page(agency):
    pat, lee = agency.people(2)
    pat.mobile.sends("You have the wrong number")
    agency.edits(lee, mobile=pat.mobile)

    agency.edits(pat, mobile=pat.mobile)

    assert not any("wrong number" in each.message for each in agency.imports(ROSTER).problems)
    assert agency.chief.recalls().response_of(pat)["phones"]
