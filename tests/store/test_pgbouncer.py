"""Callout through a real PgBouncer."""

import os
import socket
import subprocess
from contextlib import ExitStack, closing

import pytest
import sqlalchemy as sa

from benchmarks.site import wait_for
from callout.clock import system_clock
from callout.store.database import Database
from callout.store.pulses import Pulse
from callout.store.wakeups import Wakeups
from tests.support.mail import free_port
from tests.support.programs import needs_postgresql, program

pytestmark = pytest.mark.once

# A server connection forgets its session after each transaction, as if the client had been given another.
SETTINGS = """[databases]
callout = host={folder} dbname={name} user=callout
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = {mode}
server_reset_query_always = 1
"""


def is_listening(port):
    with socket.socket() as probe:
        return not probe.connect_ex(("127.0.0.1", port))


@pytest.fixture
def postgresql_server(request):
    needs_postgresql()
    return request.getfixturevalue("postgresql")


@pytest.fixture(params=["session", "transaction"])
def pooled_url(request, postgresql_server):
    server, port = postgresql_server, free_port()
    name, settings = sa.make_url(server.new_database()).database, server.folder / f"pgbouncer-{port}.ini"
    settings.write_text(SETTINGS.format(folder=server.folder, name=name, port=port, mode=request.param))
    command = [program("pgbouncer", "/usr/sbin/pgbouncer"), "--quiet", settings]
    with ExitStack() as stack:
        process = stack.enter_context(subprocess.Popen(command, user="nobody" if os.geteuid() == 0 else None))
        stack.callback(process.kill)
        wait_for(lambda: is_listening(port), 30, "PgBouncer")
        yield f"postgresql://callout@127.0.0.1:{port}/callout"


def test_a_new_database_is_made_used_for_a_recall_and_backed_up(pooled_url, make_agency, storage, callout, monkeypatch):
    agency = make_agency(database_url=pooled_url)
    officers = agency.people(3, squad="D")
    recall = agency.chief.recalls("D")
    for officer in officers:
        officer.mobile.sends("YES")

    assert {recall.status_of(officer) for officer in officers} == {"coming"}
    monkeypatch.setenv("CALLOUT_DATABASE_URL", pooled_url)
    assert callout("backup", "copy").code == 0


def test_nothing_relies_on_a_session(pooled_url):
    with closing(Database(pooled_url)) as db, closing(Wakeups(db.engine)) as wakeups:
        for begin in (db.read, db.snapshot, db.write):
            with begin() as tx:
                assert tx.exec_driver_sql("SHOW lock_timeout").scalar() == "5s"
        assert not wakeups.wait(0)
        assert not Pulse(db.engine, "one").beat(system_clock())


def test_a_direct_connection_still_prepares_its_statements(postgresql_server):
    with closing(Database(postgresql_server.url("postgres"))) as db, db.read() as tx:
        prepared = [tx.exec_driver_sql("SELECT count(*) FROM pg_prepared_statements").scalar() for _ in range(10)]
        assert prepared[-1] and tx.exec_driver_sql("SHOW lock_timeout").scalar() == "5s"
