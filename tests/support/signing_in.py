"""What the tests of each way to sign in share."""

import re
from functools import cache

import pyotp
import sqlalchemy as sa

from callout.store.account_tables import users
from callout.store.tables import events
from services.accounts.passwords import hash_password
from services.accounts.sessions import open_session
from services.accounts.two_step import turn_on
from services.accounts.users import actor_named, find_user

PASSWORD, SECRET = "otter lantern gravel quilt", "JBSWY3DPEHPK3PXP" * 2
_hashed = cache(hash_password)


def ann(agency, role="chief"):
    """A user with a password, which is hashed once for all tests."""
    user = agency.user(role, name="Ann")
    with agency.installation.db.write() as tx:
        tx.execute(users.update().where(users.c.name == "Ann").values(password_hash=_hashed(PASSWORD)))
    return user


def fresh_browser(user):
    """As just after signing in without a password, so none is asked for or hashed."""
    installation, visitor = user.agency.installation, user.agency.visitor()
    with installation.db.write() as tx:
        cookie = open_session(tx, find_user(tx, user.name).id, installation.clock(), without_password=True)
    visitor.http.cookies.set("callout", cookie, domain=user.agency.cookie_domain)
    return visitor


def turn_on_codes(agency, name="Ann"):
    """Returns the recovery codes."""
    code = pyotp.TOTP(SECRET).at(agency.clock())
    return turn_on(agency.installation, actor_named(agency.installation, name, "test"), SECRET, code)


def lock_out(agency, name="Ann"):
    with agency.installation.db.write() as tx:
        tx.execute(users.update().where(users.c.name == name).values(locked_at=agency.clock(), failures=100))


def recovery_codes_in(text):
    return re.findall(r"(?:\w{4}-){3}\w{4}", text)


def sign_ins(agency):
    """From the audit trail, as what happened and to whom."""
    query = sa.select(events.c.kind, events.c.actor).where(events.c.kind.startswith("sign_in")).order_by(events.c.id)
    return [tuple(row) for row in agency.rows(query)]


def is_signed_in(visitor):
    return visitor.http.get("/account").status_code == 200
