"""The outbox: putting attempts in, handing them out, and taking them back."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

import sqlalchemy as sa

from callout.domain import gsm
from callout.domain.attempts import BY_PHONE, OPEN, QUEUED, RINGING, UNSENT, Channel, State
from callout.domain.causes import Cause
from callout.domain.footers import with_opt_out
from callout.domain.lanes import Stage, Tier, priority
from callout.domain.purposes import TRAITS, Purpose
from callout.store.bulk import chunks, insert_all, update_each
from callout.store.columns import Moment
from callout.store.device_tables import devices
from callout.store.events import Provenance, record_all
from callout.store.responses.timers import alert_again, wake_ladders
from callout.store.roster_tables import number_checks, phones
from callout.store.rows import fetch
from callout.store.rows.attempts import ClaimedRow, QueuedRow
from callout.store.sealing import Vault
from callout.store.tables import attempts, responses

# How long a worker has to pick up released work, and then to send it, before the work is taken back.
RELEASE_LEASE = timedelta(seconds=3)
SEND_LEASE = timedelta(seconds=12)

# Written out, because neither database uses a partial index for a bound parameter.
is_waiting = attempts.c.state == sa.literal_column(f"'{State.WAITING}'")
is_message = attempts.c.purpose == sa.literal_column(f"'{Purpose.MESSAGE}'")
ends_with_order = attempts.c.purpose.in_([purpose for purpose, traits in TRAITS.items() if traits.ends_with_order])


@dataclass(frozen=True, slots=True)
class Message:
    """A text, call, e-mail or push to send. The fields are described on the `attempts` table."""

    purpose: Purpose
    number: str
    body: str
    channel: Channel = Channel.SMS
    drill: bool = False
    incident_id: int | None = None
    response_id: int | None = None
    recipient_id: int | None = None
    draft_id: int | None = None
    informed_id: int | None = None
    device_id: int | None = None
    extension: str | None = None
    keys_to: str = ""
    account: int = 0
    run: int = 0
    round: int = 0
    position: int = 0
    tier: Tier = Tier.EVERYONE
    # These three default to now, and to what the table of purposes says.
    due_at: datetime | None = None
    stage: Stage | None = None
    lapses_at: datetime | None = None
    # For a message with a private link, which it seals.
    vault: Vault | None = None


def enqueue(tx: sa.Connection, messages: Sequence[Message], now: datetime, sender: str) -> None:
    """`sender` is the agency's number, on which the size of a segment depends."""
    insert_all(tx, attempts, (_columns(tx, message, now, sender) for message in _with_opt_outs(tx, messages, sender)))


def enqueue_one(tx: sa.Connection, message: Message, now: datetime, sender: str) -> int:
    (message,) = _with_opt_outs(tx, [message], sender)
    attempt_id: int = tx.execute(_INSERT, _columns(tx, message, now, sender)).scalar_one()
    return attempt_id


_has_had_text = sa.exists().where(
    attempts.c.number == phones.c.number,
    attempts.c.channel == Channel.SMS,
    attempts.c.state.in_([State.SENT, State.DONE]),
)
_TEXTED = sa.select(phones.c.number).where(phones.c.number.in_(sa.bindparam("numbers", expanding=True)), _has_had_text)


def never_texted(tx: sa.Connection, numbers: Iterable[str]) -> set[str]:
    """Those that no text on record has gone to. One that is not on the roster always counts as such."""
    asked = set(numbers)
    return asked.difference(*(tx.scalars(_TEXTED, {"numbers": chunk}).all() for chunk in chunks(asked)))


def _with_opt_outs(tx: sa.Connection, messages: Sequence[Message], sender: str) -> list[Message]:
    """The first text to a number says how to opt out. An order is worded with that already."""

    def is_other_text(message: Message) -> bool:
        return message.channel is Channel.SMS and message.purpose is not Purpose.NOTICE

    new = never_texted(tx, (each.number for each in messages if is_other_text(each)))
    return [
        replace(each, body=with_opt_out(each.body, sender)) if each.number in new and is_other_text(each) else each
        for each in messages
    ]


_INSERT = attempts.insert().returning(attempts.c.id)
_segments = lru_cache(maxsize=64)(gsm.segments)


def _columns(tx: sa.Connection, message: Message, now: datetime, sender: str) -> dict[str, Any]:
    traits = TRAITS[message.purpose]
    stage = traits.stage if message.stage is None else message.stage
    return {
        "purpose": message.purpose,
        "channel": message.channel,
        "number": message.number,
        "extension": message.extension,
        "body": message.vault.seal_links(tx, message.body) if message.vault else message.body,
        "incident_id": message.incident_id,
        "response_id": message.response_id,
        "recipient_id": message.recipient_id,
        "draft_id": message.draft_id,
        "informed_id": message.informed_id,
        "device_id": message.device_id,
        "keys_to": message.keys_to,
        "account": message.account,
        "run": message.run,
        "round": message.round,
        "position": message.position,
        "units": _segments(message.body, sender) if message.channel is Channel.SMS else 1,
        "priority": priority(stage, message.tier, drill=message.drill),
        "state": State.WAITING,
        "created_at": now,
        "due_at": message.due_at or now,
        "lapses_at": message.lapses_at or (now + traits.lapses_after if traits.lapses_after else None),
    }


