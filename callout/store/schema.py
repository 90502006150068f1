"""Every table, and the migrations that make them."""

from functools import cache
from pathlib import Path

import sqlalchemy as sa

from callout.domain.errors import Invalid
from callout.store import (
    account_tables,
    command_tables,
    device_tables,
    form_tables,
    information_tables,
    report_tables,
    roster_tables,
    schedule_tables,
    system_tables,
    tables,
    tour_tables,
)
from callout.store.columns import metadata

__all__ = ["format_of", "formats", "metadata", "require_known", "upgrade"]
# Importing a module of tables is what adds them to the metadata.
__all__ += ["account_tables", "command_tables", "device_tables", "form_tables", "information_tables", "report_tables"]
__all__ += ["roster_tables", "schedule_tables", "system_tables", "tables", "tour_tables"]

_MIGRATIONS = Path(__file__).with_name("migrations")


@cache
def formats() -> list[str]:
    """Oldest first. Each is the number that begins a migration's file name, so that Alembic need not be loaded."""
    return sorted(path.name[:4] for path in _MIGRATIONS.glob("versions/[0-9]*.py"))


def format_of(tx: sa.Connection) -> str | None:
    """None for a database that Callout has not used."""
    if not sa.inspect(tx).has_table("alembic_version"):
        return None
    found: str | None = tx.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    return found


def require_known(found: str | None, what: str = "database") -> None:
    if found and found not in formats():
        raise Invalid(
            f"The {what} (format {found}) was written by a newer Callout than this one (format {formats()[-1]}).",
            remedy="Upgrade this program.",
        )


def upgrade(tx: sa.Connection, to: str = "head") -> None:
    # Alembic is slow to import, and is seldom needed.
    from alembic import command, config

    alembic = config.Config(attributes={"connection": tx})
    alembic.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    command.upgrade(alembic, to)
