"""Faults in Callout's own parts, on the test clock. `tests/faults` does the same to real processes."""

import sqlite3
from contextlib import closing, contextmanager

import psycopg
import sqlalchemy as sa

from callout.installation import database_url
from callout.store import database, leases, outbox
from callout.store.tables import attempts, incidents
from services.cli.valkey import EmbeddedValkey
from tests.support.users import RECALL
from workers.planner import climb_ladders, due_ladders


def released_and_forgotten(agency):
    """Does the dispatcher's part by hand, as if Redis then lost the message."""
    with agency.installation.db.write() as tx:
        climb_ladders(tx, agency.installation, due_ladders(tx, agency.clock()), agency.clock())
        ids = list(tx.scalars(sa.select(attempts.c.id)))
        outbox.release(tx, ids, agency.clock())
    return ids


def test_a_batch_delivered_many_times_sends_once(agency):
    officers = agency.people(3)
    with agency.paused():
        agency.chief.recalls()
        ids = released_and_forgotten(agency)
        for _ in range(4):
            agency.worker.broker.hand_out(ids)

    assert [len(officer.mobile.texts) for officer in officers] == [1, 1, 1]


def test_a_batch_that_redis_loses_is_released_again(agency):
    officer = agency.person()
    with agency.paused():
        agency.chief.recalls()
        released_and_forgotten(agency)
        agency.wait(4)

    assert len(officer.mobile.texts) == 1


def test_a_batch_already_handed_out_is_not_sent_after_a_stand_down(agency):
    officer = agency.person()
    with agency.paused():
        recall = agency.chief.recalls()
        ids = released_and_forgotten(agency)
        recall.stand_down()
        agency.worker.broker.hand_out(ids)
    agency.wait(5)

    assert officer.mobile.texts == []


def test_a_claim_whose_sender_died_is_taken_over(agency):
    officer = agency.person()
    with agency.paused():
        agency.chief.recalls()
        ids = released_and_forgotten(agency)
        with agency.installation.db.write() as tx:
            assert len(outbox.claim(tx, ids, agency.clock())) == 1
        agency.wait(13)

    assert len(officer.mobile.texts) == 1


def test_with_redis_down_orders_go_out_and_health_says_degraded(make_agency, tmp_path):
    with EmbeddedValkey(tmp_path / "own") as valkey:
        agency = make_agency(redis_url=valkey.url)
        officer = agency.person()
        valkey.process.kill()
        valkey.process.wait()

        agency.chief.recalls()

        health = agency.http.get("/healthz")
        assert (len(officer.mobile.texts), health.status_code, health.json()["status"]) == (1, 200, "degraded")
        valkey.keep_running()
        agency.settle()
        assert agency.http.get("/healthz").json() == {"status": "ok", "problems": []}


def test_one_worker_dispatches_and_another_takes_over_when_it_goes_quiet(agency):
    def other_renews():
        with agency.installation.db.write() as tx:
            return leases.renew(tx, "other", agency.clock(), broker_down=False)

    assert other_renews() == (False, 2)
    agency.clock.base += leases.TERM * 1.1
    assert agency.http.get("/healthz").status_code == 503
    assert other_renews() == (True, 1)


@contextmanager
def locked(url):
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as other:
            other.execute("BEGIN IMMEDIATE")
            yield
    else:
        with psycopg.connect(url) as other:
            other.execute("LOCK TABLE recipients")
            yield


def post_order(agency):
    return agency.http.post(
        "/api/v1/orders", json=RECALL | {"squads": "all"}, headers={"Authorization": f"Bearer {agency.chief.token}"}
    )


def test_a_locked_database_gives_a_clear_503_and_recovers(make_agency, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 1)
    agency = make_agency()
    officer = agency.person()

    with locked(database_url(agency.installation.settings)):
        refused = post_order(agency)

    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "2")
    assert "The database is locked" in refused.json()["detail"]
    assert agency.rows(sa.select(incidents)) == []
    agency.chief.recalls()
    assert len(officer.mobile.texts) == 1


def test_a_full_database_gives_a_clear_503_stores_no_part_of_the_order_and_recovers(agency, storage):
    officers, db = agency.people(120), agency.installation.db
    if db.is_sqlite:
        # SQLite's own "full", from a cap on the file's size.
        def cap(connection, *_):
            connection.execute(f"PRAGMA max_page_count = {1 if full else 10**9}")

        sa.event.listen(db.engine, "checkout", cap)
    else:
        with db.write() as tx:
            tx.exec_driver_sql(
                "CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS "
                "$$ BEGIN RAISE disk_full USING MESSAGE = 'could not extend file: No space left on device'; END $$;"
                "CREATE TRIGGER fill BEFORE INSERT ON recipients EXECUTE FUNCTION fill()"
            )
    full = True

    refused = post_order(agency)

    assert (refused.status_code, agency.rows(sa.select(incidents))) == (503, [])
    assert "disk is full" in refused.json()["detail"]
    full = False
    if not db.is_sqlite:
        with db.write() as tx:
            tx.exec_driver_sql("DROP TRIGGER fill ON recipients")
    agency.chief.recalls()
    assert {len(officer.mobile.texts) for officer in officers} == {1}
