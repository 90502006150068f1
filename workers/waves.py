"""Fills an order's `needed`: calls just enough people, replaces each refusal or silence, and stops when full."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.attempts import UNSENT, Channel, Purpose, State
from callout.domain.orders import Progress
from callout.domain.responses import NOT_NEEDED, Status
from callout.installation import Installation
from callout.store.bulk import chunks, insert_all
from callout.store.columns import Row
from callout.store.events import Provenance, record, record_all
from callout.store.incidents import ask_afresh, filled, get_incident, restart_ladders, supersede
from callout.store.outbox import new_text, withdraw
from callout.store.roster import phones_of
from callout.store.tables import attempts, orders, recipients, responses

_LOOK_AGAIN = timedelta(seconds=5)


def run_waves(tx: sa.Connection, installation: Installation, now: datetime) -> None:
    for order in tx.execute(sa.select(orders).where(orders.c.wave_due_at <= now)).all():
        due = _fill(tx, installation, order, now)
        tx.execute(orders.update().where(orders.c.id == order.id).values(wave_due_at=due))


def _fill(tx: sa.Connection, installation: Installation, order: Row, now: datetime) -> datetime | None:
    """Returns when to look again, unless an answer comes first."""
    pool = tx.execute(
        sa.select(recipients, responses.c.status, responses.c.person_id)
        .join(responses)
        .where(responses.c.quota_order_id == order.id, recipients.c.progress != Progress.SUPERSEDED)
        .where(recipients.c.order_id >= order.id)
        # Those never called come before those called and let go.
        .order_by(recipients.c.run, recipients.c.id)
    ).all()
    reserve = [row for row in pool if row.progress is Progress.RESERVE and row.status is not Status.ON_DUTY]
    waiting_their_turn = {row.response_id for row in reserve}
    silent = [row for row in pool if row.status is Status.PENDING and row.response_id not in waiting_their_turn]
    short = order.needed - filled(tx, order.id)
    if short <= 0:
        _let_go(tx, installation, order, silent, now)
        return None
    patience = timedelta(seconds=installation.settings.wave_seconds)
    wave = reserve[: max(short - _still_hoped_for(tx, silent, now - patience), 0)]
    if wave:
        supersede(tx, [row.response_id for row in wave], now)
        ask_afresh(tx, [row.response_id for row in wave])
        restart_ladders(tx, [row.id for row in wave], now)
        record(tx, Provenance(now).event("wave.called", order.incident_id, order=order.id, people=len(wave)))
    return now + _LOOK_AGAIN if len(reserve) > len(wave) else None


def _still_hoped_for(tx: sa.Connection, silent: list[Row], since: datetime) -> int:
    """Silence is counted from the first text or call that went out, not from joining the queue."""
    first_sent: dict[int, datetime] = {}
    for chunk in chunks(silent):
        query = (
            sa.select(attempts.c.recipient_id, sa.func.min(attempts.c.sent_at))
            .join(recipients, sa.and_(recipients.c.id == attempts.c.recipient_id, recipients.c.run == attempts.c.run))
            .where(recipients.c.id.in_([row.id for row in chunk]), attempts.c.sent_at.is_not(None))
            .group_by(attempts.c.recipient_id)
        )
        first_sent.update(tx.execute(query).all())
    return sum(row.id not in first_sent or first_sent[row.id] > since for row in silent)


def _let_go(tx: sa.Connection, installation: Installation, order: Row, silent: list[Row], now: datetime) -> None:
    """They go back into the reserve. Anyone holding "report now" is told, so that they do not drive in."""
    act, drill = Provenance(now), get_incident(tx, order.incident_id).drill
    body, sender = installation.texts(drill=drill).not_needed(), installation.settings.twilio_from
    for chunk in chunks(silent):
        ids = [row.response_id for row in chunk]
        withdraw(tx, attempts.c.response_id.in_(ids), now)
        gone = attempts.c.state.in_({*UNSENT, State.SENT, State.DONE})
        contacted = set(tx.scalars(sa.select(attempts.c.response_id).where(attempts.c.response_id.in_(ids), gone)))
        benched = recipients.update().where(recipients.c.id.in_([row.id for row in chunk]))
        tx.execute(benched.values(progress=Progress.RESERVE, due_at=None, run=recipients.c.run + 1))
        tx.execute(responses.update().where(responses.c.id.in_(ids)).values(status=Status.RELEASED, reason=NOT_NEEDED))
        record_all(tx, (act.event("not_needed", order.incident_id, response_id) for response_id in ids))
        phones = phones_of(tx, [row.person_id for row in chunk], act)
        told = (
            new_text(Purpose.CONFIRMATION, phone.number, body, now, sender=sender, drill=drill)
            | {"incident_id": order.incident_id, "response_id": row.response_id}
            for row in chunk
            if order.by_text and row.response_id in contacted
            for phone in phones[row.person_id].to_text()[:1]
        )
        insert_all(tx, attempts, told)
        mailed = sa.select(attempts.c.response_id, attempts.c.number).distinct()
        mailed = mailed.where(attempts.c.response_id.in_(ids), attempts.c.channel == Channel.EMAIL, gone)
        by_mail = (
            new_text(Purpose.CONFIRMATION, address, f"{body}\n{body}", now, sender=sender, drill=drill)
            | {"incident_id": order.incident_id, "response_id": response_id, "channel": Channel.EMAIL, "units": 1}
            for response_id, address in tx.execute(mailed).all()
        )
        insert_all(tx, attempts, by_mail)
