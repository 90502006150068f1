"""A supervisor's reply to a text about someone else is not about the supervisor."""

import pytest

ON_THE_ROOF = "No. Water is in the house and we are on the roof"
PHONE_OFF = 30003


def sergeant_told_of_someone_unreached(agency, answer="YES", **details):
    sergeant = agency.person(rank="Sergeant", **details)
    officer = agency.person(supervisor=sergeant.number)
    officer.mobile.handset.text_error = PHONE_OFF
    recall = agency.chief.recalls("A")
    sergeant.mobile.sends(answer)
    agency.wait(minutes=40, step=120)
    assert "NOT REACHED" in sergeant.mobile.texts[-1]
    return recall, sergeant, officer


@pytest.mark.parametrize("words", ["On my way", "en route", "on scene", "Can't make it"])
def test_words_after_an_urgent_text_are_flagged_and_count_if_sent_again(agency, words):
    sergeant = agency.person(rank="Sergeant")
    officer = agency.person(supervisor=sergeant.number)
    recall = agency.chief.recalls()
    officer.mobile.sends(ON_THE_ROOF)

    assert "send it again" in sergeant.mobile.sends(words)[0]

    shown = recall.response_of(sergeant)
    assert (shown["status"], shown["needs_review"]) == ("pending", True)
    sergeant.mobile.sends(words)
    shown = recall.response_of(sergeant)
    assert shown["status"] != "pending" and not shown["needs_review"]


def test_a_plain_yes_after_an_urgent_text_counts(agency):
    sergeant = agency.person(rank="Sergeant")
    officer = agency.person(supervisor=sergeant.number)
    recall = agency.chief.recalls()
    officer.mobile.sends(ON_THE_ROOF)

    sergeant.mobile.sends("YES")

    assert recall.status_of(sergeant) == "coming"


def test_going_to_knock_on_a_door_gives_no_estimate_of_their_own(agency):
    recall, sergeant, _ = sergeant_told_of_someone_unreached(agency)

    sergeant.mobile.sends("On my way, 10 min")

    assert recall.response_of(sergeant)["eta"] is None


@pytest.mark.parametrize("words", ["That's the wrong number", "wrong number", "He has a new number", "wrong person"])
def test_a_remark_on_the_number_in_an_alert_is_only_flagged(agency, words):
    recall, sergeant, _ = sergeant_told_of_someone_unreached(agency)

    assert "Passed to command" in sergeant.mobile.sends(words)[0]
    sergeant.mobile.sends("He has a new number")

    shown = recall.response_of(sergeant)
    assert (shown["status"], shown["wrong_numbers"], shown["needs_review"]) == ("coming", [], True)


def test_a_stranger_who_got_the_alert_can_say_so_and_the_next_in_the_chain_is_told(agency):
    lieutenant = agency.person("B", rank="Lieutenant")
    recall, sergeant, officer = sergeant_told_of_someone_unreached(agency, supervisor=lieutenant.number)
    assert "reply WRONG PERSON" in sergeant.mobile.sends("wrong number")[0]

    assert sergeant.mobile.sends("WRONG PERSON") == []

    assert (recall.status_of(sergeant), recall.response_of(officer)["supervisor_told"]) == (
        "unreached",
        lieutenant.name,
    )
    lieutenant.mobile.expect_text("NOT REACHED", officer.name)


@pytest.mark.parametrize("has_superior", [True, False])
def test_an_urgent_text_that_may_have_gone_to_a_stranger_does_not_count_as_passed_on(agency, has_superior):
    lieutenant = agency.person("B", rank="Lieutenant")
    sergeant = agency.person("B", rank="Sergeant", supervisor=lieutenant.number if has_superior else "")
    officer = agency.person(supervisor=sergeant.number)
    recall = agency.chief.recalls("A")
    officer.mobile.sends(ON_THE_ROOF)

    sergeant.mobile.sends("You have the wrong number")

    assert any("URGENT" in text for text in lieutenant.mobile.texts) == has_superior
    assert recall.board()["reviews"][0]["supervisor_texted"] == has_superior
