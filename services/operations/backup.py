"""Backs up a running installation to one file."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from callout.domain.errors import Conflict, Invalid, Unavailable
from callout.files import cannot
from callout.installation import Installation
from callout.settings.parsing import split_list
from callout.store.archive import Manifest, is_archive, open_archive, write_archive
from callout.store.encryption import Identity, encrypt, scratch_file
from callout.store.events import record
from callout.store.key_values import write_document
from callout.store.schema import format_of, formats, require_known
from services.accounts.access import Actor, Right

LAST_BACKUP = "last_backup"
_DATED = "callout-[0-9]*T[0-9]*Z"


def back_up(installation: Installation, actor: Actor, path: Path, keep: int | None = None) -> tuple[Path, Manifest]:
    """Into a folder, the file is named for the time, and only the newest `keep` of those are kept.

    The database is not migrated, so this can be the first thing that a new version does.
    """
    actor.require(Right.ADMINISTER)
    db, now = installation.db, installation.clock()
    if keep and not os.path.isdir(path):
        raise Invalid(f"{path} is not a folder, and only a folder can keep several backups.")
    path = path / dated_name(installation, "callout") if os.path.isdir(path) else path
    with db.read() as tx:
        require_known(format_of(tx))
    manifest = write_backup(installation, path)
    earlier = {each for ending in (".zip", ".zip.age") for each in path.parent.glob(_DATED + ending)} - {path}
    for old in sorted(earlier, reverse=True)[keep - 1 :] if keep else ():
        try:
            old.unlink()
        except OSError as error:
            raise cannot(f"delete {old}", error) from None
    if manifest.format == formats()[-1]:
        # A database that can only be read is worth saving too.
        with suppress(Unavailable), db.write() as tx:
            write_document(tx, LAST_BACKUP, now.isoformat())
            record(tx, actor.act(now).event("backup.made", file=path.name))
    return path, manifest


def dated_name(installation: Installation, start: str, ending: str = ".zip") -> str:
    encrypted = ".age" if installation.settings.backup_recipients else ""
    return f"{start}-{installation.clock():%Y%m%dT%H%M%S}Z{ending}{encrypted}"


def write_backup(installation: Installation, path: Path) -> Manifest:
    """The file takes its name only once it has been read back."""
    db = installation.db

    def write(file: IO[bytes]) -> None:
        with db.snapshot() as tx:
            if (found := format_of(tx)) is None:
                raise Invalid(f"{db.description} holds no Callout data. Run this with the server's settings.")
            write_archive(tx, file, found, installation.clock())

    with (
        _written(installation, path, write) as (partial, identities),
        open_archive(partial, identities, any_format=True) as archive,
    ):
        return archive.manifest


def copy_sqlite_file(installation: Installation, path: Path) -> None:
    """Page for page, for a database whose rows cannot all be read."""

    def write(file: IO[bytes]) -> None:
        with installation.db.read() as tx:
            driver: Any = tx.connection.driver_connection
            file.write(driver.serialize())

    with _written(installation, path, write):
        pass


@contextmanager
def _written(
    installation: Installation, path: Path, write: Callable[[IO[bytes]], None]
) -> Iterator[tuple[Path, list[Identity]]]:
    """Gives the file, under a temporary name, and a key to check it with. It is its owner's alone from the start."""
    recipients = split_list(installation.settings.backup_recipients)
    try:
        if path.exists() and not (path.is_file() and (is_archive(path) or not path.stat().st_size)):
            raise Conflict(f"{path} exists, and is not a Callout backup. Choose another name.")
        descriptor, partial = tempfile.mkstemp(dir=path.parent, prefix=".callout-", suffix=".partial")
        try:
            with open(descriptor, "wb") as file, scratch_file() as plain:
                write(plain if recipients else file)
                identities = encrypt(plain, file, recipients) if recipients else []
                file.flush()
                os.fsync(descriptor)
            yield Path(partial), identities
            os.replace(partial, path)
        finally:
            Path(partial).unlink(missing_ok=True)
    except OSError as error:
        raise cannot(f"write {path}", error) from None
