"""The parts of the command record that tours, replies and closing an incident also touch."""

from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa

from callout.domain.organization import LASTING
from callout.domain.people import full_name
from callout.domain.purposes import Purpose
from callout.domain.replies.outcomes import Flag
from callout.domain.response_state.contact import is_still_being_told
from callout.domain.response_state.status import is_untold
from callout.store.bulk import chunks
from callout.store.command_tables import commands, equipment, holdings, log_entries, roll_call_people, roll_calls
from callout.store.outbox import withdraw
from callout.store.responses.reading import Response
from callout.store.tables import attempts, responses, reviews
from callout.store.tour_tables import tours

in_command = sa.and_(commands.c.began_at.is_not(None), commands.c.ended_at.is_(None))
offered = sa.and_(commands.c.began_at.is_(None), commands.c.ended_at.is_(None))


def latest_roll_call(incident_id: int | sa.ColumnElement[int]) -> sa.ScalarSelect[int]:
    each = roll_calls.alias()
    return sa.select(sa.func.max(each.c.id)).where(each.c.incident_id == incident_id).scalar_subquery()


def end_holdings(tx: sa.Connection, response_ids: Collection[int], now: datetime) -> None:
    for chunk in chunks(response_ids):
        held = holdings.update().where(holdings.c.response_id.in_(chunk), holdings.c.ended_at.is_(None))
        tx.execute(held.values(ended_at=now))


def stop_roll_calls(tx: sa.Connection, incident_id: int, now: datetime) -> None:
    theirs = sa.select(roll_calls.c.id).where(roll_calls.c.incident_id == incident_id)
    tx.execute(roll_call_people.update().where(roll_call_people.c.roll_call_id.in_(theirs)).values(due_at=None))
    withdraw(tx, sa.and_(attempts.c.incident_id == incident_id, attempts.c.purpose == Purpose.ROLL_CALL), now)


def loose_ends(tx: sa.Connection, incident_id: int, theirs: Collection[Response]) -> list[str]:
    """What is unfinished on the incident, other than open tours, most serious first. `theirs` is everyone on it."""
    named = sa.select(responses.c.first_name, responses.c.last_name).where(responses.c.incident_id == incident_id)
    silent = named.join(roll_call_people).where(
        roll_call_people.c.roll_call_id == latest_roll_call(incident_id), roll_call_people.c.answered_at.is_(None)
    )
    out = named.add_columns(equipment.c.item).join(equipment).where(equipment.c.returned_at.is_(None))
    undebriefed = named.join(tours).where(tours.c.released_at.is_not(None), tours.c.debriefed_at.is_(None))
    lasting = sa.select(log_entries).where(
        log_entries.c.incident_id == incident_id, log_entries.c.kind.in_(LASTING), log_entries.c.ended_at.is_(None)
    )
    waiting = sa.select(commands.c.name).where(commands.c.incident_id == incident_id, offered)
    on_its_way = sum(not order.asks and is_still_being_told(order) for each in theirs if (order := each.state.order))
    untold = [each for each in theirs if is_untold(each.state)]
    urgent = named.join(reviews).where(reviews.c.flag == Flag.DANGER, reviews.c.cleared_at.is_(None)).distinct()
    return [
        *(f"{full_name(*row)} sent an urgent text that has not been resolved" for row in tx.execute(urgent)),
        *([f"The stand-down is still on its way to {on_its_way}, who may yet come in"] if on_its_way else []),
        *(f"{each.name} may have heard the order, and has not been told that it is over" for each in untold),
        *(f"{full_name(*row)} has not answered the roll call" for row in tx.execute(silent)),
        *(f"{name} has not acknowledged command" for name in tx.scalars(waiting)),
        *(f"{row.kind.capitalize()} not ended: {row.text}" for row in tx.execute(lasting.order_by(log_entries.c.id))),
        *(f"{full_name(first, last)} has not returned: {item}" for first, last, item in tx.execute(out)),
        *(f"{full_name(*row)} has not been debriefed" for row in tx.execute(undebriefed)),
    ]
