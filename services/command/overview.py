"""The command record of one incident, as its page shows it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from callout.domain.attempts import State
from callout.domain.errors import Forbidden
from callout.domain.purposes import Purpose
from callout.installation import Installation
from callout.store.command import loose_ends, offered
from callout.store.command_tables import FACTS, commands, equipment, holdings, particulars, periods, radio_channels
from callout.store.incidents import get_incident
from callout.store.responses.reading import load_responses
from callout.store.rows import Typed, fetch, fetch_first, select_for
from callout.store.rows.command import (
    CommandRow,
    FailedNewsRow,
    IssuedItemRow,
    OnDutyRow,
    ParticipantRow,
    PeriodRow,
    RadioChannelRow,
    RollCallPersonRow,
)
from callout.store.tables import attempts, responses
from callout.store.tour_tables import tours
from services.accounts.access import Actor, Right
from services.command.accountability import overdue, roll
from services.command.chart import Box, Chart, read_chart
from services.command.context import ON_DUTY, PARTICIPANTS, directs
from services.command.demobilization import ISSUED, Turn, rotation
from services.command.log import LogLine, read_log
from services.command.organizing import unplaced
from services.command.transfers import is_receiver


@dataclass(frozen=True)
class Plans:
    facts: dict[str, str]
    channels: list[RadioChannelRow]
    periods: list[PeriodRow]
    commands: list[CommandRow]


@dataclass(frozen=True)
class Watch:
    """What changes by itself, and must be seen soon. The counts are the whole incident's."""

    viewer: Actor
    chart: Chart
    roll: list[RollCallPersonRow]
    overdue: dict[Box, datetime]
    untold: list[FailedNewsRow]
    offer: CommandRow | None
    may_acknowledge: bool
    directs: bool


@dataclass(frozen=True)
class Overview:
    """The command record. For someone limited to a division it holds only their people."""

    plans: Plans
    on_duty: list[OnDutyRow]
    unplaced: list[OnDutyRow]
    # By response id, for those who have had a place in this tour: when they last left one.
    waiting_since: dict[int, datetime]
    rotation: list[Turn]
    equipment: list[IssuedItemRow]
    to_debrief: list[ParticipantRow]


def read_plans(tx: sa.Connection, incident_id: int) -> Plans:
    def rows(kind: type[Typed], table: sa.Table, order: sa.ColumnElement[Any]) -> list[Typed]:
        return fetch(tx, kind, sa.select(table).where(table.c.incident_id == incident_id).order_by(order))

    known = tx.execute(sa.select(particulars).where(particulars.c.incident_id == incident_id)).mappings().first()
    return Plans(
        facts={name: known[name] if known else "" for name in FACTS},
        channels=rows(RadioChannelRow, radio_channels, radio_channels.c.id),
        periods=rows(PeriodRow, periods, periods.c.starts_at),
        commands=[row for row in rows(CommandRow, commands, commands.c.id) if row.began_at],
    )


def watch(installation: Installation, actor: Actor, incident_id: int) -> Watch:
    actor.require(Right.WATCH)
    now = installation.clock()
    failed = select_for(FailedNewsRow, attempts, responses).select_from(attempts.join(responses))
    failed = failed.where(responses.c.incident_id == incident_id, attempts.c.purpose == Purpose.NEWS)
    failed = failed.where(attempts.c.state == State.FAILED, attempts.c.created_at > now - timedelta(hours=1))
    # One that was sent again is judged by its copy.
    failed = failed.where(~attempts.c.withdrawn)
    with installation.db.read() as tx:
        incident = get_incident(tx, incident_id)
        closed = incident.closed_at
        chart = read_chart(tx, incident_id, (incident.opened_at, closed) if closed else None)
        viewer, interval = actor.on(tx, incident_id), timedelta(minutes=installation.settings.progress_minutes)
        offer = fetch_first(tx, CommandRow, sa.select(commands).where(commands.c.incident_id == incident_id, offered))
        return Watch(
            viewer=viewer,
            chart=chart,
            roll=roll(tx, incident_id),
            overdue={} if closed else overdue(tx, incident_id, chart, now - interval),
            untold=[row for row in fetch(tx, FailedNewsRow, failed) if viewer.sees(row.division)],
            offer=offer,
            may_acknowledge=bool(offer and (actor.may(Right.APPOINT) or is_receiver(tx, actor, offer))),
            directs=directs(tx, actor, incident_id),
        )


def overview(installation: Installation, actor: Actor, incident_id: int) -> Overview:
    actor.require(Right.WATCH)
    on_incident = responses.c.incident_id == incident_id
    released = PARTICIPANTS.join(tours).where(tours.c.released_at.is_not(None), tours.c.debriefed_at.is_(None))
    with installation.db.read() as tx:
        viewer = actor.on(tx, get_incident(tx, incident_id).id)
        on_duty = [row for row in fetch(tx, OnDutyRow, ON_DUTY, {"incident": incident_id}) if viewer.sees(row.division)]
        out = fetch(tx, IssuedItemRow, ISSUED.where(on_incident, equipment.c.returned_at.is_(None)))
        to_debrief = fetch(tx, ParticipantRow, released.where(on_incident))
        left = sa.select(holdings.c.response_id, sa.func.max(holdings.c.ended_at)).group_by(holdings.c.response_id)
        left = left.select_from(holdings.join(responses).join(tours)).where(on_incident, tours.c.ended_at.is_(None))
        waiting_since = dict(tx.execute(left.where(holdings.c.ended_at > tours.c.started_at)).all())
        free = unplaced(read_chart(tx, incident_id), [tour for tour in on_duty if not tour.held_over])
        return Overview(
            plans=read_plans(tx, incident_id),
            on_duty=on_duty,
            unplaced=sorted(free, key=lambda tour: waiting_since.get(tour.response_id, tour.started_at)),
            waiting_since=waiting_since,
            rotation=rotation(tx, installation),
            equipment=[row for row in out if viewer.sees(row.division)],
            to_debrief=[row for row in to_debrief if viewer.sees(row.division)],
        )


def still_open(installation: Installation, viewer: Actor, incident_id: int) -> list[str]:
    """It names people in every division, so someone limited to one is given nothing."""
    if not viewer.sees_everyone:
        return []
    with installation.db.read() as tx:
        return loose_ends(tx, incident_id, load_responses(tx, responses.c.incident_id == incident_id))


def require_whole_view(tx: sa.Connection, actor: Actor, incident_id: int) -> None:
    actor.require(Right.WATCH)
    if not actor.on(tx, get_incident(tx, incident_id).id).sees_everyone:
        raise Forbidden(f"This names people in every division, and {actor.name} sees only {actor.division}.")


def whole_log(installation: Installation, actor: Actor, incident_id: int) -> list[LogLine]:
    with installation.db.read() as tx:
        require_whole_view(tx, actor, incident_id)
        return read_log(tx, installation, incident_id)
