"""What the incident is called and where it is run from, its radio channels and its operational periods."""

from datetime import timedelta
from typing import Literal

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid
from callout.domain.times import parse_time
from callout.fields import Label, Place
from callout.installation import Installation
from callout.store.bulk import insert_one, put
from callout.store.command_tables import particulars, periods, radio_channels
from callout.store.incidents import find_open, open_incident
from callout.store.rows import fetch
from callout.store.rows.command import PeriodRow, RadioChannelRow
from services.accounts.access import Actor, Right
from services.command.context import Asked, ById, Context, Done, Key, Name, Words

_USUAL, _LONGEST = timedelta(hours=12), timedelta(days=7)


class Opening(Asked):
    name: Name
    drill: bool = False


class Facts(Asked):
    """What is left out stays as it is."""

    designator: Label = ""
    number: Label = ""
    type: Label = ""
    level: Literal["", "I", "II", "III"] = ""
    phase: Literal["", "response", "management", "stand down"] = ""
    command_post: Place = ""
    staging_areas: Place = ""
    situation: Words = ""
    safety: Words = ""


class RadioChannel(Asked):
    """A channel of the same name is replaced."""

    name: Name
    function: Label = ""
    assignment: Label = ""
    receive: Label = ""
    transmit: Label = ""


class Period(Asked):
    """A new one follows the last, or starts now, and lasts 12 hours. With `id`, that one is changed."""

    id: Key | None = None
    starts_at: Label = ""
    ends_at: Label = ""
    objectives: Words = ""
    emphasis: Words = ""


def open_without_order(installation: Installation, actor: Actor, opening: Opening) -> int:
    actor.require(Right.DIRECT)
    installation.settings.require("agency_name", "timezone")
    with installation.db.write() as tx:
        if find_open(tx, opening.name):
            raise Conflict(f'An incident called "{opening.name}" is already open.', field="name")
        return open_incident(tx, opening.name, opening.drill, actor.act(installation.clock()))


def set_facts(context: Context, facts: Facts) -> Done:
    was = context.tx.execute(sa.select(particulars).where(particulars.c.incident_id == context.incident.id)).first()
    changed = {k: new for k, new in facts.model_dump(exclude_unset=True).items() if new != getattr(was, k, "")}
    if not changed:
        return Done(message="Nothing changed.")
    put(context.tx, particulars, incident_id=context.incident.id, **changed)
    said = (f"{name.replace('_', ' ').capitalize()}: {new.rstrip('.') or 'none'}." for name, new in changed.items())
    return context.note("facts", " ".join(said))


def set_channel(context: Context, channel: RadioChannel) -> Done:
    same = (radio_channels.c.incident_id == context.incident.id, radio_channels.c.name == channel.name)
    context.tx.execute(radio_channels.delete().where(*same))
    made = insert_one(context.tx, radio_channels, incident_id=context.incident.id, **channel.model_dump())
    return context.note("channel", f"Radio channel {channel.name}: {channel.function or 'in use'}.", made)


def remove_channel(context: Context, asked: ById) -> Done:
    channel = context.own(RadioChannelRow, radio_channels, asked.id, "channel")
    context.tx.execute(radio_channels.delete().where(radio_channels.c.id == channel.id))
    return context.note("channel", f"Radio channel {channel.name} is no longer in use.")


def set_period(context: Context, period: Period) -> Done:
    zone = context.installation.settings.zone
    old = context.own(PeriodRow, periods, period.id, "period") if period.id else None
    on_incident = sa.select(periods).where(periods.c.incident_id == context.incident.id)
    others = fetch(context.tx, PeriodRow, on_incident.where(periods.c.id != (period.id or 0)))
    follows = max((each.ends_at for each in others), default=context.act.at.replace(second=0, microsecond=0))
    start = parse_time(period.starts_at, zone, "starts_at") if period.starts_at else old.starts_at if old else follows
    end = parse_time(period.ends_at, zone, "ends_at") if period.ends_at else old.ends_at if old else start + _USUAL
    if not timedelta() < end - start <= _LONGEST:
        raise Invalid(f"A period must end after it starts, and within {_LONGEST.days} days.", field="ends_at")
    if any(each.starts_at < end and start < each.ends_at for each in others):
        raise Conflict("This overlaps another period.", field="starts_at")
    values = {
        "starts_at": start,
        "ends_at": end,
        **period.model_dump(include={"objectives", "emphasis"}, exclude_unset=True),
    }
    period_id = period.id or insert_one(context.tx, periods, incident_id=context.incident.id, **values)
    context.tx.execute(periods.update().where(periods.c.id == period_id).values(values))
    span = f"{start.astimezone(zone):%m/%d %H:%M} to {end.astimezone(zone):%m/%d %H:%M}"
    return context.note("period", f"Operational period {span} {'changed' if old else 'planned'}.", period_id)
