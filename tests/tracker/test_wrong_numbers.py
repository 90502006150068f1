import pytest

NOT_HIS = "No. This is not his phone anymore"


def test_a_stranger_is_left_alone_and_the_officer_is_tried_at_home(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()

    assert officer.mobile.sends(NOT_HIS) == []

    shown = recall.response_of(officer)
    assert (shown["status"], shown["needs_review"]) == ("pending", True)
    assert [each["number"] for each in shown["wrong_numbers"]] == [officer.mobile.number]
    officer.home.expect_call().presses("1")
    recall.update()
    agency.wait(hours=1, step=300)
    assert (recall.status_of(officer), len(officer.mobile.texts), officer.mobile.rang) == ("coming", 1, 0)


def test_with_no_other_number_they_are_unreached_and_their_supervisor_is_told(agency):
    sergeant = agency.person("B", rank="Sergeant")
    officer = agency.person(supervisor=sergeant.number)
    recall = agency.chief.recalls("A")

    officer.mobile.sends("wrong number")
    agency.wait(minutes=5, step=60)

    assert recall.status_of(officer) == "unreached"
    assert "wrong number" in recall.response_of(officer)["reason"].casefold()
    assert "555-0102" not in sergeant.mobile.expect_text("NOT REACHED", officer.name)


@pytest.mark.parametrize("first", ["YES", "NO", "ok"])
def test_what_the_stranger_answered_before_is_taken_back(agency, first):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    officer.mobile.sends(first)

    officer.mobile.sends("sorry, you have the wrong number")

    assert recall.status_of(officer) == "pending"
    officer.home.expect_call().presses("1")
    assert recall.status_of(officer) == "coming"


def test_the_officers_own_answer_from_another_phone_stands(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()
    officer.home.calls_in().presses("1")

    officer.mobile.sends("wrong number")

    assert recall.status_of(officer) == "coming"


def test_a_strangers_yes_gives_its_place_in_a_head_count_back(agency):
    first, second = agency.people(2)
    recall = agency.chief.recalls(needed=1)
    first.mobile.sends("YES")

    first.mobile.sends("jk wrong number")
    agency.wait(minutes=1)
    second.mobile.sends("YES")

    assert (recall.status_of(first), recall.status_of(second)) == ("unreached", "coming")


def test_nothing_from_that_phone_counts_afterward_and_later_orders_pass_it_by(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("wrong number")

    assert officer.mobile.sends("YES") == []
    assert "Flooding" not in officer.mobile.calls_in().heard
    storm = agency.chief.recalls(incident="Storm")

    assert (recall.status_of(officer), storm.status_of(officer)) == ("unreached", "unreached")
    assert (len(officer.mobile.texts), storm.post("messages", officer, text="Hello").status_code) == (1, 409)


def test_importing_the_same_number_again_does_not_make_it_right(agency):
    roster = "ID,Name,Division,Shift,Cell\n0701,Pat Ames,Patrol,A,870-555-0101\n"
    agency.imports(roster)
    stranger = agency.phone("+18705550101")
    agency.chief.recalls()
    stranger.sends("wrong number")

    agency.imports(roster)
    agency.chief.recalls(incident="Storm")

    assert len(stranger.texts) == 1
    assert "wrong number" in agency.chief.browser().opens("/roster/readiness").text.casefold()


def test_a_corrected_number_is_tried_at_once(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("wrong number")

    agency.edits(officer, mobile=agency.phone("+15015550100"))

    officer.mobile.expect_text("RECALL")
    officer.mobile.sends("YES")
    assert recall.status_of(officer) == "coming"


def test_a_number_marked_wrong_as_a_joke_can_be_used_again(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("new phone who dis")

    agency.chief.browser().opens(f"{recall.path}/people/{officer.number}").presses("It is right: use it again")
    agency.settle()

    assert "RECALL" in officer.mobile.new_texts()[0]
    officer.mobile.sends("YES")
    assert (recall.status_of(officer), recall.response_of(officer)["wrong_numbers"]) == ("coming", [])


def test_a_stranger_who_answers_a_number_check_gets_no_order(agency):
    officer = agency.person(home=True)
    agency.checks_numbers()

    officer.mobile.sends("You have the wrong number")
    agency.chief.recalls()

    assert not any("RECALL" in text for text in officer.mobile.texts)
    assert officer.home.rang


def test_danger_from_a_number_that_is_marked_wrong_is_still_urgent(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("new phone who dis")

    assert officer.mobile.sends("Wrecked my truck, I'm bleeding") == []

    assert recall.board()["reviews"][0]["urgent"]


def test_using_a_number_again_does_not_lift_its_opt_out(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("wrong number")
    officer.mobile.sends("STOP")

    agency.chief.browser().opens(f"{recall.path}/people/{officer.number}").presses("It is right: use it again")
    agency.settle()

    assert (recall.response_of(officer)["opted_out"], len(officer.mobile.texts), officer.mobile.rang) == (True, 1, 1)
