import pytest


def flagged(agency):
    return [each["text"] for each in agency.chief.get("/reviews").json()]


@pytest.mark.parametrize("words", ["out of state until Monday", "I'm on vacation", "Can't make it", "No, I'm on leave"])
def test_an_excuse_is_flagged_and_does_not_cut_the_phone_off(agency, words):
    officer = agency.person()
    agency.checks_numbers()

    officer.mobile.sends(words)

    assert flagged(agency) == [words]
    agency.wait(hours=24 * 20)
    agency.chief.recalls()
    assert "RECALL" in officer.mobile.texts[-1]


@pytest.mark.parametrize("words", ["WRONG", "No", "You have the wrong number"])
def test_a_text_that_cuts_the_phone_off_is_flagged(agency, words):
    officer = agency.person()
    agency.checks_numbers()

    officer.mobile.sends(words)

    assert flagged(agency) == [words]
    assert agency.chief.recalls().status_of(officer) == "unreached"


@pytest.mark.parametrize("is_shared", [False, True])
def test_an_unanswered_check_does_not_swallow_wrong_number_during_a_recall(agency, is_shared):
    officer = agency.person(home=True)
    agency.checks_numbers()
    if is_shared:
        agency.person("B", mobile=officer.mobile)
    agency.wait(hours=72)
    recall = agency.chief.recalls("A")
    officer.mobile.sends("ok")

    assert officer.mobile.sends("wrong number") == []

    shown = recall.response_of(officer)
    assert (shown["status"], shown["needs_review"], len(shown["wrong_numbers"])) == ("pending", True, 1)


def test_wrong_said_to_a_commander_is_no_answer_to_an_old_check(agency):
    officer = agency.person()
    agency.checks_numbers()
    agency.wait(hours=72)
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    recall.post("messages", officer, text="You have the boat key")

    officer.mobile.sends("Wrong")

    shown = recall.response_of(officer)
    assert (shown["status"], shown["wrong_numbers"], shown["replied"]) == ("coming", [], "Wrong")
