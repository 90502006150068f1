"""Climbs the ladder for each person who is due, and puts the next attempts in the outbox."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, partial

import sqlalchemy as sa

from callout.domain.attempts import BY_PHONE, Channel
from callout.domain.causes import Cause
from callout.domain.ladder import Attempt, Ladder, Step, Unreached, Wait, next_steps
from callout.domain.lanes import Stage, Tier, call_position, text_position
from callout.domain.orders import Notice, OrderInForce
from callout.domain.people import Phone, display_number, full_name
from callout.domain.purposes import Purpose
from callout.domain.pushes import for_an_order
from callout.domain.response_state.events import GaveUp
from callout.domain.response_state.facts import Miss, Progress
from callout.domain.response_state.status import FAULT_REASON
from callout.domain.response_state.transitions import apply
from callout.domain.speech import JOIN_CONFERENCE
from callout.installation import Installation
from callout.settings import Settings
from callout.store import lanes
from callout.store.conferences import conferring
from callout.store.devices import Device, devices_of
from callout.store.events import Provenance
from callout.store.links import new_link
from callout.store.outbox import Message, enqueue, never_texted
from callout.store.pushes import pushes
from callout.store.responses.reading import get_response, load_notices, responses_by_id
from callout.store.responses.timers import schedule_ladders
from callout.store.responses.writing import apply_event, save_changes
from callout.store.roster import phones_of
from callout.store.rows import fetch, names_of, select_for
from callout.store.tables import attempts, orders, recipients, responses

# Small enough that a reply never waits long for the database behind one pass.
_PASS = 128
# Words that give a reporting time are worked out again if they are still queued this long after it.
_TIME_GOES_STALE = timedelta(hours=1)
_PUSH = Step(Channel.PUSH, Phone(""), round=1)


@dataclass(frozen=True, slots=True)
class _Due:
    id: int
    response_id: int
    notice_id: int
    incident_id: int
    person_id: int
    first_name: str
    last_name: str
    progress: Progress
    tier: int
    run: int
    called_at: datetime
    inform_only: bool
    by_text: bool
    by_voice: bool
    by_email: bool
    call_after_seconds: int


_IDS: sa.BindParameter[list[int]] = sa.bindparam("ids", expanding=True)
_is_due = recipients.c.due_at <= sa.bindparam("now")
_DUE_IDS = sa.select(recipients.c.id).where(_is_due).order_by(recipients.c.due_at, recipients.c.id).limit(_PASS)
_DUE = (
    select_for(_Due, recipients, responses, orders)
    .select_from(recipients.join(responses).join(orders, recipients.c.order_id == orders.c.id))
    .where(recipients.c.id.in_(_IDS), _is_due)
    .order_by(recipients.c.id)
)
_HISTORY = (
    sa.select(attempts.c.recipient_id, attempts.c.run, *(attempts.c[name] for name in names_of(Attempt)))
    .where(attempts.c.recipient_id.in_(_IDS), attempts.c.cause.is_distinct_from(Cause.LAPSED))
    .order_by(attempts.c.id)
)
_MAILED = sa.select(attempts.c.response_id).where(attempts.c.response_id.in_(_IDS), attempts.c.channel == Channel.EMAIL)


def due_ladders(tx: sa.Connection, now: datetime) -> Sequence[int]:
    return tx.scalars(_DUE_IDS, {"now": now}).all()


def climb_ladders(tx: sa.Connection, installation: Installation, recipient_ids: Sequence[int], now: datetime) -> None:
    settings = installation.settings
    due = fetch(tx, _Due, _DUE, {"ids": recipient_ids, "now": now})
    act, down = Provenance(now), lanes.down(tx)
    phones = phones_of(tx, {row.person_id for row in due}, act, mail=bool(settings.smtp_host))
    # Someone who had one order by e-mail may be relying on it, so gets the later ones that way too.
    mailed = set(tx.scalars(_MAILED, {"ids": [row.response_id for row in due]})) if settings.smtp_host else set()
    history = defaultdict(list)
    for recipient_id, run, *columns in tx.execute(_HISTORY, {"ids": [row.id for row in due]}):
        history[recipient_id, run].append(Attempt(*columns))
    new = never_texted(tx, (phone.number for theirs in phones.values() for phone in theirs.to_text()))
    devices = devices_of(tx, settings, {row.person_id for row in due if not history[row.id, row.run]})
    writer = _Writer(tx, installation, load_notices(tx, {row.notice_id for row in due}), new, now)

    planned: list[Message] = []
    next_looks: dict[int, datetime | None] = {}
    unreached: dict[int, str] = {}
    for row in due:
        assert row.progress is Progress.CALLING
        made = history[row.id, row.run]
        outcome = next_steps(made, phones[row.person_id], _ladder(row, settings, row.response_id in mailed), now, down)
        theirs = [] if made else devices[row.person_id]
        planned += writer.pushes(row, theirs)
        next_looks[row.id] = outcome.until if isinstance(outcome, Wait) else None
        if isinstance(outcome, Unreached):
            unreached[row.response_id] = outcome.reason
        elif not isinstance(outcome, Wait):
            has_app = any(device.channel not in down for device in theirs)
            planned += (writer.message(row, step, made, outcome, has_app) for step in outcome)
            # The phones may be waiting on a timer, which must not depend on news from the mail server.
            next_looks[row.id] = now if any(step.channel is Channel.EMAIL for step in outcome) else None
    enqueue(tx, planned, now, settings.twilio_from)
    schedule_ladders(tx, next_looks)
    # Time for others to run out too, so that a supervisor gets one text and not one for each.
    alert_at = now + timedelta(seconds=settings.call_after_seconds / 2)
    changes = [
        (each, apply(each.state, GaveUp(Miss.LADDER_ENDED, unreached[each.id], alert_at), now))
        for each in responses_by_id(tx, unreached)
    ]
    save_changes(tx, changes, act, now)


def fail_ladder(tx: sa.Connection, recipient_id: int, now: datetime) -> None:
    """Shows the person as not reached, with the reason, which raises an alarm."""
    response_id = tx.execute(sa.select(recipients.c.response_id).where(recipients.c.id == recipient_id)).scalar_one()
    schedule_ladders(tx, {recipient_id: None})
    apply_event(tx, get_response(tx, response_id), GaveUp(Miss.FAULT, FAULT_REASON, now), Provenance(now), now)


def _ladder(row: _Due, settings: Settings, was_mailed: bool) -> Ladder:
    allowed = {Channel.SMS: row.by_text, Channel.VOICE: row.by_voice, Channel.EMAIL: row.by_email or was_mailed}
    return Ladder(
        channels=frozenset(channel for channel, wanted in allowed.items() if wanted),
        call_after=timedelta(seconds=row.call_after_seconds),
        rounds=settings.ladder_rounds,
        round_gap=timedelta(seconds=settings.round_gap_seconds),
        last_wait=timedelta(seconds=settings.call_after_seconds),
        inform_only=row.inform_only,
    )


class _Writer:
    """Words each attempt as it is planned, so that its day and time read rightly however late it goes."""

    def __init__(
        self, tx: sa.Connection, installation: Installation, notices: dict[int, Notice], new: set[str], now: datetime
    ) -> None:
        self._tx, self._installation, self._notices, self._now = tx, installation, notices, now
        self._never_texted, self._text, self._push = new, cache(self._order), cache(self._order_push)
        self._conferring = cache(partial(conferring, tx))

    def pushes(self, row: _Due, devices: list[Device]) -> list[Message]:
        if not devices:
            return []
        notice = self._notices[row.notice_id]
        order = self._about(row, _PUSH, self._push(row.notice_id, row.called_at), Stage.FIRST, row.id)
        handling = for_an_order(notice, row.incident_id, row.id, inform_only=row.inform_only)
        link = partial(new_link, self._tx, self._installation.settings, row.response_id, self._now)
        return pushes(devices, order, handling, link)

    def message(self, row: _Due, step: Step, made: list[Attempt], together: list[Step], has_app: bool) -> Message:
        is_call = step.channel is Channel.VOICE
        first = step.round == 1 and all(earlier.channel is not step.channel for earlier in made)
        position, keys_to = text_position(row.id, has_app=has_app and step.channel is Channel.SMS), ""
        if is_call:
            keys_to = f"key?response={row.response_id}&heard={row.id}{'&conference=1' if self._confers(row) else ''}"
            texted_too = any(each.channel is Channel.SMS for each in together)
            at_once = first and row.by_text and not row.call_after_seconds
            position = call_position(row.id, texted_too=texted_too, at_once=at_once)
        words, stage = self._words(row, step, self._notices[row.notice_id]), Stage.FIRST if first else Stage.REPEAT
        return self._about(row, step, words, stage, position, keys_to)

    def _confers(self, row: _Due) -> bool:
        is_wanted = self._notices[row.notice_id].footing is not OrderInForce.STOOD_DOWN
        return row.tier == Tier.COMMAND and is_wanted and row.incident_id in self._conferring()

    def _about(self, row: _Due, step: Step, body: str, stage: Stage, position: int, keys_to: str = "") -> Message:
        notice = self._notices[row.notice_id]
        report_at = notice.instructions.as_of(self._now).due_at
        return Message(
            purpose=Purpose.NOTICE,
            channel=step.channel,
            number=step.phone.number,
            extension=step.phone.extension,
            keys_to=keys_to,
            vault=None if step.channel in BY_PHONE else self._installation.vault,
            body=body,
            drill=notice.drill,
            incident_id=row.incident_id,
            response_id=row.response_id,
            recipient_id=row.id,
            stage=stage,
            tier=Tier(row.tier),
            position=position,
            run=row.run,
            round=step.round,
            lapses_at=report_at and report_at + _TIME_GOES_STALE,
        )

    def _order(self, notice_id: int, issued_at: datetime, is_first: bool) -> str:
        notice, installation = self._notices[notice_id], self._installation
        return installation.texts(drill=notice.drill).order(notice, issued_at, installation.number, is_first=is_first)

    def _order_push(self, notice_id: int, issued_at: datetime) -> str:
        notice = self._notices[notice_id]
        return self._installation.texts(drill=notice.drill).order_push(notice, issued_at)

    def _words(self, row: _Due, step: Step, notice: Notice) -> str:
        if step.channel is Channel.SMS:
            # For someone called from a reserve, the order is issued when their turn comes.
            return self._text(row.notice_id, row.called_at, step.phone.number in self._never_texted)
        installation, name = self._installation, full_name(row.first_name, row.last_name)
        if step.channel is Channel.VOICE:
            speech = installation.speech(drill=notice.drill)
            keys = f"{speech.keys(notice)} {JOIN_CONFERENCE}" if self._confers(row) else speech.keys(notice)
            return f"{speech.notice(notice, notice.addressee or name)} {keys}\n{speech.call_back(notice)}"
        link = new_link(self._tx, installation.settings, row.response_id, self._now)
        return installation.texts(drill=notice.drill).email(notice, name, link, display_number(installation.number))
