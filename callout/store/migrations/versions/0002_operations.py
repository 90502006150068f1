"""E-mail, a second account, retention and line tests."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("people", sa.Column("email", sa.Text(), server_default="", nullable=False))
    op.add_column("people", sa.Column("left_at", sa.DateTime(), nullable=True))
    op.add_column("orders", sa.Column("by_email", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("attempts", sa.Column("account", sa.Integer(), server_default="0", nullable=False))
    op.create_index(
        "ix_attempts_test",
        "attempts",
        ["run"],
        sqlite_where=sa.text("purpose = 'test'"),
        postgresql_where=sa.text("purpose = 'test'"),
    )
    op.create_table(
        "line_tests",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Text(), nullable=False),
        sa.Column("watched", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=False),
        sa.Column("called_back", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("finished_at", sa.DateTime(), nullable=True),
        sa.Column("problem", sa.Text(), server_default="", nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_line_tests")),
    )
