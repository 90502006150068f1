"""Hours on standby, with no minute counted that is paid some other way."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal

import sqlalchemy as sa

from callout.domain.hours import Period, hours_outside, standby_periods
from callout.domain.orders import OrderInForce, OrderKind
from callout.domain.response_state.status import Status
from callout.store.rows.call_out import IncidentRow
from callout.store.tables import events, incidents, notices, orders, recipients, responses
from callout.store.tour_tables import tours


def standby_hours(tx: sa.Connection, incident: IncidentRow, now: datetime) -> dict[int, Decimal]:
    """By response id. Time on any tour is left out, as is time on standby for an incident that opened earlier."""
    own = _periods(tx, responses.c.incident_id == incident.id)
    if not own:
        return {}
    on_standby = sa.select(orders.c.incident_id).join(notices).where(notices.c.footing == OrderInForce.STANDBY)
    overlapping = sa.or_(incidents.c.closed_at.is_(None), incidents.c.closed_at > incident.opened_at)
    earlier = sa.select(incidents.c.id).where(incidents.c.id < incident.id, overlapping, incidents.c.id.in_(on_standby))
    paid: dict[int, list[Period]] = defaultdict(list)
    for (_, person_id), periods in _periods(tx, responses.c.incident_id.in_(earlier)).items():
        paid[person_id] += periods
    worked = sa.select(tours.c.person_id, tours.c.started_at, tours.c.ended_at)
    for person_id, started_at, ended_at in tx.execute(
        worked.where(sa.or_(tours.c.ended_at.is_(None), tours.c.ended_at > incident.opened_at))
    ):
        paid[person_id].append((started_at, ended_at or now))
    return {response_id: hours_outside(periods, paid[person_id]) for (response_id, person_id), periods in own.items()}


def _periods(tx: sa.Connection, which: sa.ColumnElement[bool]) -> dict[tuple[int, int], list[Period]]:
    """By response id and person id, for those who ever agreed to stand by."""
    answers: dict[tuple[int, int], list[tuple[datetime, bool]]] = defaultdict(list)
    said = sa.select(responses.c.id, responses.c.person_id, events.c.kind, events.c.at, events.c.detail).join(events)
    kinds = ["answered", "reply.ignored", "deactivated", "reactivated"]
    for row in tx.execute(said.where(which, events.c.kind.in_(kinds)).order_by(events.c.id)):
        theirs = answers[row.id, row.person_id]
        if row.kind != "reply.ignored":
            theirs.append((row.at, row.detail.get("status") == Status.STANDING_BY))
        elif row.detail.get("had_counted") and theirs:
            # The answer proved to be for an earlier order.
            theirs[-1] = (theirs[-1][0], False)
    agreed = {key: theirs for key, theirs in answers.items() if any(stands_by for _, stands_by in theirs)}
    if not agreed:
        return {}
    ends = defaultdict(list)
    # A stand-down ends it when it is given, even for someone who is told only later.
    ended_at = sa.case((orders.c.kind == OrderKind.STAND_DOWN, orders.c.created_at), else_=recipients.c.called_at)
    given = responses.join(recipients).join(notices).join(orders, orders.c.id == recipients.c.order_id)
    not_standby = (ended_at.is_not(None), notices.c.footing != OrderInForce.STANDBY)
    for response_id, at in tx.execute(
        sa.select(responses.c.id, ended_at).select_from(given).where(which, *not_standby)
    ):
        ends[response_id].append(at)
    worked = defaultdict(list)
    for tour in tx.execute(
        sa.select(tours.c.response_id, tours.c.started_at, tours.c.ended_at).join(responses).where(which)
    ):
        worked[tour.response_id].append((tour.started_at, tour.ended_at))
    return {key: standby_periods(theirs, ends[key[0]], worked[key[0]]) for key, theirs in agreed.items()}
