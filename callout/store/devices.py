"""Officers' enrolled phones and Pushover accounts: where a push can go, and which have expired."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.attempts import Channel, State
from callout.domain.causes import Cause
from callout.domain.lanes import BEHIND_FOR_APP
from callout.settings import Settings
from callout.store.bulk import chunks
from callout.store.device_tables import app_links, devices
from callout.store.events import Provenance, record, record_all
from callout.store.outbox import withdraw
from callout.store.roster import is_former
from callout.store.roster_tables import people
from callout.store.tables import attempts


@dataclass(frozen=True, slots=True)
class Device:
    id: int
    channel: Channel
    number: str
    # Its app can open our pages and post to them. Pushover cannot, nor can one enrolled under the old primary's name.
    is_at_home: bool = True


# The channel is read as plain text, so that a spoiled row costs nobody their text or call.
_LIVE = (
    sa.select(
        devices.c.person_id, devices.c.id, sa.type_coerce(devices.c.channel, sa.Text), *devices.c["number", "site"]
    )
    .join(people)
    .where(devices.c.person_id.in_(sa.bindparam("ids", expanding=True)), devices.c.expired_at.is_(None), ~is_former)
    .order_by(devices.c.id)
)


def channels_in_use(settings: Settings) -> list[Channel]:
    on = {Channel.PUSH: settings.public_url, Channel.PUSHOVER: settings.pushover_token}
    return [channel for channel, is_on in on.items() if is_on]


def devices_of(tx: sa.Connection, settings: Settings, person_ids: Collection[int]) -> dict[int, list[Device]]:
    """Those that can be pushed to, by person id. Anyone else has an empty list."""
    usable, found = {channel.value: channel for channel in channels_in_use(settings)}, defaultdict(list)
    for chunk in chunks(person_ids) if usable else ():
        for person_id, device_id, channel, number, site in tx.execute(_LIVE, {"ids": chunk}).all():
            if channel in usable:
                found[person_id].append(
                    Device(device_id, usable[channel], number, channel == Channel.PUSH and site == settings.public_url)
                )
    return found


def push_failed(
    tx: sa.Connection, device_id: int, recipient_id: int | None, cause: Cause, sent_at: datetime, now: datetime
) -> None:
    """Their text no longer waits behind those of people with no app. An address that is gone is not tried again."""
    if recipient_id:
        behind = (attempts.c.state == State.WAITING, attempts.c.position >= BEHIND_FOR_APP)
        theirs = attempts.update().where(attempts.c.recipient_id == recipient_id, *behind)
        tx.execute(theirs.values(position=attempts.c.position - BEHIND_FOR_APP))
    if cause is Cause.DEVICE_GONE:
        # The app may have subscribed afresh since this push left.
        same = (devices.c.id == device_id, devices.c.subscribed_at <= sent_at, devices.c.expired_at.is_(None))
        if tx.execute(devices.update().where(*same).values(expired_at=now)).rowcount:
            record(tx, Provenance(now, via="carrier").event("device.expired", device=device_id))


def remove_devices(tx: sa.Connection, which: sa.ColumnElement[bool], act: Provenance) -> int:
    """Nothing more is pushed to them, and their app shows nothing more. Returns how many there were."""
    listed = sa.select(devices.c.id, devices.c.name, people.c.employee_number).join(people).where(which)
    rows = tx.execute(listed).all()
    for chunk in chunks(row.id for row in rows):
        withdraw(tx, sa.and_(attempts.c.due_at.is_not(None), attempts.c.device_id.in_(chunk)), act.at)
        tx.execute(devices.delete().where(devices.c.id.in_(chunk)))
    record_all(tx, (act.event("device.removed", employee_number=r.employee_number, device=r.name) for r in rows))
    return len(rows)


def forget_enrollments(
    tx: sa.Connection, act: Provenance, *, person_ids: Collection[int] = (), numbers: Collection[str] = ()
) -> None:
    """Removes the devices and unused links of these people, or through these numbers. With both, only what is both."""

    def which(table: sa.Table) -> sa.ColumnElement[bool]:
        given = ((table.c.person_id, person_ids), (table.c.number, numbers))
        return sa.and_(*(column.in_(values) for column, values in given if values))

    if person_ids or numbers:
        remove_devices(tx, which(devices), act)
        tx.execute(app_links.delete().where(which(app_links)))
