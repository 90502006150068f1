"""Erases one former person from the roster, and their numbers and address from everything but approved reports.

Each incident keeps its own copy of their name, employee number and hours: that is the record of duty and pay.
"""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from callout.domain.people import display_number
from callout.store.account_tables import users
from callout.store.bulk import chunks, update_each
from callout.store.command_tables import roll_call_people
from callout.store.device_tables import app_links, devices
from callout.store.information_tables import informed
from callout.store.roster_tables import former_numbers, number_checks, numbers, people, phones, wrong_numbers
from callout.store.rows import fetch, select_for
from callout.store.schedule_tables import days_off, on_call_overrides, shifts
from callout.store.tables import attempts, events, links, questions, replies, responses
from callout.store.tour_tables import tours

ERASED = "(erased)"
# A number also stands beside answers, in reasons, in texts to supervisors, and in the audit trail.
_PROSE = (
    *responses.c["reason", "note", "answer_number", "acknowledged_from"],
    *roll_call_people.c["reason", "answered_from"],
    *informed.c["reason", "answered_from"],
    tours.c.acknowledged_from,
    attempts.c.body,
    events.c.actor,
)


@dataclass(frozen=True, slots=True)
class FormerPersonRow:
    id: int
    employee_number: str
    email: str
    left_at: datetime


@dataclass(frozen=True, slots=True)
class _EventRow:
    id: int
    kind: str
    detail: dict[str, Any]


@dataclass(frozen=True)
class Traces:
    """Where a former person appears in the database.

    `contacts` are the numbers and addresses that were theirs alone, and `words` every way of writing those.
    """

    person: FormerPersonRow
    contacts: set[str]
    words: set[str]
    mentions: list[list[int]]
    events: list[_EventRow]


def find_traces(tx: sa.Connection, person: FormerPersonRow) -> Traces:
    used = sa.union(
        sa.select(phones.c.number).where(phones.c.person_id == person.id),
        sa.select(number_checks.c.number).where(number_checks.c.person_id == person.id),
        sa.select(attempts.c.number).where(attempts.c.response_id.in_(_responses_of(person))),
        sa.select(attempts.c.number)
        .join(informed, attempts.c.informed_id == informed.c.id)
        .where(informed.c.person_id == person.id),
    )
    reports = tx.scalars(sa.select(events.c.detail).where(events.c.kind == "number.reported"))
    reported = (each["number"] for each in reports if each["employee_number"] == person.employee_number)
    contacts = {*tx.scalars(used), *reported, person.email} - {"", ERASED}
    # A phone that someone else still has stays on record, with its opt-out.
    contacts -= set(
        tx.scalars(sa.select(phones.c.number).where(phones.c.number.in_(contacts), phones.c.person_id != person.id))
    )
    contacts -= set(tx.scalars(sa.select(people.c.email).where(people.c.email.in_(contacts), people.c.id != person.id)))
    words = {form for contact in contacts for form in (contact, display_number(contact))}

    def holds(text: sa.ColumnElement[str]) -> sa.ColumnElement[bool]:
        return sa.or_(sa.false(), *(text.contains(word, autoescape=True) for word in words))

    mentions = [list(tx.scalars(sa.select(column.table.c.id).where(holds(column)))) for column in _PROSE]
    detail, named = sa.cast(events.c.detail, sa.Text), json.dumps(person.employee_number, ensure_ascii=False)
    edits = sa.and_(events.c.kind == "person.changed", detail.contains(named, autoescape=True))
    found = fetch(tx, _EventRow, select_for(_EventRow, events).where(sa.or_(edits, holds(detail))))
    return Traces(person=person, contacts=contacts, words=words, mentions=mentions, events=found)


def _responses_of(person: FormerPersonRow) -> sa.Select[int]:
    return sa.select(responses.c.id).where(responses.c.person_id == person.id)


def erase(tx: sa.Connection, traces: Traces) -> None:
    _take_off_roster(tx, traces.person)
    for table in (numbers, wrong_numbers, former_numbers, questions):
        tx.execute(table.delete().where(table.c.number.in_(traces.contacts)))
    for table in (attempts, replies):
        tx.execute(table.update().where(table.c.number.in_(traces.contacts)).values(number=ERASED))
    for column, ids in zip(_PROSE, traces.mentions, strict=True):
        for chunk in chunks(ids):
            for word in traces.words:
                holding = column.table.update().where(column.table.c.id.in_(chunk))
                tx.execute(holding.values({column: sa.func.replace(column, word, ERASED)}))
    pattern, changes = re.compile("|".join(map(re.escape, traces.words)) or "(?!)"), {}
    for event in traces.events:
        detail = json.loads(pattern.sub(ERASED, json.dumps(event.detail)))
        if event.kind == "person.changed" and detail["employee_number"] == traces.person.employee_number:
            detail["changes"] = [ERASED]
        changes[event.id] = {"detail": detail}
    update_each(tx, events, changes)


def _take_off_roster(tx: sa.Connection, person: FormerPersonRow) -> None:
    """A blank row is left for the incidents to point at. Marked as a guest, it is on no roster."""
    tx.execute(informed.update().where(informed.c.person_id == person.id).values(name=ERASED, said=""))
    for table in (phones, number_checks, former_numbers, shifts, days_off, on_call_overrides, devices, app_links):
        tx.execute(table.delete().where(table.c.person_id == person.id))
    tx.execute(links.delete().where(links.c.response_id.in_(_responses_of(person))))
    tx.execute(users.update().where(users.c.person_id == person.id).values(person_id=None))
    tx.execute(people.update().where(people.c.supervisor == person.employee_number).values(supervisor=""))
    blank = {column.name: "" for column in people.c if isinstance(column.type, sa.Text) and not column.nullable}
    blank |= {"employee_number": f"{ERASED} {person.id}", "guest_from": ERASED}
    unset = {column.name: None for column in people.c if column.nullable and column is not people.c.left_at}
    tx.execute(people.update().where(people.c.id == person.id).values(**blank, **unset, teams=[], take_home_car=False))
