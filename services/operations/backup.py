"""Backs up a running installation to one file."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from callout.domain.errors import Conflict, Invalid, Unavailable
from callout.files import cannot
from callout.installation import Installation
from callout.settings.parsing import split_list
from callout.store.archive import Manifest, is_archive, open_archive, write_archive
from callout.store.encryption import encrypt, scratch_file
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


def dated_name(installation: Installation, start: str) -> str:
    return (
        f"{start}-{installation.clock():%Y%m%dT%H%M%S}Z.zip{'.age' if installation.settings.backup_recipients else ''}"
    )


def write_backup(installation: Installation, path: Path) -> Manifest:
    """The file is its owner's alone from the start, and takes its name only once it has been read back."""
    db, recipients = installation.db, split_list(installation.settings.backup_recipients)
    try:
        if path.exists() and not (path.is_file() and (is_archive(path) or not path.stat().st_size)):
            raise Conflict(f"{path} exists, and is not a Callout backup. Choose another name.")
        descriptor, partial = tempfile.mkstemp(dir=path.parent, prefix=".callout-", suffix=".partial")
        try:
            with open(descriptor, "wb") as file, scratch_file() as plain:
                with db.snapshot() as tx:
                    if (found := format_of(tx)) is None:
                        raise Invalid(f"{db.description} holds no Callout data. Run this with the server's settings.")
                    write_archive(tx, plain if recipients else file, found, installation.clock())
                identities = encrypt(plain, file, recipients) if recipients else []
                file.flush()
                os.fsync(descriptor)
            with open_archive(Path(partial), identities, any_format=True) as archive:
                os.replace(partial, path)
                return archive.manifest
        finally:
            Path(partial).unlink(missing_ok=True)
    except OSError as error:
        raise cannot(f"write {path}", error) from None
