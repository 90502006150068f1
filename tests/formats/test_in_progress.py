"""An upgrade in the middle of a call-out. Format 0002's release wrote `0002-in-progress`, which may never be changed.

It holds invented people in every state that the release could store, each named in `expected.json` for that state.
"""

import gzip
import json
from datetime import datetime
from pathlib import Path

import pytest

from tests.support.agency import Agency, Officer
from tests.support.kept import changes, read
from tests.support.users import Callout, User

FOLDER = Path(__file__).with_name("0002-in-progress")
KEPT = json.loads((FOLDER / "expected.json").read_text())
AS_IT_WAS = {"chief": False, "start": datetime.fromisoformat(KEPT["kept_at"]), "standby_share": "0.25"}


class Upgraded:
    """The agency as this version finds it, with a carrier that remembers nothing from before."""

    def __init__(self, agency):
        self.agency, self.chief = agency, User(agency, "Chief Vale", KEPT["token"])

    def incident(self, name):
        return Callout(self.chief, name, {"incident_id": KEPT["incidents"][name]})

    def people(self, *states):
        return [self.person(state) for state in states]

    def person(self, state):
        kept = KEPT["people"][state]
        mobile, home = (kept[kind] and self.agency.phone(kept[kind]) for kind in ("mobile", "home"))
        return Officer(kept["number"], kept["name"], mobile, home, work=None)

    def who(self, has):
        return {state for state in KEPT["people"] if has(self.person(state))}

    def posts_from_call(self, state, address, **fields):
        """Posts as Twilio would for a call that the release placed, and returns the answer."""
        call, twilio = KEPT["calls"][state], self.agency.twilio
        parties = {"From": twilio.account.number, "To": self.person(state).mobile.number, "Direction": "outbound-api"}
        fields = {"CallSid": call["sid"], "CallStatus": "in-progress", **parties, **fields}
        return self.agency.does(twilio.network.webhooks.post(self.agency.url + call[address], fields))

    def changes_from(self, seen):
        return list(changes({path: read(self.chief, path) for path in seen}, seen))


@pytest.fixture
def open_kept(make_agency, storage, tmp_path):
    (tmp_path / "kept").mkdir()
    (tmp_path / "kept/callout.db").write_bytes(gzip.decompress((FOLDER / "callout.db.gz").read_bytes()))
    return lambda: Upgraded(make_agency(**AS_IT_WAS, data_dir=tmp_path / "kept", database_url=None))


@pytest.fixture
def kept(open_kept):
    return open_kept()


def test_the_backup_restores_as_it_did_and_sends_nothing(make_agency, storage, callout, monkeypatch):
    monkeypatch.setenv("CALLOUT_DATABASE_URL", storage.get("database_url", ""))
    assert callout("restore", FOLDER / "backup.zip").code == 0
    restored = Upgraded(make_agency(**AS_IT_WAS))

    # A restore adds to the histories of those whom it gives up on, at the time of the restore.
    given_up = [
        f"{path}/{person['employee_number']}/history"
        for path, board in KEPT["changed_by_a_restore"].items()
        if path.endswith("/responses")
        for person in board["people"]
        if "restored" in person["reason"]
    ]
    on_a_call = f"/incidents/2/responses/{restored.person('asked_for_an_estimate').number}/history"
    seen = KEPT["seen"] | KEPT["changed_by_a_restore"]
    assert restored.changes_from({path: seen[path] for path in seen.keys() - {*given_up, on_a_call}}) == []
    restored.agency.wait(minutes=15, step=300)
    assert restored.agency.twilio.api.creates == []

    flood, officer = restored.incident("Flood"), restored.person("next_tour_yes")
    officer.mobile.sends("OUT")
    assert flood.status_of(officer) == "coming"
    flood.stand_down()
    restored.person("coming").mobile.expect_text("STAND DOWN")


