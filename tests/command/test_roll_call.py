import pytest


def begin(agency, *people):
    recall = agency.chief.recalls(channels=["sms"])
    for each in people:
        recall.post("tours", each)
    recall.post("roll-calls")
    return recall


def missing(recall):
    rows = recall.user.get(f"{recall.path}/roll-call").json()
    return {row["employee_number"]: row["said"] or row["reason"] for row in rows if not row["answered_at"]}


def test_only_a_plain_word_counts_and_anything_else_is_shown_first(agency):
    fine = {"SAFE": agency.person(), "I\u2019m ok.": agency.person(), "10-4": agency.person()}
    doubts = ("not safe", "safe?", "ok but Lou is hurt", "NO", 'Liked "Reply SAFE if you are"', "I'm driving")
    silent, doubtful = agency.person(), {words: agency.person() for words in doubts}
    recall = begin(agency, silent, *fine.values(), *doubtful.values())

    for words, each in (fine | doubtful).items():
        each.mobile.sends(words)

    assert list(missing(recall).items()) == [
        *((each.number, words) for words, each in doubtful.items()),
        (silent.number, ""),
    ]
    agency.wait(minutes=2.1, step=21)
    assert [each.mobile.rang for each in (*fine.values(), *doubtful.values())] == [0] * 3 + [1] * 6


def test_voicemail_is_no_answer_and_the_ladder_ends_with_a_reason(make_agency):
    agency = make_agency(ladder_rounds=1)
    asleep, hurt, no_phone = agency.person(), agency.person(), agency.person(mobile=False)
    recall = begin(agency, asleep, hurt, no_phone)
    agency.wait(minutes=2.1, step=21)

    call = asleep.mobile.expect_call().goes_to_voicemail()
    hurt.mobile.expect_call().presses("2")
    agency.wait(minutes=3, step=30)

    assert "text the word safe" in call.recorded and "Recall" not in call.recorded
    assert list(missing(recall)) == [hurt.number, asleep.number, no_phone.number]
    assert "1 call" in missing(recall)[asleep.number] and "No usable phone" in missing(recall)[no_phone.number]
    asleep.mobile.sends("safe")
    assert asleep.number not in missing(recall)


@pytest.mark.parametrize(("reply", "accounted_for", "update_pending"), [("YES", False, False), ("SAFE", True, True)])
def test_an_update_and_a_roll_call_do_not_answer_each_other(agency, reply, accounted_for, update_pending):
    officer = agency.person()
    recall = begin(agency, officer)
    recall.update()

    officer.mobile.sends(reply)
    agency.wait(minutes=2.1, step=21)

    assert (not missing(recall), recall.response_of(officer)["update_pending"]) == (accounted_for, update_pending)
    assert ("Roll call" in officer.mobile.expect_call().answers().heard) != accounted_for


def test_a_shared_phone_accounts_for_nobody(agency):
    one = agency.person()
    other = agency.person(mobile=one.mobile)
    recall = begin(agency, one, other)

    assert "This phone is shared" in one.mobile.sends("SAFE")[0]
    assert len(missing(recall)) == 2


def test_checking_someone_out_or_starting_again_does_not_hide_that_they_are_missing(agency):
    lost, found = agency.people(2)
    recall = begin(agency, lost, found)
    recall.post("roll-calls")
    assert len([text for text in lost.mobile.texts if "ROLL CALL" in text]) == 1
    found.mobile.sends("SAFE")
    recall.post("tours/check-out", lost)
    agency.wait(minutes=1)

    recall.post("roll-calls")

    assert missing(recall).keys() == {lost.number, found.number}
    assert f"{lost.name} has not answered the roll call" in recall.post("close").json()["still_open"]
    agency.wait(minutes=3, step=60)
    assert lost.mobile.rang == 0
