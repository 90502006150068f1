"""The tables of tours. A change here needs a new migration."""

import sqlalchemy as sa

from callout.store.columns import count, flag, key, metadata, moment, ref, text

tours = sa.Table(
    "tours",
    metadata,
    key(),
    ref("response_id", "responses", index=True),
    ref("person_id", "people"),
    moment("started_at", nullable=False),
    moment("ended_at"),
    text("assignment"),
    # The part that fell in their scheduled shift. The rest is overtime.
    count("regular_minutes"),
    text("approved_by"),
    moment("released_at"),
    moment("debriefed_at"),
    # For a tour that began in a scheduled shift: when that ends, and overtime starts.
    moment("shift_ends_at"),
    # A supervisor entered `regular_minutes`, which then wins over the schedule.
    flag("regular_is_entered"),
    # They are on their ordinary assignment, on the word of this phone or else of a supervisor.
    flag("held_over"),
    text("acknowledged_from"),
    # When they last began work after a real break, if the schedule shows that to be before this tour.
    moment("at_work_since"),
    sa.Index("ix_tours_person", "person_id", "started_at"),
)

# A change of assignment within a tour. The tour itself holds the latest.
reassignments = sa.Table(
    "reassignments",
    metadata,
    key(),
    ref("tour_id", "tours", index=True),
    moment("at", nullable=False),
    text("was"),
)

# What a tour's times were before each correction. With no new start, the tour was struck out.
corrections = sa.Table(
    "corrections",
    metadata,
    key(),
    ref("response_id", "responses", index=True),
    *(moment(name) for name in ("at", "was_started_at", "was_ended_at", "started_at", "ended_at")),
    text("reason"),
    text("made_by"),
)
