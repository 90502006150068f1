"""The outbox: putting attempts in, handing them out, and taking them back."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from callout.domain import gsm
from callout.domain.attempts import OPEN, QUEUED, Channel, Purpose, State
from callout.domain.lanes import Stage, priority
from callout.store.columns import Moment, Row
from callout.store.events import Provenance, record_all
from callout.store.tables import attempts

# How long a worker has to pick up released work, and then to send it, before the work is taken back.
RELEASE_LEASE = timedelta(seconds=3)
SEND_LEASE = timedelta(seconds=12)
# After an outage, an old "checked in" would only confuse.
_COURTESY_LIFE = timedelta(hours=1)
# An answer or a new order does not make these pointless.
_STILL_WANTED = (Purpose.ALERT, Purpose.LINK, Purpose.NEWS, Purpose.ROLL_CALL)

_STAGES = {
    Purpose.APPROVAL: Stage.APPROVAL,
    Purpose.ROLL_CALL: Stage.APPROVAL,
    Purpose.TEST: Stage.APPROVAL,
    Purpose.NEWS: Stage.ALERT,
    Purpose.ALERT: Stage.ALERT,
    Purpose.LINK: Stage.ALERT,
    Purpose.CHECK: Stage.CHECK,
}

# Written out, because neither database uses a partial index for a bound parameter.
is_waiting = attempts.c.state == sa.literal_column(f"'{State.WAITING}'")


def new_text(
    purpose: Purpose, number: str, body: str, now: datetime, *, sender: str, drill: bool = False
) -> dict[str, Any]:
    """A text that is no rung of an order's ladder."""
    return {
        "incident_id": None,
        "response_id": None,
        "purpose": purpose,
        "channel": Channel.SMS,
        "number": number,
        "body": body,
        "units": gsm.segments(body, sender),
        "priority": priority(_STAGES.get(purpose, Stage.CONFIRMATION), drill=drill),
        "state": State.WAITING,
        "created_at": now,
        "due_at": now,
    }


_IDS: sa.BindParameter[list[int]] = sa.bindparam("ids", expanding=True)
_NOW = sa.bindparam("now", type_=Moment)
_IN_LANE = (
    sa.select(attempts.c.id, attempts.c.units)
    # Wrapping the column keeps SQLite from choosing the due-time index and then sorting the lane.
    .where(is_waiting, attempts.c.channel == sa.bindparam("lane"), sa.func.coalesce(attempts.c.due_at, _NOW) <= _NOW)
    .limit(sa.bindparam("most"))
)
_URGENCY = (attempts.c.priority, attempts.c.position, attempts.c.id)
_NEXT, _NEXT_PROBE = _IN_LANE.order_by(*_URGENCY), _IN_LANE.order_by(attempts.c.tries, *_URGENCY)
_RELEASE = (
    attempts.update()
    .where(attempts.c.id.in_(_IDS), attempts.c.state == State.WAITING)
    .values(state=State.RELEASED, due_at=sa.bindparam("until"))
)


def next_in_lane(tx: sa.Connection, channel: Channel, now: datetime, limit: int, *, probe: bool = False) -> list[Row]:
    """Most urgent first. A probe takes the least tried, so that one bad number cannot keep a lane held."""
    return list(tx.execute(_NEXT_PROBE if probe else _NEXT, {"lane": channel, "now": now, "most": limit}))


def release(tx: sa.Connection, ids: list[int], now: datetime) -> None:
    tx.execute(_RELEASE, {"ids": ids, "until": now + RELEASE_LEASE})


# Written out, because SQLAlchemy leaves the table names out of SQLite's RETURNING.
_ORDER_ID = "(SELECT order_id FROM recipients WHERE recipients.id = attempts.recipient_id)"
_CLAIM = (
    attempts.update()
    .where(attempts.c.id.in_(_IDS), attempts.c.state == State.RELEASED)
    .where(~attempts.c.withdrawn)
    .where(
        sa.or_(
            attempts.c.purpose == Purpose.NOTICE,
            attempts.c.purpose == Purpose.CHECK,
            attempts.c.created_at > sa.bindparam("fresh"),
        )
    )
    .values(state=State.SENDING, tries=attempts.c.tries + 1, started_at=sa.bindparam("now"))
    .values(due_at=sa.bindparam("until"))
    # A test is of one account, whichever is in use.
    .values(account=sa.case((attempts.c.purpose == Purpose.TEST, attempts.c.account), else_=sa.bindparam("in_use")))
    .returning(*(attempts.c[name] for name in ("id", "channel", "number", "extension", "body", "tries")))
    .returning(attempts.c.keys_to, attempts.c.account, sa.literal_column(_ORDER_ID).label("order_id"))
)


def claim(tx: sa.Connection, ids: list[int], now: datetime, account: int = 0) -> list[Row]:
    """Takes those that are still released and still wanted. A second claim of the same ids gets nothing."""
    values = {"ids": ids, "now": now, "until": now + SEND_LEASE, "fresh": now - _COURTESY_LIFE, "in_use": account}
    claimed = sorted(tx.execute(_CLAIM, values), key=lambda attempt: ids.index(attempt.id))
    if len(claimed) < len(ids):
        _cancel(tx, sa.and_(attempts.c.id.in_(ids), attempts.c.state == State.RELEASED), now)
    return claimed


def unclaim(tx: sa.Connection, attempt: Row, now: datetime) -> None:
    """Puts back, untried, an attempt that was claimed but never sent."""
    ours = (attempts.c.id == attempt.id, attempts.c.state == State.SENDING, attempts.c.tries == attempt.tries)
    tx.execute(attempts.update().where(*ours).values(state=State.WAITING, tries=attempt.tries - 1, due_at=now))


def withdraw(
    tx: sa.Connection, which: sa.ColumnElement[bool], now: datetime, spare: Collection[Purpose] = _STILL_WANTED
) -> None:
    """Cancels what is queued, and marks what is under way so that it is not repeated."""
    live = sa.and_(which, attempts.c.state.in_(OPEN), attempts.c.purpose.not_in(spare))
    ringing = sa.and_(attempts.c.channel == Channel.VOICE, attempts.c.state == State.SENT)
    # A phone that is ringing is looked at now, and the reconciler hangs up.
    check_at = sa.case((ringing, sa.literal(now, attempts.c.due_at.type)), else_=attempts.c.due_at)
    if tx.execute(attempts.update().where(live).values(withdrawn=True, due_at=check_at)).rowcount:
        _cancel(tx, sa.and_(live, attempts.c.state.in_(QUEUED)), now)


def _cancel(tx: sa.Connection, which: sa.ColumnElement[bool], now: datetime) -> None:
    ended = attempts.update().where(which).values(state=State.CANCELED, due_at=None, finished_at=now)
    rows = tx.execute(ended.returning(attempts.c.id, attempts.c.incident_id, attempts.c.response_id)).all()
    record_all(
        tx, (Provenance(now).event("attempt.canceled", r.incident_id, r.response_id, attempt=r.id) for r in rows)
    )


def due_in(state: State, now: datetime) -> sa.ColumnElement[bool]:
    return sa.and_(attempts.c.state == state, attempts.c.due_at <= now)


def take_back_lapsed(tx: sa.Connection, now: datetime) -> None:
    """Work never picked up goes back in the lane. Work whose sender vanished may have gone, so is searched for."""
    tx.execute(attempts.update().where(due_in(State.RELEASED, now)).values(state=State.WAITING))
    tx.execute(attempts.update().where(due_in(State.SENDING, now)).values(state=State.UNKNOWN))
