"""Roll calls, and progress reports that are overdue."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.errors import Conflict
from callout.domain.organization import DEPLOYED, LogKind
from callout.store.bulk import insert_all, insert_one
from callout.store.command import latest_roll_call, stop_roll_calls
from callout.store.command_tables import log_entries, roll_call_people, roll_calls
from callout.store.rows import fetch, fetch_first
from callout.store.rows.command import RollCallPersonRow
from callout.store.tables import responses
from services.command.chart import Box, Chart
from services.command.context import Asked, Context, Done, Name, name_of
from services.tracker.replies.roll_calls import ON_THE_ROLL, account_for

_DOUBLE_TAP = timedelta(seconds=30)


class Heard(Asked):
    employee_number: Name


def roll(tx: sa.Connection, incident_id: int) -> list[RollCallPersonRow]:
    """The latest roll call: first any who said something other than safe, then the silent, then the rest."""
    rows = fetch(tx, RollCallPersonRow, ON_THE_ROLL.where(roll_calls.c.id == latest_roll_call(incident_id)))
    return sorted(rows, key=lambda row: (bool(row.answered_at), not row.said, not row.reason, row.last_name))


def start_roll_call(context: Context, _: Asked) -> Done:
    """Calls the roll of everyone on duty, and of anyone missing from the last roll call, even if checked out."""
    tx, now, last = context.tx, context.act.at, roll(context.tx, context.incident.id)
    if last and now - last[0].at < _DOUBLE_TAP:
        return Done(message="A roll call has just begun.", id=last[0].roll_call_id)
    said = {tour.response_id: "" for tour in context.on_duty()}
    said.update((person.response_id, person.said) for person in last if not person.answered_at)
    if not said:
        raise Conflict("Nobody is checked in.")
    stop_roll_calls(tx, context.incident.id, now)
    made = insert_one(tx, roll_calls, incident_id=context.incident.id, at=now, people=len(said))
    rows = ({"roll_call_id": made, "response_id": who, "due_at": now, "said": words} for who, words in said.items())
    insert_all(tx, roll_call_people, rows)
    return Done(message=f"Roll call of {len(said)} begun.", id=made)


def heard_by_radio(context: Context, heard: Heard) -> Done:
    which = (
        roll_calls.c.id == latest_roll_call(context.incident.id),
        responses.c.employee_number == heard.employee_number,
    )
    if (person := fetch_first(context.tx, RollCallPersonRow, ON_THE_ROLL.where(*which))) is None:
        raise Conflict("That person is not in the latest roll call.", field="employee_number")
    context.actor.require_sight(person.division)
    account_for(context.tx, person, context.act, context.act.at)
    return Done(message=f"{name_of(person)} is accounted for.")


def overdue(tx: sa.Connection, incident_id: int, chart: Chart, before: datetime) -> dict[Box, datetime]:
    """Those in the field who have not reported since `before`, and when they last did or were first staffed."""
    reports = sa.select(log_entries.c.who, sa.func.max(log_entries.c.at)).group_by(log_entries.c.who)
    reports = reports.where(log_entries.c.incident_id == incident_id, log_entries.c.kind == LogKind.PROGRESS)
    last, found = dict(tx.execute(reports).all()), {}
    for box in chart.in_order():
        if box.row.kind in DEPLOYED and (people := box.leaders + box.members):
            staffed = min(row.began_at for row in people)
            if (since := max(staffed, last.get(box.row.title, staffed))) < before:
                found[box] = since
    return found
