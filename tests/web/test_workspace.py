"""An incident's pages, as a commander uses them."""

import pytest

TABS = ("", "/wall", "/check-in", "/command", "/log", "/messages", "/hours", "/reports", "/report", "/orders/update")


def test_every_page_opens_with_the_order_in_force_and_then_with_the_stand_down(agency):
    yes, no, _, _ = agency.people(4)
    recall = agency.chief.recalls(report_at="2026-03-04T16:00")
    recall.post("commander", to=yes.number)
    yes.mobile.sends("YES"), no.mobile.sends("NO")
    recall.update("Bridge out", assembly_point="Armory")
    agency.wait(minutes=5)
    chief = agency.chief.browser()

    strip = "REAL Flood Recall: Flooding Update: Bridge out Report to Armory When 16:00 Since 14:00 5 min"
    strip += f" Commander Officer {yes.name} Answered 50% 2 of 4"
    assert [tab for tab in TABS if strip not in chief.opens(recall.path + tab).text] == []
    assert "1 coming 1 unable 2 yet to answer" in chief.opens("/open-now").text
    recall.stand_down()
    assert [tab for tab in TABS if "Stood down: Water receding Since" not in chief.opens(recall.path + tab).text] == []


def test_the_strip_shows_a_recall_that_stands_beside_a_partial_stand_down(agency):
    agency.person("A"), agency.person("B")
    recall = agency.chief.recalls(squad_instructions={"B": {"assembly_point": "Armory"}})

    recall.stand_down(squads=["A"])

    assert "Recall: Flooding Report to Armory When Now" in agency.chief.browser().opens(recall.path).text


def test_the_strip_tells_no_more_than_is_so_when_orders_differ_or_go_unanswered(agency):
    first, second, _ = agency.person(), agency.person(), agency.person("B")
    recall, page = agency.chief.recalls("A"), agency.chief.browser()

    def strip():
        return page.opens(f"{recall.path}/strip").text

    first.mobile.sends("NO"), second.mobile.sends("NO")
    assert "Recall: Flooding Report to Training Room" in strip()
    recall.post("tours", first), recall.post("tours", second)
    agency.chief.puts_on_standby("B")
    assert "Recall and standby: Flooding Report to Training Room" in strip()
    recall.update("Bring the boat", people=[first.number])
    assert "Update for 1 person: Bring the boat" in strip()
    agency.chief.recalls("A", report_at="2026-03-05T07:00")
    second.mobile.sends("YES")
    assert "Answered 33% 1 of 3" in strip()


def test_those_not_contacted_yet_are_not_shown_as_silent_and_the_board_says_how_long_is_left(make_agency):
    agency = make_agency(sms_segments_per_second=0.02)
    first, *_, last = agency.people(6)
    recall = agency.chief.recalls(channels=["sms"])

    page = agency.chief.browser().opens(recall.path)

    assert "Texted 1 of 6 , about 4 minutes left" in page.text and "1 No answer yet 5 Not contacted yet" in page.text
    assert [recall.response_of(each)["contacted"] for each in (first, last)] == [True, False]
    assert recall.board()["totals"]["pending"] == 6
    assert last.name not in page.opens(f"{recall.path}?show=pending").text.partition("Showing")[2]
    agency.wait(minutes=5, step=25)
    assert "Texted" not in page.opens(recall.path).text and "Not contacted yet 0" not in page.text


def test_an_item_is_settled_where_it_stands_and_a_ride_is_left_as_it_was(agency):
    missing, rider = agency.person(mobile=False, employee_number="A/1&2"), agency.person()
    recall = agency.chief.recalls()
    rider.mobile.sends("RIDE"), rider.mobile.sends("maybe")
    page = agency.user("commander").browser().opens(recall.path)

    assert f"Text {missing.name}" not in page.answer.text and f"Text {rider.name}" in page.answer.text
    page.presses(f"Unable: {missing.name}").presses(f"Coming: {rider.name}")

    assert [recall.status_of(each) for each in (missing, rider)] == ["unable", "coming"]
    assert (page.path, recall.response_of(rider)["needs_ride"]) == (recall.path, True)


