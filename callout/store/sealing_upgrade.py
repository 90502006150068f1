"""Seals the secrets that format 0008 and earlier kept as they were. A migration cannot, since it has no key."""

import sqlalchemy as sa

from callout.store.account_tables import users
from callout.store.bulk import update_each
from callout.store.key_values import UNSEALED, WEBHOOK_SECRET, delete_document, read_document, write_document
from callout.store.sealing import Vault, is_sealed, without_links
from callout.store.tables import attempts, replies


def has_older_secrets(tx: sa.Connection) -> bool:
    return read_document(tx, UNSEALED) is not None


def seal_older_secrets(tx: sa.Connection, vault: Vault) -> None:
    if not has_older_secrets(tx):
        return
    if tx.dialect.name == "sqlite":
        # Otherwise what is replaced stays in the file's free space.
        tx.exec_driver_sql("PRAGMA secure_delete=ON")
    theirs = tx.execute(sa.select(users.c.id, users.c.totp_secret).where(users.c.totp_secret != "")).all()
    update_each(tx, users, {key: {"totp_secret": vault.seal(tx, text)} for key, text in theirs if not is_sealed(text)})
    if (secret := read_document(tx, WEBHOOK_SECRET)) and not is_sealed(secret):
        write_document(tx, WEBHOOK_SECRET, vault.seal(tx, secret))
    for table in (attempts, replies):
        rows = tx.execute(
            sa.select(table.c.id, table.c.body).where(table.c.body.like("%/o/%") | table.c.body.like("%/app/%"))
        ).all()
        hidden = {key: vault.seal_links(tx, body) if table is attempts else without_links(body) for key, body in rows}
        update_each(tx, table, {key: {"body": body} for key, body in hidden.items()})
    delete_document(tx, UNSEALED)
