"""Climbs the ladder for each person in a roll call who has not answered."""

from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from callout.domain.attempts import Channel, Purpose
from callout.domain.ladder import Attempt, Ladder, Step, Unreached, Wait, next_steps
from callout.domain.people import full_name
from callout.installation import Installation
from callout.store import lanes
from callout.store.bulk import insert_all, update_each
from callout.store.columns import Row
from callout.store.command_tables import roll_call_people
from callout.store.events import Provenance
from callout.store.outbox import new_text
from callout.store.roster import phones_of
from callout.store.tables import attempts, incidents, responses

# News of an attempt wakes its ladder. This is for what does not, such as a lane going down.
_LOOK_AGAIN = timedelta(seconds=30)
_DUE = (
    sa.select(roll_call_people, responses.c.person_id, responses.c.incident_id, incidents.c.drill)
    .add_columns(responses.c.first_name, responses.c.last_name)
    .select_from(roll_call_people.join(responses).join(incidents))
    .where(roll_call_people.c.due_at <= sa.bindparam("now"))
    .order_by(roll_call_people.c.due_at, roll_call_people.c.id)
    .limit(64)
)
_HISTORY = (
    sa.select(*(attempts.c[name] for name in Attempt.__dataclass_fields__))
    .where(attempts.c.response_id == sa.bindparam("who"), attempts.c.run == sa.bindparam("roll_call"))
    .where(attempts.c.purpose == Purpose.ROLL_CALL)
    .order_by(attempts.c.id)
)


def call_the_roll(tx: sa.Connection, installation: Installation, now: datetime) -> None:
    """Someone missing on duty cannot wait for rounds ten minutes apart, so each wait is one silence long."""
    settings, due = installation.settings, tx.execute(_DUE, {"now": now}).all()
    silence = timedelta(seconds=settings.call_after_seconds)
    ladder = Ladder(call_after=silence, rounds=settings.ladder_rounds, round_gap=silence, last_wait=silence)
    phones, down = phones_of(tx, {row.person_id for row in due}, Provenance(now)), lanes.down(tx)
    planned, changes = [], dict[int, dict[str, Any]]()
    for row in due:
        made = [
            Attempt(*each) for each in tx.execute(_HISTORY, {"who": row.response_id, "roll_call": row.roll_call_id})
        ]
        outcome = next_steps(made, phones[row.person_id], ladder, now, down)
        changes[row.id] = {"due_at": now + _LOOK_AGAIN}
        if isinstance(outcome, Unreached):
            changes[row.id] = {"due_at": None, "reason": outcome.reason}
        elif not isinstance(outcome, Wait):
            planned += [_attempt(installation, row, step, now) for step in outcome]
        elif outcome.until:
            changes[row.id] = {"due_at": outcome.until}
    insert_all(tx, attempts, planned)
    update_each(tx, roll_call_people, changes)


def _attempt(installation: Installation, row: Row, step: Step, now: datetime) -> dict[str, Any]:
    name, sender = full_name(row.first_name, row.last_name), installation.settings.twilio_from
    words = installation.texts(drill=row.drill).roll_call(name)
    attempt = new_text(Purpose.ROLL_CALL, step.phone.number, words, now, sender=sender, drill=row.drill)
    attempt |= {"incident_id": row.incident_id, "response_id": row.response_id, "run": row.roll_call_id}
    attempt |= {"round": step.round, "extension": step.phone.extension, "keys_to": ""}
    if step.channel is Channel.VOICE:
        spoken = installation.speech(drill=row.drill).roll_call(name)
        attempt |= {"channel": Channel.VOICE, "body": spoken, "units": 1, "keys_to": f"roll-call?person={row.id}"}
    return attempt
