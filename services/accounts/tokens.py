"""API tokens. Only a digest is stored, so a copy of the database gives none away."""

import hashlib
import secrets

import sqlalchemy as sa

from callout.domain.errors import Unauthenticated
from callout.installation import Installation
from callout.store.events import record
from callout.store.tables import tokens, users
from services.accounts.access import Actor
from services.accounts.users import as_actor, find_user


def digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def create_token(installation: Installation, by: Actor, user_name: str) -> str:
    token = f"callout_{secrets.token_urlsafe(32)}"
    with installation.db.write() as tx:
        user, now = find_user(tx, user_name), installation.clock()
        tx.execute(tokens.insert(), {"user_id": user.id, "digest": digest(token), "created_at": now})
        record(tx, by.act(now).event("token.created", user=user.name))
    return token


def revoke_tokens(installation: Installation, by: Actor, user_name: str) -> int:
    with installation.db.write() as tx:
        user, now = find_user(tx, user_name), installation.clock()
        live = tokens.update().where(tokens.c.user_id == user.id, tokens.c.revoked_at.is_(None))
        count = tx.execute(live.values(revoked_at=now)).rowcount
        record(tx, by.act(now).event("token.revoked", user=user.name, count=count))
    return count


def bearer(installation: Installation, token: str) -> Actor:
    query = sa.select(users).join(tokens).where(tokens.c.digest == digest(token), tokens.c.revoked_at.is_(None))
    with installation.db.read() as tx:
        user = tx.execute(query).first()
    if user is None:
        raise Unauthenticated("The token is unknown or revoked. Make one with `callout token create`.")
    return as_actor(user, "api")
