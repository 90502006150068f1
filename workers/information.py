"""Climbs the ladder for each person who is being sent information, or asked about their welfare."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from callout.domain.attempts import BY_PHONE, Channel, State
from callout.domain.causes import Cause
from callout.domain.ladder import HEARD, Attempt, Ladder, Phones, Step, Unreached, Wait, next_steps
from callout.domain.people import Phone, PhoneKind
from callout.domain.purposes import Purpose
from callout.domain.pushes import Handling
from callout.domain.response_state.status import FAULT_REASON
from callout.installation import Installation
from callout.store import lanes
from callout.store.bulk import update_each
from callout.store.devices import Device, devices_of
from callout.store.events import Provenance
from callout.store.information_tables import informed
from callout.store.outbox import Message, enqueue
from callout.store.pushes import pushes
from callout.store.roster import phones_of, untextable
from callout.store.rows import fetch, names_of, select_for
from callout.store.tables import attempts, incidents, orders

# News of an attempt wakes its ladder. This is for what does not, such as a lane going down.
_LOOK_AGAIN = timedelta(minutes=2)
_WATCHED = timedelta(hours=1)
_PASS = 128
_LAPSED = "It waited behind other messages until it was out of date."


@dataclass(frozen=True, slots=True)
class _Due:
    id: int
    person_id: int | None
    name: str
    number: str
    asks: bool
    incident_id: int
    description: str
    by_text: bool
    by_voice: bool
    call_after_seconds: int
    drill: bool


_IDS: sa.BindParameter[list[int]] = sa.bindparam("ids", expanding=True)
_DUE = select_for(_Due, informed, orders, incidents).select_from(informed.join(orders).join(incidents))
_DUE = _DUE.where(informed.c.id.in_(_IDS), informed.c.due_at <= sa.bindparam("now")).order_by(informed.c.id)
_HISTORY = sa.select(attempts.c.informed_id, *(attempts.c[name] for name in names_of(Attempt)))
_HISTORY = _HISTORY.where(attempts.c.informed_id.in_(_IDS)).order_by(attempts.c.id)


def due_information(tx: sa.Connection, now: datetime) -> Sequence[int]:
    due = sa.select(informed.c.id).where(informed.c.due_at <= now)
    return tx.scalars(due.order_by(informed.c.due_at, informed.c.id).limit(_PASS)).all()


def send_information(tx: sa.Connection, installation: Installation, ids: Sequence[int], now: datetime) -> None:
    settings, act, due = installation.settings, Provenance(now), fetch(tx, _Due, _DUE, {"ids": ids, "now": now})
    phones, no_texts = phones_of(tx, {row.person_id for row in due if row.person_id}, act), untextable(tx, act)
    down, history, devices = lanes.down(tx), defaultdict(list), devices_of(tx, settings, phones.keys())
    for row_id, *columns in tx.execute(_HISTORY, {"ids": ids}):
        history[row_id].append(Attempt(*columns))
    planned, changes = list[Message](), dict[int, dict[str, Any]]()
    for row in due:
        theirs = phones[row.person_id] if row.person_id else Phones((Phone(row.number, PhoneKind.OTHER),), no_texts)
        ladder = Ladder(
            channels=frozenset(
                lane for lane, wanted in zip(BY_PHONE, (row.by_text, row.by_voice), strict=True) if wanted
            ),
            call_after=timedelta(seconds=row.call_after_seconds),
            rounds=settings.ladder_rounds,
            round_gap=timedelta(seconds=settings.round_gap_seconds),
            last_wait=timedelta(seconds=settings.call_after_seconds),
            inform_only=not row.asks,
        )
        made = history[row.id]
        planned += _pushes(installation, row, devices[row.person_id]) if row.person_id and not made else []
        by_phone = [each for each in made if each.channel in BY_PHONE]
        has_lapsed = any(each.cause is Cause.LAPSED for each in by_phone)
        outcome = Unreached(_LAPSED) if has_lapsed else next_steps(made, theirs, ladder, now, down)
        changes[row.id] = {"due_at": now + _LOOK_AGAIN}
        if isinstance(outcome, Unreached):
            changes[row.id] = {"due_at": None, "reason": outcome.reason}
        elif not isinstance(outcome, Wait):
            planned += [_message(installation, row, step) for step in outcome]
        elif outcome.until or _is_done(row, by_phone, now):
            changes[row.id] = {"due_at": outcome.until}
    enqueue(tx, planned, now, settings.twilio_from)
    update_each(tx, informed, changes)


def _is_done(row: _Due, made: list[Attempt], now: datetime) -> bool:
    """A text that has gone may yet fail, so is watched for a while."""
    gone = [each for each in made if each.state in (State.SENT, State.DONE) and each.cause in HEARD]
    return not row.asks and any(e.state is State.DONE or (e.sent_at and now - e.sent_at > _WATCHED) for e in gone)


def fail_information(tx: sa.Connection, row_id: int, now: datetime) -> None:
    update_each(tx, informed, {row_id: {"due_at": None, "reason": FAULT_REASON}})


def _pushes(installation: Installation, row: _Due, devices: list[Device]) -> list[Message]:
    """It is no call-out, so Pushover does not sound for it."""
    purpose = Purpose.WELFARE_CHECK if row.asks else Purpose.INFORMATION
    words = installation.texts(drill=row.drill).information_push(row.description, asks=row.asks)
    about = Message(purpose, "", words, drill=row.drill, incident_id=row.incident_id, informed_id=row.id, round=1)
    answers = ("well",) if row.asks else ()
    return pushes(devices, about, Handling(f"information-{row.id}", answers=answers, about=row.id, seconds=6 * 3600))


def _message(installation: Installation, row: _Due, step: Step) -> Message:
    is_call = step.channel is Channel.VOICE
    writer = installation.speech(drill=row.drill) if is_call else installation.texts(drill=row.drill)
    return Message(
        purpose=Purpose.WELFARE_CHECK if row.asks else Purpose.INFORMATION,
        channel=step.channel,
        number=step.phone.number,
        extension=step.phone.extension,
        body=writer.welfare_check(row.description, row.name) if row.asks else writer.information(row.description),
        drill=row.drill,
        incident_id=row.incident_id,
        informed_id=row.id,
        keys_to=f"welfare?person={row.id}" if is_call and row.asks else "",
        round=step.round,
    )
