"""The tables of who is working, who is on call, and who relieves whom. A change here needs a new migration."""

import sqlalchemy as sa

from callout.store.columns import count, flag, key, metadata, moment, partial_index, ref, text

# `Pattern` describes the columns.
patterns = sa.Table(
    "patterns",
    metadata,
    key(),
    *map(text, ("name", "cycle", "division")),
    sa.Column("anchor", sa.Date, nullable=False),
    sa.Column("starts", sa.Time, nullable=False),
    count("minutes"),
    sa.Column("shift_offsets", sa.JSON, nullable=False),
    sa.Column("person_offsets", sa.JSON, nullable=False),
)

# One file, feed or request. For its `people`, it is the whole truth about shifts that start from `since` to `until`,
# unless a later one says otherwise. It counts for nothing until it is `ready`.
schedule_imports = sa.Table(
    "schedule_imports",
    metadata,
    key(),
    *map(text, ("source", "digest", "made_by")),
    flag("is_feed"),
    *(moment(name, nullable=False) for name in ("at", "since", "until")),
    flag("everyone"),
    sa.Column("people", sa.JSON, nullable=False),
    count("shifts"),
    flag("ready"),
)

shifts = sa.Table(
    "shifts",
    metadata,
    key(),
    ref("import_id", "schedule_imports", index=True),
    ref("person_id", "people"),
    moment("starts_at", nullable=False),
    moment("ends_at", nullable=False),
    sa.Index("ix_shifts_ends_at", "ends_at", "starts_at", "person_id", "import_id"),
    sa.Index("ix_shifts_person", "person_id", "ends_at"),
)

# Someone replied OFF: they are not working the shift that runs up to this moment.
days_off = sa.Table(
    "days_off",
    metadata,
    key(),
    ref("person_id", "people"),
    moment("shift_ends_at", nullable=False),
)

# `Rotation` describes the columns.
on_call_rotations = sa.Table(
    "on_call_rotations",
    metadata,
    key(),
    text("name"),
    sa.Column("people", sa.JSON, nullable=False),
    sa.Column("first_day", sa.Date, nullable=False),
    sa.Column("hand_over", sa.Time, nullable=False),
    count("days"),
    ref("backup_id", "people", nullable=True),
)

on_call_overrides = sa.Table(
    "on_call_overrides",
    metadata,
    key(),
    ref("rotation_id", "on_call_rotations"),
    ref("person_id", "people"),
    moment("starts_at", nullable=False),
    moment("ends_at", nullable=False),
)

# Which of an order's `places` a person could fill. Someone who is `called_anyway` is never let go as surplus.
candidates = sa.Table(
    "candidates",
    metadata,
    key(),
    ref("order_id", "orders"),
    ref("person_id", "people"),
    sa.Column("fits", sa.JSON, nullable=False),
    flag("called_anyway"),
    sa.UniqueConstraint("order_id", "person_id"),
)

# A staggered recall's two teams of person ids. While it continues, `next_team` is to be ordered in for `next_at`.
reliefs = sa.Table(
    "reliefs",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    ref("order_id", "orders"),
    sa.Column("teams", sa.JSON, nullable=False),
    flag("reminds"),
    count("next_team"),
    moment("next_at"),
    ref("draft_id", "drafts", nullable=True),
    partial_index("ix_reliefs_next", "next_at", where="next_at IS NOT NULL"),
)
