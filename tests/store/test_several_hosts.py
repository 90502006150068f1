"""A PostgreSQL URL that names several hosts."""

import socket
from contextlib import closing
from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from benchmarks.postgresql import PostgreSQL
from benchmarks.site import wait_for
from callout.domain.errors import Unavailable
from callout.installation import database_url
from callout.settings import Settings
from callout.store.database import Database
from callout.store.pulses import Pulse, last_beats
from callout.store.wakeups import Wakeups
from tests.support.hosts import host_of
from tests.support.mail import free_port
from tests.support.programs import needs_postgresql

NOW = datetime(2026, 3, 1, tzinfo=UTC)


def opened(url, **settings):
    return closing(Database(database_url(Settings(database_url=url, **settings))))


def given_to_the_driver(url, **settings):
    with opened(url, **settings) as db:
        return db.engine.dialect.create_connect_args(db.engine.url)[1] | {"several": db.has_several_hosts}


@pytest.fixture(scope="module")
def pair():
    """A standby, and a primary."""
    needs_postgresql()
    with PostgreSQL() as primary, PostgreSQL(standby_of=primary) as standby:
        yield standby, primary


@pytest.mark.parametrize(
    ("url", "hosts", "ports"),
    [
        ("postgresql://a:5433,b:5434/db", "a,b", "5433,5434"),
        ("postgres://a,b:5434,c/db", "a,b,c", ",5434,"),
        ("postgresql://[2001:db8::1]:5433,[2001:db8::2]/db", "2001:db8::1,2001:db8::2", "5433,"),
        ("postgresql://%2Frun%2Fa,b/db", "/run/a,b", ","),
        ("postgresql://a,b/db?port=5433", "a,b", "5433,5433"),
        ("postgresql://a,b/db?target_session_attrs=any", "a,b", ","),
        ("postgresql:///db?host=a,2001:db8::2&port=5433", "a,2001:db8::2", "5433,5433"),
        ("postgresql:///db?host=a,b&port=5433,5434", "a,b", "5433,5434"),
        ("postgresql:///db?host=a:5433&host=b:5434", "a,b", "5433,5434"),
    ],
)
def test_each_way_of_naming_several_hosts_asks_for_the_one_that_takes_writes(url, hosts, ports):
    expected = {"host": hosts, "port": ports, "dbname": "db", "target_session_attrs": "read-write", "several": True}
    assert expected.items() <= given_to_the_driver(url).items()


def test_the_password_and_other_parameters_are_kept():
    url = "postgresql://callout:p%40s%2Fs,w:rd%25@a,b/db?sslmode=verify-full&options=-c%20jit%3Doff"
    expected = {"user": "callout", "password": "p@s/s,w:rd%", "sslmode": "verify-full", "options": "-c jit=off"}

    assert expected.items() <= given_to_the_driver(url).items()
    apart = given_to_the_driver("postgresql://callout@a,b/db", database_password="p@s/s, %")
    assert (apart["password"], apart["host"]) == ("p@s/s, %", "a,b")


@pytest.mark.parametrize("url", ["postgresql://me@site:a,b@a/db", "postgresql://[::1]/db", "postgresql://@/db?host=/a"])
def test_one_host_may_be_a_standby(url):
    given = given_to_the_driver(url)
    assert not given["several"] and "target_session_attrs" not in given


@pytest.mark.parametrize(
    "rest",
    [
        *("p@hush@a,b/db", "p@hush@a/db", "p@hush/x@a/db", "12,hush/x@a/db"),
        *("hush@a, b/db", "hush@a:x,b/db", "hush@a:99999,b/db", "hush@a,b/db?port=1,2,3", "hush@a,b/db?port=x"),
    ],
)
def test_an_address_that_would_be_misread_is_refused_without_its_password(rest):
    with pytest.raises(ValidationError) as refusal:
        Settings(database_url=f"postgresql://callout:{rest}")
    assert "hush" not in str(refusal.value)


def test_every_kind_of_connection_passes_over_a_dead_host_and_a_standby(pair):
    url = f"postgres://callout@127.0.0.1:{free_port()},{','.join(map(host_of, pair))}/postgres"
    with opened(url) as db, closing(Wakeups(db.engine)) as wakeups, closing(Pulse(db.engine, "one")) as pulse:
        assert wakeups.wait(0) and not wakeups.wait(0) and pulse.beat(NOW)
        with db.write() as tx:
            assert not tx.exec_driver_sql("SELECT pg_is_in_recovery()").scalar()
            assert last_beats(tx, ["one"]) == {"one": NOW}
        assert wakeups.wait(10)


def test_the_doctor_says_what_it_found_and_never_the_password(pair, callout, monkeypatch):
    def doctor(*hosts):
        monkeypatch.setenv("CALLOUT_DATABASE_URL", f"postgresql://callout:hush%40@{','.join(hosts)}/postgres")
        ran = callout("doctor")
        assert "hush" not in ran.out + ran.err
        return " ".join(ran.out.split())

    standby, primary, dead = *map(host_of, pair), f"127.0.0.1:{free_port()}"
    assert "takes writes. Its format" in doctor(standby, primary)
    assert "cannot be reached" in doctor(dead, dead)
    assert "None of the database's hosts takes writes" in doctor(standby, dead)


def test_every_kind_of_connection_follows_a_promotion(monkeypatch):
    needs_postgresql()
    for module in ("wakeups", "pulses"):
        monkeypatch.setattr(f"callout.store.{module}._TRY_AGAIN_SECONDS", 0)
    with (
        PostgreSQL() as old,
        PostgreSQL(standby_of=old) as new,
        opened(f"postgresql://callout@{host_of(old)},{host_of(new)}/postgres") as db,
        closing(Wakeups(db.engine)) as wakeups,
        closing(Pulse(db.engine, "one")) as pulse,
    ):
        assert wakeups.wait(0) and pulse.beat(NOW)
        old.stop()
        with pytest.raises(Unavailable), db.write():
            pass
        new.execute("SELECT pg_promote()")

        wait_for(lambda: pulse.beat(NOW), 10, "the pulse")
        wait_for(lambda: wakeups.wait(0), 10, "the listener")
        with db.write() as tx:
            assert last_beats(tx, ["one"]) == {"one": NOW}
        assert wakeups.wait(10)


def test_a_new_connection_does_not_wait_for_a_host_that_was_passed_over(pair):
    port = free_port()
    with (
        opened(f"postgresql://callout@127.0.0.1:{port},{host_of(pair[1])}/postgres") as db,
        db.read(),
        socket.create_server(("127.0.0.1", port)) as silent,
        db.read(),
    ):
        silent.setblocking(False)
        with pytest.raises(BlockingIOError):
            silent.accept()
