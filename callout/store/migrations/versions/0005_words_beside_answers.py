"""Words and pictures beside an answer, urgent replies, wrong numbers, and texts from commanders."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("responses", sa.Column("note", sa.Text(), server_default="", nullable=False))
    op.add_column("responses", sa.Column("can_come_at", sa.DateTime(), nullable=True))
    op.add_column("replies", sa.Column("pictures", sa.Integer(), server_default="0", nullable=False))
    op.add_column("reviews", sa.Column("alert_due_at", sa.DateTime(), nullable=True))
    for table, column in (
        ("responses", "answer_number"),
        ("responses", "acknowledged_from"),
        ("roll_call_people", "answered_from"),
        ("links", "number"),
    ):
        op.add_column(table, sa.Column(column, sa.Text(), server_default="", nullable=False))
    _trace_to_phones()
    op.create_table(
        "former_numbers",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_former_numbers_person_id_people")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_former_numbers")),
    )
    op.create_table(
        "wrong_numbers",
        sa.Column("number", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_wrong_numbers")),
    )
    op.create_table(
        "danger_alerts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("review_id", sa.Integer(), nullable=False),
        sa.Column("attempt_id", sa.Integer(), nullable=False),
        sa.Column("supervisor_id", sa.Integer(), nullable=False),
        sa.Column("disowned", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.ForeignKeyConstraint(["review_id"], ["reviews.id"], name=op.f("fk_danger_alerts_review_id_reviews")),
        sa.ForeignKeyConstraint(["attempt_id"], ["attempts.id"], name=op.f("fk_danger_alerts_attempt_id_attempts")),
        sa.ForeignKeyConstraint(["supervisor_id"], ["people.id"], name=op.f("fk_danger_alerts_supervisor_id_people")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_danger_alerts")),
    )
    for name, table, column, where in (
        ("ix_reviews_alert_due", "reviews", "alert_due_at", "alert_due_at IS NOT NULL"),
        ("ix_reviews_conversation", "reviews", "response_id", "flag = 'conversation'"),
        ("ix_attempts_message", "attempts", "response_id", "purpose = 'message'"),
    ):
        op.create_index(name, table, [column], sqlite_where=sa.text(where), postgresql_where=sa.text(where))


def _trace_to_phones() -> None:
    """On open incidents: the number behind each answer by text or by a key on our call, and each texted link."""
    is_open = "incident_id IN (SELECT id FROM incidents WHERE closed_at IS NULL)"
    texted = "SELECT number FROM replies WHERE replies.id = responses.answer_reply_id"
    keyed = (
        "SELECT number FROM attempts WHERE attempts.response_id = responses.id AND responses.answer_via = 'call'"
        " AND keyed AND extension IS NULL AND purpose = 'notice' ORDER BY picked_up_at DESC LIMIT 1"
    )
    op.execute(f"UPDATE responses SET answer_number = COALESCE(({texted}), ({keyed}), '') WHERE {is_open}")
    linked = "SELECT max(number) FROM attempts WHERE attempts.response_id = links.response_id AND purpose = 'link'"
    op.execute(f"UPDATE links SET number = COALESCE(({linked}), '')")
