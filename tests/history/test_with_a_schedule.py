"""Each check of the schedule's features passes on the product, and fires when the product is made to go wrong."""

from contextlib import contextmanager, nullcontext
from dataclasses import replace
from datetime import timedelta

import pytest

from callout.domain import qualifications
from callout.domain.response_state import hold_overs, orders, transitions
from callout.domain.response_state.events import Change
from services.intake import order_effects
from services.intake.head_count import HeadCount
from services.schedule.workload import Workload
from services.tracker.tours import duty
from tests.history.facts import HOUR
from tests.history.report import Broken
from tests.history.words import NOT_THEIRS
from tests.support.shifts import hours_on, works
from workers import waves

NOW = {"report_at": "now", "assembly_point": "Gym"}


@pytest.fixture
def moves(begin):
    """Abel is on shift for four more hours."""
    moves = begin("scheduled")
    moves.lund, moves.soto, moves.abel, moves.hale, moves.landy = moves.officers
    moves.put_on_shift([moves.abel.number], (-8, 4))
    return moves


@pytest.fixture
def held(moves):
    """He has been told to hold over."""
    moves.give("Flood", "recall", people=[moves.abel.number], **NOW)
    return moves.abel.mobile


@pytest.fixture
def doctor(moves, monkeypatch):
    """From now on, each row that the checker reads on a board is changed first."""

    def doctor(**changes):
        read = moves.agency.checker._json

        def changed(path):
            found = read(path)
            return found | {"people": [row | changes for row in found["people"]]} if "responses" in path else found

        monkeypatch.setattr(moves.agency.checker, "_json", changed)

    return doctor


@contextmanager
def breaks(rule, words):
    with pytest.raises(Broken) as caught:
        yield
    assert any(each.rule == rule and words in each.what for each in caught.value.breaches), str(caught.value)


def unchanged(state, *_):
    return Change(state, hold_overs.Flag.DOES_NOT_FIT)


def test_a_yes_to_a_hold_over_shown_as_coming(held, doctor):
    doctor(status="coming")
    with breaks(1, "told only to hold over"):
        held.sends("ok")


def test_a_yes_that_holds_nobody_over(held, monkeypatch):
    monkeypatch.setattr(hold_overs, "agree", unchanged)
    with breaks(1, "agreed to hold over"):
        held.sends("YES")


def test_held_over_without_a_yes(held, doctor):
    doctor(status="on_duty")
    with breaks(1, "has not agreed"):
        held.sends("maybe")


def test_an_off_that_brings_no_recall(held, monkeypatch):
    monkeypatch.setattr(hold_overs, "off", unchanged)
    with breaks(3, "no recall in place"):
        held.sends("OFF")


def test_a_late_yes_that_starts_a_tour(moves, held, monkeypatch):
    monkeypatch.setattr(hold_overs, "_LATE", timedelta(days=1))
    moves.agency.wait(hours=6)
    with breaks(3, "no recall in place"):
        held.sends("YES")


def test_a_recall_for_no_cause(held, monkeypatch):
    monkeypatch.setattr(hold_overs, "agree", hold_overs.recall_instead)
    with breaks(5, "is told to report"):
        held.sends("ok")


@pytest.mark.parametrize("words", ["NO", "OFF", NOT_THEIRS])
def test_a_tour_that_cannot_be_taken_back(held, monkeypatch, words):
    monkeypatch.setattr(hold_overs, "can_take_back", lambda *_: False)
    monkeypatch.setattr(transitions, "_disown", transitions.contact.disown_number)
    held.sends("YES")
    with breaks(1, "its tour stands"):
        held.sends(words)


def test_a_stand_down_that_leaves_the_tour_open(moves, held, monkeypatch):
    monkeypatch.setattr(orders, "is_let_off", lambda *_: False)
    held.sends("YES")
    with breaks(8, "still on a tour"):
        moves.give("Flood", "stand_down")


def test_a_schedule_that_is_not_followed(moves, monkeypatch):
    monkeypatch.setattr(Workload, "shift_at", lambda *_: None)
    with breaks(5, "against the schedule"):
        moves.give("Flood", "recall", squads="all", **NOW)


def test_a_schedule_that_leaves_someone_out(moves, monkeypatch):
    def skip(self, effect, due):
        if effect.person.employee_number == moves.abel.number:
            effect.notice, effect.why = None, "On shift."

    monkeypatch.setattr(order_effects.OrderEffects, "_hold_over", skip)
    with breaks(5, "leaves them out"):
        moves.give("Flood", "recall", squads=["A"], **NOW)


@pytest.mark.parametrize("error", [-1, 0, 1])
def test_overtime_that_starts_at_the_wrong_hour(moves, held, monkeypatch, error):
    def start_tour(*arguments):
        *others, hold_over = arguments
        return duty.start_tour(
            *others, replace(hold_over, shift_ends_at=hold_over.shift_ends_at + timedelta(hours=error))
        )

    monkeypatch.setattr("services.tracker.replies.answers.start_tour", start_tour)
    held.sends("YES")
    moves.agency.wait(hours=7)
    held.sends("OUT")
    with breaks(8, "worked 3.00 outside their shift") if error else nullcontext():
        moves.check_pay()


