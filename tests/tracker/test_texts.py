import csv
import json
from datetime import datetime, timedelta
from pathlib import Path

import pytest

with (Path(__file__).parents[1] / "cases/replies.tsv").open(encoding="utf-8") as file:
    CASES = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def test_each_kind_of_reply_has_its_effect_on_the_board(agency):
    officers = agency.people(len(CASES))
    recall = agency.chief.recalls()
    with agency.paused():
        for officer, case in zip(officers, CASES, strict=True):
            if case["meaning"].startswith("out"):
                officer.mobile.sends("HERE")
            officer.mobile.sends(json.loads(case["text_as_json"]))

    board = {person["employee_number"]: person for person in recall.board()["people"]}
    effects = {"coming": "coming", "unable": "unable", "on_duty": "here", "released": "out", "pending": "automatic"}
    for officer, case in zip(officers, CASES, strict=True):
        shown = board[officer.number]
        effect = "unclear" if shown["needs_review"] else effects[shown["status"]]
        minutes = shown["eta"] and (datetime.fromisoformat(shown["eta"]) - agency.clock.base) / timedelta(minutes=1)
        assert effect in case["meaning"].split("|"), case
        assert (minutes or 0, shown["needs_ride"]) == (int(case["eta_minutes"] or 0), bool(case["needs_ride"])), case
        assert len(officer.mobile.texts) == (1 if effect == "automatic" or shown["wrong_numbers"] else 2), case


