"""The command record of one incident, as its page shows it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.attempts import Purpose, State
from callout.domain.errors import Forbidden
from callout.installation import Installation
from callout.store.columns import Row
from callout.store.command import loose_ends, offered
from callout.store.command_tables import FACTS, commands, equipment, particulars, periods, radio_channels
from callout.store.incidents import get_incident
from callout.store.tables import attempts, responses, tours
from services.accounts.access import Actor, Right
from services.command.accountability import overdue, roll
from services.command.chart import Box, Chart, read_chart
from services.command.context import ON_DUTY, directs
from services.command.demobilization import ISSUED, Turn, rotation
from services.command.log import LogLine, read_log
from services.command.organizing import unplaced
from services.command.transfers import is_receiver


@dataclass(frozen=True)
class Plans:
    facts: dict[str, str]
    channels: list[Row]
    periods: list[Row]
    commands: list[Row]


@dataclass(frozen=True)
class Watch:
    """What changes by itself, and must be seen soon. The counts are the whole incident's."""

    viewer: Actor
    chart: Chart
    roll: list[Row]
    overdue: dict[Box, datetime]
    untold: list[Row]
    offer: Row | None
    may_acknowledge: bool
    directs: bool


@dataclass(frozen=True)
class Overview:
    """For someone limited to a division it holds only their people, and no log."""

    plans: Plans
    on_duty: list[Row]
    unplaced: list[Row]
    rotation: list[Turn]
    equipment: list[Row]
    to_debrief: list[Row]
    loose_ends: list[str]
    log: list[LogLine]


def read_plans(tx: sa.Connection, incident_id: int) -> Plans:
    def rows(table: sa.Table, order: str) -> list[Row]:
        return list(tx.execute(sa.select(table).where(table.c.incident_id == incident_id).order_by(table.c[order])))

    known = rows(particulars, "incident_id")
    facts = {name: getattr(known[0], name) if known else "" for name in FACTS}
    held = [row for row in rows(commands, "id") if row.began_at]
    return Plans(facts, rows(radio_channels, "id"), rows(periods, "starts_at"), held)


def watch(installation: Installation, actor: Actor, incident_id: int) -> Watch:
    actor.require(Right.WATCH)
    now = installation.clock()
    failed = sa.select(attempts.c.body, *responses.c["first_name", "last_name", "division"]).join(responses)
    failed = failed.where(responses.c.incident_id == incident_id, attempts.c.purpose == Purpose.NEWS)
    failed = failed.where(attempts.c.state == State.FAILED, attempts.c.created_at > now - timedelta(hours=1))
    with installation.db.read() as tx:
        incident = get_incident(tx, incident_id)
        closed = incident.closed_at
        chart = read_chart(tx, incident_id, (incident.opened_at, closed) if closed else None)
        viewer, interval = actor.on(tx, incident_id), timedelta(minutes=installation.settings.progress_minutes)
        offer = tx.execute(sa.select(commands).where(commands.c.incident_id == incident_id, offered)).first()
        return Watch(
            viewer=viewer,
            chart=chart,
            roll=roll(tx, incident_id),
            overdue={} if closed else overdue(tx, incident_id, chart, now - interval),
            untold=[row for row in tx.execute(failed) if viewer.sees(row.division)],
            offer=offer,
            may_acknowledge=bool(offer and (actor.may(Right.APPOINT) or is_receiver(tx, actor, offer))),
            directs=directs(tx, actor, incident_id),
        )


def overview(installation: Installation, actor: Actor, incident_id: int) -> Overview:
    actor.require(Right.WATCH)
    on_incident = responses.c.incident_id == incident_id
    released = sa.select(responses).join(tours).where(tours.c.released_at.is_not(None), tours.c.debriefed_at.is_(None))
    with installation.db.read() as tx:
        viewer = actor.on(tx, get_incident(tx, incident_id).id)
        on_duty, out, to_debrief = (
            [row for row in tx.execute(query, {"incident": incident_id}) if viewer.sees(row.division)]
            for query in (
                ON_DUTY,
                ISSUED.where(on_incident, equipment.c.returned_at.is_(None)),
                released.where(on_incident),
            )
        )
        return Overview(
            plans=read_plans(tx, incident_id),
            on_duty=on_duty,
            unplaced=unplaced(read_chart(tx, incident_id), on_duty),
            rotation=rotation(tx, installation),
            equipment=out,
            to_debrief=to_debrief,
            loose_ends=loose_ends(tx, incident_id) if viewer.sees_everyone else [],
            log=read_log(tx, installation, incident_id) if viewer.sees_everyone else [],
        )


def require_whole_view(tx: sa.Connection, actor: Actor, incident_id: int) -> None:
    actor.require(Right.WATCH)
    if not actor.on(tx, get_incident(tx, incident_id).id).sees_everyone:
        raise Forbidden(f"This names people in every division, and {actor.name} sees only {actor.division}.")


def whole_log(installation: Installation, actor: Actor, incident_id: int) -> list[LogLine]:
    with installation.db.read() as tx:
        require_whole_view(tx, actor, incident_id)
        return read_log(tx, installation, incident_id)
