"""The tables of the officers' app. A change here needs a new migration."""

import sqlalchemy as sa

from callout.domain.attempts import Channel
from callout.store.columns import key, metadata, moment, one_of, ref, text

# A phone that an officer enrolled in the app, or the Pushover account that they linked.
devices = sa.Table(
    "devices",
    metadata,
    key(),
    ref("person_id", "people", index=True),
    sa.Column("channel", one_of(Channel), nullable=False),
    # A browser's subscription as JSON, or a Pushover user key.
    sa.Column("address", sa.Text, nullable=False),
    # The digest of a subscription's endpoint, by which a phone that enrolls again is known.
    sa.Column("endpoint_digest", sa.Text, unique=True),
    # The digest of the secret in the app's cookie.
    sa.Column("digest", sa.Text, unique=True),
    text("name"),
    # Where its link was texted, which is all that shows whose it is.
    text("number"),
    # The public URL under which it was enrolled. Its cookie works under no other.
    text("site"),
    moment("enrolled_at", nullable=False),
    moment("subscribed_at", nullable=False),
    # When the service said that the address is gone.
    moment("expired_at"),
    # The app's own key for the last answer that was taken, so that a repeat does nothing.
    text("last_tap"),
    # A new number that the officer has reported, for an admin to put on the roster.
    text("reported_number"),
)

# One-time links that enroll a phone. `number` is where each was texted.
app_links = sa.Table(
    "app_links",
    metadata,
    key(),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    ref("person_id", "people"),
    text("number"),
    moment("expires_at", nullable=False),
)
