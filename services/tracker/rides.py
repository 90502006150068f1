"""Pairing someone who needs a ride with a driver. A ride changes nobody's answer, and is watched until they arrive."""

from datetime import datetime
from enum import StrEnum
from typing import assert_never

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Conflict
from callout.domain.lanes import Stage
from callout.domain.people import display_number, full_name
from callout.domain.purposes import Purpose
from callout.domain.response_state.status import Status
from callout.fields import Label
from callout.installation import Installation
from callout.settings import TO_ORDER
from callout.store.events import Provenance, record_all
from callout.store.incidents import get_incident, require_open
from callout.store.outbox import Message, enqueue
from callout.store.responses.reading import Response, get_response
from callout.store.roster import phones_of
from callout.store.tables import responses, rides, tours
from services.accounts.access import Actor
from services.tracker.tours.entries import find_case

NAMES_ANOTHER_DIVISION = "(about a ride with someone in another division)"
_CAN_DRIVE = (Status.COMING, Status.ON_DUTY)


class RideState(StrEnum):
    ARRANGED = "arranged"
    # The driver is no longer coming, or needs a ride too.
    DRIVER_LOST = "driver_lost"
    DRIVER_CAME_ALONE = "driver_came_alone"
    # The rider no longer wants it, and the driver has not been told.
    NOT_NEEDED = "not_needed"


class Ride(BaseModel):
    employee_number: str
    name: str
    division: str
    driver: str = Field(description="Their employee number, unless they are in a division that you do not see.")
    driver_name: str
    driver_division: str
    state: RideState

    def as_seen_by(self, actor: Actor) -> "Ride":
        hidden = {"driver": "", "driver_name": "A driver in another division"}
        return self if actor.sees(self.driver_division) else self.model_copy(update=hidden)


class Pairing(BaseModel):
    """Both are employee numbers. With no `driver`, the ride is called off."""

    model_config = ConfigDict(extra="forbid")

    employee_number: Label
    driver: Label = ""


class Paired(BaseModel):
    """`untold` names those who have no phone that takes texts, and must be told another way."""

    message: str
    untold: list[str]


_rider, _driver = responses.alias("rider"), responses.alias("driver")
_NAMED = ("employee_number", "first_name", "last_name", "division", "status", "needs_ride")
_RIDES = (
    sa.select(*_rider.c[_NAMED], *(_driver.c[name].label(f"driver_{name}") for name in _NAMED))
    .add_columns((_rider.c.answer_order_id == rides.c.question_id).label("same_order"))
    .add_columns(
        sa.exists()
        .where(tours.c.response_id == rides.c.driver_id, tours.c.started_at > rides.c.at)
        .label("driver_came")
    )
    .select_from(rides.join(_rider, _rider.c.id == rides.c.rider_id).join(_driver, _driver.c.id == rides.c.driver_id))
    .where(rides.c.incident_id == sa.bindparam("incident"), rides.c.ended_at.is_(None))
    .where(~sa.exists().where(tours.c.response_id == rides.c.rider_id, tours.c.started_at > rides.c.at))
    .order_by(rides.c.id)
)


def read_rides(tx: sa.Connection, incident_id: int) -> list[Ride]:
    """Those that are neither done nor off."""
    found = []
    for row in tx.execute(_RIDES, {"incident": incident_id}):
        drives = row.driver_status in _CAN_DRIVE and not row.driver_needs_ride
        if not (row.needs_ride and row.same_order and row.status is Status.COMING):
            state = RideState.NOT_NEEDED if drives and not row.driver_came else None
        elif not drives:
            state = RideState.DRIVER_LOST
        else:
            state = RideState.DRIVER_CAME_ALONE if row.driver_came else RideState.ARRANGED
        if state:
            found.append(
                Ride(
                    employee_number=row.employee_number,
                    name=full_name(row.first_name, row.last_name),
                    division=row.division,
                    driver=row.driver_employee_number,
                    driver_name=full_name(row.driver_first_name, row.driver_last_name),
                    driver_division=row.driver_division,
                    state=state,
                )
            )
    return found


def texts_to_hide(tx: sa.Connection, viewer: Actor, incident_id: int) -> set[tuple[int, datetime]]:
    """Texts about rides that name someone whom the viewer may not see: each as a response id and when it was made."""
    if viewer.sees_everyone:
        return set()
    both = rides.join(_rider, _rider.c.id == rides.c.rider_id).join(_driver, _driver.c.id == rides.c.driver_id)
    query = sa.select(rides, _rider.c.division, _driver.c.division.label("driver_division")).select_from(both)
    return {
        (who, at)
        for row in tx.execute(query.where(rides.c.incident_id == incident_id))
        if not (viewer.sees(row.division) and viewer.sees(row.driver_division))
        for who in (row.rider_id, row.driver_id)
        for at in filter(None, (row.at, row.ended_at))
    }


