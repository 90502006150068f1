"""Climbs the ladder for each person who is due, and puts the next attempts in the outbox."""

from collections import defaultdict
from datetime import datetime, timedelta
from functools import cache
from typing import Any

import sqlalchemy as sa

from callout.domain.attempts import Channel, Purpose, State
from callout.domain.ladder import Attempt, Ladder, Step, Unreached, Wait, next_steps
from callout.domain.lanes import Stage, Tier, call_position, priority
from callout.domain.orders import Notice, OrderInForce, Progress
from callout.domain.people import display_number, full_name
from callout.domain.responses import Status
from callout.installation import Installation
from callout.settings import Settings
from callout.store import lanes
from callout.store.bulk import insert_all, update_each
from callout.store.columns import Row
from callout.store.events import Provenance, record_all
from callout.store.incidents import notice_of, recount
from callout.store.links import new_link
from callout.store.roster import phones_of
from callout.store.tables import attempts, notices, orders, recipients, responses

# Small enough that a reply never waits long for the database behind one pass.
_PASS = 128

_DUE = (
    sa.select(recipients, responses.c.incident_id, responses.c.person_id, responses.c.status)
    .add_columns(responses.c.quota_order_id, orders.c.by_text, orders.c.by_voice, orders.c.call_after_seconds)
    .add_columns(orders.c.by_email, responses.c.first_name, responses.c.last_name)
    .add_columns(notices.c.text, notices.c.segments, notices.c.drill, notices.c.footing)
    .join(responses, recipients.c.response_id == responses.c.id)
    .join(orders, recipients.c.order_id == orders.c.id)
    .join(notices, recipients.c.notice_id == notices.c.id)
    .where(recipients.c.due_at <= sa.bindparam("now"))
    .order_by(recipients.c.due_at, recipients.c.id)
    .limit(_PASS)
)
_HISTORY = (
    sa.select(attempts.c.recipient_id, attempts.c.run)
    .add_columns(*(attempts.c[name] for name in Attempt.__dataclass_fields__))
    .where(attempts.c.recipient_id.in_(sa.bindparam("ids", expanding=True)))
    .order_by(attempts.c.id)
)
_MAILED = sa.select(attempts.c.response_id).where(
    attempts.c.response_id.in_(sa.bindparam("ids", expanding=True)), attempts.c.channel == Channel.EMAIL
)


def climb_ladders(tx: sa.Connection, installation: Installation, now: datetime) -> None:
    settings = installation.settings
    due = tx.execute(_DUE, {"now": now}).all()
    act, down = Provenance(now), lanes.down(tx)
    phones = phones_of(tx, {row.person_id for row in due}, act, mail=bool(settings.smtp_host))
    # Someone who had one order by e-mail may be relying on it, so gets the later ones that way too.
    mailed = set(tx.scalars(_MAILED, {"ids": [row.response_id for row in due]})) if settings.smtp_host else set()
    history = defaultdict(list)
    for recipient_id, run, *columns in tx.execute(_HISTORY, {"ids": [row.id for row in due]}):
        history[recipient_id, run].append(Attempt(*columns))

    @cache
    def notice(notice_id: int) -> Notice:
        return notice_of(tx.execute(sa.select(notices).where(notices.c.id == notice_id)).one())

    planned: list[dict[str, Any]] = []
    changes: dict[int, dict[str, Any]] = {}
    unreached: list[tuple[Row, str]] = []
    for row in due:
        made, theirs = history[row.id, row.run], phones[row.person_id]
        outcome = next_steps(made, theirs, _ladder(row, settings, mailed=row.response_id in mailed), now, down)
        changes[row.id] = {"due_at": outcome.until if isinstance(outcome, Wait) else None}
        if isinstance(outcome, Unreached):
            unreached.append((row, outcome.reason))
            # Time for others to run out too, so that a supervisor gets one text and not one for each.
            alert = now + timedelta(seconds=settings.call_after_seconds / 2) if _matters(row) else None
            changes[row.id] |= {"progress": Progress.UNREACHED, "alert_due_at": alert}
        elif not isinstance(outcome, Wait):
            for step in outcome:
                words = row.text
                if step.channel is Channel.VOICE:
                    words = _spoken(installation, notice(row.notice_id), row)
                elif step.channel is Channel.EMAIL:
                    words = _mailed(tx, installation, notice(row.notice_id), row)
                    # The phones may be waiting on a timer, which must not depend on news from the mail server.
                    changes[row.id] = {"due_at": now}
                planned.append(_attempt(row, step, made, outcome, now) | {"body": words})
    insert_all(tx, attempts, planned)
    update_each(tx, recipients, changes)
    _give_up(tx, [(row, reason) for row, reason in unreached if _matters(row)], act)