_IDS: sa.BindParameter[list[int]] = sa.bindparam("ids", expanding=True)
_NOW = sa.bindparam("now", type_=Moment)
_IN_LANE = (
    sa.select(attempts.c.id, sa.cast(attempts.c.units, sa.Integer).label("units"))
    # Wrapping the column keeps SQLite from choosing the due-time index and then sorting the lane.
    .where(is_waiting, attempts.c.channel == sa.bindparam("lane"), sa.func.coalesce(attempts.c.due_at, _NOW) <= _NOW)
    .limit(sa.bindparam("most"))
)
_URGENCY = (attempts.c.priority, attempts.c.position, attempts.c.id)
_NEXT, _NEXT_PROBE = _IN_LANE.order_by(*_URGENCY), _IN_LANE.order_by(attempts.c.tries, *_URGENCY)
_PROBES_WITH_ADDRESSES = (
    _NEXT_PROBE.limit(None).add_columns(devices.c.address).outerjoin(devices, devices.c.id == attempts.c.device_id)
)
_RELEASE = (
    attempts.update()
    .where(attempts.c.id.in_(_IDS), attempts.c.state == State.WAITING)
    .values(state=State.RELEASED, due_at=sa.bindparam("until"))
)


def next_in_lane(tx: sa.Connection, channel: Channel, now: datetime, limit: int) -> list[QueuedRow]:
    """Most urgent first."""
    return fetch(tx, QueuedRow, _NEXT, {"lane": channel, "now": now, "most": limit})


def probes(
    tx: sa.Connection, channel: Channel, now: datetime, service_of: Callable[[str], str] | None
) -> list[QueuedRow]:
    """What to test a held lane with: the least tried, so that one bad number cannot keep it held.

    If `service_of` names the service behind a device's address, there is one for each service.
    """
    if service_of is None:
        return fetch(tx, QueuedRow, _NEXT_PROBE, {"lane": channel, "now": now, "most": 1})
    first: dict[str, QueuedRow] = {}
    for attempt_id, units, address in tx.execute(_PROBES_WITH_ADDRESSES, {"lane": channel, "now": now}):
        first.setdefault(service_of(address) if address else "", QueuedRow(attempt_id, units))
    return list(first.values())


def release(tx: sa.Connection, ids: list[int], now: datetime) -> None:
    tx.execute(_RELEASE, {"ids": ids, "until": now + RELEASE_LEASE})


# Written out, because SQLAlchemy leaves the table names out of SQLite's RETURNING.
_ORDER_ID = "(SELECT order_id FROM recipients WHERE recipients.id = attempts.recipient_id)"
_ADDRESS = "(SELECT address FROM devices WHERE devices.id = attempts.device_id AND devices.expired_at IS NULL)"
_IN_USE = [(attempts.c.channel == lane, sa.bindparam(f"{lane}_account", type_=sa.Integer)) for lane in BY_PHONE]
_CLAIM: sa.Executable = (
    attempts.update()
    .where(attempts.c.id.in_(_IDS), attempts.c.state == State.RELEASED, ~attempts.c.withdrawn)
    .where(sa.or_(attempts.c.lapses_at.is_(None), attempts.c.lapses_at > _NOW))
    .values(state=State.SENDING, tries=attempts.c.tries + 1, started_at=_NOW, due_at=sa.bindparam("until"))
    # A test is of one account, whichever is in use.
    .values(account=sa.case((attempts.c.purpose == Purpose.TEST, attempts.c.account), *_IN_USE, else_=0))
    .returning(*attempts.c["id", "channel", "number", "extension", "body", "tries", "keys_to", "account"])
    .returning(sa.literal_column(_ORDER_ID).label("order_id"), sa.literal_column(_ADDRESS).label("address"))
)


def claim(tx: sa.Connection, ids: list[int], now: datetime, on_second: Collection[Channel] = ()) -> list[ClaimedRow]:
    """Takes those that are still released and still wanted. A second claim of the same ids gets nothing."""
    values = {
        "ids": ids,
        "now": now,
        "until": now + SEND_LEASE,
        **{f"{lane}_account": int(lane in on_second) for lane in BY_PHONE},
    }
    claimed = sorted(fetch(tx, ClaimedRow, _CLAIM, values), key=lambda attempt: ids.index(attempt.id))
    if len(claimed) < len(ids):
        left = sa.and_(attempts.c.id.in_(ids), attempts.c.state == State.RELEASED)
        _end(tx, sa.and_(left, attempts.c.withdrawn), now, State.CANCELED)
        _end(tx, left, now, State.CANCELED, cause=Cause.LAPSED)
    return claimed


def unclaim(tx: sa.Connection, attempt: ClaimedRow, now: datetime) -> None:
    """Puts back, untried, an attempt that was claimed but never sent."""
    ours = (attempts.c.id == attempt.id, attempts.c.state == State.SENDING, attempts.c.tries == attempt.tries)
    tx.execute(attempts.update().where(*ours).values(state=State.WAITING, tries=attempt.tries - 1, due_at=now))


