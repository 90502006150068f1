import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from callout.clock import system_clock
from callout.domain.errors import Invalid
from callout.installation import Installation, database_url
from callout.settings import Settings
from callout.store.database import Database
from callout.store.roster import load_people
from callout.store.schema import format_of, formats, metadata, upgrade
from services.accounts.access import CONSOLE
from services.operations.backup import back_up
from services.operations.restore import restore


@pytest.fixture
def installation(storage):
    opened = Installation.open(Settings(**storage))
    yield opened
    opened.db.close()


def test_the_migrations_build_exactly_the_tables_that_the_code_uses(installation):
    with installation.db.read() as tx:
        assert compare_metadata(MigrationContext.configure(tx), metadata) == []


def test_a_database_from_a_newer_program_is_refused_clearly(installation):
    with installation.db.write() as tx:
        tx.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")

    with pytest.raises(Invalid, match="newer Callout"):
        installation.db.migrate()


def test_sqlite_is_durable_and_private(tmp_path):
    db = Installation.open(Settings(data_dir=tmp_path / "new")).db

    with db.read() as tx:
        assert [tx.exec_driver_sql(f"PRAGMA {name}").scalar() for name in ("journal_mode", "synchronous")] == ["wal", 2]
    assert (tmp_path / "new/callout.db").stat().st_mode & 0o777 == 0o600


def test_an_earlier_format_is_backed_up_untouched_and_migrated_on_opening_or_restoring(storage, tmp_path):
    settings = Settings(**storage)
    old = Installation(settings, Database(database_url(settings)), system_clock)
    with old.db.write() as tx:
        upgrade(tx, "0001")
        tx.exec_driver_sql("INSERT INTO people (employee_number, teams) VALUES ('0412', '[]')")

    assert back_up(old, CONSOLE, tmp_path / "old.zip")[1].format == "0001"
    for bring_up in (old.db.migrate, lambda: restore(old, CONSOLE, tmp_path / "old.zip", overwrite=True)):
        bring_up()
        with old.db.read() as tx:
            assert (format_of(tx), [each.employee_number for each in load_people(tx).values()]) == (
                formats()[-1],
                ["0412"],
            )
    old.db.close()


MIGRATE_ON_CUE = """
import sys, alembic.command
from callout.store import database
database.LOCK_WAIT_SECONDS = 0.05
db = database.Database(sys.argv[1])
print(flush=True), input()
db.migrate()
"""


def test_processes_that_start_together_all_come_up_even_if_migrating_outlasts_the_wait_for_a_lock(storage):
    command = [sys.executable, "-c", MIGRATE_ON_CUE, database_url(Settings(**storage))]
    started = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(3)]
    for process in started:
        process.stdout.readline()
    for process in started:
        process.stdin.write(b"\n")
        process.stdin.close()

    assert [process.wait(120) for process in started] == [0, 0, 0]
