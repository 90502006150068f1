import sqlalchemy as sa

from callout.store.tables import attempts


def numbers(officers):
    return [officer.mobile.number for officer in officers]


def test_texts_leave_at_the_lanes_rate_with_little_waiting_at_the_carrier(make_agency):
    agency = make_agency(sms_segments_per_second=3, carrier={"segments_per_second": 3})
    agency.people(15)
    began = agency.clock().timestamp()

    agency.chief.recalls(description="Flooding on every road into downtown, and the Mill Creek bridge is out")
    agency.wait(11, step=0.25)

    queue = agency.twilio.messages.queue
    assert len(agency.sent("sms")) == 15
    assert round(queue.clear_at - began, 1) == 15 * 2 / 3
    assert queue.longest_wait < 2


def test_calls_keep_to_their_rate_and_to_the_cap(make_agency):
    agency = make_agency(calls_per_second=1, max_concurrent_calls=3)
    officers = agency.people(5)

    agency.chief.recalls(channels=["voice"])
    assert len(agency.sent("voice")) == 1
    agency.wait(10, step=1)
    assert len(agency.sent("voice")) == 3

    officers[0].mobile.expect_call().presses("2")

    assert (len(agency.sent("voice")), agency.twilio.calls.most_at_once) == (4, 3)


def test_command_staff_go_first_then_priority_squads(make_agency):
    agency = make_agency(sms_segments_per_second=1)
    patrol, swat, captain = agency.person("A"), agency.person("D"), agency.person("F", rank="Captain")

    agency.chief.recalls(priority_squads=["D"])
    agency.wait(3, step=1)

    assert agency.sent("sms") == numbers([captain, swat, patrol])


def test_first_attempts_go_before_repeats_and_confirmations_go_last(make_agency):
    agency = make_agency(sms_segments_per_second=1, round_gap_seconds=1, ladder_rounds=2)
    first, *rest = officers = agency.people(4)

    agency.chief.recalls(channels=["sms"])
    first.mobile.sends("YES")
    agency.wait(10, step=1)

    assert agency.sent("sms") == numbers([*officers, *rest, first])


def test_lanes_that_start_together_work_from_opposite_ends_of_each_group(make_agency):
    agency = make_agency(sms_segments_per_second=1, calls_per_second=1)
    officers, captains = agency.people(3), agency.people(2, rank="Captain")
    landline = agency.person(mobile=False, home=True)
    last = agency.person()

    agency.chief.recalls(call_after_seconds=0)
    agency.wait(7, step=1)

    assert agency.sent("sms") == numbers([*captains, *officers, last])
    assert agency.sent("voice") == [*numbers(captains[::-1]), landline.home.number, *numbers([last, *officers[::-1]])]


def test_a_real_order_overtakes_a_drill(make_agency):
    agency = make_agency(sms_segments_per_second=1)
    drilled, real = agency.people(3, squad="A"), agency.person("B")
    agency.chief.recalls("A", incident="Exercise", drill=True)

    agency.chief.recalls("B")
    agency.wait(5, step=1)

    assert agency.sent("sms") == numbers([drilled[0], real, *drilled[1:]])


def test_requests_in_flight_stay_within_the_limit(make_agency):
    agency = make_agency(max_requests_in_flight=3, carrier={"latency": 0.02})
    officers = agency.people(20)

    agency.chief.recalls()

    assert sorted(agency.sent("sms")) == numbers(officers)
    assert agency.twilio.api.most_in_flight <= 3


def test_when_twilio_is_slow_a_send_waiting_for_a_slot_goes_back_untried(make_agency, monkeypatch):
    monkeypatch.setattr("callout.telephony.carrier._SLOT_SECONDS", 0.01)
    agency = make_agency(max_requests_in_flight=2, carrier={"latency": 0.1})
    officers = agency.people(6)

    agency.chief.recalls()

    assert sorted(agency.sent("sms")) == numbers(officers)
    assert set(agency.rows(sa.select(attempts.c.state, attempts.c.tries))) == {("done", 1)}
