"""Orders that call nobody in."""

import pytest


def informs(agency, words="Do not self-deploy", **fields):
    return agency.chief.orders(incident="Flood", kind="information", description=words, **fields)


def results(callout, user=None):
    newest = (user or callout.user).get(f"{callout.path}/information").json()[0]
    return {each["name"]: each["result"] for each in newest["people"]}


def test_those_not_called_are_told_and_are_in_no_count(agency):
    called, other, landline = agency.person("A"), agency.person("B"), agency.person("B", mobile=False, home=True)
    flood = agency.chief.recalls("A")
    before = flood.board()["totals"]
    informs(agency)

    other.mobile.expect_text("INFORMATION: Do not self-deploy. This is not a recall.")
    assert "Do not self-deploy" in landline.home.expect_call().stays_silent().heard
    assert len(called.mobile.texts) == 1
    assert other.mobile.sends("ok") == []
    other.mobile.sends("YES")
    agency.wait(hours=2, step=1800)
    assert (other.mobile.rang, len(flood.board()["people"]), flood.board()["totals"]["coming"]) == (
        0,
        sum(before.values()),
        0,
    )
    assert results(flood) == {other.name: "sent", landline.name: "sent"}


def test_it_changes_no_answer_and_an_ok_to_it_is_no_yes(agency):
    coming, silent = agency.people(2)
    flood = agency.chief.recalls()
    coming.mobile.sends("YES")
    informs(agency, "Elm St bridge is out", squads="all")
    silent.mobile.sends("ok")
    assert (flood.status_of(coming), flood.status_of(silent)) == ("coming", "pending")


def test_it_yields_to_a_recall_and_never_follows_one_to_the_same_person(agency):
    stays, called = agency.person("B"), agency.person("A")
    with agency.paused():
        informs(agency)
        agency.chief.recalls("A")
    assert agency.sent("sms") == [called.mobile.number, stays.mobile.number]


def test_outside_contacts_are_told(agency):
    officer, phone = agency.person(), agency.phone("+15015550142")
    assert agency.chief.post("/contacts", {"name": "City administrator", "number": "501-555-0142"}).status_code == 201
    flood = informs(agency, "Squads A and B recalled", contacts=["city administrator"])

    phone.expect_text("Squads A and B recalled")
    assert (officer.mobile.texts, results(flood)) == ([], {"City administrator": "sent"})
    assert flood.post("close").status_code == 200


def test_someone_who_comes_uncalled_is_flagged_until_they_are_assigned(agency):
    called, walk_in = agency.person("A"), agency.person("B")
    flood = agency.chief.recalls("A")
    for each in (called, walk_in):
        flood.post("tours", each)
    assert [flood.response_of(each)["uncalled"] for each in (called, walk_in)] == [False, True]
    flood.post("assignments", walk_in, assignment="Gate")
    assert not flood.response_of(walk_in)["uncalled"]


def test_a_welfare_check_asks_everyone_and_passes_a_need_on(agency):
    sergeant = agency.person(rank="Sergeant")
    working, in_need, by_key, silent = agency.people(4, supervisor=sergeant.number)
    flood = agency.chief.recalls(people=[working.number])
    working.mobile.sends("HERE")
    informs(agency, "The levee has failed", welfare_check=True)

    assert "marked SAFE" in working.mobile.sends("We are all ok")[0]
    sergeant.mobile.sends("SAFE")
    assert "call 911" in in_need.mobile.sends("NEED a boat for my parents")[0]
    assert "NEED a boat for my parents" in sergeant.mobile.texts[-1]
    agency.wait(125)
    assert "call 9 1 1" in by_key.mobile.expect_call().presses("2").last_heard
    assert "pressed 2 on a welfare check" in sergeant.mobile.texts[-1]
    agency.wait(minutes=45, step=60)
    everyone = (sergeant, working, in_need, by_key, silent)
    assert [results(flood)[each.name] for each in everyone] == [
        "safe",
        "safe",
        "needs_help",
        "needs_help",
        "not_reached",
    ]
    assert flood.status_of(working) == "on_duty"
    assert results(flood, agency.user("commander", "CID")) == {}


def test_a_bare_yes_or_no_after_a_welfare_check_answers_neither(agency):
    officer = agency.person()
    flood = agency.chief.recalls()
    informs(agency, "The levee has failed", welfare_check=True)

    assert "reply SAFE or NEED" in officer.mobile.sends("NO")[0]
    assert (flood.status_of(officer), results(flood)[officer.name]) == ("pending", "waiting")
    officer.mobile.sends("YES")
    assert flood.status_of(officer) == "coming"


def test_a_strangers_safe_does_not_count(agency):
    officer = agency.person()
    flood = informs(agency, "The levee has failed", welfare_check=True)
    officer.mobile.sends("SAFE")
    officer.mobile.sends("Wrong number")
    assert results(flood) == {officer.name: "not_reached"}


def test_mutual_aid_adds_up_by_agency_and_kind(agency):
    agency.person()
    flood = agency.chief.recalls()
    for entry in ({"kind": "Boats", "asked": 4}, {"kind": "boat", "received": 3}, {"kind": "boats", "received": -1}):
        assert flood.post("mutual-aid", agency="County SO", **entry).status_code == 204

    assert flood.post("mutual-aid", agency="County SO", kind="boats", received=-3).status_code == 422
    assert flood.user.get(f"{flood.path}/mutual-aid").json() == [
        {"agency": "County SO", "kind": "Boats", "asked": 4, "received": 2}
    ]
    assert "County SO" in agency.chief.browser().http.get(f"{flood.path}/report").text


@pytest.mark.parametrize(("words", "result"), [("No need", "waiting"), ("No, need water", "needs_help")])
def test_no_need_is_no_call_for_help(agency, words, result):
    officer = agency.person()
    flood = informs(agency, "The levee has failed", welfare_check=True)
    officer.mobile.sends(words)
    assert results(flood) == {officer.name: result}
