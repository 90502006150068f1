"""The tables of the command record. A change here needs a new migration."""

import sqlalchemy as sa

from callout.domain.organization import Kind, LogKind
from callout.store.columns import count, flag, key, metadata, moment, one_of, partial_index, ref, text

FACTS = ("designator", "number", "type", "level", "phase", "command_post", "staging_areas", "situation", "safety")

particulars = sa.Table(
    "particulars",
    metadata,
    sa.Column("incident_id", sa.Integer, sa.ForeignKey("incidents.id"), primary_key=True),
    *map(text, FACTS),
)

radio_channels = sa.Table(
    "radio_channels",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    *map(text, ("name", "function", "assignment", "receive", "transmit")),
)

periods = sa.Table(
    "periods",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    moment("starts_at", nullable=False),
    moment("ends_at", nullable=False),
    *map(text, ("objectives", "emphasis")),
)

# An offer of command, which holds from `began_at` to `ended_at`. One that ended without beginning was withdrawn.
commands = sa.Table(
    "commands",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    ref("person_id", "people", nullable=True),
    ref("user_id", "users", nullable=True),
    *map(text, ("name", "briefing", "offered_by", "acknowledged_by")),
    flag("unified"),
    moment("offered_at", nullable=False),
    moment("began_at"),
    moment("ended_at"),
)

# A box on the chart. With no parent it comes under the commander.
positions = sa.Table(
    "positions",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    ref("parent_id", "positions", nullable=True),
    sa.Column("kind", one_of(Kind), nullable=False),
    *map(text, ("title", "work")),
    moment("dissolved_at"),
)

# A person's time in one box. They have at most one that is open, and so one supervisor.
holdings = sa.Table(
    "holdings",
    metadata,
    key(),
    ref("position_id", "positions", index=True),
    ref("response_id", "responses"),
    flag("leads"),
    moment("began_at", nullable=False),
    moment("ended_at"),
    partial_index("ix_holdings_open", "response_id", where="ended_at IS NULL", unique=True),
)

log_entries = sa.Table(
    "log_entries",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    sa.Column("kind", one_of(LogKind), nullable=False),
    moment("at", nullable=False),
    *map(text, ("text", "who", "written_by")),
    ref("corrects_id", "log_entries", nullable=True),
    moment("ended_at"),
)

equipment = sa.Table(
    "equipment",
    metadata,
    key(),
    ref("response_id", "responses", index=True),
    text("item"),
    moment("issued_at", nullable=False),
    moment("returned_at"),
)

roll_calls = sa.Table(
    "roll_calls",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    moment("at", nullable=False),
    count("people"),
)

# One person in one roll call, whose id is the `run` of its attempts. `said` is a reply that did not count.
roll_call_people = sa.Table(
    "roll_call_people",
    metadata,
    key(),
    ref("roll_call_id", "roll_calls", index=True),
    ref("response_id", "responses", index=True),
    moment("due_at"),
    moment("answered_at"),
    *map(text, ("answered_via", "answered_from", "said", "reason")),
    partial_index("ix_roll_call_people_due", "due_at", where="due_at IS NOT NULL"),
)
