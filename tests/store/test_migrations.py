import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from callout.domain.errors import Invalid
from callout.installation import Installation
from callout.settings import Settings
from callout.store.command_tables import metadata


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