def test_a_refusal_that_is_not_replaced_in_kind(moves, monkeypatch):
    moves.give("Flood", "recall", needed_by_qualification={"medic": 1}, **NOW)
    called = next(case for case in moves.history.cases if case.status == "pending")
    monkeypatch.setattr(waves, "_in_kind", lambda *_: waves._Next([], [], more=True))
    with breaks(5, "is left in reserve"):
        moves.agency.chief.post("/incidents/1/responses", {"employee_number": called.person, "status": "unable"})


def test_a_place_for_someone_unqualified(moves, monkeypatch):
    monkeypatch.setattr(HeadCount, "qualified", lambda *_: lambda held: frozenset({"medic"}))
    with breaks(5, "can fill no place"):
        moves.give("Flood", "recall", needed_by_qualification={"medic": 1}, **NOW)


def test_fewer_places_filled_than_could_be(moves, monkeypatch):
    add = qualifications.Places.add
    monkeypatch.setattr(qualifications.Places, "add", lambda self, fits: add(self, frozenset(fits) - {"diver"}))
    with breaks(5, "2 places can be filled"):
        moves.give("Flood", "recall", needed_by_qualification={"medic": 1, "diver": 1}, **NOW)


def test_a_backup_called_first(moves, monkeypatch):
    moves.put_on_call([moves.lund.number, moves.soto.number])
    on_call = "callout.domain.on_call.Rotation.on_call"
    line = moves.history.staffing.on_call("detective", moves.history.now, ())
    monkeypatch.setattr(on_call, lambda self, *_: self.people[:: -1 if line[0] == moves.lund.number else 1])
    with breaks(5, "was not called first"):
        moves.give("Flood", "recall", on_call=["detective"], **NOW)


def test_information_that_changes_a_status(moves, held, doctor):
    doctor(status="released")
    with breaks(5, "is only information"):
        moves.give("Flood", "information", squads="all")


def test_information_that_is_never_sent(moves, held, monkeypatch):
    monkeypatch.setattr("workers.information.enqueue", lambda *_: None)
    with breaks(5, "was not sent the information"):
        moves.give("Flood", "information", welfare_check=True)


def test_an_ok_to_information_taken_for_a_yes(moves, monkeypatch):
    moves.give("Flood", "recall", people=[moves.soto.number], **NOW)
    moves.agency.wait(5)
    moves.give("Flood", "information", squads="all")
    monkeypatch.setattr("services.tracker.replies.order_replies.follows_order", lambda *_: True)
    with breaks(1, "shown as coming"):
        moves.soto.mobile.sends("ok")


@pytest.fixture
def rotating(moves):
    """Squad B is to come in twelve hours, and Lund has said yes."""
    moves.give("Flood", "recall", squads="all", stagger={"squads": ["B"], "rotate": True}, **NOW)
    moves.lund.mobile.sends("YES")
    return moves.history.incidents[1]


def test_an_approved_relief_is_judged_as_an_order(moves, rotating):
    moves.agency.wait(hours=13)
    moves.approve(moves.next_draft(rotating))
    moves.soto.mobile.sends("YES")

    soto = rotating.case(moves.soto.number)
    assert (soto.order.description, soto.status) == ("Relief for Flood", "coming")


def test_a_rotation_that_orders_by_itself(moves, rotating):
    moves.agency.wait(hours=13)
    draft_id, chief = moves.next_draft(rotating), moves.agency.chief
    moves.agency.http.post(f"/api/v1/drafts/{draft_id}/approve", headers={"Authorization": f"Bearer {chief.token}"})
    with breaks(5, "nobody's approval"):
        moves.agency.wait(10)


def test_a_reminder_for_someone_who_is_not_coming(moves, rotating):
    moves.agency.wait(11.2 * HOUR)
    reminder = moves.lund.mobile.texts[-1]
    assert "REMINDER" in reminder
    moves.lund.mobile.sends("NO")
    moves.agency.twilio.network.note("texted", moves.lund.mobile.number, reminder)
    with breaks(4, "is reminded"):
        moves.agency.settle()


@pytest.mark.parametrize(("first", "change"), [(2, None), (0, 2)])
def test_off_after_an_update_brings_the_reporting_time_in_force(agency, first, change):
    officer = agency.person()
    works(agency, officer)
    flood = agency.chief.recalls(report_at=hours_on(agency, first))
    officer.mobile.sends("YES")
    flood.update(**({"report_at": hours_on(agency, change)} if change else {}))

    assert "Stay on your assignment" in officer.mobile.texts[-1]
    assert "Report at 16:00 to Training Room" in officer.mobile.sends("OFF")[0]


def test_a_yes_to_a_hold_over_during_a_tour_that_is_struck_out_is_not_coming(agency):
    officer = agency.person()
    flood = agency.chief.recalls()
    works(agency, officer)
    with agency.paused():
        agency.chief.recalls(description="Levee failing")
        officer.mobile.sends("HERE")
    officer.mobile.sends("YES")
    flood.post("tours/1/corrections", reason="Was on patrol", strike_out=True).raise_for_status()

    assert flood.status_of(officer) == "pending"
    assert "Marked HELD OVER" in officer.mobile.sends("YES")[0]
