"""Texts the one-time link that enrolls a phone in the officers' app."""

import secrets
from collections.abc import Collection
from datetime import timedelta

import sqlalchemy as sa

from callout.digests import digest
from callout.domain.purposes import Purpose
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.device_tables import app_links
from callout.store.events import Provenance, record
from callout.store.roster import is_former
from callout.store.roster_tables import people
from callout.store.rows.call_out import ReplyRow
from services.tracker.replies.confirmations import send_back


def offer_the_app(tx: sa.Connection, installation: Installation, reply: ReplyRow, holders: Collection[int]) -> None:
    """For someone who has texted APP."""
    record(tx, Provenance(reply.sent_at, reply.number, "text").event("reply", reply=reply.id))
    if not text_app_link(tx, installation, reply.number, holders):
        words = installation.texts().no_app(shared=bool(installation.settings.public_url))
        send_back(tx, installation, reply.number, words)


def text_app_link(
    tx: sa.Connection, installation: Installation, number: str, holders: Collection[int], *, confirmed: bool = False
) -> bool:
    """Whether it could. On a number that two people share, either could enroll as the other."""
    settings, active = installation.settings, sa.select(people.c.id).where(people.c.id.in_(holders), ~is_former)
    if not settings.public_url or len(person_ids := tx.scalars(active).all()) != 1:
        return False
    token, expires_at = secrets.token_urlsafe(16), installation.clock() + timedelta(hours=settings.link_hours)
    insert_one(tx, app_links, digest=digest(token), person_id=person_ids[0], number=number, expires_at=expires_at)
    words = installation.texts().app_link(f"{settings.public_url}/app/{token}", confirmed=confirmed)
    send_back(tx, installation, number, words, Purpose.LINK)
    return True
