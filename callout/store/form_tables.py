"""The tables behind the pages' forms. Nothing in them lasts more than a day."""

from datetime import timedelta

import sqlalchemy as sa

from callout.store.columns import flag, key, metadata, moment, ref, text

FORMS_LAST = timedelta(hours=24)

# A form that was posted, so that a repeat is not carried out again. `went_to` is empty until it has been carried out.
form_posts = sa.Table(
    "form_posts",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    moment("at", nullable=False),
    text("went_to"),
    text("said"),
)

# What a user typed, held from one page to the next. While it is `undone`, its page says so and puts it back.
kept_forms = sa.Table(
    "kept_forms",
    metadata,
    key(),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    ref("user_id", "users", index=True),
    moment("at", nullable=False),
    flag("undone"),
    sa.Column("fields", sa.JSON, nullable=False),
    sa.Column("faults", sa.JSON, nullable=False),
)

# A roster file between its preview and its import, encrypted with a key that the preview's page holds.
uploads = sa.Table(
    "uploads",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    ref("user_id", "users"),
    moment("at", nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)
