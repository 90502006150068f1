"""Backs up a running installation to one file."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from callout.domain.errors import Conflict, Invalid, Unavailable
from callout.files import cannot
from callout.installation import Installation
from callout.store.archive import Manifest, is_archive, open_archive, write_archive
from callout.store.events import record
from callout.store.key_values import write_document
from callout.store.schema import format_of, formats, require_known
from services.accounts.access import Actor, Right

LAST_BACKUP = "last_backup"
_DATED = "callout-[0-9]*T[0-9]*Z.zip"


def back_up(installation: Installation, actor: Actor, path: Path, keep: int | None = None) -> tuple[Path, Manifest]:
    """Into a folder, the file is named for the time, and only the newest `keep` of those are kept.

    The database is not migrated, so this can be the first thing that a new version does.
    """
    actor.require(Right.ADMINISTER)
    db, now = installation.db, installation.clock()
    if keep and not os.path.isdir(path):
        raise Invalid(f"{path} is not a folder, and only a folder can keep several backups.")
    path = path / f"callout-{now:%Y%m%dT%H%M%S}Z.zip" if os.path.isdir(path) else path
    try:
        if path.exists() and not (path.is_file() and (is_archive(path) or not path.stat().st_size)):
            raise Conflict(f"{path} exists, and is not a Callout backup. Choose another name.")
        # The file is its owner's alone from the start, and takes its name only once it has been read back.
        descriptor, partial = tempfile.mkstemp(dir=path.parent, prefix=".callout-", suffix=".partial")
        try:
            with open(descriptor, "wb") as file, db.snapshot() as tx:
                require_known(found := format_of(tx))
                if found is None:
                    raise Invalid(f"{db.description} holds no Callout data. Run this with the server's settings.")
                write_archive(tx, file, found, now)
                file.flush()
                os.fsync(descriptor)
            with open_archive(Path(partial)) as archive:
                os.replace(partial, path)
        finally:
            Path(partial).unlink(missing_ok=True)
        for old in sorted(set(path.parent.glob(_DATED)) - {path}, reverse=True)[keep - 1 :] if keep else ():
            old.unlink()
    except OSError as error:
        raise cannot(f"write {path}", error) from None
    if found == formats()[-1]:
        # A database that can only be read is worth saving too.
        with suppress(Unavailable), db.write() as tx:
            write_document(tx, LAST_BACKUP, now.isoformat())
            record(tx, actor.act(now).event("backup.made", file=path.name))
    return path, archive.manifest
