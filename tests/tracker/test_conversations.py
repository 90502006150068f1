"""A commander's text on a phone that has two people or two incidents, and the texts that it must not follow."""

import pytest


def ann_and_bo(agency, **of_bo):
    ann = agency.person(first_name="Ann")
    return ann, agency.person(first_name="Bo", mobile=ann.mobile, **of_bo)


def both_coming(agency, **of_bo):
    ann, bo = ann_and_bo(agency, **of_bo)
    recall = agency.chief.recalls()
    ann.mobile.sends("Ann YES")
    ann.mobile.sends("Bo YES")
    return recall, ann, bo


def coming_to_two(agency):
    officer = agency.person()
    flood = agency.chief.recalls()
    officer.mobile.sends("YES")
    storm = agency.chief.recalls(incident="Storm")
    officer.mobile.sends("Storm YES")
    return officer, flood, storm


@pytest.mark.parametrize("texts", [["YES", "A"], ["YES", "Ann"], ["Ann YES"]])
def test_a_letter_or_a_name_says_whose_yes_it_is(agency, texts):
    ann, bo = ann_and_bo(agency)
    recall = agency.chief.recalls()
    recall.post("messages", status="pending", text="Please answer")

    for words in texts:
        ann.mobile.sends(words)

    assert (recall.status_of(ann), recall.status_of(bo)) == ("coming", "pending")


def test_a_letter_answers_a_question_that_we_asked_before_the_commander_wrote(agency):
    ann, bo = ann_and_bo(agency)
    recall = agency.chief.recalls()
    ann.mobile.sends("YES")
    recall.post("messages", ann, text="Which of you has the boat key?")

    ann.mobile.sends("Ann")
    ann.mobile.sends("B")

    assert (recall.status_of(ann), recall.status_of(bo)) == ("pending", "coming")


@pytest.mark.parametrize("texts", [["NO", "B"], ["Storm NO"]])
def test_a_no_to_the_other_incident_counts_and_is_flagged_there(agency, texts):
    officer, flood, storm = coming_to_two(agency)
    flood.post("messages", status="coming", text="Use the north gate")

    for words in texts:
        officer.mobile.sends(words)

    assert (flood.status_of(officer), storm.status_of(officer)) == ("coming", "unable")
    assert storm.response_of(officer)["needs_review"]


def test_a_no_from_the_other_person_on_the_phone_counts(agency):
    recall, ann, bo = both_coming(agency, division="CID")
    recall.post("messages", ann, text="Bring the boat key")

    ann.mobile.sends("Bo NO")

    assert (recall.status_of(ann), recall.status_of(bo)) == ("coming", "unable")


@pytest.mark.parametrize("words", ["Bo can't make it", "Can't make it"])
def test_backing_out_in_other_words_is_flagged_for_whoever_it_may_be_from(agency, words):
    recall, ann, bo = both_coming(agency)
    recall.post("messages", ann, text="Bring the boat key")

    answers = ann.mobile.sends(words)

    assert (recall.status_of(bo), recall.response_of(bo)["needs_review"]) == ("coming", True)
    assert any(bo.name in text and "still marked COMING" in text for text in answers)


def test_a_text_to_a_shared_phone_says_whom_it_is_for(agency):
    ann, _ = ann_and_bo(agency)
    recall = agency.chief.recalls()

    recall.post("messages", ann, text="Stay home, we have enough")

    assert ann.mobile.texts[-1] == f"Example PD MESSAGE from Chief Vale for {ann.name}: Stay home, we have enough."


def test_a_text_that_fails_on_a_shared_phone_shows_for_both(agency):
    recall, ann, bo = both_coming(agency)
    ann.mobile.handset.text_error = 30003

    recall.post("messages", status="coming", text="Bridge is out")
    agency.wait(minutes=10, step=60)

    assert [recall.response_of(each)["message_failed"] for each in (ann, bo)] == [True, True]


@pytest.mark.parametrize("words", ["Yes", "On my way", "Can't make it", "on scene"])
def test_a_reply_to_a_closed_incidents_text_answers_no_other_until_it_is_sent_again(agency, words):
    officer = agency.person()
    flood = agency.chief.recalls()
    officer.mobile.sends("YES")
    flood.stand_down()
    storm = agency.chief.recalls(incident="Storm")
    flood.post("messages", officer, text="Can you drop the boat key at my house?")
    flood.post("close").raise_for_status()

    assert "send it again" in officer.mobile.sends(words)[0]

    assert (storm.status_of(officer), storm.response_of(officer)["needs_review"]) == ("pending", True)
    officer.mobile.sends(words)
    assert storm.status_of(officer) != "pending"
