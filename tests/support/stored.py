"""What someone with a copy of the database would find in it."""

import sqlalchemy as sa

from callout.installation import Installation
from callout.settings import Settings
from callout.store.schema import metadata


def everything(settings, leaving_out=()):
    db = Installation.open(Settings(**settings)).db
    with db.read() as tx:
        tables = (table for table in metadata.sorted_tables if table.name not in leaving_out)
        found = {table.name: tx.execute(sa.select(table).order_by(*table.primary_key)).all() for table in tables}
    db.close()
    return found


def places_holding(db, secrets):
    """The columns in which any of them can be read."""
    with db.read() as tx:
        return {
            f"{table.name}.{column}"
            for table in metadata.sorted_tables
            for row in tx.exec_driver_sql(f"SELECT * FROM {table.name}").mappings()
            for column, value in row.items()
            if any(secret in str(value) for secret in secrets)
        }


def files_holding(folder, secrets):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.name for path in files if any(secret.encode() in path.read_bytes() for secret in secrets)}
