"""The officers' app, Pushover and the conference."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "app_links",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Text(), server_default="", nullable=False),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_app_links_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_app_links")),
        sa.UniqueConstraint("digest", name=op.f("uq_app_links_digest")),
    )
    op.create_table(
        "devices",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=False),
        sa.Column("channel", sa.String(length=32), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("endpoint_digest", sa.Text(), nullable=True),
        sa.Column("digest", sa.Text(), nullable=True),
        sa.Column("name", sa.Text(), server_default="", nullable=False),
        sa.Column("number", sa.Text(), server_default="", nullable=False),
        sa.Column("enrolled_at", sa.DateTime(), nullable=False),
        sa.Column("subscribed_at", sa.DateTime(), nullable=False),
        sa.Column("expired_at", sa.DateTime(), nullable=True),
        sa.Column("last_tap", sa.Text(), server_default="", nullable=False),
        sa.Column("reported_number", sa.Text(), server_default="", nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_devices_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_devices")),
        sa.UniqueConstraint("digest", name=op.f("uq_devices_digest")),
        sa.UniqueConstraint("endpoint_digest", name=op.f("uq_devices_endpoint_digest")),
    )
    op.create_index(op.f("ix_devices_person_id"), "devices", ["person_id"], unique=False)
    op.add_column("attempts", sa.Column("device_id", sa.Integer(), nullable=True))
    op.add_column("number_checks", sa.Column("invites", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("orders", sa.Column("conference", sa.Boolean(), server_default=sa.false(), nullable=False))