def test_check_in_finds_by_name_number_or_radio_and_finds_those_not_called(agency):
    called = agency.person(first_name="José", last_name="O'Hara", radio_number="2A14")
    other, uncalled = agency.person(), agency.person("B", first_name="Lou")
    desk = agency.chief.browser()
    path = f"{agency.chief.recalls('A').path}/check-in"

    def found(words):
        return [each for each in (called, other, uncalled) if each.name in desk.opens(f"{path}?q={words}").text]

    assert [found(words) for words in ("jose+ohara", "701", "2a14", "", "lou")] == [
        *[[called]] * 3,
        [called, other],
        [uncalled],
    ]
    assert f"{uncalled.name} checked in" in desk.presses(f"Check in {uncalled.name}").text


def test_a_row_stays_where_it_is_with_undo_and_an_error_stays_in_it(agency):
    first, second = agency.people(2)
    recall = agency.chief.recalls()
    desk = agency.user("dispatcher").browser().opens(f"{recall.path}/check-in?show=expected")

    desk.presses(f"Check in {first.name}")
    assert (
        desk.text.index("Undo In 14:00") < desk.text.index(second.name)
        and f"Check out {first.name}" not in desk.answer.text
    )
    second.mobile.sends("HERE")
    desk.presses(f"Check in {second.name}")
    assert f"On duty {second.name} is already checked in" in desk.text
    desk.presses(f"Undo: {first.name}")

    assert (recall.status_of(first), [row["name"] for row in recall.call_out_list()]) == ("pending", [second.name])


def test_naming_and_transferring_command_are_one_flow(agency):
    first, second = agency.person(first_name="Ann"), agency.person(first_name="Bo")
    recall = agency.chief.recalls()
    page = agency.chief.browser().opens(f"{recall.path}/command")

    page.follows("Name the commander").presses("Put them in command", to="Ann")
    assert f"Incident Commander Officer {first.name}" in page.text
    assert "only with a briefing" in page.follows("Transfer command").presses("Offer command", to=second.number).text
    page.presses("Offer command", briefing="Quiet").presses("Acknowledge command")

    assert agency.chief.get(recall.path).json()["commander"] == second.number


@pytest.mark.parametrize("post", ["Staging Officer", "SWAT Commander", "Outer Perimeter Group", "Traffic Group"])
def test_the_unassigned_show_how_long_they_have_waited_and_the_field_posts_are_offered(agency, post):
    officer = agency.person()
    recall = agency.chief.recalls()
    officer.mobile.sends("HERE")
    agency.wait(minutes=25)
    page = agency.chief.browser().opens(f"{recall.path}/command")
    assert "Waiting 25 min" in page.text and post in page.follows(f"Assign: {officer.name}").text

    page.presses("Assign and text them", position=post)
    officer.mobile.expect_text("ASSIGNMENT", post)
    page.follows(post).presses("Dissolve")

    assert "Waiting 0 min" in page.text


def test_messages_shows_commands_texts_and_replies_but_not_plain_answers(agency):
    talker, plain = agency.person(first_name="Ann"), agency.person(first_name="Bo")
    recall = agency.chief.recalls()
    talker.mobile.sends("YES"), plain.mobile.sends("YES")
    page = (
        agency.chief.browser()
        .opens(f"{recall.path}/messages")
        .presses("Send the text", status="coming", text="Who has a boat?")
    )
    agency.wait(5)
    talker.mobile.sends("I have a <b>canoe")

    texts = page.opens(page.path).text.partition("newest first")[2]

    assert texts.index(f"From {talker.name} I have a <b>canoe") < texts.index("To 2 people") and plain.name not in texts


def test_a_log_entry_is_corrected_from_its_own_line(agency):
    agency.person()
    page = (
        agency.chief.browser().opens(f"{agency.chief.recalls().path}/log").presses("Add to the log", text="Bridge open")
    )

    page.follows("Correct: 1.").presses("Add to the log", text="Bridge closed")

    assert "2. Correction of entry 1: Bridge closed" in page.text and "This corrects" not in page.text
