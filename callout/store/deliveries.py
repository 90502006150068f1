"""Records what the carrier says of attempts, whether a response, a callback or a look-up brought the news."""

import logging
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
import structlog

from callout.domain.attempts import NEEDS_FIXING, CarrierResult, Cause, Channel, Purpose, State
from callout.domain.delivery import Stored, advance, retry
from callout.domain.orders import Progress
from callout.store import lanes
from callout.store.bulk import insert_all, update_each
from callout.store.columns import Row
from callout.store.command_tables import roll_call_people
from callout.store.events import Provenance, record_all
from callout.store.outbox import withdraw
from callout.store.roster import mark_number
from callout.store.tables import attempts, orders, recipients

log = structlog.get_logger()

_WITH_LADDER = (
    sa.select(attempts, recipients.c.progress, recipients.c.order_id, orders.c.call_after_seconds)
    .select_from(attempts.outerjoin(recipients).outerjoin(orders, recipients.c.order_id == orders.c.id))
    .where(attempts.c.id.in_(sa.bindparam("ids", expanding=True)))
)
_WAKE = (
    recipients.update()
    .where(recipients.c.id == sa.bindparam("who"))
    .where(sa.or_(recipients.c.due_at.is_(None), recipients.c.due_at > sa.bindparam("due")))
    .values(due_at=sa.bindparam("due"))
)
_WAKE_ROLL_CALL = (
    roll_call_people.update()
    .where(roll_call_people.c.response_id == sa.bindparam("who"), roll_call_people.c.due_at.is_not(None))
    .where(roll_call_people.c.roll_call_id == sa.bindparam("roll_call"))
    .values(due_at=sa.bindparam("due"))
)
_RESENT = (
    *("incident_id", "response_id", "recipient_id", "purpose", "channel", "number", "extension", "body", "units"),
    *("priority", "position", "run", "round", "tries", "created_at", "draft_id", "keys_to"),
)


def _stored(row: Row) -> Stored:
    return Stored._make(getattr(row, name) for name in Stored._fields)


def record_reports(
    tx: sa.Connection, reports: Mapping[int, CarrierResult], now: datetime, tries: Mapping[int, int] | None = None
) -> list[Row]:
    """`tries` says which try each report is of, so that a slow sender cannot undo the work of its successor.

    Returns the attempts, as they were.
    """
    troubled = lanes.troubled(tx)
    changes, signals = [], []
    for row in tx.execute(_WITH_LADDER, {"ids": list(reports)}).all():
        report = reports[row.id]
        if not row.started_at or (tries and report.sid is None and tries[row.id] != row.tries):
            continue
        held = row.channel in troubled or report.cause in NEEDS_FIXING
        change = advance(_stored(row), report, now, lane_held=held)
        # Some carriers never confirm delivery. A text still "sent" when we ask has not been refused.
        settled = report.final or (report.status == "sent" and now - row.started_at > timedelta(seconds=15))
        if "state" in change or settled:
            late = settled and report.sid is not None and row.channel is not Channel.EMAIL
            signals.append(lanes.Signal(row.channel, report.cause, report.code, row.started_at, late, row.account))
        changes.append((row, change))
    _apply(tx, changes, now)
    lanes.observe(tx, signals, troubled, now)
    return [row for row, _ in changes]


def not_found(tx: sa.Connection, tries: Mapping[int, int], now: datetime) -> None:
    """These sends left no trace at Twilio, so they go again: a duplicate is better than silence."""
    troubled = lanes.troubled(tx)
    rows = tx.execute(_WITH_LADDER, {"ids": list(tries)}).all()
    lost = [row for row in rows if row.state is State.UNKNOWN and row.tries == tries[row.id]]
    _apply(tx, [(row, retry(_stored(row), now, now, lane_held=row.channel in troubled)) for row in lost], now)


def refuse_texts_to(tx: sa.Connection, number: str, now: datetime) -> None:
    """After an opt-out no queued text goes to the number, and anyone whose silence we were timing is rung now."""
    theirs = sa.and_(attempts.c.number == number, attempts.c.channel == Channel.SMS)
    ladders = sa.select(attempts.c.recipient_id).where(theirs)
    calling = recipients.update().where(recipients.c.id.in_(ladders), recipients.c.progress == Progress.CALLING)
    tx.execute(calling.values(due_at=now))
    withdraw(tx, theirs, now)


def _apply(tx: sa.Connection, changes: list[tuple[Row, dict[str, Any]]], now: datetime) -> None:
    update_each(tx, attempts, {row.id: change for row, change in changes})
    act = Provenance(now, via="carrier")
    written, woken, resent = [], dict[int, datetime](), []
    for row, change in changes:
        if "state" not in change:
            continue
        state, cause = change["state"], change.get("cause")
        written.append(act.event(f"attempt.{state}", row.incident_id, row.response_id, attempt=row.id, cause=cause))
        if cause:
            about = {"order": row.order_id, "attempt": row.id, "lane": str(row.channel), "state": str(state)}
            level = logging.INFO if state is State.DONE else logging.WARNING
            log.log(level, "not reached", **about, cause=str(cause), code=change.get("error_code"))
        if row.progress is Progress.CALLING and state not in (State.WAITING, State.UNKNOWN):
            # Nothing follows a text that has gone until its silence is over.
            silence = row.call_after_seconds if state is State.SENT and row.channel is Channel.SMS else 0
            due = now + timedelta(seconds=silence)
            woken[row.recipient_id] = min(due, woken.get(row.recipient_id, due))
        if row.purpose is Purpose.ROLL_CALL:
            tx.execute(_WAKE_ROLL_CALL, {"who": row.response_id, "roll_call": row.run, "due": now})
        if row.channel is Channel.SMS and cause in (Cause.OPTED_OUT, Cause.LANDLINE):
            mark_number(tx, row.number, cause, Provenance(row.started_at, via="carrier"))
        if state is State.FAILED and cause in NEEDS_FIXING and not row.withdrawn and row.purpose is not Purpose.TEST:
            # The text was not at fault, so it waits in the held lane for the fix.
            resent.append({name: getattr(row, name) for name in _RESENT} | {"state": State.WAITING, "due_at": now})
    record_all(tx, written)
    insert_all(tx, attempts, resent)
    if woken:
        tx.execute(_WAKE, [{"who": who, "due": due} for who, due in woken.items()])
