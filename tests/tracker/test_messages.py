import pytest


def test_a_commanders_text_is_sent_and_is_on_the_record(agency):
    officer, other = agency.people(2)
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")

    sent = recall.post("messages", officer, text="Use the north gate")

    assert (sent.status_code, sent.json()) == (201, {"people": 1, "skipped": []})
    assert officer.mobile.texts[-1] == "Example PD MESSAGE from Chief Vale: Use the north gate."
    assert len(other.mobile.texts) == 1
    history = agency.chief.get(f"{recall.path}/responses/{officer.number}/history").json()
    assert any("north gate" in each["words"] for each in history) and any(e["by"] == "Chief Vale" for e in history)


def test_a_text_to_a_status_names_those_who_cannot_get_it(agency):
    coming, unable, landline = agency.person(), agency.person(), agency.person(mobile=False, home=True)
    recall = agency.chief.recalls()
    coming.mobile.sends("YES")
    unable.mobile.sends("NO")
    landline.home.expect_call().presses("1")

    sent = recall.post("messages", status="coming", text="Bridge is out").json()

    assert (sent["people"], [each["name"] for each in sent["skipped"]]) == (1, [landline.name])
    assert ["Bridge is out" in each.mobile.texts[-1] for each in (coming, unable)] == [True, False]
    assert "Bridge is out" in agency.chief.get(f"{recall.path}/log").text


@pytest.mark.parametrize("words", ["ok", "10-4", "On my way to get it", "No, I left it at the station", "20"])
@pytest.mark.parametrize("before", ["pending", "coming"])
def test_a_reply_is_conversation_and_changes_no_answer(agency, words, before):
    officer = agency.person()
    recall = agency.chief.recalls()
    if before == "coming":
        officer.mobile.sends("YES")
    recall.post("messages", officer, text="Do you have the boat key?")

    answers = officer.mobile.sends(words)

    shown = recall.response_of(officer)
    assert (shown["status"], shown["replied"], shown["eta"]) == (before, words, None)
    assert not any("not understood" in text for text in answers)


@pytest.mark.parametrize(("words", "status"), [("YES", "coming"), ("No", "unable")])
def test_a_plain_yes_or_no_is_also_an_answer(agency, words, status):
    officer = agency.person()
    recall = agency.chief.recalls()
    recall.post("messages", officer, text="Can you come?")

    officer.mobile.sends(words)

    assert (recall.status_of(officer), recall.response_of(officer)["replied"]) == (status, words)


