"""Holds an uploaded file between two pages. It is encrypted, since it may have columns that Callout never stores."""

import sqlalchemy as sa
from cryptography.fernet import Fernet

from callout.digests import digest
from callout.installation import Installation
from callout.store.form_tables import FORMS_LAST, uploads

_MOST_HELD = 3


def hold(installation: Installation, user_id: int, data: bytes) -> str:
    """Returns the key, which goes into the page."""
    key, theirs = Fernet.generate_key().decode(), uploads.c.user_id == user_id
    row = {"digest": digest(key), "user_id": user_id, "at": installation.clock(), "sealed": Fernet(key).encrypt(data)}
    with installation.db.write() as tx:
        tx.execute(uploads.insert(), row)
        newest = sa.select(uploads.c.digest).where(theirs).order_by(uploads.c.at.desc()).limit(_MOST_HELD)
        tx.execute(uploads.delete().where(theirs, uploads.c.digest.not_in(newest)))
    return key


def held(installation: Installation, user_id: int, key: str) -> bytes | None:
    which = uploads.c.digest == digest(key), uploads.c.user_id == user_id
    with installation.db.read() as tx:
        sealed = tx.scalar(sa.select(uploads.c.sealed).where(*which, uploads.c.at > installation.clock() - FORMS_LAST))
    return Fernet(key).decrypt(sealed) if sealed else None


def drop(installation: Installation, key: str) -> None:
    with installation.db.write() as tx:
        tx.execute(uploads.delete().where(uploads.c.digest == digest(key)))
