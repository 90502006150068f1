"""Reads the on-call rotations."""

from collections import defaultdict
from datetime import datetime

import sqlalchemy as sa

from callout.domain.on_call import Override, Rotation
from callout.store.schedule_tables import on_call_overrides, on_call_rotations


def load_rotations(tx: sa.Connection, now: datetime) -> list[Rotation]:
    """By name, without the overrides that are over."""
    overrides = defaultdict(list)
    current = sa.select(on_call_overrides).where(on_call_overrides.c.ends_at > now).order_by(on_call_overrides.c.id)
    for row in tx.execute(current):
        overrides[row.rotation_id].append(Override(row.id, row.person_id, row.starts_at, row.ends_at))
    return [
        Rotation(
            row.id,
            row.name,
            tuple(row.people),
            row.first_day,
            row.hand_over,
            row.days,
            row.backup_id,
            tuple(overrides[row.id]),
        )
        for row in tx.execute(sa.select(on_call_rotations).order_by(on_call_rotations.c.name))
    ]