def what_is_wrong(ride: Ride) -> str:
    match ride.state:
        case RideState.ARRANGED:
            return ""
        case RideState.DRIVER_LOST:
            return f"{ride.driver_name} was to drive them, and no longer can."
        case RideState.DRIVER_CAME_ALONE:
            return f"{ride.driver_name} was to drive them, and has checked in without them."
        case RideState.NOT_NEEDED:
            return f"{ride.driver_name} is still to pick them up."
        case _:
            assert_never(ride.state)


def pair(installation: Installation, actor: Actor, incident_id: int, pairing: Pairing) -> Paired:
    """Texts each the other's number. A driver who is replaced is told so."""
    with installation.db.write() as tx:
        act, rider = (
            actor.act(installation.clock()),
            find_case(tx, actor, incident_id, pairing.employee_number).response,
        )
        driver = find_case(tx, actor, incident_id, pairing.driver).response if pairing.driver else None
        require_open(get_incident(tx, incident_id))
        installation.settings.require(*TO_ORDER)
        theirs = rides.c.rider_id == rider.id, rides.c.ended_at.is_(None)
        is_live = any(each.employee_number == rider.employee_number for each in read_rides(tx, incident_id))
        before = get_response(tx, tx.scalars(sa.select(rides.c.driver_id).where(*theirs)).one()) if is_live else None
        if driver is None and before is None:
            raise Conflict(f"No ride is arranged for {rider.name}.", field="employee_number")
        tx.execute(rides.update().where(*theirs).values(ended_at=act.at))
        news: list[tuple[Response, str]] = []
        if before and before.status in _CAN_DRIVE and not (driver and driver.id == before.id):
            news.append((before, f"{before.name}: you no longer need to pick up {rider.name}. Your own order stands"))
        if driver:
            news += _arrange(tx, rider, driver, act)
        elif _wants_a_ride(rider):
            news.append((rider, f"{rider.name}: your ride is off. Command knows that you still need one"))
        untold = _text(tx, installation, news, act)
        kind, detail = ("ride.paired", {"driver": driver.id}) if driver else ("ride.called_off", {})
        record_all(tx, [act.event(kind, incident_id, rider.id, **detail)])
    done = f"{driver.name} is to bring {rider.name}." if driver else f"The ride for {rider.name} is called off."
    return Paired(
        message=done, untold=[each.name for each in untold if actor.sees(each.division) or each is not before]
    )


def _wants_a_ride(rider: Response) -> bool:
    answer = rider.state.standing_answer
    return rider.status is Status.COMING and answer is not None and answer.needs_ride


def _arrange(tx: sa.Connection, rider: Response, driver: Response, act: Provenance) -> list[tuple[Response, str]]:
    if not _wants_a_ride(rider):
        raise Conflict(f"{rider.name} is not waiting for a ride.", field="employee_number")
    if driver.status not in _CAN_DRIVE or _wants_a_ride(driver):
        raise Conflict(f"{driver.name} cannot drive: they are not coming or on duty, or need a ride.", field="driver")
    assert rider.state.order
    made = {"rider_id": rider.id, "driver_id": driver.id, "question_id": rider.state.order.question_id, "at": act.at}
    tx.execute(rides.insert(), {"incident_id": rider.incident_id, **made})
    phones = phones_of(tx, {rider.person_id, driver.person_id}, act)

    def reach(person: Response) -> str:
        numbers = phones[person.person_id].to_call()
        return f"{person.name}, {display_number(numbers[0].number, numbers[0].extension)}" if numbers else person.name

    place = rider.state.order.notice.instructions.assembly_point
    return [
        (driver, f"{driver.name}: pick up {reach(rider)}, for {place}. Call them now to say when and where"),
        (rider, f"{rider.name}: your ride is {reach(driver)}. They will call you"),
    ]


def _text(
    tx: sa.Connection, installation: Installation, news: list[tuple[Response, str]], act: Provenance
) -> list[Response]:
    """As a commander's own text, so that a reply is shown as conversation. Returns those who cannot be texted."""
    phones = phones_of(tx, {person.person_id for person, _ in news}, act)
    texts = [
        Message(
            Purpose.MESSAGE,
            mobiles[0].number,
            installation.texts(drill=person.drill).message(act.actor, words),
            drill=person.drill,
            incident_id=person.incident_id,
            response_id=person.id,
            stage=Stage.APPROVAL,
        )
        for person, words in news
        if (mobiles := phones[person.person_id].to_text())
    ]
    enqueue(tx, texts, act.at, installation.settings.twilio_from)
    record_all(tx, [act.event("message.sent", each.incident_id, each.response_id) for each in texts])
    return [person for person, _ in news if not phones[person.person_id].to_text()]