def test_a_plain_no_that_undoes_a_yes_is_flagged(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    recall.post("messages", officer, text="Do you need a ride?")

    assert "UNABLE" in officer.mobile.sends("No")[0]

    assert (recall.status_of(officer), recall.response_of(officer)["needs_review"]) == ("unable", True)


def test_someone_who_backs_out_in_conversation_is_flagged_and_told_how_they_stand(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    recall.post("messages", officer, text="Where are you?")

    assert "still marked COMING" in officer.mobile.sends("Sorry, can't make it after all")[0]

    assert recall.response_of(officer)["needs_review"]
    officer.mobile.sends("NO")
    assert recall.status_of(officer) == "unable"


def test_the_ladder_goes_on_and_a_later_order_ends_the_conversation(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    recall.post("messages", officer, text="Are you all right?")
    officer.mobile.sends("ok")

    agency.wait(minutes=5, step=60)
    officer.mobile.expect_call().rings_out()
    recall.update()
    officer.mobile.sends("On my way")

    assert recall.status_of(officer) == "coming"


def test_checking_in_and_danger_get_through_a_conversation(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    recall.post("messages", status="coming", text="Drive with care")

    officer.mobile.sends("slid off the road, I'm hurt")
    assert recall.response_of(officer)["urgent"]
    officer.mobile.sends("HERE")
    assert recall.status_of(officer) == "on_duty"


def test_a_text_that_does_not_get_through_shows_on_the_board(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    officer.mobile.handset.text_error = 30003

    recall.post("messages", officer, text="Use the north gate")
    agency.wait(minutes=10, step=60)

    assert recall.response_of(officer)["message_failed"]


def test_a_drill_says_so_and_a_division_commander_texts_only_their_own(agency):
    own, other = agency.person(), agency.person(division="CID")
    recall, commander = agency.chief.recalls(drill=True), agency.user("commander", "Patrol")

    assert recall.post("messages", other, commander, text="Hello").status_code in (403, 404)
    assert recall.post("messages", user=commander, status="pending", text="Hello").json()["people"] == 1

    assert own.mobile.texts[-1].startswith("DRILL") and len(other.mobile.texts) == 1


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"text": "Hello"}, 422),
        ({"employee_number": "0701", "text": " "}, 422),
        ({"employee_number": "0701", "text": "x" * 321}, 422),
        ({"employee_number": "0701", "status": "coming", "text": "Hello"}, 422),
        ({"employee_number": "9999", "text": "Hello"}, 422),
        ({"status": "on_duty", "text": "Hello"}, 409),
    ],
)
def test_a_text_that_cannot_be_sent_is_refused(agency, body, code):
    officer = agency.person()
    recall = agency.chief.recalls()

    assert (recall.post("messages", **body).status_code, len(officer.mobile.texts)) == (code, 1)


def test_a_closed_incident_and_an_inactive_person_get_no_text(agency):
    former, officer = agency.people(2)
    recall = agency.chief.recalls()
    agency.edits(former, inactive=True)
    assert recall.post("messages", former, text="Hello").status_code == 409

    recall.stand_down()
    recall.post("close").raise_for_status()

    assert recall.post("messages", officer, text="Hello").status_code == 409


def test_a_commander_texts_from_a_persons_page(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    page = agency.chief.browser().opens(f"{recall.path}/people/{officer.number}")
    page.presses("Send the text", text="Call me")
    agency.settle()

    assert "Being texted to 1 person" in page.text and "Call me" in officer.mobile.texts[-1]


@pytest.mark.parametrize("news", ["stand-down", "closing", "recall"])
def test_a_queued_text_does_not_follow_the_news_that_overtook_it(agency, news):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    if news != "stand-down":
        recall.stand_down()

    with agency.paused():
        recall.post("messages", status="coming" if news == "stand-down" else "released", text="Use the north gate")
        match news:
            case "stand-down":
                recall.stand_down()
            case "closing":
                recall.post("close").raise_for_status()
            case "recall":
                agency.chief.recalls(description="Second night")

    assert not any("north gate" in text for text in officer.mobile.texts)
    assert recall.response_of(officer)["message_failed"]


def test_a_queued_text_outlasts_their_answer_and_an_update(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    with agency.paused():
        recall.post("messages", officer, text="Bridge is out")
        officer.mobile.sends("YES")
        recall.update()

    assert any("Bridge is out" in text for text in officer.mobile.texts)


@pytest.mark.parametrize(
    ("text", "words"),
    [("Call the shelter on 870-555-0177", "That's the wrong number"), ("What is Lee's cell?", "He has a new number")],
)
def test_a_remark_on_someone_elses_number_is_only_flagged(agency, text, words):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    recall.post("messages", officer, text=text)

    officer.mobile.sends(words)

    shown = recall.response_of(officer)
    assert (shown["status"], shown["wrong_numbers"], shown["needs_review"]) == ("coming", [], True)


def test_a_stranger_can_answer_any_other_text_with_wrong_number(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    recall.post("messages", officer, text="Where are you?")

    officer.mobile.sends("wrong number")

    assert recall.status_of(officer) == "unreached"


def test_safe_answers_a_roll_call_through_a_conversation(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    recall.post("tours", officer)
    recall.post("roll-calls")
    recall.post("messages", officer, text="Answer the roll call")

    officer.mobile.sends("SAFE")

    assert agency.chief.get(f"{recall.path}/roll-call").json()[0]["answered_at"]


def test_a_text_that_is_queued_when_they_opt_out_shows_as_failed_and_the_next_is_refused(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")

    with agency.paused():
        recall.post("messages", officer, text="Use the north gate")
        officer.mobile.sends("STOP")

    assert recall.response_of(officer)["message_failed"]
    assert recall.post("messages", officer, text="Hello").status_code == 409
