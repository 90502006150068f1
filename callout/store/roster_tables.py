"""The tables of people and their phones. A change here needs a new migration."""

import sqlalchemy as sa

from callout.domain.causes import Cause
from callout.domain.people import PhoneKind
from callout.store.columns import flag, key, metadata, moment, one_of, ref, text

# What an incident keeps its own copy of.
DETAILS = ("first_name", "last_name", "rank", "division", "shift", "radio_number")

people = sa.Table(
    "people",
    metadata,
    key(),
    sa.Column("employee_number", sa.Text, nullable=False, unique=True),
    *map(text, DETAILS),
    sa.Column("teams", sa.JSON, nullable=False),
    sa.Column("squad", sa.Text),
    sa.Column("squad_override", sa.Text),
    text("supervisor"),
    flag("take_home_car"),
    sa.Column("leave_from", sa.Date),
    sa.Column("leave_until", sa.Date),
    sa.Column("pin_hash", sa.Text),
    sa.Column("consent_on", sa.Date),
    flag("inactive"),
    # Set for someone from another agency, or a walk-in who is not on the roster.
    text("guest_from"),
    text("email"),
    # When they were first seen to be inactive, which is when the retention period starts.
    moment("left_at"),
    text("qualifications"),
)

phones = sa.Table(
    "phones",
    metadata,
    key(),
    ref("person_id", "people", index=True),
    sa.Column("number", sa.Text, nullable=False, index=True),
    sa.Column("kind", one_of(PhoneKind), nullable=False),
    sa.Column("extension", sa.Text),
)

# What we have learned of a number, whoever holds it. `no_texts` says why it cannot be texted.
numbers = sa.Table(
    "numbers",
    metadata,
    sa.Column("number", sa.Text, primary_key=True),
    sa.Column("no_texts", one_of(Cause)),
    moment("changed_at", nullable=False),
)

wrong_numbers = sa.Table(
    "wrong_numbers",
    metadata,
    sa.Column("number", sa.Text, primary_key=True),
    moment("at", nullable=False),
)

# A wrong number that was taken off a person when it was given to someone else. No import gives it back.
former_numbers = sa.Table(
    "former_numbers",
    metadata,
    key(),
    ref("person_id", "people"),
    sa.Column("number", sa.Text, nullable=False),
)

number_checks = sa.Table(
    "number_checks",
    metadata,
    key(),
    ref("person_id", "people"),
    sa.Column("number", sa.Text, nullable=False, index=True),
    moment("due_at", nullable=False),
    moment("answered_at"),
    sa.Column("is_right", sa.Boolean),
    # Confirming it brings a link to the app.
    flag("invites"),
)
