"""The schedule, hold-overs, qualifications, on-call rotations, reliefs, information and mutual aid."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "contacts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), server_default="", nullable=False),
        sa.Column("number", sa.Text(), server_default="", nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_contacts")),
    )
    op.create_table(
        "patterns",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), server_default="", nullable=False),
        sa.Column("cycle", sa.Text(), server_default="", nullable=False),
        sa.Column("division", sa.Text(), server_default="", nullable=False),
        sa.Column("anchor", sa.Date(), nullable=False),
        sa.Column("starts", sa.Time(), nullable=False),
        sa.Column("minutes", sa.Integer(), server_default="0", nullable=False),
        sa.Column("shift_offsets", sa.JSON(), nullable=False),
        sa.Column("person_offsets", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_patterns")),
    )
    op.create_table(
        "schedule_imports",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("source", sa.Text(), server_default="", nullable=False),
        sa.Column("digest", sa.Text(), server_default="", nullable=False),
        sa.Column("made_by", sa.Text(), server_default="", nullable=False),
        sa.Column("is_feed", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("since", sa.DateTime(), nullable=False),
        sa.Column("until", sa.DateTime(), nullable=False),
        sa.Column("everyone", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("people", sa.JSON(), nullable=False),
        sa.Column("shifts", sa.Integer(), server_default="0", nullable=False),
        sa.Column("ready", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_schedule_imports")),
    )
    op.create_table(
        "days_off",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=False),
        sa.Column("shift_ends_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_days_off_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_days_off")),
    )
    op.create_table(
        "mutual_aid",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("incident_id", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("agency", sa.Text(), server_default="", nullable=False),
        sa.Column("kind", sa.Text(), server_default="", nullable=False),
        sa.Column("recorded_by", sa.Text(), server_default="", nullable=False),
        sa.Column("asked", sa.Integer(), server_default="0", nullable=False),
        sa.Column("received", sa.Integer(), server_default="0", nullable=False),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("fk_mutual_aid_incident_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mutual_aid")),
    )
    op.create_index(op.f("ix_mutual_aid_incident_id"), "mutual_aid", ["incident_id"], unique=False)
    op.create_table(
        "on_call_rotations",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), server_default="", nullable=False),
        sa.Column("people", sa.JSON(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("hand_over", sa.Time(), nullable=False),
        sa.Column("days", sa.Integer(), server_default="0", nullable=False),
        sa.Column("backup_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["backup_id"], ["people.id"], name=op.f("fk_on_call_rotations_backup_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_on_call_rotations")),
    )
    op.create_table(
        "shifts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=False),
        sa.Column("starts_at", sa.DateTime(), nullable=False),
        sa.Column("ends_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["schedule_imports.id"], name=op.f("fk_shifts_import_id")),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_shifts_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_shifts")),
    )
    op.create_index("ix_shifts_ends_at", "shifts", ["ends_at", "starts_at", "person_id", "import_id"], unique=False)
    op.create_index(op.f("ix_shifts_import_id"), "shifts", ["import_id"], unique=False)
    op.create_index("ix_shifts_person", "shifts", ["person_id", "ends_at"], unique=False)
    op.create_table(
        "on_call_overrides",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("rotation_id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=False),
        sa.Column("starts_at", sa.DateTime(), nullable=False),
        sa.Column("ends_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_on_call_overrides_person_id")),
        sa.ForeignKeyConstraint(
            ["rotation_id"], ["on_call_rotations.id"], name=op.f("fk_on_call_overrides_rotation_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_on_call_overrides")),
    )
    op.create_table(
        "candidates",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("order_id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=False),
        sa.Column("fits", sa.JSON(), nullable=False),
        sa.Column("called_anyway", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.ForeignKeyConstraint(["order_id"], ["orders.id"], name=op.f("fk_candidates_order_id")),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_candidates_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_candidates")),
        sa.UniqueConstraint("order_id", "person_id", name=op.f("uq_candidates_order_id_person_id")),
    )
    op.create_table(
        "informed",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("order_id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=True),
        sa.Column("name", sa.Text(), server_default="", nullable=False),
        sa.Column("division", sa.Text(), server_default="", nullable=False),
        sa.Column("number", sa.Text(), server_default="", nullable=False),
        sa.Column("asks", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=True),
        sa.Column("reason", sa.Text(), server_default="", nullable=False),
        sa.Column("answered_at", sa.DateTime(), nullable=True),
        sa.Column("needs_help", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("answered_via", sa.Text(), server_default="", nullable=False),
        sa.Column("answered_from", sa.Text(), server_default="", nullable=False),
        sa.Column("said", sa.Text(), server_default="", nullable=False),
        sa.ForeignKeyConstraint(["order_id"], ["orders.id"], name=op.f("fk_informed_order_id")),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name=op.f("fk_informed_person_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_informed")),
    )
    op.create_index(
        "ix_informed_due",
        "informed",
        ["due_at"],
        unique=False,
        sqlite_where=sa.text("due_at IS NOT NULL"),
        postgresql_where=sa.text("due_at IS NOT NULL"),
    )
    op.create_index(op.f("ix_informed_order_id"), "informed", ["order_id"], unique=False)
    op.create_index(op.f("ix_informed_person_id"), "informed", ["person_id"], unique=False)
    op.create_table(
        "reliefs",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("incident_id", sa.Integer(), nullable=False),
        sa.Column("order_id", sa.Integer(), nullable=False),
        sa.Column("teams", sa.JSON(), nullable=False),
        sa.Column("reminds", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("next_team", sa.Integer(), server_default="0", nullable=False),
        sa.Column("next_at", sa.DateTime(), nullable=True),
        sa.Column("draft_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["draft_id"], ["drafts.id"], name=op.f("fk_reliefs_draft_id")),
        sa.ForeignKeyConstraint(["incident_id"], ["incidents.id"], name=op.f("fk_reliefs_incident_id")),
        sa.ForeignKeyConstraint(["order_id"], ["orders.id"], name=op.f("fk_reliefs_order_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_reliefs")),
    )
    op.create_index(op.f("ix_reliefs_incident_id"), "reliefs", ["incident_id"], unique=False)
    op.create_index(
        "ix_reliefs_next",
        "reliefs",
        ["next_at"],
        unique=False,
        sqlite_where=sa.text("next_at IS NOT NULL"),
        postgresql_where=sa.text("next_at IS NOT NULL"),
    )
    op.add_column("attempts", sa.Column("informed_id", sa.Integer(), nullable=True))
    op.create_index(
        "ix_attempts_informed",
        "attempts",
        ["informed_id"],
        unique=False,
        sqlite_where=sa.text("informed_id IS NOT NULL"),
        postgresql_where=sa.text("informed_id IS NOT NULL"),
    )
    op.add_column("notices", sa.Column("squad_leader", sa.Text(), server_default="", nullable=False))
    op.add_column("notices", sa.Column("rest_first", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("notices", sa.Column("held_until", sa.DateTime(), nullable=True))
    op.add_column("orders", sa.Column("standing", sa.Text(), server_default="", nullable=False))
    op.add_column("orders", sa.Column("places", sa.JSON(), nullable=True))
    op.add_column("orders", sa.Column("duty_supervisors", sa.JSON(), nullable=True))
    op.add_column("people", sa.Column("qualifications", sa.Text(), server_default="", nullable=False))
    op.add_column("templates", sa.Column("standing_user_id", sa.Integer(), nullable=True))
    op.add_column("tours", sa.Column("shift_ends_at", sa.DateTime(), nullable=True))
    op.add_column("tours", sa.Column("regular_is_entered", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("tours", sa.Column("held_over", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("tours", sa.Column("acknowledged_from", sa.Text(), server_default="", nullable=False))
    op.add_column("tours", sa.Column("at_work_since", sa.DateTime(), nullable=True))