def _spoken(installation: Installation, notice: Notice, row: Row) -> str:
    speech = installation.speech(drill=notice.drill)
    order = f"{speech.notice(notice, full_name(row.first_name, row.last_name))} {speech.keys(notice)}"
    return f"{order}\n{speech.call_back(notice)}"


def _mailed(tx: sa.Connection, installation: Installation, notice: Notice, row: Row) -> str:
    link = new_link(tx, installation.settings, row.response_id, installation.clock())
    name, number = full_name(row.first_name, row.last_name), display_number(installation.number)
    return installation.texts(drill=notice.drill).email(notice, name, link, number)


def _matters(row: Row) -> bool:
    """Missing someone matters unless the news was only a courtesy: they had said no, or were never reached."""
    return not row.inform_only or (
        row.footing is OrderInForce.STOOD_DOWN and row.status in (Status.RELEASED, Status.ON_DUTY)
    )


def _ladder(row: Row, settings: Settings, *, mailed: bool) -> Ladder:
    allowed = {Channel.SMS: row.by_text, Channel.VOICE: row.by_voice, Channel.EMAIL: row.by_email or mailed}
    return Ladder(
        channels=frozenset(channel for channel, wanted in allowed.items() if wanted),
        call_after=timedelta(seconds=row.call_after_seconds),
        rounds=settings.ladder_rounds,
        round_gap=timedelta(seconds=settings.round_gap_seconds),
        last_wait=timedelta(seconds=settings.call_after_seconds),
        inform_only=row.inform_only,
    )


def _attempt(row: Row, step: Step, made: list[Attempt], together: list[Step], now: datetime) -> dict[str, Any]:
    is_call, texted_too = step.channel is Channel.VOICE, any(each.channel is Channel.SMS for each in together)
    first = step.round == 1 and all(earlier.channel is not step.channel for earlier in made)
    at_once = first and row.by_text and not row.call_after_seconds
    return {
        "incident_id": row.incident_id,
        "response_id": row.response_id,
        "recipient_id": row.id,
        "purpose": Purpose.NOTICE,
        "channel": step.channel,
        "number": step.phone.number,
        "extension": step.phone.extension,
        "keys_to": f"key?response={row.response_id}&heard={row.id}" if is_call else "",
        "units": row.segments if step.channel is Channel.SMS else 1,
        "priority": priority(Stage.FIRST if first else Stage.REPEAT, Tier(row.tier), drill=row.drill),
        "position": call_position(row.id, texted_too=texted_too, at_once=at_once) if is_call else row.id,
        "run": row.run,
        "round": step.round,
        "state": State.WAITING,
        "created_at": now,
        "due_at": now,
    }


def _give_up(tx: sa.Connection, unreached: list[tuple[Row, str]], act: Provenance) -> None:
    """Someone who answered the recall but not its update keeps their answer, with the reason beside it."""
    marks = {
        row.response_id: {"reason": reason, "status": Status.UNREACHED if row.status is Status.PENDING else row.status}
        for row, reason in unreached
    }
    update_each(tx, responses, marks)
    record_all(tx, (act.event("unreached", r.incident_id, r.response_id, reason=reason) for r, reason in unreached))
    recount(tx, (row.quota_order_id for row, _ in unreached), act.at)