def test_a_later_answer_replaces_an_earlier_one(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    officer.mobile.sends("yes 20, need a ride")
    assert officer.mobile.sends("Sorry, can't make it") == ["Example PD: Marked UNABLE. Reply YES if that changes."]
    response = recall.response_of(officer)
    assert (response["status"], response["eta"], response["needs_ride"]) == ("unable", None, False)
    officer.mobile.sends("YES")
    assert recall.status_of(officer) == "coming"


def test_an_estimate_may_follow_a_yes_or_be_a_clock_time(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")

    for reply, expected in (("20", "14:20"), ("eta 1445", "14:45"), ("3:10", "15:10"), ("RIDE", "15:10")):
        assert f"ETA {expected}" in officer.mobile.sends(reply)[0]
        assert recall.response_of(officer)["eta"] == f"2026-03-04T{expected}:00-06:00"
    assert recall.response_of(officer)["needs_ride"]
    officer.mobile.sends("found a ride")
    assert not recall.response_of(officer)["needs_ride"]


@pytest.mark.parametrize(
    "nod", ["ok", "👍", "10-4", "thanks", "Liked “Example PD: Marked UNABLE. Reply YES if that changes.”"]
)
def test_a_nod_at_our_confirmation_does_not_turn_a_no_into_a_yes(agency, nod):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("NO")

    officer.mobile.sends(nod)

    assert recall.status_of(officer) == "unable"


def test_an_unclear_reply_is_kept_flagged_asked_about_once_and_does_not_stop_the_ladder(agency):
    officer, words = agency.person(), " Yes if <b>I</b> can find a sitter\n"
    recall = agency.chief.recalls()

    assert "Reply YES or NO" in officer.mobile.sends(words)[0]
    assert officer.mobile.sends("what?") == []

    assert [review["text"] for review in recall.board()["reviews"]] == [words, "what?"]
    assert (recall.status_of(officer), recall.response_of(officer)["needs_review"]) == ("pending", True)
    agency.wait(minutes=2)
    officer.mobile.expect_call().presses("1")
    assert (recall.board()["reviews"], recall.response_of(officer)["needs_review"]) == ([], False)


def test_an_unclear_reply_leaves_an_answer_standing_until_a_commander_dismisses_it(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")

    assert "still marked COMING" in officer.mobile.sends("which door\0?")[0]

    (review,) = recall.board()["reviews"]
    assert agency.user("commander").post(f"/reviews/{review['id']}/dismiss").status_code == 204
    assert (recall.status_of(officer), recall.response_of(officer)["needs_review"]) == ("coming", False)


@pytest.mark.parametrize("says", [["I am away until Monday the 9th?"], ["YES"], ["OK"], ["YES", "NO"], ["NO", "beep"]])
def test_a_machine_that_answers_every_text_cannot_keep_us_talking(agency, says):
    officer = agency.person()
    agency.chief.recalls()

    turns = next(turn for turn in range(30) if not officer.mobile.sends(says[turn % len(says)]))

    assert turns <= (2 if len(says) == 1 else 20)


def test_an_agency_can_add_its_own_words(make_agency):
    agency = make_agency(words_coming="signal 5, 10-8", words_unable="10-7", words_here="code 6")
    first, second = agency.people(2)
    recall = agency.chief.recalls()

    first.mobile.sends("Signal 5, 20 min")
    second.mobile.sends("10-7")
    assert (recall.status_of(first), recall.status_of(second)) == ("coming", "unable")
    first.mobile.sends("Code 6")
    assert recall.status_of(first) == "on_duty"


def test_signing_with_ones_own_name_and_number_is_not_an_arrival_time(agency):
    officer = agency.person(employee_number="0412", last_name="Van Horn")
    recall = agency.chief.recalls()

    officer.mobile.sends("Yes - Van Horn 0412")

    assert (recall.status_of(officer), recall.response_of(officer)["eta"]) == ("coming", None)


def test_with_two_incidents_open_we_ask_which(agency):
    officer = agency.person()
    flood, fire = agency.chief.recalls(), agency.chief.recalls(incident="Mill fire")

    assert officer.mobile.sends("YES 20") == [
        "Example PD: Not recorded yet. Which is that for? Reply A for Flood, B for Mill fire, or BOTH."
    ]
    assert [(each.status_of(officer), each.response_of(officer)["needs_review"]) for each in (flood, fire)] == [
        ("pending", True)
    ] * 2

    agency.wait(minutes=1)
    assert officer.mobile.sends("b")[0].startswith("Example PD (Mill fire): Marked COMING, ETA 14:20.")
    assert (flood.status_of(officer), fire.status_of(officer), flood.board()["reviews"]) == ("pending", "coming", [])
    officer.mobile.sends("No for flood")
    assert (flood.status_of(officer), fire.status_of(officer)) == ("unable", "coming")


def test_a_finished_or_forgotten_incident_does_not_make_a_reply_ambiguous(agency):
    officer = agency.person()
    agency.chief.recalls(incident="Last week")
    officer.mobile.sends("YES")
    agency.wait(hours=7 * 24)
    agency.chief.recalls(incident="This morning").stand_down()
    recall = agency.chief.recalls()

    officer.mobile.sends("YES")

    assert recall.status_of(officer) == "coming"


def test_two_people_sharing_a_phone_are_addressed_by_name_and_asked_which(agency):
    ada = agency.person("A", first_name="Ada")
    lou = agency.person("D", first_name="Lou", mobile=ada.mobile)
    recall = agency.chief.recalls()
    assert sorted(text.partition(":")[0] for text in ada.mobile.texts) == [
        f"Example PD RECALL for {each.name}" for each in (ada, lou)
    ]

    assert f"A for {ada.name}, B for {lou.name}, or BOTH" in ada.mobile.sends("yes")[0]
    assert (recall.status_of(ada), recall.status_of(lou)) == ("pending", "pending")
    assert len(ada.mobile.sends("Both")) == 2
    assert (recall.status_of(ada), recall.status_of(lou)) == ("coming", "coming")

    ada.mobile.sends(f"NO {lou.number}")
    ada.mobile.sends("Ada here")
    assert (recall.status_of(ada), recall.status_of(lou)) == ("on_duty", "unable")
    ada.mobile.sends("OUT")
    assert recall.status_of(ada) == "released"


def test_a_text_from_an_unknown_number_is_kept_and_told_nothing(agency):
    officer, stranger = agency.person(), agency.phone("+15015550177")
    recall = agency.chief.recalls()

    assert stranger.sends("YES, this is Ames on my wife's phone") == []

    (review,) = recall.board()["reviews"]
    assert (review["number"], review["text"]) == (stranger.number, "YES, this is Ames on my wife's phone")
    assert agency.user("commander", "CID").get("/reviews").json() == [review]
    assert recall.status_of(officer) == "pending"


def test_someone_who_was_not_called_is_not_shown_as_coming(agency):
    agency.person("A")
    eager = agency.person("B")
    recall = agency.chief.recalls("A")

    (answer,) = eager.mobile.sends("YES")

    assert "no call-out for you" in answer
    assert (recall.board()["totals"]["coming"], len(recall.board()["reviews"])) == (0, 1)


@pytest.mark.parametrize("word", ["STOP", "end", "Cancel", "QUIT", "unsubscribe"])
def test_a_stop_word_marks_the_number_shows_it_and_rings_the_phone(agency, word):
    officer = agency.person()
    recall = agency.chief.recalls()

    officer.mobile.sends(word)

    response = recall.response_of(officer)
    assert (response["status"], response["opted_out"], response["needs_review"]) == ("pending", True, True)
    assert (officer.mobile.rang, len(agency.sent("sms"))) == (1, 1)


def test_an_opted_out_number_is_rung_instead_until_start_clears_it(agency):
    officer = agency.person()
    officer.mobile.sends("STOP")

    recall = agency.chief.recalls()
    assert (agency.sent("sms"), officer.mobile.rang) == ([], 1)

    officer.mobile.sends("START")
    assert (recall.status_of(officer), recall.response_of(officer)["opted_out"]) == ("pending", False)
    recall.update()
    officer.mobile.expect_text("UPDATE")


@pytest.mark.parametrize(("sender", "still_blocked"), [("+18705550100", False), ("+18885550100", True)])
def test_yes_counts_even_when_twilio_marks_it_as_an_opt_in(make_agency, sender, still_blocked):
    agency = make_agency(carrier={"number": sender})
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("STOP")

    officer.mobile.sends("YES")

    assert (recall.status_of(officer), recall.response_of(officer)["opted_out"]) == ("coming", still_blocked)


def test_cancel_from_someone_coming_is_put_to_a_commander(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")

    officer.mobile.sends("CANCEL")

    assert (recall.status_of(officer), recall.response_of(officer)["needs_review"]) == ("coming", True)


def test_a_reply_that_breaks_the_reader_is_still_kept_for_a_human(agency, monkeypatch):
    officer = agency.person()
    recall = agency.chief.recalls()
    monkeypatch.setattr("services.tracker.replies.order_replies.read_reply", lambda *_: 1 / 0)

    officer.mobile.sends("YES")

    assert [review["text"] for review in recall.board()["reviews"]] == ["YES"]
    assert recall.status_of(officer) == "pending"


@pytest.mark.parametrize("reply", ["Yes sir", "HERE"])
def test_a_reply_straight_after_another_incidents_stand_down_is_asked_about(agency, reply):
    officer = agency.person()
    refused = agency.chief.recalls()
    officer.mobile.sends("NO")
    agency.chief.recalls(incident="Fire").stand_down()

    assert "Which is that for?" in officer.mobile.sends(reply)[0]
    assert refused.status_of(officer) == "unable"
    officer.mobile.sends("B")
    assert refused.status_of(officer) == "unable"


def test_on_a_shared_phone_a_yes_to_ones_stand_down_is_not_the_others_yes(agency):
    staying = agency.person()
    going = agency.person(mobile=staying.mobile)
    recall = agency.chief.recalls()
    recall.stand_down(people=[going.number])

    assert "Which is that for?" in staying.mobile.sends("Yes sir")[0]
    assert recall.status_of(staying) == "pending"
