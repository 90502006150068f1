"""Climbs the ladder for each person in a roll call who has not answered."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from callout.domain.attempts import Channel
from callout.domain.ladder import Attempt, Ladder, Step, Unreached, Wait, next_steps
from callout.domain.people import full_name, name_with_number
from callout.domain.purposes import Purpose
from callout.domain.pushes import Handling
from callout.domain.response_state.status import FAULT_REASON, INACTIVE_REASON
from callout.installation import Installation
from callout.store import lanes
from callout.store.bulk import update_each
from callout.store.command_tables import roll_call_people
from callout.store.devices import Device, devices_of
from callout.store.events import Provenance
from callout.store.outbox import Message, enqueue
from callout.store.pushes import pushes
from callout.store.roster import is_former, namesakes_on_one_phone, phones_of
from callout.store.roster_tables import people
from callout.store.rows import fetch, select_for
from callout.store.tables import attempts, incidents, responses

# News of an attempt wakes its ladder. This is for what does not, such as a lane going down.
_LOOK_AGAIN = timedelta(seconds=30)
_PASS = 64


@dataclass(frozen=True, slots=True)
class _Due:
    id: int
    roll_call_id: int
    response_id: int
    person_id: int
    incident_id: int
    employee_number: str
    first_name: str
    last_name: str
    drill: bool
    former: bool


_DUE = (
    select_for(_Due, roll_call_people, responses, incidents)
    .add_columns(is_former.label("former"))
    .select_from(roll_call_people.join(responses).join(incidents).join(people))
    .where(roll_call_people.c.id.in_(sa.bindparam("ids", expanding=True)))
    .where(roll_call_people.c.due_at <= sa.bindparam("now"))
    .order_by(roll_call_people.c.id)
)
_HISTORY = (
    select_for(Attempt, attempts)
    .where(attempts.c.response_id == sa.bindparam("who"), attempts.c.run == sa.bindparam("roll_call"))
    .where(attempts.c.purpose == Purpose.ROLL_CALL)
    .order_by(attempts.c.id)
)


def due_on_the_roll(tx: sa.Connection, now: datetime) -> Sequence[int]:
    due = sa.select(roll_call_people.c.id).where(roll_call_people.c.due_at <= now)
    return tx.scalars(due.order_by(roll_call_people.c.due_at, roll_call_people.c.id).limit(_PASS)).all()


def call_the_roll(tx: sa.Connection, installation: Installation, ids: Sequence[int], now: datetime) -> None:
    """Someone missing on duty cannot wait for rounds ten minutes apart, so each wait is one silence long."""
    settings, due = installation.settings, fetch(tx, _Due, _DUE, {"ids": ids, "now": now})
    silence = timedelta(seconds=settings.call_after_seconds)
    ladder = Ladder(call_after=silence, rounds=settings.ladder_rounds, round_gap=silence, last_wait=silence)
    phones, down = phones_of(tx, {row.person_id for row in due}, Provenance(now)), lanes.down(tx)
    namesakes, devices = namesakes_on_one_phone(tx, phones.keys()), devices_of(tx, settings, phones.keys())
    planned, changes = list[Message](), dict[int, dict[str, Any]]()
    for row in due:
        made = fetch(tx, Attempt, _HISTORY, {"who": row.response_id, "roll_call": row.roll_call_id})
        outcome = (
            Unreached(INACTIVE_REASON) if row.former else next_steps(made, phones[row.person_id], ladder, now, down)
        )
        planned += [] if made else _pushes(installation, row, devices[row.person_id])
        changes[row.id] = {"due_at": now + _LOOK_AGAIN}
        if isinstance(outcome, Unreached):
            changes[row.id] = {"due_at": None, "reason": outcome.reason}
        elif not isinstance(outcome, Wait):
            planned += [_message(installation, row, step, row.person_id in namesakes) for step in outcome]
        elif outcome.until:
            changes[row.id] = {"due_at": outcome.until}
    enqueue(tx, planned, now, settings.twilio_from)
    update_each(tx, roll_call_people, changes)


def fail_on_the_roll(tx: sa.Connection, row_id: int, now: datetime) -> None:
    update_each(tx, roll_call_people, {row_id: {"due_at": None, "reason": FAULT_REASON}})


def _pushes(installation: Installation, row: _Due, devices: list[Device]) -> list[Message]:
    words = installation.texts(drill=row.drill).roll_call_push()
    about = Message(
        Purpose.ROLL_CALL,
        "",
        words,
        drill=row.drill,
        incident_id=row.incident_id,
        response_id=row.response_id,
        run=row.roll_call_id,
        round=1,
    )
    return pushes(devices, about, Handling(f"roll-call-{row.incident_id}", True, answers=("safe",), about=row.id))


def _message(installation: Installation, row: _Due, step: Step, has_namesake: bool) -> Message:
    name, is_call = full_name(row.first_name, row.last_name), step.channel is Channel.VOICE
    writer = installation.speech(drill=row.drill) if is_call else installation.texts(drill=row.drill)
    return Message(
        purpose=Purpose.ROLL_CALL,
        channel=step.channel,
        number=step.phone.number,
        extension=step.phone.extension,
        body=writer.roll_call(name_with_number(name, row.employee_number) if has_namesake else name),
        drill=row.drill,
        incident_id=row.incident_id,
        response_id=row.response_id,
        keys_to=f"roll-call?person={row.id}" if is_call else "",
        run=row.roll_call_id,
        round=step.round,
    )
