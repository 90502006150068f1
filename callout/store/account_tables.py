"""The tables of users and their sign-ins."""

import sqlalchemy as sa

from callout.store.columns import count, flag, key, metadata, moment, ref, text

users = sa.Table(
    "users",
    metadata,
    key(),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("name_key", sa.Text, nullable=False, unique=True),
    sa.Column("role", sa.Text, nullable=False),
    text("division"),
    sa.Column("password_hash", sa.Text),
    moment("password_set_at"),
    moment("created_at", nullable=False),
    flag("disabled"),
    # Their entry on the roster, whose phones ring when an order needs approving.
    ref("person_id", "people", nullable=True),
    sa.Column("order_pin_hash", sa.Text),
    moment("designee_until"),
    text("role_before"),
    count("failures"),
    moment("locked_at"),
    sa.Column("totp_secret", sa.Text),
    count("totp_last_step"),
)

recovery_codes = sa.Table(
    "recovery_codes",
    metadata,
    key(),
    ref("user_id", "users", index=True),
    sa.Column("digest", sa.Text, nullable=False),
)

# `site` is the host name that it works under. The ids and keys are in base 64.
passkeys = sa.Table(
    "passkeys",
    metadata,
    key(),
    ref("user_id", "users", index=True),
    sa.Column("credential_id", sa.Text, nullable=False, unique=True),
    sa.Column("public_key", sa.Text, nullable=False),
    sa.Column("sign_count", sa.BigInteger, nullable=False),
    text("site"),
    text("name"),
    moment("created_at", nullable=False),
    moment("used_at"),
)

# Who a user is at an OpenID Connect provider.
identities = sa.Table(
    "identities",
    metadata,
    key(),
    ref("user_id", "users", index=True),
    sa.Column("issuer", sa.Text, nullable=False),
    sa.Column("subject", sa.Text, nullable=False),
    sa.UniqueConstraint("issuer", "subject"),
)

# `watched_at` is when the session last had a board open.
sessions = sa.Table(
    "sessions",
    metadata,
    key(),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    ref("user_id", "users", index=True),
    flag("awaits_code"),
    # It was opened with a passkey or through the agency's provider, and not with a password.
    flag("without_password"),
    # A passkey, a code or the provider's own second step has been given.
    flag("had_two_steps"),
    moment("created_at", nullable=False),
    moment("active_at", nullable=False),
    moment("watched_at"),
)

tokens = sa.Table(
    "tokens",
    metadata,
    key(),
    ref("user_id", "users"),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    moment("created_at", nullable=False),
    moment("revoked_at"),
)

# Recent wrong guesses at a secret, by what was guessed at or by who guessed.
guesses = sa.Table(
    "guesses",
    metadata,
    key(),
    sa.Column("subject", sa.Text, nullable=False, index=True),
    moment("at", nullable=False),
)
