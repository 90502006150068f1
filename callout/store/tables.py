"""The tables of call-outs. A change here needs a new migration."""

import sqlalchemy as sa

from callout.domain.attempts import Channel, State
from callout.domain.causes import Cause
from callout.domain.orders import DraftState, Form, OrderInForce, OrderKind, Post
from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Meaning
from callout.domain.replies.outcomes import Flag
from callout.domain.response_state.facts import Ending, Miss, Progress
from callout.domain.response_state.status import Status
from callout.store.columns import count, flag, key, metadata, moment, one_of, partial_index, ref, text
from callout.store.roster_tables import DETAILS

# Small named values: the squad plan, how far replies have been polled.
documents = sa.Table(
    "documents",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("body", sa.Text, nullable=False),
)

incidents = sa.Table(
    "incidents",
    metadata,
    key(),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("name_key", sa.Text, nullable=False),
    flag("drill"),
    moment("opened_at", nullable=False),
    moment("closed_at"),
    partial_index("ix_incidents_open", "name_key", where="closed_at IS NULL", unique=True),
)

orders = sa.Table(
    "orders",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    sa.Column("kind", one_of(OrderKind), nullable=False),
    text("description"),
    ref("user_id", "users"),
    text("authorized_by"),
    # Who entered it, when that was a dispatcher. `spoken` means on authority not yet confirmed in Callout.
    text("entered_by"),
    flag("spoken"),
    # The template for which they had standing authority.
    text("standing"),
    moment("created_at", nullable=False),
    sa.Column("idempotency_key", sa.Text, unique=True),
    text("fingerprint"),
    sa.Column("request", sa.JSON, nullable=False),
    count("covered"),
    flag("by_text"),
    flag("by_voice"),
    flag("by_email"),
    count("call_after_seconds"),
    flag("conference"),
    sa.Column("needed", sa.Integer),
    moment("wave_due_at"),
    # How many of `needed` are of each kind, if they are not all alike.
    sa.Column("places", sa.JSON(none_as_null=True)),
    # The person ids of the supervisors who were on shift.
    sa.Column("duty_supervisors", sa.JSON(none_as_null=True)),
    partial_index("ix_orders_wave_due", "wave_due_at", where="wave_due_at IS NOT NULL"),
)

templates = sa.Table(
    "templates",
    metadata,
    key(),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("request", sa.JSON, nullable=False),
    # The user id of the chief who lets dispatchers send it without approval.
    sa.Column("standing_user_id", sa.Integer),
)

# An order that a dispatcher has put to the chief. With an `authority_id`, it went out on that user's spoken word.
drafts = sa.Table(
    "drafts",
    metadata,
    key(),
    sa.Column("request", sa.JSON, nullable=False),
    sa.Column("idempotency_key", sa.Text, unique=True),
    text("drafted_by"),
    moment("created_at", nullable=False),
    sa.Column("state", one_of(DraftState), nullable=False),
    ref("authority_id", "users", nullable=True),
    ref("order_id", "orders", nullable=True),
    text("decided_by"),
    sa.Column("asked", sa.JSON),
)

# Users who see everyone on one incident, because they command it or run its check-in.
posts = sa.Table(
    "posts",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    ref("user_id", "users"),
    sa.Column("post", one_of(Post), nullable=False),
)

# An officer's private page.
links = sa.Table(
    "links",
    metadata,
    key(),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    ref("response_id", "responses"),
    moment("expires_at", nullable=False),
    # Where it was texted. Empty for one in an e-mail.
    text("number"),
)

# The words of an order for everyone who has the same instructions.
notices = sa.Table(
    "notices",
    metadata,
    key(),
    ref("order_id", "orders", index=True),
    sa.Column("footing", one_of(OrderInForce), nullable=False),
    sa.Column("form", one_of(Form), nullable=False),
    *map(text, ("description", "change", "addressee", "assembly_point", "alternate_assembly_point", "equipment")),
    moment("report_at"),
    text("squad_leader"),
    flag("rest_first"),
    moment("held_until"),
    flag("drill"),
    # The text as it read when the order was given, for the record. Each attempt is worded afresh.
    text("text"),
)

