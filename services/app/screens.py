"""What the app shows its officer."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

import sqlalchemy as sa

from callout.domain.errors import Unavailable
from callout.domain.hours import hours_between
from callout.domain.response_state.events import ReadTheOrder
from callout.domain.response_state.status import is_under_orders, may_have_heard
from callout.installation import Installation
from callout.store.incidents import is_open
from callout.store.information_tables import informed
from callout.store.responses.reading import responses_by_id
from callout.store.responses.writing import apply_to_all
from callout.store.rows import fetch
from callout.store.rows.command import RollCallPersonRow
from callout.store.tables import attempts, incidents, orders, recipients, responses
from callout.store.tour_tables import tours
from services.app.enrollment import DeviceRow, Enrolled, devices_held, phone_of
from services.tracker.cases import open_cases
from services.tracker.replies.own_order import OwnOrder, as_shown
from services.tracker.replies.roll_calls import asked_of
from services.tracker.replies.welfare import Asked, asked_about_welfare

_INFORMATION_LASTS = timedelta(hours=12)
_MOST_TOURS = 50


@dataclass(frozen=True, slots=True)
class Information:
    id: int
    created_at: datetime
    description: str
    drill: bool


@dataclass(frozen=True)
class Screen:
    """`orders` is by the name of each incident, newest first. `serial` is the newest attempt that it takes in."""

    phone: Enrolled
    orders: list[tuple[str, OwnOrder]]
    roll_calls: list[RollCallPersonRow]
    welfare_checks: list[Asked]
    information: list[Information]
    devices: list[DeviceRow]
    serial: int

    @property
    def is_expired(self) -> bool:
        return any(each.id == self.phone.id and each.expired_at for each in self.devices)


@dataclass(frozen=True, slots=True)
class OwnTour:
    incident: str
    drill: bool
    started_at: datetime
    ended_at: datetime | None
    approved_by: str

    @property
    def hours(self) -> Decimal:
        return hours_between(self.started_at, self.ended_at) if self.ended_at else Decimal(0)


def screen(installation: Installation, secret: str) -> Screen:
    now = installation.clock()
    with installation.db.read() as tx:
        # First, so that a push that is planned during this read counts as newer than it.
        phone, serial = phone_of(tx, secret), tx.scalar(sa.select(sa.func.max(attempts.c.id))) or 0
        cases, person = open_cases(tx, [phone.person_id], now), [phone.person_id]
        still_open = set(tx.scalars(sa.select(incidents.c.id).where(is_open)))
        checks = asked_about_welfare(tx, person, now)
        shown = Screen(
            phone=phone,
            orders=[(case.response.incident, as_shown(tx, case, now)) for case in reversed(cases)],
            roll_calls=[each for each in asked_of(tx, person, now) if each.incident_id in still_open],
            welfare_checks=checks,
            information=_information(tx, phone.person_id, checks, now),
            devices=devices_held(tx, phone.person_id),
            serial=serial,
        )
    if news := [case.response.id for case in cases if is_under_orders(case.state) and not may_have_heard(case.state)]:
        # Someone who has read the order may be on their way, and is owed the stand-down.
        with suppress(Unavailable), installation.db.write() as tx:
            apply_to_all(tx, responses_by_id(tx, news), ReadTheOrder(), phone.act(installation.clock()))
    return shown


def _information(tx: sa.Connection, person_id: int, checks: list[Asked], now: datetime) -> list[Information]:
    """Word to stay home must not stand beside a later recall on the same incident.

    A welfare check stays for as long as it can be answered.
    """
    called_since = sa.exists().where(
        responses.c.person_id == person_id,
        responses.c.incident_id == orders.c.incident_id,
        recipients.c.response_id == responses.c.id,
        recipients.c.called_at > orders.c.created_at,
    )
    theirs = sa.select(informed.c.id, *orders.c["created_at", "description"], incidents.c.drill)
    theirs = theirs.select_from(informed.join(orders).join(incidents)).where(informed.c.person_id == person_id)
    is_news = sa.and_(orders.c.created_at > now - _INFORMATION_LASTS, ~called_since)
    fresh = theirs.where(sa.or_(is_news, informed.c.id.in_([each.id for each in checks])))
    return fetch(tx, Information, fresh.order_by(orders.c.id.desc()).limit(10))


def own_tours(installation: Installation, secret: str) -> list[OwnTour]:
    """The latest first."""
    worked = sa.select(
        incidents.c.name.label("incident"), incidents.c.drill, *tours.c["started_at", "ended_at", "approved_by"]
    )
    worked = worked.select_from(tours.join(responses).join(incidents)).order_by(tours.c.started_at.desc())
    with installation.db.read() as tx:
        return fetch(tx, OwnTour, worked.where(tours.c.person_id == phone_of(tx, secret).person_id).limit(_MOST_TOURS))
