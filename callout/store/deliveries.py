"""Records what the carrier says of attempts, whether a response, a callback or a look-up brought the news."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
import structlog

from callout.domain.attempts import BY_PHONE, TO_DEVICE, CarrierResult, Channel, State
from callout.domain.causes import NEEDS_FIXING, Cause
from callout.domain.delivery import Lane, Stored, advance, retry
from callout.domain.errors import NotFound
from callout.domain.failure_runs import WORTH_ANOTHER_ACCOUNT
from callout.domain.purposes import Purpose
from callout.store import lanes
from callout.store.bulk import update_each
from callout.store.command_tables import roll_call_people
from callout.store.devices import push_failed
from callout.store.events import Provenance, record_all
from callout.store.failover import on_second_account
from callout.store.information_tables import informed
from callout.store.outbox import due_in, withdraw
from callout.store.resending import resend
from callout.store.responses.timers import alert_again, wake_ladders, wake_ladders_where
from callout.store.roster import mark_number
from callout.store.rows import fetch, fetch_first, select_for
from callout.store.rows.attempts import AttemptRow
from callout.store.rows.system import LaneRow
from callout.store.tables import attempts, orders, recipients

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class _Rung(AttemptRow):
    """An attempt, with the order whose ladder it is on, if any."""

    order_id: int | None
    call_after_seconds: int | None
    informed_id: int | None
    device_id: int | None


_RUNGS = (
    select_for(_Rung, attempts, recipients, orders)
    .select_from(attempts.outerjoin(recipients).outerjoin(orders, recipients.c.order_id == orders.c.id))
    .where(attempts.c.id.in_(sa.bindparam("ids", expanding=True)))
)
_WAKE_INFORMATION = (
    informed.update()
    .where(informed.c.id == sa.bindparam("who"), informed.c.due_at.is_not(None))
    .values(due_at=sa.bindparam("due"))
)
_WAKE_ROLL_CALL = (
    roll_call_people.update()
    .where(roll_call_people.c.response_id == sa.bindparam("who"), roll_call_people.c.due_at.is_not(None))
    .where(roll_call_people.c.roll_call_id == sa.bindparam("roll_call"))
    .values(due_at=sa.bindparam("due"))
)


def _stored(row: AttemptRow) -> Stored:
    return Stored._make(getattr(row, name) for name in Stored._fields)


def _lane_of(row: AttemptRow, troubled: Mapping[Channel, LaneRow]) -> Lane:
    return troubled[row.channel].lane if row.channel in troubled else Lane.OPEN


def record_results(
    tx: sa.Connection, results: Mapping[int, CarrierResult], now: datetime, tries: Mapping[int, int] | None = None
) -> list[AttemptRow]:
    """Moves each attempt on, and returns them as they were.

    `tries` says which try each result is of, so that a slow sender cannot undo the work of its successor.
    """
    troubled = lanes.troubled(tx)
    changes, signals = [], []
    for row in fetch(tx, _Rung, _RUNGS, {"ids": list(results)}):
        result = results[row.id]
        if not row.started_at or (tries and result.sid is None and tries[row.id] != row.tries):
            continue
        change = advance(_stored(row), result, now, _lane_of(row, troubled))
        # Some carriers never confirm delivery. A text still "sent" when we ask has not been refused.
        settled = result.final or (result.status == "sent" and now - row.started_at > timedelta(seconds=15))
        # News of a failure that is already on record must not count twice.
        if ("state" in change or (settled and row.state is not State.FAILED)) and result.cause is not Cause.FAULT:
            late = settled and result.sid is not None and row.channel in BY_PHONE
            account = row.account if row.channel in BY_PHONE else 0
            if late and row.state is State.SENDING:
                # The callback overtook the answer to our request, which will then be no news. It was accepted.
                signals.append(lanes.Signal(row.channel, None, None, row.started_at, False, account, row.id))
            signals.append(lanes.Signal(row.channel, result.cause, result.code, row.started_at, late, account, row.id))
        changes.append((row, change))
    _apply(tx, changes, now)
    _resend_blameless(tx, changes, troubled, now)
    lanes.observe(tx, signals, troubled, now)
    return [row for row, _ in changes]


def not_found(tx: sa.Connection, tries: Mapping[int, int], now: datetime) -> None:
    """These sends left no trace at Twilio, so they go again: a duplicate is better than silence."""
    troubled = lanes.troubled(tx)
    rows = fetch(tx, _Rung, _RUNGS, {"ids": list(tries)})
    lost = [row for row in rows if row.state is State.UNKNOWN and row.tries == tries[row.id]]
    _apply(tx, [(row, retry(_stored(row), now, now, _lane_of(row, troubled))) for row in lost], now)


def search_again(tx: sa.Connection, ids: Collection[int], at: datetime) -> None:
    tx.execute(attempts.update().where(attempts.c.id.in_(ids), attempts.c.state == State.UNKNOWN).values(due_at=at))


def check_again(tx: sa.Connection, due: Mapping[int, datetime | None], now: datetime) -> None:
    """Sets the next look-up of each of these sends that is still waiting for one."""
    still = tx.scalars(sa.select(attempts.c.id).where(attempts.c.id.in_(list(due)), due_in(State.SENT, now))).all()
    update_each(tx, attempts, {attempt_id: {"due_at": due[attempt_id]} for attempt_id in still})


def watch_given_up(tx: sa.Connection, due: Mapping[int, datetime | None]) -> None:
    """Sets the next look-up of those of these calls that have failed."""
    failed = tx.scalars(sa.select(attempts.c.id).where(attempts.c.id.in_(list(due)), attempts.c.state == State.FAILED))
    update_each(tx, attempts, {attempt_id: {"due_at": due[attempt_id]} for attempt_id in failed.all()})


def get_call(tx: sa.Connection, attempt_id: int) -> AttemptRow:
    call = sa.select(attempts).where(attempts.c.id == attempt_id, attempts.c.channel == Channel.VOICE)
    if (attempt := fetch_first(tx, AttemptRow, call)) is None:
        raise NotFound("There is no such call.")
    return attempt


def mark_picked_up(tx: sa.Connection, attempt_id: int, sid: str, now: datetime, **marks: object) -> AttemptRow:
    """Any request about a call shows that it was placed and picked up. Returns the attempt as it was."""
    attempt, call = get_call(tx, attempt_id), attempts.c.id == attempt_id
    if sid:
        record_results(tx, {attempt_id: CarrierResult(sid, "in-progress")}, now)
    tx.execute(attempts.update().where(call).values(picked_up_at=attempt.picked_up_at or now, **marks))
    return attempt


def mark_voicemail(tx: sa.Connection, attempt_id: int) -> None:
    tx.execute(attempts.update().where(attempts.c.id == attempt_id).values(cause=Cause.VOICEMAIL))


def refuse_texts_to(tx: sa.Connection, number: str, now: datetime) -> None:
    """After an opt-out no queued text goes to the number, and anyone whose silence we were timing is rung now."""
    theirs = sa.and_(attempts.c.number == number, attempts.c.channel == Channel.SMS)
    wake_ladders_where(tx, recipients.c.id.in_(sa.select(attempts.c.recipient_id).where(theirs)), now)
    # News from command is left to fail, which shows it as undelivered.
    withdraw(tx, sa.and_(theirs, attempts.c.purpose.not_in([Purpose.NEWS, Purpose.MESSAGE])), now)


def _apply(tx: sa.Connection, changes: list[tuple[_Rung, dict[str, Any]]], now: datetime) -> None:
    update_each(tx, attempts, {row.id: change for row, change in changes})
    act = Provenance(now, via="carrier")
    written, woken, failed_alerts = [], dict[int, datetime](), []
    for row, change in changes:
        if "state" not in change:
            continue
        state, cause = change["state"], change.get("cause")
        written.append(act.event(f"attempt.{state}", row.incident_id, row.response_id, attempt=row.id, cause=cause))
        if cause:
            about = {"order": row.order_id, "attempt": row.id, "lane": str(row.channel), "state": str(state)}
            level = logging.INFO if state is State.DONE else logging.WARNING
            log.log(level, "not reached", **about, cause=str(cause), code=change.get("error_code"))
        if row.recipient_id and state not in (State.WAITING, State.UNKNOWN):
            # Nothing follows a text or a push that has gone until its silence is over.
            is_read = (row.channel in TO_DEVICE and not cause) or (state is State.SENT and row.channel is Channel.SMS)
            silence = row.call_after_seconds if is_read else 0
            due = now + timedelta(seconds=silence or 0)
            woken[row.recipient_id] = min(due, woken.get(row.recipient_id, due))
        if row.purpose is Purpose.ROLL_CALL:
            tx.execute(_WAKE_ROLL_CALL, {"who": row.response_id, "roll_call": row.run, "due": now})
        if row.informed_id:
            tx.execute(_WAKE_INFORMATION, {"who": row.informed_id, "due": now})
        if row.purpose is Purpose.ALERT and state in (State.FAILED, State.CANCELED):
            failed_alerts.append(row.id)
        if row.channel is Channel.SMS and cause in (Cause.OPTED_OUT, Cause.LANDLINE):
            mark_number(tx, row.number, cause, Provenance(row.started_at or now, via="carrier"))
        if row.device_id and cause:
            push_failed(tx, row.device_id, row.recipient_id, cause, row.started_at or now, now)
    record_all(tx, written)
    wake_ladders(tx, woken)
    alert_again(tx, failed_alerts, now)


def _resend_blameless(
    tx: sa.Connection, changes: list[tuple[_Rung, dict[str, Any]]], troubled: Mapping[Channel, LaneRow], now: datetime
) -> None:
    """Those that were throttled, or failed with their lane, or went through an account that has since given way."""
    failed = [(row, change["cause"]) for row, change in changes if change.get("state") is State.FAILED]
    if not (failed := [(row, cause) for row, cause in failed if row.channel in BY_PHONE]):
        return
    moved = on_second_account(tx)
    again = [
        row.id
        for row, cause in failed
        if cause is Cause.THROTTLED
        or (cause in NEEDS_FIXING and _lane_of(row, troubled) is not Lane.OPEN)
        or (cause in WORTH_ANOTHER_ACCOUNT and row.account != (row.channel in moved))
    ]
    if again:
        resend(tx, attempts.c.id.in_(again), now)
