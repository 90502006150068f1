"""Each rule's check fires when the product is made to look as if it had broken that rule."""

from contextlib import contextmanager

import pytest

from tests.history.report import Broken


@pytest.fixture
def moves(begin):
    """Abel is recalled for now, and has not answered."""
    moves = begin("doctored")
    moves.abel = moves.officers[2]
    moves.give("Flood", "recall", people=[moves.abel.number], report_at="now", assembly_point="Gym")
    return moves


@pytest.fixture
def doctor(moves, monkeypatch):
    """From now on, what the checker reads at an address with this ending is changed first."""

    def doctor(ending, change):
        read = moves.agency.checker._json
        monkeypatch.setattr(
            moves.agency.checker, "_json", lambda path: change(read(path)) if path.endswith(ending) else read(path)
        )

    return doctor


@pytest.fixture
def stall(moves, doctor, monkeypatch):
    """From now on the worker does nothing, and no alarm says so."""

    def stall():
        monkeypatch.setattr(moves.agency, "_duties", lambda chores: ())
        doctor("/responses", lambda board: board | {"alarms": []})

    return stall


def showing(**changes):
    return lambda board: board | {"people": [row | changes for row in board["people"]]}


@contextmanager
def breaks(rule, words):
    with pytest.raises(Broken) as caught:
        yield
    assert any(each.rule == rule and words in each.what for each in caught.value.breaches), str(caught.value)
    assert "is broken for Pat " in str(caught.value) and "POST /orders" in str(caught.value)


def test_coming_without_a_yes(moves, doctor):
    doctor("/responses", showing(status="coming"))

    with breaks(1, "shown as coming"):
        moves.abel.mobile.sends("got it")


def test_a_yes_that_does_not_count(moves, doctor):
    doctor("/responses", showing(status="pending"))

    with breaks(1, "can only be yes"):
        moves.abel.mobile.sends("YES")


def test_a_ladder_that_has_stopped(moves, stall):
    stall()

    with breaks(2, "nobody is trying"):
        moves.agency.wait(hours=1)


def test_a_reply_that_vanishes(moves):
    network, number = moves.agency.twilio.network, moves.abel.mobile.number
    network.note("wrote", number, "maybe", "SM1")
    network.note("posted", number, "maybe", "SM1")

    with breaks(3, "changed nothing"):
        moves.agency.settle()


def test_a_stand_down_that_is_never_heard(moves, stall):
    stall()
    moves.give("Flood", "stand_down")

    with breaks(4, "neither told"):
        moves.agency.wait(minutes=2)


def test_a_head_count_that_calls_nobody_after_a_refusal(moves, stall):
    people = [officer.number for officer in moves.officers[:2]]
    moves.give("Flood", "recall", people=people, needed=1, report_at="now", assembly_point="Gym")
    called = next(officer for officer in moves.officers[:2] if officer.mobile.texts)
    stall()

    with breaks(5, "is left in reserve"):
        called.mobile.sends("NO")


def test_an_order_from_a_closed_incident(moves):
    moves.give("Flood", "stand_down")
    moves.agency.chief.post("/incidents/1/close")
    moves.agency.twilio.network.note("texted", moves.abel.mobile.number, moves.abel.mobile.texts[0])

    with breaks(6, "after the incident was closed"):
        moves.agency.settle()


def test_a_tour_that_cancels_tomorrows_recall(moves, doctor):
    moves.abel.mobile.sends("HERE")
    moves.give("Flood", "recall", people=[moves.abel.number], report_at=moves.time(86_400), assembly_point="Gym")
    moves.abel.mobile.sends("YES")
    doctor("/responses", showing(status="released"))

    with breaks(7, "still under a recall"):
        moves.abel.mobile.sends("OUT")


def test_two_tours_at_once(moves, doctor):
    doctor("/tours", lambda tours: [*tours, tours[0] | {"id": 99}])

    with breaks(8, "overlap"):
        moves.abel.mobile.sends("HERE")


def test_hours_paid_that_were_not_worked(moves, doctor):
    moves.agency.wait(10)
    span = {"started_at": moves.time(-7200), "ended_at": "now"}
    doctor("/tours", lambda tours: [tour | {"started_at": moves.time(-3600)} for tour in tours])
    moves.agency.chief.post("/incidents/1/tours", {"employee_number": moves.abel.number} | span)

    with breaks(8, "is paid 2.0 hours"):
        moves.check_pay()


def test_a_name_from_another_division(moves, doctor):
    doctor("/responses", showing(division="CID"))
    moves.agency.wait(10)

    with breaks(9, "is given their name"):
        moves.viewer.get("/incidents/1/responses")


def test_overdue_work_with_no_alarm(moves, doctor):
    doctor("/responses", lambda board: board | {"alarms": []})
    moves.agency.pause()
    moves.give("Flood", "standby", people=[moves.officers[0].number])

    with breaks(10, "no alarm"):
        moves.agency.wait(45)


def test_a_scenario_is_judged_by_what_its_phones_said(agency, monkeypatch):
    officer = agency.person(last_name="Abel")
    agency.chief.recalls()
    read = agency.checker._json
    coming = showing(status="coming", answered_via="text")
    monkeypatch.setattr(agency.checker, "_json", lambda path: coming(read(path)) if "responses" in path else read(path))

    with breaks(1, "shown as coming"):
        officer.mobile.sends("maybe")
