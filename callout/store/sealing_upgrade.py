"""Seals the secrets that format 0008 and earlier kept as they were. A migration cannot, since it has no key."""

from collections.abc import Callable
from functools import partial

import sqlalchemy as sa

from callout.store.account_tables import users
from callout.store.bulk import update_each
from callout.store.command_tables import roll_call_people
from callout.store.information_tables import informed
from callout.store.key_values import UNSEALED, WEBHOOK_SECRET, delete_document, read_document, write_document
from callout.store.sealing import Vault, is_sealed, without_links
from callout.store.tables import attempts, replies, responses

_OFFICERS_WORDS = (replies.c.body, responses.c.note, roll_call_people.c.said, informed.c.said)


def has_older_secrets(tx: sa.Connection) -> bool:
    return read_document(tx, UNSEALED) is not None


def seal_older_secrets(tx: sa.Connection, vault: Vault) -> bool:
    """Whether it did, in which case the caller compacts the database after the commit.

    A command that was given only the database's address leaves them to the server, and they work meanwhile.
    """
    if not (vault.is_shared and has_older_secrets(tx)):
        return False
    theirs = tx.execute(sa.select(users.c.id, users.c.totp_secret).where(users.c.totp_secret != "")).all()
    update_each(tx, users, {key: {"totp_secret": vault.seal(tx, text)} for key, text in theirs if not is_sealed(text)})
    if (secret := read_document(tx, WEBHOOK_SECRET)) and not is_sealed(secret):
        write_document(tx, WEBHOOK_SECRET, vault.seal(tx, secret))
    _rewrite(tx, attempts.c.body, partial(vault.seal_links, tx))
    for column in _OFFICERS_WORDS:
        _rewrite(tx, column, without_links)
    delete_document(tx, UNSEALED)
    return True


def _rewrite(tx: sa.Connection, column: sa.Column[str], hide: Callable[[str], str]) -> None:
    rows = tx.execute(sa.select(column.table.c.id, column).where(column.like("%/o/%") | column.like("%/app/%"))).all()
    update_each(tx, column.table, {key: {column.name: hide(text)} for key, text in rows})