@pytest.mark.once
class TestTheDatabase:
    def test_boards_hours_histories_and_the_approved_report_read_as_before(self, open_kept, monkeypatch):
        # Nothing may be sent before it has all been read.
        monkeypatch.setattr(Agency, "settle", lambda *_, **__: None)

        assert open_kept().changes_from(KEPT["seen"]) == []

    def test_what_was_queued_leaves_and_nothing_is_sent_again(self, kept):
        kept.person("text_queued").mobile.expect_text("RECALL: Flooding. Report now to Training Room.")
        kept.person("stand_down_queued").mobile.expect_text("STAND DOWN")
        assert (len(kept.agency.sent("sms")), kept.agency.sent("voice")) == (2, [])

    def test_ladders_go_on_from_where_they_were_and_end(self, kept):
        flood, officer = kept.incident("Flood"), kept.person("mid_ladder")

        kept.agency.wait(minutes=50, step=60)

        assert (officer.mobile.rang, officer.home.rang) == (2, 2)
        assert flood.response_of(officer)["reason"].count("3 calls") == 2
        assert [kept.incident(name).board()["totals"]["pending"] for name in ("Flood", "Mill fire")] == [0, 0]
        silent = {"mid_ladder", "text_queued", "ringing", "listening", "on_two_incidents"}
        assert {flood.status_of(each) for each in kept.people(*silent)} == {"unreached"}
        asked = {"next_tour_silent", "update_unacknowledged", "roll_call_silent"}
        in_waves = {"head_count_silent", "head_count_reserve", "head_count_last"}
        assert kept.who(lambda each: each.mobile.rang) == silent | asked | in_waves
        told = {"stand_down_queued", "sergeant"}
        assert kept.who(lambda each: each.mobile.texts) <= silent | asked | in_waves | told
        assert not any(kept.person("unreached").name in text for text in kept.person("sergeant").mobile.texts)

    def test_keys_pressed_on_calls_already_placed_count(self, kept):
        flood = kept.incident("Flood")
        ringing, listening, estimating = kept.people("ringing", "listening", "asked_for_an_estimate")

        assert "<Say" in kept.posts_from_call("ringing", "action", Digits="1")
        assert "<Say" in kept.posts_from_call("listening", "action", Digits="2")
        assert "<Say" in kept.posts_from_call("asked_for_an_estimate", "action", Digits="25")

        assert [flood.status_of(each) for each in (ringing, listening, estimating)] == ["coming", "unable", "coming"]
        assert flood.response_of(estimating)["eta"] == "2026-03-04T21:00:06-06:00"
        for state in KEPT["calls"]:
            assert kept.posts_from_call(state, "status_callback", CallStatus="completed") == ""
        kept.agency.wait(minutes=15, step=300)
        assert [each.mobile.rang for each in (ringing, listening, estimating)] == [0, 0, 0]

    def test_a_key_on_a_call_already_placed_does_not_answer_a_newer_recall(self, kept):
        officer = kept.person("listening")
        recall = kept.chief.recalls(people=[officer.number], assembly_point="Armory")

        assert "The order has changed" in kept.posts_from_call("listening", "action", Digits="1")
        assert recall.status_of(officer) == "pending"

    def test_replies_answer_the_orders_that_had_reached_each_phone(self, kept):
        for name, state, reply, status in (
            ("Flood", "mid_ladder", "ok", "coming"),
            ("Flood", "unreached", "YES", "coming"),
            ("Flood", "unable", "ok", "unable"),
            ("Flood", "coming", "HERE", "on_duty"),
            ("Flood", "checked_out", "yes", "released"),
            ("Flood", "walk_in", "OUT", "released"),
            ("Wreck", "let_go", "YES", "released"),
            ("Ice storm", "standing_by_in_reserve", "YES", "standing_by"),
            ("Protest", "stood_down_told", "YES", "released"),
            ("Protest", "stood_down_on_duty", "OUT", "released"),
        ):
            officer = kept.person(state)
            officer.mobile.sends(reply)
            assert kept.incident(name).status_of(officer) == status, state

    def test_the_private_link_works(self, kept):
        page = kept.agency.visitor().opens(KEPT["link"])
        assert "Training Room" in page.text

        page.presses("I am unable")

        assert kept.incident("Flood").status_of(kept.person("linked")) == "unable"

    def test_answers_for_the_next_tour_show_after_checking_out(self, kept):
        flood = kept.incident("Flood")
        officers = kept.people("next_tour_yes", "next_tour_no", "next_tour_silent", "on_duty")

        for officer in officers:
            officer.mobile.sends("OUT")

        assert [flood.status_of(officer) for officer in officers] == ["coming", "unable", "pending", "released"]
        hours = {row["name"]: row["hours"] for row in flood.call_out_list()}
        assert [hours[officer.name] for officer in officers] == ["1.17"] * 4

    @pytest.mark.parametrize(
        ("name", "refuses", "called"),
        [
            ("Search", "head_count_silent", "head_count_reserve"),
            ("Search", "head_count_yes", "head_count_reserve"),
            ("Wreck", "filled_the_place", "never_needed"),
            ("Ice storm", "recalled_from_standby", "standing_by_in_reserve"),
        ],
    )
    def test_a_refusal_brings_in_one_from_the_reserve(self, kept, name, refuses, called):
        kept.person(refuses).mobile.sends("NO")

        assert kept.who(lambda each: "RECALL" in "".join(each.mobile.texts)) == {called, "text_queued"}
        kept.person(called).mobile.sends("YES")
        assert kept.incident(name).status_of(kept.person(called)) == "coming"

    def test_a_head_count_fills_with_the_yes_from_before(self, kept):
        kept.person("head_count_silent").mobile.sends("YES")
        kept.agency.wait(minutes=15, step=300)

        assert kept.incident("Search").board()["totals"]["coming"] == 2
        assert kept.person("head_count_reserve").mobile.texts == []

    def test_those_standing_by_are_the_ones_whom_a_recall_brings_in(self, kept):
        kept.chief.orders(incident="Ice storm", description="More lines down", report_at="now", assembly_point="Gym")

        assert kept.who(lambda each: "Gym" in "".join(each.mobile.texts)) == {"standing_by", "standing_by_in_reserve"}

    def test_an_update_is_acknowledged_and_the_next_keeps_what_it_said(self, kept):
        leak, officer = kept.incident("Gas leak"), kept.person("update_unacknowledged")

        officer.mobile.sends("ok")
        assert (leak.status_of(officer), leak.response_of(officer)["update_pending"]) == ("coming", False)

        leak.update(equipment="Masks")
        assert "to Gym. Equipment: Masks" in officer.mobile.texts[-1]

    def test_a_letter_answers_the_question_of_which_incident(self, kept):
        flood, fire, officer = kept.incident("Flood"), kept.incident("Mill fire"), kept.person("on_two_incidents")

        kept.agency.wait(25)
        assert "Marked COMING" in officer.mobile.sends("A")[0]

        assert (flood.status_of(officer), fire.status_of(officer)) == ("coming", "pending")
        response = flood.response_of(officer)
        assert (response["eta"][:16], response["needs_review"]) == ("2026-03-04T20:54", False)

    def test_flagged_replies_can_be_settled(self, kept):
        tornado, late = kept.incident("Tornado"), kept.person("here_after_closing")

        kept.person("doubtful").mobile.sends("YES")
        tornado.post("tours", late, started_at="2026-03-04T17:10", ended_at="2026-03-04T17:40").raise_for_status()

        assert {review["text"] for review in kept.chief.get("/reviews").json()} == {"STOP", "YES 20", "who is this"}

    def test_the_roll_call_is_answered(self, kept):
        kept.person("roll_call_silent").mobile.sends("SAFE")

        roll = kept.chief.get(f"{kept.incident('Mill fire').path}/roll-call").json()
        assert [bool(row["answered_at"]) for row in roll] == [True, True]

    def test_a_stand_down_reaches_those_who_need_it_and_no_others(self, kept):
        names = ("Flood", "Search", "Ice storm", "Gas leak", "Protest")
        already = kept.person("stand_down_queued").mobile

        for name in names:
            kept.incident(name).stand_down()

        told = kept.who(lambda each: "STAND DOWN" in "".join(each.mobile.texts))
        assert told >= {
            *("coming", "doubtful", "linked", "answered_by_radio", "unreached", "mid_ladder", "text_queued"),
            *("ringing", "listening", "asked_for_an_estimate", "on_two_incidents"),
            *("on_duty", "stood_by_then_worked", "next_tour_yes", "next_tour_no", "next_tour_silent"),
            *("head_count_yes", "head_count_silent", "recalled_from_standby", "standing_by", "standing_by_in_reserve"),
            *("update_acknowledged", "update_unacknowledged", "update_never_arrived", "not_stood_down"),
        }
        never_called = {"on_leave", "head_count_reserve", "head_count_last", "stood_down_in_reserve"}
        assert not told & {*never_called, "stood_down_quietly", "stood_down_told", "filled_the_place"}
        assert len(already.texts) == 1
        assert "Stand down" in kept.person("opted_out").mobile.expect_call().answers().heard
        assert [kept.incident(name).post("close").status_code for name in names] == [200] * len(names)
