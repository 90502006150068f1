"""Keeps a copy of the database that a restore is about to replace, even a damaged one."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import exc

from callout.domain.errors import Conflict, Unavailable
from callout.installation import Installation
from callout.store import schema
from callout.store.archive import Manifest
from callout.store.columns import UNREADABLE
from services.operations.backup import copy_sqlite_file, dated_name, write_backup


@dataclass(frozen=True)
class Copy:
    """The copy of a damaged database can be read, and cannot be restored."""

    path: Path
    is_damaged: bool


def keep_a_copy(installation: Installation, restoring: Path) -> Copy:
    db, folder = installation.db, _folder(installation, restoring)
    try:
        manifest = write_backup(installation, path := _new_name(installation, folder, ".zip"))
    except (*UNREADABLE, exc.DataError, Unavailable) as error:
        if db.is_sqlite:
            copy_sqlite_file(installation, path := _new_name(installation, folder, ".db"))
            return Copy(path, is_damaged=True)
        if isinstance(error, Unavailable):
            raise
        raise Conflict(f"{db.description} is too damaged to copy. Restore into a new, empty database.") from error
    return Copy(path, is_damaged=_is_damaged(installation, manifest))


def _folder(installation: Installation, restoring: Path) -> Path:
    """That of the file, or the data folder if it came through a pipe or from a place that cannot be written."""
    # /dev/stdin may stand for a file, and nothing kept in /dev outlasts a restart.
    file = restoring.resolve()
    if file.is_file() and os.access(file.parent, os.W_OK):
        return file.parent
    with suppress(OSError):
        installation.settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    return installation.settings.data_dir


def _new_name(installation: Installation, folder: Path, ending: str) -> Path:
    path = folder / dated_name(installation, "before-restore", ending)
    # An earlier copy of the same second may be the very file that is being restored.
    while path.exists():
        path = path.with_name(path.name.replace("Z", "Z-again", 1))
    return path


def _is_damaged(installation: Installation, manifest: Manifest) -> bool:
    """In the ways for which a restore would refuse its copy. Only the present format's tables are known here."""
    ours = {name: set(table.c.keys()) for name, table in schema.metadata.tables.items()}
    copied = {name: set(part.columns) for name, part in manifest.tables.items()}
    if manifest.format == schema.formats()[-1] and copied != ours:
        return True
    with installation.db.read() as tx:
        return installation.db.is_sqlite and bool(tx.exec_driver_sql("PRAGMA foreign_key_check").first())
