"""Tells supervisors which of their people could not be reached."""

from collections import defaultdict
from datetime import datetime

import sqlalchemy as sa

from callout.domain.attempts import Purpose
from callout.domain.ladder import Phones
from callout.domain.lanes import Tier
from callout.domain.people import Person, display_number
from callout.domain.responses import AVAILABLE, Status
from callout.domain.squads import label_key
from callout.installation import Installation
from callout.store.bulk import update_each
from callout.store.columns import Row
from callout.store.events import Provenance, record
from callout.store.incidents import get_incident, in_force
from callout.store.outbox import new_text
from callout.store.roster import load_people, untextable
from callout.store.rows.call_out import IncidentRow
from callout.store.tables import attempts, recipients, responses


def alert_supervisors(tx: sa.Connection, installation: Installation, now: datetime) -> None:
    """Once any alert is due, everyone waiting for one goes in the same round of texts."""
    missed = tx.execute(
        sa.select(recipients.c.id, responses.c.incident_id, responses.c.person_id)
        .join(responses)
        .where(recipients.c.alert_due_at.is_not(None))
        .order_by(recipients.c.alert_due_at, recipients.c.id)
    ).all()
    by_incident = defaultdict(list)
    for row in missed:
        by_incident[row.incident_id].append(row)
    people = load_people(tx)
    for incident_id, rows in by_incident.items():
        _alert(tx, installation, get_incident(tx, incident_id), rows, people, Provenance(now))


def _alert(
    tx: sa.Connection,
    installation: Installation,
    incident: IncidentRow,
    missed: list[Row],
    people: dict[int, Person],
    act: Provenance,
) -> None:
    no_texts = untextable(tx, act)
    mobiles = {
        person_id: textable[0].number
        for person_id, person in people.items()
        if (textable := Phones(person.phones, no_texts).to_text())
    }
    chain = _Chain(tx, incident.id, people, set(mobiles))
    told, changes = defaultdict(list), {}
    for row in missed:
        supervisor_id = chain.supervisor_of(row.person_id)
        changes[row.id] = {"alert_due_at": None, "supervisor_told": people[supervisor_id].name if supervisor_id else ""}
        if supervisor_id:
            told[supervisor_id].append(people[row.person_id])
    update_each(tx, recipients, changes)
    texts, sender = installation.texts(drill=incident.drill), installation.settings.twilio_from
    for supervisor_id, theirs in told.items():
        body = texts.unreached([_with_number(person) for person in theirs])
        alert = new_text(Purpose.ALERT, mobiles[supervisor_id], body, act.at, sender=sender, drill=incident.drill)
        tx.execute(attempts.insert(), alert | {"incident_id": incident.id})
        about = [person.employee_number for person in theirs]
        record(tx, act.event("supervisor.told", incident.id, supervisor=people[supervisor_id].name, about=about))


def _with_number(person: Person) -> str:
    phones = person.phones
    return f"{person.name} {display_number(phones[0].number, phones[0].extension) if phones else '(no number)'}"


class _Chain:
    """Finds whom to tell: someone who takes texts and has not been given up on themselves."""

    def __init__(self, tx: sa.Connection, incident_id: int, people: dict[int, Person], textable: set[int]) -> None:
        called = tx.execute(
            sa.select(responses.c.person_id, responses.c.status, recipients.c.tier, recipients.c.supervises)
            .join(recipients, in_force)
            .where(responses.c.incident_id == incident_id)
        ).all()
        away = {row.person_id for row in called if row.status in (Status.UNREACHED, Status.UNABLE)}
        self.people, self.usable = people, textable - away
        self.by_number = {person.employee_number: person_id for person_id, person in people.items()}
        # Those known to be awake first, and the nearest in rank before the command staff.
        ranked = sorted(called, key=lambda row: (row.status not in AVAILABLE, row.tier == Tier.COMMAND))
        self.leaders: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for row in ranked:
            if row.supervises and row.person_id in self.usable:
                for group in _groups(people[row.person_id]):
                    self.leaders[group].append(row.person_id)

    def supervisor_of(self, person_id: int) -> int | None:
        """Up the roster's chain of command; failing that, a supervisor called on this incident who works nearby."""
        seen, above = {person_id}, self.by_number.get(self.people[person_id].supervisor)
        while above is not None and above not in seen:
            if above in self.usable:
                return above
            seen.add(above)
            above = self.by_number.get(self.people[above].supervisor)
        nearby = (leader for group in _groups(self.people[person_id]) for leader in self.leaders[group])
        return next((leader for leader in nearby if leader != person_id), None)


def _groups(person: Person) -> list[tuple[str | None, ...]]:
    division = label_key(person.division)
    return [("shift", division, label_key(person.shift)), ("squad", person.squad), ("division", division), ()]
