"""Backups that are encrypted with age. The plain file exists only in memory, or on disk with no name."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pyrage

from callout.domain.errors import Invalid
from callout.files import cannot

_HEADER, _ARMORED = b"age-encryption.org/v1\n", b"-----BEGIN AGE ENCRYPTED FILE-----"
_IN_MEMORY, _LONGEST_KEY_FILE = 2**26, 2**16

Identity = Any


def new_key() -> tuple[str, str]:
    """The private key and the public one."""
    identity = pyrage.x25519.Identity.generate()
    return str(identity), str(identity.to_public())


def read_identities(path: Path) -> list[Identity]:
    """From a file as `age-keygen` writes it."""
    try:
        with path.open("rb") as file:
            data = file.read(_LONGEST_KEY_FILE)
    except OSError as error:
        raise cannot(f"read {path}", error) from None
    # Windows may have saved it as UTF-16.
    text = data.replace(b"\0", b"").decode("ascii", errors="replace")
    if data.startswith((_HEADER, _ARMORED)):
        raise Invalid(f"{path} is itself encrypted. Open it with `age -d`, and pipe that to --identity /dev/stdin.")
    try:
        found = [pyrage.x25519.Identity.from_str(each) for each in re.findall(r"AGE-SECRET-KEY-1\w*", text)]
    except pyrage.IdentityError:
        raise Invalid(f"The key in {path} is mistyped or cut short.") from None
    if not found:
        raise Invalid(f"{path} holds no private age key, which is a line that begins with AGE-SECRET-KEY-1.")
    return found


def is_encrypted(file: IO[bytes]) -> bool:
    return _start_of(file).startswith((_HEADER, _ARMORED))


def may_be_ours(file: IO[bytes]) -> bool:
    """For an encrypted file. `encrypt` always writes for two keys or more, which a person seldom does."""
    return _start_of(file).count(b"\n-> X25519 ") > 1


def _start_of(file: IO[bytes]) -> bytes:
    start = file.read(1024)
    file.seek(0)
    return start


def scratch_file() -> IO[bytes]:
    return tempfile.SpooledTemporaryFile(_IN_MEMORY)


def encrypt(plain: IO[bytes], to: IO[bytes], recipients: Sequence[str]) -> list[Identity]:
    """Returns a further key that opens it, by which it can be read back. That is kept nowhere."""
    ours = pyrage.x25519.Identity.generate()
    plain.seek(0)
    try:
        pyrage.encrypt_io(plain, to, [*map(pyrage.x25519.Recipient.from_str, recipients), ours.to_public()])
    except pyrage.EncryptError as error:
        raise OSError(0, str(error)) from None
    return [ours]


@contextmanager
def seekable(source: IO[bytes]) -> Iterator[IO[bytes]]:
    """The file itself, or a copy of all that a pipe gives."""
    if source.seekable():
        yield source
        return
    with scratch_file() as copy:
        shutil.copyfileobj(source, copy)
        copy.seek(0)
        yield copy


@contextmanager
def decrypted(source: IO[bytes], path: Path, identities: Sequence[Identity]) -> Iterator[IO[bytes]]:
    """The file itself, if it is not encrypted."""
    if not is_encrypted(source):
        yield source
        return
    if not identities:
        raise Invalid(f"{path} is encrypted. Name the file that holds its key, with --identity KEYFILE.")
    with scratch_file() as plain:
        try:
            pyrage.decrypt_io(source, plain, list(identities))
        except (pyrage.DecryptError, OSError) as error:
            if "No matching keys" in str(error):
                raise Invalid(f"That key does not open {path}. It is for another key, or is damaged.") from None
            raise Invalid(f"{path} is damaged or cut short, or there is no room to unpack it ({error}).") from None
        yield plain
