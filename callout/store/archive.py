"""The backup file: a ZIP with a manifest, and a file of JSON lines for each table. It is the same for both databases.

Tables are read and written as the database itself describes them, so a file of any earlier format can be loaded into
that format and then migrated.
"""

import base64
import hashlib
import json
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, time
from pathlib import Path
from typing import IO, Any

import sqlalchemy as sa
from pydantic import AwareDatetime, BaseModel, ValidationError

from callout.domain.errors import Invalid
from callout.files import cannot
from callout.store import schema
from callout.store.encryption import Identity, decrypted, is_encrypted, may_be_ours, seekable

_MANIFEST, _KIND, _LAYOUT = "manifest.json", "callout-backup", 1
_LONGEST_MANIFEST, _LONGEST_LINE, _BATCH_BYTES = 2**20, 2**28, 2**22

Convert = Callable[[Any], Any]
_CODECS: dict[type, tuple[Convert, Convert]] = {
    datetime: (datetime.isoformat, datetime.fromisoformat),
    date: (date.isoformat, date.fromisoformat),
    time: (time.isoformat, time.fromisoformat),
    bytes: (lambda data: base64.b64encode(data).decode(), base64.b64decode),
}


class Part(BaseModel):
    columns: list[str]
    rows: int
    sha256: str


class Manifest(BaseModel):
    """`layout` is the version of the file's own structure, and `format` that of the tables in it."""

    kind: str = _KIND
    layout: int = _LAYOUT
    format: str
    made_at: AwareDatetime
    tables: dict[str, Part]


def stored_tables(tx: sa.Connection, *, ours_only: bool = True) -> list[sa.Table]:
    """Each comes after those that it refers to."""
    found = sa.MetaData()
    found.reflect(tx, only=lambda name, _: not ours_only or name in schema.metadata.tables)
    for column in (column for table in found.tables.values() for column in table.c):
        if isinstance(column.type, sa.JSON):
            column.type = sa.JSON(none_as_null=True)
    return found.sorted_tables


def _codecs(columns: list[sa.Column[Any]], way: int) -> list[tuple[int, Convert]]:
    kinds = enumerate(column.type.python_type for column in columns)
    return [(index, _CODECS[kind][way]) for index, kind in kinds if kind in _CODECS]


def _converted(values: list[Any], codecs: list[tuple[int, Convert]]) -> list[Any]:
    for index, convert in codecs:
        if values[index] is not None:
            values[index] = convert(values[index])
    return values


def write_archive(tx: sa.Connection, file: IO[bytes], format_: str, now: datetime) -> None:
    """`tx` must see one moment throughout. Of a newer format, every table is taken to be Callout's."""
    parts = {}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for table in stored_tables(tx, ours_only=format_ in schema.formats()):
            digest, count, codecs = hashlib.sha256(), 0, _codecs(list(table.c), 0)
            has_files = any(isinstance(column.type, sa.LargeBinary) for column in table.c)
            query = sa.select(table).order_by(*table.primary_key).execution_options(yield_per=1 if has_files else 2000)
            with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as member:
                for rows in tx.execute(query).partitions():
                    lines = "".join(f"{json.dumps(_converted(list(row), codecs))}\n" for row in rows).encode()
                    member.write(lines)
                    digest.update(lines)
                    count += len(rows)
            parts[table.name] = Part(columns=table.c.keys(), rows=count, sha256=digest.hexdigest())
        archive.writestr(_MANIFEST, Manifest(format=format_, made_at=now, tables=parts).model_dump_json(indent=1))


class Archive:
    """A backup that has passed its checks."""

    def __init__(self, file: zipfile.ZipFile, manifest: Manifest) -> None:
        self._file, self.manifest = file, manifest

    def rows(self, table: sa.Table) -> Iterator[list[dict[str, Any]]]:
        """In batches."""
        names = self.manifest.tables[table.name].columns
        codecs, batch, size = _codecs([table.c[name] for name in names], 1), [], 0
        with self._file.open(f"{table.name}.jsonl") as member:
            while line := member.readline(_LONGEST_LINE):
                batch.append(dict(zip(names, _converted(json.loads(line), codecs), strict=True)))
                if (size := size + len(line)) > _BATCH_BYTES:
                    yield batch
                    batch, size = [], 0
        if batch:
            yield batch


def is_archive(path: Path) -> bool:
    """By its manifest alone. One that is encrypted is judged by its header."""
    try:
        with path.open("rb") as file:
            if is_encrypted(file):
                return may_be_ours(file)
            return bool(json.loads(zipfile.ZipFile(file).open(_MANIFEST).read(_LONGEST_MANIFEST))["kind"] == _KIND)
    except (*_DAMAGE, OSError, TypeError):
        return False


_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, ValidationError)


@contextmanager
def open_archive(path: Path, identities: Sequence[Identity] = (), *, any_format: bool = False) -> Iterator[Archive]:
    """Reads the whole file against its checksums first."""
    with ExitStack() as stack:
        try:
            source = stack.enter_context(seekable(stack.enter_context(path.open("rb"))))
            plain = stack.enter_context(decrypted(source, path, identities))
        except OSError as error:
            raise cannot(f"read {path}", error) from None
        try:
            file = zipfile.ZipFile(plain)
            manifest = _checked(file, path)
        except (*_DAMAGE, OSError, TypeError):
            raise Invalid(f"{path} is not a Callout backup, or is damaged or cut short. Try an earlier one.") from None
        if not any_format:
            schema.require_known(manifest.format or "none", "backup")
        yield Archive(file, manifest)


def _checked(file: zipfile.ZipFile, path: Path) -> Manifest:
    fields = json.loads(file.open(_MANIFEST).read(_LONGEST_MANIFEST))
    if fields["kind"] != _KIND:
        raise ValueError
    if fields["layout"] > _LAYOUT:
        raise Invalid(f"{path} was written by a newer Callout than this one. Upgrade this program.")
    manifest = Manifest.model_validate(fields)
    for name, part in manifest.tables.items():
        digest = hashlib.sha256()
        with file.open(f"{name}.jsonl") as member:
            while block := member.read(2**20):
                digest.update(block)
        if digest.hexdigest() != part.sha256:
            raise Invalid(f'{path} is damaged: its table "{name}" does not match its checksum. Try an earlier one.')
    return manifest
