"""One failure stops only itself, and work that has stopped raises an alarm."""

import pytest
import sqlalchemy as sa

from callout.store.tables import attempts
from tests.support.agency import settings_for


def spoil(agency, statement):
    with agency.installation.db.write() as tx:
        tx.exec_driver_sql(statement)


def problems(agency):
    agency.worker.renew()
    return agency.http.get("/healthz").json()["problems"]


def fail(*_):
    raise RuntimeError("broken on purpose")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE recipients SET tier = 9 WHERE id = 1",
        "UPDATE recipients SET progress = 'what' WHERE id = 1",
        "UPDATE notices SET form = 'what' WHERE id = 1",
        "UPDATE responses SET ending = 'what' WHERE id = 1; UPDATE recipients SET tier = 9 WHERE id = 1",
    ],
)
def test_a_bad_row_fails_only_its_own_person_with_a_reason_and_an_alarm(agency, statement):
    spoiled, beside, real = agency.person("A"), agency.person("B"), agency.person("C")
    with agency.paused():
        own = {"B": {"assembly_point": "Gym"}}
        drill = agency.chief.recalls("A", "B", incident="Drill", drill=True, squad_instructions=own)
        recall = agency.chief.recalls("C")
        for each in statement.split(";"):
            spoil(agency, each)

    beside.mobile.expect_text("DRILL"), real.mobile.expect_text("RECALL")
    response = drill.response_of(spoiled)
    assert (response["status"], "Callout failed" in response["reason"]) == ("unreached", True)
    (alarm,) = problems(agency)
    assert '"Drill"' in alarm and recall.board()["alarms"] == [alarm]

    agency.chief.recalls("A", incident="Drill", drill=True, description="Again")
    spoiled.mobile.expect_text("Again")
    spoiled.mobile.sends("YES")
    assert (drill.status_of(spoiled), problems(agency)) == ("coming", [])


def test_a_row_that_spoils_later_leaves_the_board_and_the_stand_down_working(agency):
    spoiled, other = agency.people(2)
    recall = agency.chief.recalls()
    spoiled.mobile.sends("YES"), other.mobile.sends("YES")
    spoil(agency, "UPDATE recipients SET progress = 'what' WHERE id = 1")
    assert (recall.status_of(spoiled), recall.status_of(other)) == ("unreached", "coming")

    recall.stand_down()

    assert all("STAND DOWN" in officer.mobile.texts[-1] for officer in (spoiled, other))


@pytest.mark.parametrize("column", ["purpose", "cause"])
def test_a_bad_attempt_does_not_hold_up_its_batch(make_agency, column):
    agency = make_agency(sms_segments_per_second=10)
    officers = agency.people(8)
    recall = agency.chief.recalls(channels=["sms"])
    spoil(agency, f"UPDATE attempts SET {column} = 'what' WHERE id = 7")

    agency.wait(60, step=2)

    assert [len(officer.mobile.texts) for officer in officers] == [1] * 8
    assert agency.rows(sa.select(attempts.c.id).where(attempts.c.state != "done", attempts.c.id != 7)) == []
    assert recall.board()["totals"]["pending"] >= 7


def test_a_phone_of_an_unknown_kind_is_still_called(agency):
    officer = agency.person()
    spoil(agency, "UPDATE phones SET kind = 'pager'")

    recall = agency.chief.recalls()

    assert (len(officer.mobile.texts), recall.status_of(officer)) == (1, "pending")


@pytest.mark.unchecked(reason="the list of tours, which the checker reads, fails on a tour that cannot be read")
@pytest.mark.once
@pytest.mark.parametrize(
    "statement",
    ["UPDATE people SET leave_until = 'soon', teams = '[' WHERE id = 1", "UPDATE tours SET started_at = 'noon'"],
)
def test_a_bad_roster_row_or_tour_stops_neither_the_board_nor_an_order(agency, statement):
    spoiled, other = agency.person("A"), agency.person("B")
    recall = agency.chief.recalls("A")
    spoiled.mobile.sends("HERE")
    spoil(agency, statement)

    agency.chief.recalls("B", needed=1)

    assert (len(other.mobile.texts), len(recall.board()["people"])) == (1, 2)


def test_a_duty_that_keeps_failing_stops_no_other_and_alarms_after_30_seconds(make_agency, monkeypatch, receiver):
    agency = make_agency(heartbeat_url=receiver.url)
    first, spare, other = *agency.people(2), agency.person("B")
    agency.chief.recalls("A", needed=1)
    monkeypatch.setattr("workers.waves.open_places", fail)
    first.mobile.sends("NO")

    agency.chief.recalls("B", incident="Fire")
    agency.wait(25)
    assert (len(other.mobile.texts), spare.mobile.texts, problems(agency)) == (1, [], [])
    agency.watches(seconds=6)

    (alarm,) = problems(agency)
    assert "(head counts)" in alarm and receiver.requests == []
    monkeypatch.undo()
    agency.watches(seconds=6)
    spare.mobile.expect_text("RECALL")
    assert (problems(agency), len(receiver.requests)) == ([], 1)


def test_a_lane_that_is_not_being_served_raises_the_alarm(agency, monkeypatch):
    officer = agency.person()
    monkeypatch.setattr("callout.store.outbox.release", fail)
    recall = agency.chief.recalls(channels=["sms"])

    agency.wait(31)

    assert "(texts waiting to go)" in problems(agency)[0] and recall.board()["alarms"]
    monkeypatch.undo()
    agency.wait(1)
    assert (len(officer.mobile.texts), problems(agency)) == (1, [])


def test_a_long_queue_at_the_carriers_pace_is_not_overdue(make_agency):
    agency = make_agency(sms_segments_per_second=0.02)
    agency.people(3)
    agency.chief.recalls(channels=["sms"])

    agency.wait(45, step=15)

    assert (len(agency.sent("sms")), problems(agency)) == (1, [])


def test_a_setting_lost_while_running_fails_no_person_and_what_is_queued_still_leaves(make_agency):
    agency = make_agency(sms_segments_per_second=1)
    *queued, late = *agency.people(3), agency.person("B")
    recall = agency.chief.recalls("A", channels=["sms"])
    with agency.paused():
        agency.chief.recalls("B")
        whole = agency.installation.settings
        agency.installation.settings = whole.model_copy(update={"agency_name": ""})

    agency.wait(40, step=2)

    assert [len(officer.mobile.texts) for officer in (*queued, late)] == [1, 1, 1, 0]
    assert recall.status_of(late) == "pending" and "(ladders)" in problems(agency)[0]


def test_an_attempt_canceled_at_its_claim_wakes_its_ladder(make_agency):
    agency = make_agency(sms_segments_per_second=1)
    _, queued = agency.people(2)
    agency.chief.recalls()
    with agency.installation.db.write() as tx:
        tx.execute(attempts.update().where(attempts.c.state == "waiting").values(withdrawn=True))

    agency.wait(2)

    assert (queued.mobile.texts, queued.mobile.rang) == ([], 1)


@pytest.mark.parametrize("command", ["worker", "serve", "web"])
def test_a_process_that_will_need_the_time_zone_does_not_start_without_it(
    make_agency, storage, callout, monkeypatch, command
):
    agency = make_agency()
    agency.person()
    agency.chief.recalls()
    given = settings_for(agency.twilio, agency.url, redis_url="redis://127.0.0.1:1", **storage)
    for name in given.keys() - {"timezone"}:
        monkeypatch.setenv(f"CALLOUT_{name.upper()}", str(given[name]))

    ran = callout(command)

    assert (ran.code, "Missing settings: CALLOUT_TIMEZONE" in ran.err) == (2, True)
