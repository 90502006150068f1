"""Erases old messages and former staff. An approved report keeps its own copy of all that it shows, so stays whole."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.attempts import UNSENT
from callout.installation import Installation
from callout.store.command_tables import commands, roll_call_people, roll_calls
from callout.store.events import Provenance, record
from callout.store.incidents import is_open
from callout.store.information_tables import informed
from callout.store.roster_tables import people
from callout.store.rows import fetch_first
from callout.store.tables import attempts, incidents, orders, replies, responses
from callout.store.tour_tables import tours
from services.operations.erasing import ERASED, FormerPersonRow, erase, find_traces
from services.operations.expired import delete_expired

_MESSAGES = 2000
_OPEN_INCIDENTS = sa.select(incidents.c.id).where(is_open)


def apply_retention(installation: Installation) -> bool:
    """Makes one short pass. Returns whether it erased anything, in which case there may be more.

    The searching is done before the writers' lock is taken, so that an order never waits behind it.
    """
    settings, db, now = installation.settings, installation.db, installation.clock()
    delete_expired(installation, now)
    before, left_by = (
        now - timedelta(days=days) for days in (settings.keep_messages_days, settings.keep_former_staff_days)
    )
    with db.read() as tx:
        unmarked = tx.scalar(sa.exists().where(people.c.inactive == people.c.left_at.is_(None)).select())
        old = _old_messages(tx, before) if settings.keep_messages_days else {}
        person = _former(tx, left_by) if settings.keep_former_staff_days else None
        traces = find_traces(tx, person) if person else None
    if not (unmarked or any(old.values()) or traces):
        return False
    with db.write() as tx:
        if db.is_sqlite:
            tx.exec_driver_sql("PRAGMA secure_delete=ON")
        tx.execute(people.update().where(people.c.inactive, people.c.left_at.is_(None)).values(left_at=now))
        tx.execute(people.update().where(~people.c.inactive, people.c.left_at.is_not(None)).values(left_at=None))
        for column, ids in old.items():
            tx.execute(column.table.update().where(column.table.c.id.in_(ids)).values({column: ERASED}))
        messages, gone = sum(map(len, old.values())), 0
        if traces and _former(tx, left_by) == traces.person:
            erase(tx, traces)
            gone = 1
        if messages or gone:
            record(tx, Provenance(now).event("retention.applied", messages=messages, people=gone))
    return bool(messages or gone)


def _old_messages(tx: sa.Connection, before: datetime) -> dict[sa.Column[str], list[int]]:
    """Ids of messages to erase. An open incident's are kept, as is every reply received since it was opened."""
    ended = sa.or_(attempts.c.incident_id.is_(None), attempts.c.incident_id.not_in(_OPEN_INCIDENTS))
    first_open = tx.scalar(sa.select(sa.func.min(incidents.c.opened_at)).where(is_open)) or before
    past = sa.select(roll_calls.c.id).where(roll_calls.c.at < before, roll_calls.c.incident_id.not_in(_OPEN_INCIDENTS))
    old_orders = sa.select(orders.c.id).where(
        orders.c.created_at < before, orders.c.incident_id.not_in(_OPEN_INCIDENTS)
    )
    which = {
        attempts.c.body: (attempts.c.created_at < before, attempts.c.state.not_in(UNSENT), ended),
        replies.c.body: (replies.c.sent_at < min(before, first_open),),
        responses.c.note: (responses.c.answered_at < before, responses.c.incident_id.not_in(_OPEN_INCIDENTS)),
        informed.c.said: (informed.c.order_id.in_(old_orders),),
        roll_call_people.c.said: (roll_call_people.c.roll_call_id.in_(past),),
    }
    return {
        column: list(tx.scalars(sa.select(column.table.c.id).where(column.not_in(["", ERASED]), *old).limit(_MESSAGES)))
        for column, old in which.items()
    }


def _former(tx: sa.Connection, left_by: datetime) -> FormerPersonRow | None:
    theirs = responses.c.person_id == people.c.id
    engaged = sa.or_(
        sa.exists().where(theirs, responses.c.incident_id.in_(_OPEN_INCIDENTS)),
        sa.exists().where(commands.c.person_id == people.c.id, commands.c.incident_id.in_(_OPEN_INCIDENTS)),
        sa.exists().where(tours.c.person_id == people.c.id, tours.c.ended_at.is_(None)),
    )
    due = sa.select(people).where(
        people.c.inactive, people.c.left_at < left_by, people.c.guest_from != ERASED, ~engaged
    )
    return fetch_first(tx, FormerPersonRow, due.order_by(people.c.id).limit(1))