# One person on one incident, with a copy of their details. `ResponseState` describes the facts.
responses = sa.Table(
    "responses",
    metadata,
    key(),
    ref("incident_id", "incidents"),
    ref("person_id", "people"),
    text("employee_number"),
    *map(text, DETAILS),
    sa.Column("squad", sa.Text),
    *map(text, ("supervisor", "guest_from")),
    # Their answer.
    sa.Column("answer_yes", sa.Boolean),
    ref("answer_order_id", "orders", nullable=True),
    moment("answer_sent_at"),
    text("answer_via"),
    ref("answer_reply_id", "replies", nullable=True),
    flag("answer_is_nod"),
    text("answer_number"),
    moment("eta"),
    flag("needs_ride"),
    flag("in_doubt"),
    moment("answered_at"),
    text("answered_via"),
    text("acknowledged_from"),
    text("note"),
    moment("can_come_at"),
    # Contact. The ladder's progress is on `recipients`, and duty is the open row of `tours`.
    flag("unreached"),
    sa.Column("miss", one_of(Miss)),
    flag("heard_order"),
    sa.Column("ending", one_of(Ending)),
    # Derived from the facts whenever they change, so that queries can count and filter. No status means not called.
    sa.Column("status", one_of(Status)),
    text("reason"),
    sa.UniqueConstraint("incident_id", "person_id"),
    partial_index("ix_responses_fault", "incident_id", where="miss = 'fault'"),
)

# One order as it applies to one person, with their ladder. `Recipient` describes the columns.
recipients = sa.Table(
    "recipients",
    metadata,
    key(),
    ref("order_id", "orders", index=True),
    ref("response_id", "responses", index=True),
    ref("notice_id", "notices"),
    ref("question_id", "orders", nullable=True),
    # The same order, if it has a `needed`, and whether this row fills one of its places.
    ref("head_count_id", "orders", nullable=True),
    flag("holds_place"),
    sa.Column("progress", one_of(Progress), nullable=False),
    count("tier"),
    flag("supervises"),
    moment("report_at"),
    flag("arrived"),
    flag("inform_only"),
    count("run"),
    moment("called_at"),
    moment("due_at"),
    moment("alert_due_at"),
    partial_index("ix_recipients_due", "due_at", "id", where="due_at IS NOT NULL"),
    partial_index("ix_recipients_alert_due", "alert_due_at", where="alert_due_at IS NOT NULL"),
    partial_index("ix_recipients_head_count", "head_count_id", where="head_count_id IS NOT NULL"),
)

# A text that names an unreached person to a supervisor. They have been told once its attempt has gone.
# Format 0002 kept only the supervisor's name, so its rows have no attempt and count as told.
alerts = sa.Table(
    "alerts",
    metadata,
    key(),
    ref("recipient_id", "recipients", index=True),
    ref("attempt_id", "attempts", nullable=True, index=True),
    ref("supervisor_id", "people", nullable=True),
    text("supervisor"),
)

