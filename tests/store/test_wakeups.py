import os
import subprocess
import sys
from contextlib import closing

import pytest

from callout.installation import database_url
from callout.settings import Settings
from callout.store.database import Database
from callout.store.key_values import write_document
from callout.store.wakeups import Wakeups

# Reached only when a test is about to fail.
PATIENCE = 60
COMMIT = """
import sys
from callout.store.database import Database
with Database(sys.argv[1]).write():
    pass
"""


@pytest.fixture
def url(storage):
    return database_url(Settings(**storage))


@pytest.fixture
def db(url):
    with closing(Database(url)) as db:
        db.migrate()
        yield db


@pytest.fixture
def wakeups(db):
    with closing(Wakeups(db.engine)) as wakeups:
        assert wakeups.wait(0), "what was committed before it listened must be looked for"
        yield wakeups


def commit(db, **options):
    with db.write(**options) as tx:
        write_document(tx, "note", "words")


def test_a_commit_in_another_process_wakes_once(url, wakeups):
    assert not wakeups.wait(0)

    subprocess.run([sys.executable, "-c", COMMIT, url], check=True)

    assert wakeups.wait(PATIENCE)
    assert not wakeups.wait(0)


def test_a_read_a_rollback_and_a_quiet_commit_wake_nobody(db, wakeups):
    with db.read():
        pass
    with pytest.raises(ZeroDivisionError), db.write():
        raise ZeroDivisionError
    commit(db, wakes=False)

    assert not wakeups.wait(0)


def test_an_interrupt_ends_the_wait(wakeups):
    wakeups.interrupt()

    assert not wakeups.wait(24 * 3600)


def test_listening_begins_again_after_it_is_cut_off(db, wakeups, monkeypatch):
    monkeypatch.setattr("callout.store.wakeups._TRY_AGAIN_SECONDS", 0)
    if db.is_sqlite:
        os.unlink(f"{db.engine.url.database}-wake")
    else:
        with db.read() as tx:
            listener = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND query ^@ 'LISTEN'"
            tx.exec_driver_sql(f"SELECT pg_terminate_backend(({listener}), 60000)")
    commit(db)

    assert any(wakeups.wait(0) for _ in range(3))
    commit(db)
    assert wakeups.wait(PATIENCE)


@pytest.mark.once
def test_a_writer_is_not_held_up_by_a_dispatcher_that_has_frozen(db, wakeups):
    with open(f"{db.engine.url.database}-wake", "wb", buffering=0) as pipe:
        os.set_blocking(pipe.fileno(), False)
        while pipe.write(b"!" * 4096):
            pass

    commit(db)

    assert wakeups.wait(0)


@pytest.mark.once
def test_a_file_in_the_place_of_the_pipe_is_left_alone(db, tmp_path):
    (other := tmp_path / "data/callout.db-wake").write_text("kept")

    with closing(Wakeups(db.engine)) as wakeups:
        commit(db)
        assert not wakeups.wait(0)

    assert other.read_text() == "kept"
