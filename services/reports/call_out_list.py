"""The call-out list of the After Action Report: a row for each tour."""

import csv
import io
from dataclasses import astuple, dataclass, fields
from datetime import datetime
from decimal import Decimal

import sqlalchemy as sa

from callout.domain.hours import hours_between
from callout.domain.people import full_name
from callout.installation import Installation
from callout.store.incidents import get_incident
from callout.store.tables import responses, tours
from services.accounts.access import Actor, Right


@dataclass(frozen=True)
class Line:
    """An open tour has no end and no hours."""

    name: str
    shift: str
    employee_number: str
    radio_number: str
    squad: str
    assignment: str
    reported_at: datetime
    ended_at: datetime | None
    hours: Decimal | None


def call_out_list(installation: Installation, actor: Actor, incident_id: int) -> list[Line]:
    actor.require(Right.WATCH)
    query = (
        sa.select(responses, tours.c.assignment, tours.c.started_at, tours.c.ended_at)
        .join(tours)
        .where(responses.c.incident_id == incident_id)
        .order_by(responses.c.squad.nulls_last(), responses.c.last_name, responses.c.id, tours.c.started_at)
    )
    with installation.db.read() as tx:
        get_incident(tx, incident_id)
        actor, rows = actor.on(tx, incident_id), tx.execute(query).all()
    return [
        Line(
            full_name(row.first_name, row.last_name),
            row.shift,
            row.employee_number,
            row.radio_number,
            row.squad or "",
            row.assignment,
            installation.local(row.started_at),
            installation.local_or_none(row.ended_at),
            hours_between(row.started_at, row.ended_at) if row.ended_at else None,
        )
        for row in rows
        if actor.sees(row.division)
    ]


def as_csv(lines: list[Line]) -> str:
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(field.name for field in fields(Line))
    writer.writerows(map(_cell, astuple(line)) for line in lines)
    return out.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    # A spreadsheet would run these as formulas.
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value
