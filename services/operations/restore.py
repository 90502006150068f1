"""Restores a backup, in one transaction: if anything fails, the database is as it was."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy import exc

from callout.domain.errors import Conflict, Invalid
from callout.installation import Installation
from callout.store import leases, replication, schema
from callout.store.archive import Archive, Manifest, open_archive, stored_tables
from callout.store.encryption import Identity
from callout.store.events import record
from callout.store.incidents import is_open
from callout.store.sealing_upgrade import seal_older_secrets
from callout.store.tables import documents, incidents
from services.accounts.access import Actor, Right
from services.operations.after_restore import stop_unfinished_work
from services.operations.before_restore import Copy, keep_a_copy
from services.operations.lost_secrets import lost_secrets

_WORTH_KEEPING = ("people", "users", "incidents")


@dataclass(frozen=True)
class Restored:
    """`unreached` is how many were still being called when the backup was made. `copy` holds what it replaced."""

    manifest: Manifest
    open_incidents: list[str]
    unreached: int
    copy: Copy | None
    to_set_up_again: list[str]


def restore(
    installation: Installation,
    actor: Actor,
    path: Path,
    *,
    overwrite: bool = False,
    identities: Sequence[Identity] = (),
) -> Restored:
    actor.require(Right.ADMINISTER)
    db = installation.db
    with ExitStack() as stack:
        archive = stack.enter_context(open_archive(path, identities))
        with db.read() as tx:
            _, holds_data = _in_the_way(tx, db.description, installation.clock(), overwrite=overwrite)
        copy = keep_a_copy(installation, path) if holds_data else None
        tx = stack.enter_context(db.write())
        act = actor.act(installation.clock())
        if db.is_sqlite:
            tx.exec_driver_sql("PRAGMA defer_foreign_keys=ON")
        in_the_way, _ = _in_the_way(tx, db.description, act.at, overwrite=overwrite)
        is_readable = not db.is_sqlite and schema.format_of(tx) in schema.formats()
        before = replication.read_succession(tx) if is_readable and _has_documents(in_the_way) else None
        for table in reversed(in_the_way):
            table.drop(tx)
        tx.exec_driver_sql("DROP TABLE IF EXISTS alembic_version")
        schema.upgrade(tx, archive.manifest.format)
        try:
            _load(tx, archive)
        except (exc.IntegrityError, exc.DataError, KeyError, TypeError, ValueError) as error:
            raise Invalid(f"{path} does not hold what its manifest says. Nothing was changed.") from error
        schema.upgrade(tx)
        installation.vault.catch_up(tx)
        sealed_some = seal_older_secrets(tx, installation.vault)
        unreached = stop_unfinished_work(tx, act)
        if before and before.term:
            # The number still shows this server's own takeover, which would otherwise stop it.
            replication.note_succession(tx, term=before.term, timeline=before.timeline)
        record(tx, act.event("backup.restored", file=path.name, made_at=archive.manifest.made_at))
        still_open = list(tx.scalars(sa.select(incidents.c.name).where(is_open).order_by(incidents.c.id)))
        lost = lost_secrets(tx, installation)
    if sealed_some:
        db.compact()
    return Restored(archive.manifest, still_open, unreached, copy, lost)


def _has_documents(tables: list[sa.Table]) -> bool:
    return any(table.name == documents.name for table in tables)


def _in_the_way(tx: sa.Connection, where: str, now: datetime, *, overwrite: bool) -> tuple[list[sa.Table], bool]:
    """The tables to drop, and whether they hold anything worth keeping. Raises if they may not be dropped."""
    found = schema.format_of(tx)
    # Going back to an older program means clearing away tables that it has never heard of.
    newer = bool(found and found not in schema.formats())
    tables = {table.name: table for table in stored_tables(tx, ours_only=not newer)}
    if (tables or found) and not (found and "leases" in tables):
        raise Conflict(f"{where} belongs to another program. Give Callout a database of its own.")
    if found and leases.live_workers(tx, now):
        raise Conflict("Callout is running on this database. Stop every web and worker process, then restore.")
    counts = {
        name: tx.scalar(sa.select(sa.func.count()).select_from(tables[name]))
        for name in _WORTH_KEEPING
        if name in tables
    }
    if (newer or any(counts.values())) and not overwrite:
        held = ", ".join(f"{name}: {count:,}" for name, count in counts.items())
        raise Conflict(f"{where} already holds data ({held}). To replace all of it, add --overwrite.")
    return list(tables.values()), newer or any(counts.values())


def _load(tx: sa.Connection, archive: Archive) -> None:
    tables, parts = stored_tables(tx), archive.manifest.tables
    if {table.name: set(table.c.keys()) for table in tables} != {name: set(parts[name].columns) for name in parts}:
        raise ValueError
    on_postgresql = tx.dialect.name == "postgresql"
    for table in tables:
        # A row may point at a later row of its own table, so those columns are filled in afterward.
        inward = [key.parent.name for key in table.foreign_keys if key.column.table is table]
        pointers: list[tuple[int, str, int]] = []
        for rows in archive.rows(table):
            pointers += [(row["id"], name, row[name]) for row in rows for name in inward if row[name] is not None]
            rows = [(_without_nul(row) if on_postgresql else row) | dict.fromkeys(inward) for row in rows]
            tx.execute(table.insert(), rows)
        for row_id, name, target in pointers:
            tx.execute(table.update().where(table.c.id == row_id).values({name: target}))
        if tx.scalar(sa.select(sa.func.count()).select_from(table)) != parts[table.name].rows:
            raise ValueError
        if on_postgresql and "id" in table.c:
            following = sa.func.coalesce(sa.func.max(table.c.id), 0) + 1
            tx.execute(sa.select(sa.func.setval(sa.func.pg_get_serial_sequence(table.name, "id"), following, False)))
    if not on_postgresql and tx.exec_driver_sql("PRAGMA foreign_key_check").first():
        raise ValueError


def _without_nul(row: dict[str, Any]) -> dict[str, Any]:
    """SQLite can hold a NUL in text, and PostgreSQL cannot."""
    return {name: value.replace("\0", "\ufffd") if isinstance(value, str) else value for name, value in row.items()}
