"""Deletes what has expired and can no longer be used: links, sessions, counted guesses and what forms kept."""

from datetime import datetime

import sqlalchemy as sa

from callout.installation import Installation
from callout.store.account_tables import guesses, sessions
from callout.store.device_tables import app_links
from callout.store.form_tables import FORMS_LAST, form_posts, kept_forms, uploads
from callout.store.links import expired_links
from callout.store.tables import documents, links
from services.accounts.agency import expired_setup_links
from services.accounts.guesses import expired_guesses
from services.accounts.invitations import expired_invitations
from services.accounts.sessions import expired_sessions


def delete_expired(installation: Installation, now: datetime) -> None:
    """Takes the writers' lock only if there is something to delete."""
    expired = {
        links: expired_links(now),
        app_links: app_links.c.expires_at <= now,
        documents: expired_setup_links(now) | expired_invitations(now),
        sessions: expired_sessions(installation, now),
        guesses: expired_guesses(now),
        **{table: table.c.at < now - FORMS_LAST for table in (form_posts, kept_forms, uploads)},
    }
    with installation.db.read() as tx:
        found = [table for table, which in expired.items() if tx.scalar(sa.exists().where(which).select())]
    for table in found:
        with installation.db.write() as tx:
            tx.execute(table.delete().where(expired[table]))