# The outbox. `due_at` is the next thing to happen in each state: release, end of lease, search, or status check.
# A failed call has one while it may still be in Twilio's queue.
attempts = sa.Table(
    "attempts",
    metadata,
    key(),
    ref("incident_id", "incidents", nullable=True),
    ref("response_id", "responses", nullable=True, index=True),
    ref("recipient_id", "recipients", nullable=True, index=True),
    ref("draft_id", "drafts", nullable=True),
    # A row of `informed`.
    sa.Column("informed_id", sa.Integer),
    # A row of `devices`, which may since have been removed.
    sa.Column("device_id", sa.Integer),
    sa.Column("purpose", one_of(Purpose), nullable=False),
    sa.Column("channel", one_of(Channel), nullable=False),
    # The address, for an e-mail. Empty for a push.
    sa.Column("number", sa.Text, nullable=False),
    sa.Column("extension", sa.Text),
    # Which of the Twilio accounts it last went through.
    count("account"),
    # For a call: what it asks, a line break, and what it says if no key is pressed. Others open with any title.
    text("body"),
    # For a call: the webhook that its keys go to. For a push: its `Handling`.
    text("keys_to"),
    # What it costs the lane: segments for a text, 1 for a call.
    count("units"),
    count("priority"),
    count("position"),
    count("run"),
    count("round"),
    sa.Column("state", one_of(State), nullable=False),
    flag("withdrawn"),
    count("tries"),
    moment("created_at", nullable=False),
    moment("due_at"),
    # If it has not gone by then, it is canceled.
    moment("lapses_at"),
    moment("started_at"),
    moment("sent_at"),
    moment("picked_up_at"),
    flag("keyed"),
    # For a call: the provider asked Callout what to say, and was told.
    flag("words_fetched"),
    moment("finished_at"),
    sa.Column("sid", sa.Text),
    text("status"),
    sa.Column("cause", one_of(Cause)),
    sa.Column("error_code", sa.Integer),
    partial_index("ix_attempts_draft", "draft_id", where="draft_id IS NOT NULL"),
    partial_index("ix_attempts_informed", "informed_id", where="informed_id IS NOT NULL"),
    partial_index("ix_attempts_test", "run", where="purpose = 'test'"),
    partial_index("ix_attempts_message", "response_id", where="purpose = 'message'"),
    sa.Index("ix_attempts_number", "number", "created_at"),
    partial_index("ix_attempts_queue", "channel", "priority", "position", "id", where="state = 'waiting'"),
    partial_index("ix_attempts_started", "channel", "started_at", where="started_at IS NOT NULL"),
    partial_index("ix_attempts_due", "state", "due_at", where="due_at IS NOT NULL"),
)

# Every text received, word for word.
replies = sa.Table(
    "replies",
    metadata,
    key(),
    sa.Column("sid", sa.Text, nullable=False, unique=True),
    sa.Column("number", sa.Text, nullable=False),
    text("body"),
    moment("sent_at", nullable=False),
    moment("recorded_at", nullable=False),
    sa.Column("meaning", one_of(Meaning), nullable=False),
    count("pictures"),
    sa.Index("ix_replies_number", "number", "sent_at"),
)

# A reply that is flagged for a commander, once for each person it may be from, or once for nobody.
reviews = sa.Table(
    "reviews",
    metadata,
    key(),
    ref("reply_id", "replies", index=True),
    ref("response_id", "responses", nullable=True),
    sa.Column("flag", one_of(Flag)),
    text("why"),
    moment("cleared_at"),
    # For a reply that speaks of danger: when a supervisor is to be texted.
    moment("alert_due_at"),
    partial_index("ix_reviews_open", "response_id", where="cleared_at IS NULL"),
    partial_index("ix_reviews_alert_due", "alert_due_at", where="alert_due_at IS NOT NULL"),
    partial_index("ix_reviews_conversation", "response_id", where="flag = 'conversation'"),
)

# A text that passes such a reply on to a supervisor.
danger_alerts = sa.Table(
    "danger_alerts",
    metadata,
    key(),
    ref("review_id", "reviews"),
    ref("attempt_id", "attempts"),
    ref("supervisor_id", "people"),
    # The phone answered "wrong number", so the supervisor may never have seen it.
    flag("disowned"),
)

# The last "which is that for?" put to a number: the responses offered, in letter order, and the reply it was about.
questions = sa.Table(
    "questions",
    metadata,
    sa.Column("number", sa.Text, primary_key=True),
    ref("reply_id", "replies"),
    sa.Column("options", sa.JSON, nullable=False),
)

# A driver asked to bring someone in for the recall `question_id`. It is ended when the driver is told that it is off.
rides = sa.Table(
    "rides",
    metadata,
    key(),
    ref("incident_id", "incidents", index=True),
    ref("rider_id", "responses"),
    ref("driver_id", "responses"),
    ref("question_id", "orders"),
    moment("at", nullable=False),
    moment("ended_at"),
)

events = sa.Table(
    "events",
    metadata,
    key(),
    moment("at", nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    text("actor"),
    text("via"),
    ref("incident_id", "incidents", nullable=True),
    ref("response_id", "responses", nullable=True, index=True),
    sa.Column("detail", sa.JSON, nullable=False),
    sa.Index("ix_events_incident", "incident_id", "id"),
)
