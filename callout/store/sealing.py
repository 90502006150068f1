"""Encrypts the few secrets that Callout must be able to read back, so that a copy of the database does not give them.

They are sealed with a data key. That is kept in the database too, locked once for each outside key that may open it:
`SECRET_KEY`, or without that both a file in the data folder and the Twilio auth token. The token lets machines that
share no folder agree, and the file outlasts a change of token.
"""

import base64
import hashlib
import json
import os
import re
import secrets
from contextlib import suppress

import sqlalchemy as sa
import structlog
from cryptography.fernet import Fernet, InvalidToken

from callout.digests import digest
from callout.domain.errors import Invalid
from callout.settings import Settings
from callout.settings.parsing import split_list
from callout.store.key_values import read_fields, write_document

log = structlog.get_logger()

KEY_FILE = "secret.key"
_DOCUMENT = "data_keys"
# A container has a new folder each time that it is made.
_MOST_FILES = 16
_SEALED = re.compile(r"sealed:(\w{8}):([\w=-]+)")
# The secret part of an officer's private link, or of a link to the app.
_PRIVATE_LINK = re.compile(r"(?:(?<=/o/)|(?<=/app/))[\w-]{22}(?![\w-])")
_SEALED_LINK = re.compile(rf"(?:(?<=/o/)|(?<=/app/)){_SEALED.pattern}")


class NoKey(Exception):
    """The secret was sealed with a key that this installation does not have."""


def is_sealed(text: str) -> bool:
    return bool(_SEALED.fullmatch(text))


def without_links(text: str) -> str:
    """For a reply, in which a phone may quote our text."""
    return _PRIVATE_LINK.sub("(private)", text)


class Vault:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._opened: dict[str, bytes] = {}

    def seal(self, tx: sa.Connection, secret: str) -> str:
        """`tx` must be able to write, since the first use makes the data key."""
        name, key = next(iter(self._data_keys(tx).items()), None) or self._make_data_key(tx)
        return f"sealed:{name}:{Fernet(key).encrypt(secret.encode()).decode()}"

    def seal_links(self, tx: sa.Connection, text: str) -> str:
        return _PRIVATE_LINK.sub(lambda token: self.seal(tx, token[0]), text)

    def open(self, tx: sa.Connection, text: str) -> str:
        """For a sealed secret, or a message with one in it. Raises `NoKey`."""

        def opened(sealed: re.Match[str]) -> str:
            try:
                return Fernet(self._data_keys(tx)[sealed[1]]).decrypt(sealed[2]).decode()
            except (KeyError, InvalidToken):
                raise NoKey from None

        return _SEALED.sub(opened, text)

    def open_links(self, tx: sa.Connection, text: str) -> str:
        """A message still goes if its link is lost. Nothing else in it is opened, whatever a user has typed."""

        def opened(sealed: re.Match[str]) -> str:
            with suppress(NoKey):
                if len(token := self.open(tx, sealed[0])) == 22:
                    return token
            log.error("a private link cannot be opened. Give every process the same CALLOUT_SECRET_KEY")
            return "expired"

        return _SEALED_LINK.sub(opened, text)

    def can_open(self, tx: sa.Connection, text: str) -> bool:
        return all(name in self._data_keys(tx) for name, _ in _SEALED.findall(text))

    @property
    def is_shared(self) -> bool:
        """Whether the database's other processes could open a data key that this one made."""
        settings = self._settings
        return bool(settings.secret_key or settings.twilio_auth_token.get_secret_value() or not settings.database_url)

    def is_behind(self, tx: sa.Connection) -> bool:
        """Whether a data key is not locked with just the outside keys that are now in use."""
        return any(locks != read_fields(tx, _DOCUMENT)[name] for name, locks in self._relocked(tx).items())

    def catch_up(self, tx: sa.Connection) -> None:
        if relocked := self._relocked(tx):
            write_document(tx, _DOCUMENT, json.dumps(read_fields(tx, _DOCUMENT) | relocked))

    def _relocked(self, tx: sa.Connection) -> dict[str, dict[str, str]]:
        stored = read_fields(tx, _DOCUMENT)
        return {name: self._locks(key, self._outside_keys(), stored[name]) for name, key in self._data_keys(tx).items()}

    def _locks(self, key: bytes, wanted: dict[str, str], before: dict[str, str]) -> dict[str, str]:
        """Locks that this process cannot judge are kept: another machine's file, or the token if it was not given."""
        files = [kind for kind in before if kind.startswith("file") and kind not in wanted]
        kept = {kind: lock for kind, lock in before.items() if kind not in files[:-_MOST_FILES]}
        kept = {} if self._settings.secret_key else kept
        for kind, outside in wanted.items():
            is_right = _unlock(before.get(kind, ""), outside) == key
            kept[kind] = before[kind] if is_right else _lock(outside).encrypt(key).decode()
        return kept

    def _data_keys(self, tx: sa.Connection) -> dict[str, bytes]:
        """Those that can be opened, oldest first. There is a second only if the first was lost for a time."""
        stored = read_fields(tx, _DOCUMENT)
        for name in stored.keys() - self._opened.keys():
            tried = (_unlock(lock, outside) for lock in stored[name].values() for outside in self._keys_to_try())
            if key := next(filter(None, tried), None):
                self._opened[name] = key
        return {name: self._opened[name] for name in stored if name in self._opened}

    def _make_data_key(self, tx: sa.Connection) -> tuple[str, bytes]:
        key = Fernet.generate_key()
        name = digest(key.decode())[:8]
        if not (wanted := self._outside_keys()):
            raise Invalid(f"Cannot keep a key in {self._settings.data_dir}.", remedy="Set CALLOUT_SECRET_KEY.")
        write_document(tx, _DOCUMENT, json.dumps(read_fields(tx, _DOCUMENT) | {name: self._locks(key, wanted, {})}))
        return name, key

    def _outside_keys(self) -> dict[str, str]:
        if given := self._given():
            return {"setting": given[0]}
        file, token = self._file(make=True), self._settings.twilio_auth_token.get_secret_value()
        return ({f"file {digest(f'name {file}')[:8]}": file} if file else {}) | ({"token": token} if token else {})

    def _keys_to_try(self) -> list[str]:
        return [*self._given(), *filter(None, [self._file(), self._settings.twilio_auth_token.get_secret_value()])]

    def _given(self) -> list[str]:
        return split_list(self._settings.secret_key.get_secret_value()) if self._settings.secret_key else []

    def _file(self, *, make: bool = False) -> str:
        """Empty if there is none and none can be made, as in a container that may not write."""
        path = self._settings.data_dir / KEY_FILE
        with suppress(OSError):
            if make and not path.exists():
                path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                    file.write(f"{secrets.token_hex(32)}\n")
                    file.flush()
                    os.fsync(file.fileno())
        with suppress(OSError, UnicodeError):
            return path.read_text().strip()
        return ""


def _lock(outside: str) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(hashlib.sha256(f"callout data key {outside}".encode()).digest()))


def _unlock(lock: str, outside: str) -> bytes | None:
    with suppress(InvalidToken):
        return _lock(outside).decrypt(lock)
    return None
