"""Enrolls a phone by a one-time link, knows it again by its secret, and removes it."""

import secrets
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.channels.subscriptions import Subscription, origin_of
from callout.digests import digest
from callout.domain.attempts import Channel
from callout.domain.errors import Conflict, NotFound
from callout.domain.people import full_name
from callout.domain.purposes import Purpose
from callout.domain.pushes import Handling
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.device_tables import app_links, devices
from callout.store.devices import Device, remove_devices
from callout.store.events import Provenance, record
from callout.store.outbox import Message, enqueue
from callout.store.pushes import pushes
from callout.store.roster import is_former
from callout.store.roster_tables import people
from callout.store.rows import fetch, fetch_first, select_for
from services.accounts.access import Actor, Right

_MOST_PHONES = 5


@dataclass(frozen=True, slots=True)
class Enrolled:
    """A phone, or a link that will enroll one, with whose it is."""

    id: int
    person_id: int
    number: str
    employee_number: str
    first_name: str
    last_name: str

    @property
    def name(self) -> str:
        return full_name(self.first_name, self.last_name)

    def act(self, at: datetime) -> Provenance:
        return Provenance(at, self.name, "app", self.number)


@dataclass(frozen=True, slots=True)
class DeviceRow:
    id: int
    channel: Channel
    name: str
    enrolled_at: datetime
    expired_at: datetime | None
    reported_number: str


_PHONE, _LINK = (
    select_for(Enrolled, table, people)
    .select_from(table.join(people))
    .where(table.c.digest == sa.bindparam("digest"), ~is_former)
    for table in (devices, app_links)
)


def phone_of(tx: sa.Connection, secret: str) -> Enrolled:
    if (phone := fetch_first(tx, Enrolled, _PHONE, {"digest": digest(secret)})) is None:
        raise NotFound("This phone is not enrolled. Text APP to the agency's number for a new link.")
    return phone


def _link(tx: sa.Connection, token: str, now: datetime) -> Enrolled:
    if (
        link := fetch_first(tx, Enrolled, _LINK.where(app_links.c.expires_at > now), {"digest": digest(token)})
    ) is None:
        raise NotFound("This link has been used or has expired. Text APP to the agency's number for a new one.")
    return link


def invited(installation: Installation, token: str) -> Enrolled:
    with installation.db.read() as tx:
        return _link(tx, token, installation.clock())


def enroll(installation: Installation, token: str, subscription: Subscription, name: str) -> str:
    """Uses up the link, and sends a test push. Returns the secret by which the phone is known from now on."""
    invited(installation, token)
    origin_of(subscription.endpoint, installation.settings)
    secret = secrets.token_urlsafe(32)
    with installation.db.write() as tx:
        link = _link(tx, token, now := installation.clock())
        act, values = link.act(now), _subscribed(subscription, now)
        tx.execute(app_links.delete().where(app_links.c.id == link.id))
        theirs = sa.and_(devices.c.person_id == link.person_id, devices.c.channel == Channel.PUSH)
        # A browser has one subscription, so it can be only one person's. An expired one is what this replaces.
        remove_devices(tx, devices.c.endpoint_digest == values["endpoint_digest"], act)
        remove_devices(tx, sa.and_(theirs, devices.c.expired_at.is_not(None)), act)
        oldest = sa.select(devices.c.id).where(theirs).order_by(devices.c.id.desc()).offset(_MOST_PHONES - 1)
        remove_devices(tx, devices.c.id.in_(tx.scalars(oldest).all()), act)
        whose = {"person_id": link.person_id, "number": link.number, "name": name, "digest": digest(secret)}
        device_id = insert_one(
            tx, devices, channel=Channel.PUSH, enrolled_at=now, site=installation.settings.public_url, **whose, **values
        )
        record(tx, act.event("device.enrolled", employee_number=link.employee_number, device=name))
        push_a_test(tx, installation, [Device(device_id, Channel.PUSH, link.number)])
    return secret


def renew_subscription(installation: Installation, secret: str, subscription: Subscription) -> None:
    """For a browser that has replaced its subscription."""
    origin_of(subscription.endpoint, installation.settings)
    with installation.db.write() as tx:
        phone, values = phone_of(tx, secret), _subscribed(subscription, installation.clock())
        same = (devices.c.endpoint_digest == values["endpoint_digest"], devices.c.id != phone.id)
        if tx.scalar(sa.exists().where(*same).select()):
            raise Conflict("Another enrolled phone has that subscription.")
        tx.execute(devices.update().where(devices.c.id == phone.id).values(expired_at=None, **values))


def _subscribed(subscription: Subscription, now: datetime) -> dict[str, object]:
    address = subscription.model_dump_json()
    return {"address": address, "endpoint_digest": digest(subscription.endpoint), "subscribed_at": now}


def push_a_test(tx: sa.Connection, installation: Installation, to: list[Device]) -> None:
    """Pushover sounds as it would for an order, for a minute."""
    test = Message(Purpose.OWN_TEST, "", installation.texts().test_push())
    made = [
        push
        for device in to
        for push in pushes([device], test, Handling("test", device.channel is Channel.PUSHOVER, seconds=60))
    ]
    enqueue(tx, made, installation.clock(), installation.number)


def devices_held(tx: sa.Connection, person_id: int) -> list[DeviceRow]:
    theirs = select_for(DeviceRow, devices).where(devices.c.person_id == person_id)
    return fetch(tx, DeviceRow, theirs.order_by(devices.c.id))


def remove_own(installation: Installation, secret: str, device_id: int) -> None:
    """This phone, or another of theirs that they have lost."""
    with installation.db.write() as tx:
        phone = phone_of(tx, secret)
        _remove(tx, phone.person_id, device_id, phone.act(installation.clock()))


def remove_for(installation: Installation, actor: Actor, person_id: int, device_id: int) -> None:
    actor.require(Right.KEEP_ROSTER)
    with installation.db.write() as tx:
        actor.require_sight(tx.scalar(sa.select(people.c.division).where(people.c.id == person_id)) or "")
        _remove(tx, person_id, device_id, actor.act(installation.clock()))


def _remove(tx: sa.Connection, person_id: int, device_id: int, act: Provenance) -> None:
    if not remove_devices(tx, sa.and_(devices.c.id == device_id, devices.c.person_id == person_id), act):
        raise NotFound("That phone has already been removed.")
