"""Tells supervisors which of their people could not be reached."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.attempts import State
from callout.domain.orders import OrderInForce
from callout.domain.people import Person
from callout.domain.purposes import Purpose
from callout.installation import Installation
from callout.store.bulk import insert_all
from callout.store.events import Provenance, record
from callout.store.incidents import get_incident, is_open
from callout.store.outbox import Message, enqueue_one
from callout.store.responses.timers import end_alerts
from callout.store.roster import load_people
from callout.store.rows import fetch, select_for
from callout.store.rows.call_out import IncidentRow
from callout.store.tables import alerts, attempts, incidents, notices, orders, recipients, responses
from workers.chain_of_command import Chain, given_up_on


@dataclass(frozen=True, slots=True)
class _Missed:
    id: int
    order_id: int
    incident_id: int
    person_id: int


_waits = recipients.c.alert_due_at.is_not(None)


def due_alerts(tx: sa.Connection, now: datetime) -> Sequence[int]:
    """Once any alert is due, everyone waiting for one goes in the same round of texts."""
    return tx.scalars(
        sa.select(recipients.c.id).where(_waits).order_by(recipients.c.alert_due_at, recipients.c.id)
    ).all()


def alert_supervisors(
    tx: sa.Connection, installation: Installation, recipient_ids: Sequence[int], now: datetime
) -> None:
    waiting = select_for(_Missed, recipients, responses).select_from(recipients.join(responses).join(incidents))
    # Nobody is asked to keep looking for someone whom a closed incident no longer wants.
    waiting = waiting.join(notices).where(_waits, sa.or_(is_open, notices.c.footing == OrderInForce.STOOD_DOWN))
    found = {row.id: row for row in fetch(tx, _Missed, waiting)}
    by_incident = defaultdict(list)
    for row in filter(None, map(found.get, recipient_ids)):
        by_incident[row.incident_id].append(row)
    end_alerts(tx, recipient_ids)
    people = load_people(tx)
    for incident_id, rows in by_incident.items():
        _alert(tx, installation, get_incident(tx, incident_id), rows, people, Provenance(now))


def _alert(
    tx: sa.Connection,
    installation: Installation,
    incident: IncidentRow,
    missed: list[_Missed],
    people: dict[int, Person],
    act: Provenance,
) -> None:
    chain, failed = Chain(tx, incident.id, people, act), _failed_before(tx, incident.id)
    on_shift: dict[int, list[int] | None] = dict(
        tx.execute(sa.select(*orders.c["id", "duty_supervisors"]).where(orders.c.incident_id == incident.id)).all()
    )
    gone = sa.select(*alerts.c["recipient_id", "supervisor_id"]).join(attempts, alerts.c.attempt_id == attempts.c.id)
    gone = gone.where(attempts.c.incident_id == incident.id, attempts.c.state.not_in([State.FAILED, State.CANCELED]))
    told, sent = defaultdict(list), {tuple(row) for row in tx.execute(gone)}
    for row in missed:
        if people[row.person_id].is_former:
            continue
        own = chain.supervisor_of(row.person_id, failed[row.id])
        on_duty = chain.duty_supervisor(row.person_id, on_shift.get(row.order_id) or (), failed[row.id])
        for supervisor_id in dict.fromkeys(filter(None, (own, on_duty))):
            # After one of two texts has failed, the other is not sent again.
            if not (failed[row.id] and on_duty and (row.id, supervisor_id) in sent):
                told[supervisor_id].append(row)
    texts = installation.texts(drill=incident.drill)
    for supervisor_id, theirs in told.items():
        body = texts.unreached([chain.with_number(people[row.person_id]) for row in theirs])
        text = Message(Purpose.ALERT, chain.mobiles[supervisor_id], body, drill=incident.drill, incident_id=incident.id)
        attempt_id, name = enqueue_one(tx, text, act.at, installation.settings.twilio_from), people[supervisor_id].name
        to = {"attempt_id": attempt_id, "supervisor_id": supervisor_id, "supervisor": name}
        insert_all(tx, alerts, ({"recipient_id": row.id, **to} for row in theirs))
        about = [people[row.person_id].employee_number for row in theirs]
        record(tx, act.event("supervisor.told", incident.id, supervisor=name, about=about))


def _failed_before(tx: sa.Connection, incident_id: int) -> dict[int, set[int]]:
    """By recipient id, the supervisors to whom its alert has failed for good."""
    query = sa.select(alerts.c.recipient_id, alerts.c.supervisor_id, attempts.c.cause)
    query = query.join(attempts, alerts.c.attempt_id == attempts.c.id)
    failed = tx.execute(query.where(attempts.c.incident_id == incident_id, attempts.c.state == State.FAILED))
    return given_up_on(tx, failed.all())
