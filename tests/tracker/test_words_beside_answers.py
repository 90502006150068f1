from datetime import datetime, timedelta

import pytest

ON_THE_ROOF = "No. Water is in the house and we are on the roof"
PHONE_OFF = 30003


def test_the_reason_for_a_no_and_when_they_can_come_are_on_the_board(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    officer.mobile.sends("No, alone with the kids. Can come at 1800")

    shown = recall.response_of(officer)
    assert (shown["status"], shown["note"]) == ("unable", "alone with the kids. Can come at 1800")
    assert datetime.fromisoformat(shown["can_come_at"]) == agency.clock.base + timedelta(hours=4)
    assert (shown["eta"], shown["urgent"]) == (None, False)
    assert "alone with the kids" in agency.chief.browser().opens(recall.path).text


def test_a_note_belongs_to_the_latest_answer(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    officer.mobile.sends("No, out of town, can come at 1800")
    officer.mobile.sends("YES")
    assert (recall.response_of(officer)["note"], recall.response_of(officer)["can_come_at"]) == ("", None)

    officer.mobile.sends("Yes, bringing my boat")
    officer.mobile.sends("20")
    recall.update()
    officer.mobile.sends("ok")
    assert recall.response_of(officer)["note"] == "bringing my boat"

    recall.post("responses", officer, status="unable").raise_for_status()
    assert recall.response_of(officer)["note"] == ""


def test_a_new_order_does_not_show_the_reason_given_for_the_last(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("No, I'm at a funeral")

    agency.chief.recalls(description="Second night")

    assert (recall.status_of(officer), recall.response_of(officer)["note"]) == ("pending", "")


def test_a_note_is_text_on_the_page(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    officer.mobile.sends("Can't make it, <script>alert(1)</script>")

    assert "<script>alert(1)" in recall.response_of(officer)["note"]
    assert "<script>alert(1)" not in agency.chief.browser().http.get(recall.path).text


def test_danger_is_urgent_and_reaches_their_supervisor(agency):
    sergeant = agency.person("B", rank="Sergeant")
    officer, chatty = agency.people(2, supervisor=sergeant.number)
    recall = agency.chief.recalls("A")
    chatty.mobile.sends("what")

    answers = officer.mobile.sends(ON_THE_ROOF)

    shown, first = recall.response_of(officer), recall.board()["reviews"][0]
    assert (shown["status"], shown["urgent"], shown["needs_review"]) == ("unable", True, True)
    assert shown["note"] == "Water is in the house and we are on the roof"
    assert (first["text"], first["urgent"], first["supervisor_texted"]) == (ON_THE_ROOF, True, True)
    sergeant.mobile.expect_text("URGENT", officer.name, "555-0102", "on the roof")
    assert any("call 911" in text for text in answers)


def test_only_a_person_resolves_a_danger(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("Wrecked my truck, I'm bleeding")

    officer.mobile.sends("NO")
    recall.stand_down()

    assert recall.response_of(officer)["urgent"]
    agency.chief.post(f"/reviews/{recall.board()['reviews'][0]['id']}/dismiss").raise_for_status()
    assert (recall.response_of(officer)["urgent"], recall.board()["reviews"]) == (False, [])


def test_danger_goes_up_the_chain_past_a_phone_that_is_off(agency):
    lieutenant = agency.person("B", rank="Lieutenant")
    sergeant = agency.person("B", rank="Sergeant", supervisor=lieutenant.number)
    officer = agency.person(supervisor=sergeant.number)
    sergeant.mobile.handset.text_error = PHONE_OFF
    agency.chief.recalls("A")

    officer.mobile.sends(ON_THE_ROOF)

    lieutenant.mobile.expect_text("URGENT", officer.name)


def test_with_no_supervisor_to_text_the_board_says_so(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    officer.mobile.sends(ON_THE_ROOF)

    assert [(each["urgent"], each["supervisor_texted"]) for each in recall.board()["reviews"]] == [(True, False)]


def test_danger_with_no_call_out_open_still_reaches_a_supervisor(agency):
    sergeant = agency.person(rank="Sergeant")
    officer = agency.person(supervisor=sergeant.number)

    officer.mobile.sends("Tree came through the roof, my wife is hurt")

    sergeant.mobile.expect_text("URGENT", officer.name)
    assert [each["urgent"] for each in agency.chief.get("/reviews").json()] == [True]


def test_a_supervisors_ok_to_an_urgent_text_is_not_their_yes(agency):
    sergeant = agency.person(rank="Sergeant")
    officer = agency.person(supervisor=sergeant.number)
    recall = agency.chief.recalls()
    officer.mobile.sends(ON_THE_ROOF)

    sergeant.mobile.sends("ok")

    assert recall.status_of(sergeant) == "pending"


def test_a_yes_with_a_question_counts_and_the_question_waits_for_an_answer(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    answers = officer.mobile.sends("Yes. Uniform or plain clothes?")
    officer.mobile.sends("20")

    shown = recall.response_of(officer)
    assert (shown["status"], shown["note"], shown["needs_review"]) == ("coming", "Uniform or plain clothes?", True)
    assert len(answers) == 1 and "COMING" in answers[0]
    recall.post("messages", officer, text="Uniform").raise_for_status()
    assert not recall.response_of(officer)["needs_review"]


@pytest.mark.parametrize(("words", "status"), [("", "pending"), ("NO", "unable")])
def test_a_picture_is_recorded_as_one(agency, words, status):
    officer = agency.person()
    recall = agency.chief.recalls()

    officer.mobile.sends(words, pictures=1)

    assert recall.status_of(officer) == status
    assert [each["text"] for each in recall.board()["reviews"]] == [f"[Picture] {words}".strip()]
    history = agency.chief.get(f"{recall.path}/responses/{officer.number}/history").json()
    assert any("[Picture]" in each["words"] for each in history)


def test_a_picture_whose_webhook_was_lost_is_recorded_too(agency):
    officer = agency.person()
    recall = agency.chief.recalls()

    agency.does(agency.twilio.messages.send_from(officer.mobile.number, "", hold=True, pictures=2))
    agency.wait(30)

    assert [each["text"] for each in recall.board()["reviews"]] == ["[2 pictures]"]


@pytest.mark.parametrize(
    "signature",
    ["\nSemper Fi", " ~Blessed are the peacemakers~", " No fear", " God is good all the time", "\nNever give up?"],
)
@pytest.mark.parametrize(("keyword", "status"), [("YES", "coming"), ("NO", "unable")])
def test_doing_what_our_request_to_clarify_asked_works_on_a_phone_that_signs(agency, signature, keyword, status):
    officer = agency.person()
    recall = agency.chief.recalls()
    assert "YES" in officer.mobile.sends(f"hmm{signature}")[0]

    officer.mobile.sends(f"{keyword}{signature}")

    assert recall.status_of(officer) == status


@pytest.mark.parametrize("reaction", ["Le gusta “{}”", "A aimé « {} »", "赞了“{}”", "Nie lubi „{}”"])
def test_a_reaction_in_another_language_is_no_answer(agency, reaction):
    officer = agency.person()
    recall = agency.chief.recalls()

    officer.mobile.sends(reaction.format(officer.mobile.texts[0]))

    assert recall.status_of(officer) == "pending"


def test_an_urgent_flag_stays_in_sight_when_the_incident_closes(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends(ON_THE_ROOF)
    recall.stand_down()

    closed = recall.post("close").json()

    assert closed["still_open"][0] == f"{officer.name} sent an urgent text that has not been resolved"
    assert "on the roof" in agency.chief.browser().opens("/").text


def test_a_note_beside_a_no_to_a_next_tour_outlasts_the_present_tour(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("HERE")
    agency.chief.recalls(description="Second night", report_at="2026-03-04T23:00")
    officer.mobile.sends("No, alone with the kids")

    officer.mobile.sends("HERE")
    officer.mobile.sends("OUT")

    assert (recall.status_of(officer), recall.response_of(officer)["note"]) == ("unable", "alone with the kids")
