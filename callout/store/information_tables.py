"""The tables of information orders and of help from other agencies. A change here needs a new migration."""

import sqlalchemy as sa

from callout.store.columns import count, flag, key, metadata, moment, partial_index, ref, text

# Someone outside the agency who can be sent information.
contacts = sa.Table("contacts", metadata, key(), *map(text, ("name", "number")))

# One information order as it applies to one person, or to an outside contact at `number`.
informed = sa.Table(
    "informed",
    metadata,
    key(),
    ref("order_id", "orders", index=True),
    ref("person_id", "people", nullable=True, index=True),
    *map(text, ("name", "division", "number")),
    # It is a welfare check, and awaits an answer.
    flag("asks"),
    moment("due_at"),
    # Why it did not get to them.
    text("reason"),
    moment("answered_at"),
    flag("needs_help"),
    *map(text, ("answered_via", "answered_from", "said")),
    partial_index("ix_informed_due", "due_at", where="due_at IS NOT NULL"),
)

mutual_aid = sa.Table(
    "mutual_aid",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    moment("at", nullable=False),
    *map(text, ("agency", "kind", "recorded_by")),
    count("asked"),
    count("received"),
)