def withdraw(tx: sa.Connection, which: sa.ColumnElement[bool], now: datetime) -> None:
    """Cancels what is queued, and marks what is under way or has failed so that it is not repeated."""
    live = sa.and_(which, attempts.c.state.in_([*OPEN, State.FAILED]))
    ringing = sa.and_(attempts.c.channel.in_(RINGING), attempts.c.state == State.SENT)
    # A phone that is ringing is looked at now, and stopped.
    check_at = sa.case((ringing, sa.literal(now, attempts.c.due_at.type)), else_=attempts.c.due_at)
    if tx.execute(attempts.update().where(live).values(withdrawn=True, due_at=check_at)).rowcount:
        _end(tx, sa.and_(live, attempts.c.state.in_(QUEUED)), now, State.CANCELED)


_UNSENT_CHECKS = sa.select(attempts.c.id, attempts.c.number, attempts.c.created_at, attempts.c.state).where(
    attempts.c.state.in_(UNSENT), attempts.c.due_at.is_not(None), attempts.c.purpose == Purpose.CHECK
)


def withdraw_number_checks(tx: sa.Connection, response_ids: Collection[int], now: datetime) -> None:
    """For people who are being given an order: their reply to it could be taken for an answer to the check."""
    if not (checks := tx.execute(_UNSENT_CHECKS).all()):
        return
    held = sa.select(phones.c.number).join(responses, responses.c.person_id == phones.c.person_id)
    theirs = {number for chunk in chunks(response_ids) for number in tx.scalars(held.where(responses.c.id.in_(chunk)))}
    for chunk in chunks(check for check in checks if check.number in theirs):
        withdraw(tx, attempts.c.id.in_([check.id for check in chunk]), now)
        # They were never asked, so the next round of checks includes them.
        unasked = number_checks.delete().where(
            number_checks.c.number == sa.bindparam("phone"), number_checks.c.due_at >= sa.bindparam("queued_at")
        )
        if queued := [check for check in chunk if check.state in QUEUED]:
            tx.execute(unasked, [{"phone": check.number, "queued_at": check.created_at} for check in queued])


def fail_unreadable(tx: sa.Connection, attempt_id: int, now: datetime) -> None:
    """Ends an attempt that Callout fails on, without reading it. Its ladder goes on, or stops with a reason."""
    _end(tx, attempts.c.id == attempt_id, now, State.FAILED, cause=Cause.FAULT)


def _end(tx: sa.Connection, which: sa.ColumnElement[bool], now: datetime, state: State, **marks: object) -> None:
    """Whatever was waiting on these attempts is woken."""
    ended = attempts.update().where(which).values(state=state, due_at=None, finished_at=now, **marks)
    returned = attempts.c["id", "incident_id", "response_id", "recipient_id"]
    rows = tx.execute(ended.returning(*returned)).all()
    act = Provenance(now)
    record_all(tx, (act.event(f"attempt.{state}", row.incident_id, row.response_id, attempt=row.id) for row in rows))
    wake_ladders(tx, {row.recipient_id: now for row in rows if row.recipient_id})
    alert_again(tx, [row.id for row in rows if not row.response_id], now)


def due_in(state: State, now: datetime) -> sa.ColumnElement[bool]:
    return sa.and_(attempts.c.state == state, attempts.c.due_at <= now)


def take_back_lapsed(tx: sa.Connection, now: datetime) -> None:
    """Work never picked up goes back in the lane. Work whose sender vanished may have gone, so is searched for."""
    tx.execute(attempts.update().where(due_in(State.RELEASED, now)).values(state=State.WAITING))
    tx.execute(attempts.update().where(due_in(State.SENDING, now)).values(state=State.UNKNOWN))


def mark_as_begun(tx: sa.Connection, began: Mapping[int, datetime], account: int) -> None:
    """For attempts that another machine proves to have sent, and when. Their results must be recorded next."""
    update_each(
        tx, attempts, {key: {"state": State.UNKNOWN, "started_at": at, "account": account} for key, at in began.items()}
    )


def end_all(tx: sa.Connection, now: datetime) -> None:
    """After a restore: nothing that the backup held is sent, searched for or repeated."""
    ended = attempts.update().values(due_at=None, finished_at=now, withdrawn=True)
    tx.execute(ended.where(attempts.c.state.in_(QUEUED)).values(state=State.CANCELED))
    ringing = sa.and_(attempts.c.state == State.SENT, attempts.c.channel == Channel.VOICE)
    doubtful = sa.or_(attempts.c.state.in_([State.SENDING, State.UNKNOWN]), ringing)
    tx.execute(ended.where(doubtful).values(state=State.FAILED, cause=Cause.RESTORED))
    # Withdrawn, a text is not repeated even if news comes that it failed.
    unconfirmed = attempts.update().where(attempts.c.state == State.SENT, attempts.c.due_at.is_not(None))
    tx.execute(unconfirmed.values(due_at=None, withdrawn=True))
    tx.execute(attempts.update().where(attempts.c.state == State.FAILED).values(withdrawn=True))
