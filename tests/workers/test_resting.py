"""A worker that runs its own loops, on the test clock, and sleeps when it has nothing to do."""

from contextlib import suppress
from datetime import timedelta

import pytest
import sqlalchemy as sa
from sqlalchemy.sql.visitors import iterate

from benchmarks.site import wait_for
from callout.domain.errors import Unavailable
from callout.store import database
from callout.store.system_tables import leases
from callout.store.tables import attempts, recipients
from services.simulator.account import Callbacks
from tests.support.users import RECALL
from workers.dispatcher import _OUTLOOK
from workers.lookout import _ASK, SLOW_POLL_SECONDS, Lookout, Sighting

pytestmark = pytest.mark.unchecked(reason="the worker runs by itself, so the agency never comes to rest")

NEVER = 24 * 3600
IDLE, WAITING, PRESSING = (
    Sighting(is_pressing=p, is_idle=i) for p, i in ((False, True), (False, False), (True, False))
)


@pytest.fixture
def no_polling(monkeypatch):
    monkeypatch.setattr("workers.worker.SLOW_POLL_SECONDS", NEVER)
    monkeypatch.setattr("workers.worker._IDLE_SECONDS", NEVER)
    monkeypatch.setattr("workers.waiting_broker._WAIT_SECONDS", NEVER)


@pytest.fixture
def no_wakeups(monkeypatch):
    monkeypatch.setattr(database, "wake_through_pipe", lambda _: None)
    monkeypatch.setattr(database, "NOTIFY", "1")
    monkeypatch.setattr("workers.worker._IDLE_SECONDS", NEVER)
    monkeypatch.setattr("workers.worker.SLOW_POLL_SECONDS", 0.05)


def eventually(condition):
    wait_for(condition, 30, "the worker")


def start_and_fall_idle(agency):
    agency.worker.start()
    eventually(lambda: agency.worker._is_idle)


def order(agency, **fields):
    headers = {"Authorization": f"Bearer {agency.chief.token}"}
    agency.http.post("/api/v1/orders", json=RECALL | {"squads": "all"} | fields, headers=headers).raise_for_status()


@pytest.mark.parametrize("without", ["no_polling", "no_wakeups"])
def test_an_idle_worker_finds_an_order_by_a_wakeup_alone_and_by_the_slow_poll_alone(request, without, make_agency):
    request.getfixturevalue(without)
    agency = make_agency()
    officer = agency.person()
    start_and_fall_idle(agency)

    order(agency)

    eventually(lambda: agency.sent("sms") == [officer.mobile.number])


def test_a_timer_fires_with_nothing_to_wake_the_worker(no_wakeups, agency):
    officer = agency.person()
    agency.chief.recalls(call_after_seconds=60)
    agency.worker.start()

    agency.clock.base += timedelta(seconds=61)

    eventually(lambda: agency.sent("voice") == [officer.mobile.number])


def test_the_other_duties_are_stirred_when_there_is_work_for_them(no_polling, agency):
    agency.person()
    agency.faults.callbacks = {Callbacks.NEVER: 1}
    start_and_fall_idle(agency)
    order(agency, channels=["sms"])
    eventually(lambda: agency.rows(sa.select(attempts.c.state)) == [("sent",)])

    with agency.installation.db.write() as tx:
        tx.execute(attempts.update().values(due_at=agency.clock()))

    eventually(lambda: agency.rows(sa.select(attempts.c.state)) == [("done",)])


def test_a_timer_is_pressing_before_the_slow_poll_could_overshoot_it(agency):
    agency.person()
    lookout = Lookout(agency.installation)
    assert [lookout.look(), lookout.look()] == [WAITING, IDLE]
    agency.chief.recalls(call_after_seconds=60)
    ((due_at,),) = agency.rows(sa.select(recipients.c.due_at))

    agency.clock.restart(due_at - timedelta(seconds=10))
    assert [lookout.look(), lookout.look()] == [WAITING, WAITING]
    agency.clock.restart(due_at - timedelta(seconds=SLOW_POLL_SECONDS))
    assert lookout.look() == PRESSING


def test_an_idle_worker_writes_nothing_until_it_cannot_take_its_turn_and_then_loses_its_lease(make_agency, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 0.01)
    agency = make_agency()
    worker, before = agency.worker, agency.rows(sa.select(leases))
    worker._is_idle = worker._may_beat = True

    def after_ten_seconds():
        agency.clock.base += timedelta(seconds=10)
        with suppress(Unavailable):
            worker._keep_lease()
        return agency.http.get("/healthz").status_code

    assert (after_ten_seconds(), agency.rows(sa.select(leases))) == (200, before)
    with agency.installation.db.write():
        after_ten_seconds()
        assert after_ten_seconds() == 503
    assert after_ten_seconds() == 200


def test_the_lookout_watches_every_timer_of_the_dispatcher():
    def timers(query):
        return {str(each) for each in iterate(query) if isinstance(each, sa.Column) and each.name.endswith("due_at")}

    assert timers(_ASK) == timers(_OUTLOOK) != set()
