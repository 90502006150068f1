"""What an officer can do about their own phone: test it, link Pushover, and report a new number."""

import re
from datetime import timedelta

import sqlalchemy as sa

from callout.channels.pushover import check_user_key
from callout.domain.attempts import Channel
from callout.domain.errors import Conflict, Invalid, TooFrequent
from callout.domain.people import display_number
from callout.domain.purposes import Purpose
from callout.installation import Installation
from callout.settings.parsing import full_number
from callout.store.bulk import insert_one
from callout.store.device_tables import devices
from callout.store.devices import devices_of, remove_devices
from callout.store.events import record
from callout.store.outbox import Message, enqueue
from callout.store.roster import phones_of
from services.accounts.guesses import Limit, may_guess
from services.app.enrollment import Enrolled, phone_of, push_a_test

_MOST_AN_HOUR = 5


def _spend(tx: sa.Connection, installation: Installation, secret: str, what: str) -> Enrolled:
    phone = phone_of(tx, secret)
    if not may_guess(tx, [Limit(f"{what}:{phone.person_id}", _MOST_AN_HOUR, timedelta(hours=1))], installation.clock()):
        raise TooFrequent(f"That can be done {_MOST_AN_HOUR} times in an hour. Try again later.")
    return phone


def send_test_push(installation: Installation, secret: str) -> None:
    """To this phone, and to Pushover."""
    with installation.db.write() as tx:
        phone = _spend(tx, installation, secret, "test push")
        theirs = devices_of(tx, installation.settings, [phone.person_id])[phone.person_id]
        push_a_test(
            tx, installation, [each for each in theirs if each.id == phone.id or each.channel is Channel.PUSHOVER]
        )


def ring_me(installation: Installation, secret: str) -> str:
    """The call gives way to every other. Returns the number that is rung."""
    with installation.db.write() as tx:
        phone, now = _spend(tx, installation, secret, "ring me"), installation.clock()
        theirs = phones_of(tx, [phone.person_id], phone.act(now))[phone.person_id].to_call()
        if all(each.number != phone.number for each in theirs):
            raise Conflict("This phone's number is no longer on the roster. Report your number below.")
        call = Message(Purpose.OWN_TEST, phone.number, installation.speech().ring_test(), Channel.VOICE)
        enqueue(tx, [call], now, installation.number)
    return display_number(phone.number)


def link_pushover(installation: Installation, secret: str, key: str) -> None:
    """It replaces any that they had linked, and sounds a test."""
    if not installation.settings.pushover_token:
        raise Conflict("This agency does not use Pushover.")
    if not re.fullmatch(r"[A-Za-z0-9]{30}", key := key.strip()):
        raise Invalid("A Pushover user key is 30 letters and digits. Copy it from Pushover's settings.", field="key")
    with installation.db.write() as tx:
        _spend(tx, installation, secret, "link pushover")
    check_user_key(installation.settings, key)
    with installation.db.write() as tx:
        phone, now = phone_of(tx, secret), installation.clock()
        act, linked = phone.act(now), devices.c.channel == Channel.PUSHOVER
        remove_devices(tx, sa.and_(linked, devices.c.person_id == phone.person_id), act)
        whose = {"person_id": phone.person_id, "number": phone.number, "name": "Pushover", "address": key}
        insert_one(tx, devices, channel=Channel.PUSHOVER, enrolled_at=now, subscribed_at=now, **whose)
        record(tx, act.event("device.enrolled", employee_number=phone.employee_number, device="Pushover"))
        theirs = devices_of(tx, installation.settings, [phone.person_id])[phone.person_id]
        push_a_test(tx, installation, [each for each in theirs if each.channel is Channel.PUSHOVER])


def report_number(installation: Installation, secret: str, typed: str) -> str:
    """It shows in Readiness until an admin puts it on the roster. Returns it as it was understood."""
    try:
        number = full_number(typed[:40])
    except ValueError as error:
        raise Invalid(f"{error}.", field="number") from None
    with installation.db.write() as tx:
        phone = _spend(tx, installation, secret, "report number")
        tx.execute(devices.update().where(devices.c.id == phone.id).values(reported_number=number))
        act = phone.act(installation.clock())
        record(tx, act.event("number.reported", employee_number=phone.employee_number, number=number))
    return display_number(number)
