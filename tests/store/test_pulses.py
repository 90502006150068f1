import subprocess
import sys
from contextlib import closing
from datetime import timedelta

import pytest
import sqlalchemy as sa

from benchmarks.site import wait_for
from callout.installation import database_url
from callout.settings import Settings
from callout.store import leases, system_tables
from callout.store.database import Database
from callout.store.pulses import Pulse
from tests.support.agency import AFTERNOON

BEAT_AND_STAY = """
import sys
from datetime import datetime
from callout.store.database import Database
from callout.store.pulses import Pulse
pulse = Pulse(Database(sys.argv[1]).engine, "first")
print(pulse.beat(datetime.fromisoformat(sys.argv[2])), flush=True)
sys.stdin.read()
"""


@pytest.fixture
def db(storage):
    with closing(Database(database_url(Settings(**storage)))) as db:
        db.migrate()
        yield db


@pytest.fixture
def pulse(db):
    assert renew(db, "first", 0) == (True, 1)
    with closing(Pulse(db.engine, "first")) as pulse:
        yield pulse


def at(seconds):
    return AFTERNOON + timedelta(seconds=seconds)


def renew(db, worker, seconds, **report):
    with db.write() as tx:
        return leases.renew(tx, worker, at(seconds), **{"broker_down": False} | report)


def dispatcher(db, seconds):
    with db.read() as tx:
        return leases.dispatcher(tx, at(seconds))


def stored(db):
    with db.read() as tx:
        return set(tx.execute(sa.select(system_tables.leases)))


def test_a_pulse_keeps_a_lease_with_nothing_written(db, pulse):
    before = stored(db)

    assert pulse.beat(at(30))

    assert renew(db, "first", 30, has_pulse=True) == (True, 1)
    assert stored(db) == before
    assert renew(db, "second", 34) == (False, 2)
    with db.read() as tx:
        assert (leases.dispatcher(tx, at(34)).holder, leases.live_workers(tx, at(34))) == ("first", 2)


def test_a_frozen_worker_loses_its_lease_a_term_after_its_last_beat_and_does_not_take_it_back(db, pulse):
    pulse.beat(at(30))

    assert dispatcher(db, 35.1) is None
    assert renew(db, "second", 35.1) == (True, 1)
    pulse.beat(at(36))
    assert renew(db, "first", 36, has_pulse=True) == (False, 2)


def test_a_pulse_is_seen_from_another_process_and_ends_with_its_own(db, storage):
    renew(db, "first", 0)
    command = [sys.executable, "-c", BEAT_AND_STAY, database_url(Settings(**storage)), at(30).isoformat()]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as worker:
        assert worker.stdout.readline() == "True\n"
        assert dispatcher(db, 30).holder == "first"
        worker.kill()

    wait_for(lambda: dispatcher(db, 30) is None, 60, "the pulse to end")


def test_what_a_worker_reports_is_written_as_soon_as_it_changes(db, pulse):
    renew(db, "first", 10, has_pulse=True, broker_down=True, stalled=["ladders"])
    pulse.beat(at(30))

    with db.read() as tx:
        assert (leases.dispatcher(tx, at(30)).broker_down, leases.stalled_duties(tx, at(30))) == (True, ["ladders"])


def test_a_lease_is_written_now_and_then_to_show_that_the_disk_works(db, pulse):
    later = (leases.TERM + leases.REWRITE).total_seconds()

    renew(db, "first", later, has_pulse=True)

    assert {row.until for row in stored(db)} == {at(later) + leases.TERM}


def test_a_pulse_follows_a_clock_that_is_set_back(db, pulse):
    pulse.beat(at(30))
    assert dispatcher(db, -3600) is None

    pulse.beat(at(-3600))

    assert dispatcher(db, -3600).holder == "first"
    assert dispatcher(db, -3594) is None
