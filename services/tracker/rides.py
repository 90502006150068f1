"""Pairing someone who needs a ride with a driver. A ride changes nobody's answer, and is watched until they arrive."""

from collections import defaultdict
from datetime import datetime
from enum import StrEnum
from typing import Any, assert_never

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Conflict
from callout.domain.lanes import Stage
from callout.domain.orders import OrderInForce
from callout.domain.people import display_number, full_name
from callout.domain.purposes import Purpose
from callout.domain.response_state.facts import IN_FORCE
from callout.domain.response_state.status import SILENT, Status
from callout.fields import Label
from callout.installation import Installation
from callout.settings import TO_ORDER
from callout.store.events import Provenance, record_all
from callout.store.incidents import get_incident, require_open
from callout.store.outbox import Message, enqueue
from callout.store.responses.reading import Response, get_response
from callout.store.roster import phones_of
from callout.store.tables import notices, orders, recipients, responses, rides
from callout.store.tour_tables import tours
from services.accounts.access import Actor
from services.tracker.tours.entries import find_case

NAMES_ANOTHER_DIVISION = "(about a ride with someone in another division)"
_IN_OR_COMING = (Status.COMING, Status.ON_DUTY)


class RideState(StrEnum):
    ARRANGED = "arranged"
    # The driver is no longer coming, or needs a ride too.
    DRIVER_LOST = "driver_lost"
    DRIVER_CAME_ALONE = "driver_came_alone"
    # One of them has had a new recall since, or they are no longer due at the same time and place.
    ORDERS_CHANGED = "orders_changed"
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
_drivers_tours = sa.exists().where(tours.c.response_id == rides.c.driver_id)
_RIDES = (
    sa.select(*rides.c["rider_id", "driver_id", "question_id", "at"])
    .add_columns(*_rider.c[_NAMED], *(_driver.c[name].label(f"driver_{name}") for name in _NAMED))
    .add_columns(_drivers_tours.where(tours.c.started_at > rides.c.at).label("driver_came"))
    .add_columns(_drivers_tours.where(tours.c.ended_at > rides.c.at).label("driver_left"))
    .select_from(rides.join(_rider, _rider.c.id == rides.c.rider_id).join(_driver, _driver.c.id == rides.c.driver_id))
    .where(rides.c.incident_id == sa.bindparam("incident"), rides.c.ended_at.is_(None))
    .where(~sa.exists().where(tours.c.response_id == rides.c.rider_id, tours.c.started_at > rides.c.at))
    .order_by(rides.c.id)
)
_THEIR_ORDERS = (
    sa.select(*recipients.c["response_id", "order_id", "question_id", "progress"], orders.c.created_at)
    .add_columns(*notices.c["footing", "report_at", "assembly_point"])
    .select_from(recipients.join(notices).join(orders, orders.c.id == recipients.c.order_id))
    .where(
        recipients.c.response_id.in_(
            sa.union(
                *(
                    sa.select(who).where(rides.c.incident_id == sa.bindparam("incident"), rides.c.ended_at.is_(None))
                    for who in rides.c["rider_id", "driver_id"]
                )
            )
        ),
        sa.or_(recipients.c.called_at.is_not(None), recipients.c.progress.in_(IN_FORCE)),
    )
)


def _state_of(ride: sa.Row[Any], riders: list[sa.Row[Any]], drivers: list[sa.Row[Any]]) -> RideState | None:
    """None for a ride that is over. `riders` and `drivers` are the orders that each has been given."""
    since = [each for each in drivers if each.created_at > ride.at]
    let_go = ride.driver_left or any(each.footing is OrderInForce.STOOD_DOWN for each in since)
    drives = ride.driver_status in _IN_OR_COMING and not (ride.driver_needs_ride or let_go)
    rider, driver = (next((e for e in given if e.progress in IN_FORCE), None) for given in (riders, drivers))
    same_order = rider is not None and rider.question_id == ride.question_id
    if not (ride.needs_ride and ride.status in _IN_OR_COMING):
        # A rider who has yet to answer a new recall has not given up the ride.
        return RideState.NOT_NEEDED if drives and not ride.driver_came and ride.status not in SILENT else None
    if not (rider and same_order):
        return RideState.ORDERS_CHANGED if drives and not ride.driver_came else None
    if not drives:
        return RideState.DRIVER_LOST
    if ride.driver_came:
        return RideState.DRIVER_CAME_ALONE
    if driver and ride.driver_status is Status.COMING and max(driver.created_at, rider.created_at) > ride.at:
        apart = (driver.report_at, driver.assembly_point) != (rider.report_at, rider.assembly_point)
        return RideState.ORDERS_CHANGED if apart else RideState.ARRANGED
    return RideState.ARRANGED


def read_rides(tx: sa.Connection, incident_id: int) -> list[Ride]:
    """Those that are neither done nor off."""
    found, given, rows = [], defaultdict(list), tx.execute(_RIDES, {"incident": incident_id}).all()
    for order in tx.execute(_THEIR_ORDERS, {"incident": incident_id}) if rows else ():
        given[order.response_id].append(order)
    for row in rows:
        if state := _state_of(row, given[row.rider_id], given[row.driver_id]):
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
        case RideState.ORDERS_CHANGED:
            return f"Orders have changed since {ride.driver_name} was asked to drive them. Pair them afresh."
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
        if before and before.status in _IN_OR_COMING and not (driver and driver.id == before.id):
            news.append((before, f"{before.name}: you no longer need to pick up {rider.name}. Your own order stands"))
        if driver:
            news += _arrange(tx, rider, driver, act)
        elif _wants_a_ride(rider):
            news.append((rider, f"{rider.name}: your ride is off. Command knows that you still need one"))
        elif rider.status is Status.COMING:
            # A plain yes to a new recall drops the need for a ride, though they may still be counting on it.
            news.append((rider, f"{rider.name}: your ride is off. If you still need one, reply RIDE"))
        untold = _text(tx, installation, news, act)
        kind, detail = ("ride.paired", {"driver": driver.id}) if driver else ("ride.called_off", {})
        record_all(tx, [act.event(kind, incident_id, rider.id, **detail)])
    done = f"{driver.name} is to bring {rider.name}." if driver else f"The ride for {rider.name} is called off."
    return Paired(
        message=done, untold=[each.name for each in untold if actor.sees(each.division) or each is not before]
    )


def _wants_a_ride(rider: Response) -> bool:
    """Someone on duty may want one for their next tour."""
    answer = rider.state.standing_answer
    return rider.status in _IN_OR_COMING and answer is not None and answer.needs_ride


def _arrange(tx: sa.Connection, rider: Response, driver: Response, act: Provenance) -> list[tuple[Response, str]]:
    if not _wants_a_ride(rider):
        raise Conflict(f"{rider.name} is not waiting for a ride.", field="employee_number")
    if driver.status not in _IN_OR_COMING or _wants_a_ride(driver):
        raise Conflict(f"{driver.name} cannot drive: they are not coming or on duty, or need a ride.", field="driver")
    assert rider.state.order
    made = {"rider_id": rider.id, "driver_id": driver.id, "question_id": rider.state.order.question_id, "at": act.at}
    tx.execute(rides.insert(), {"incident_id": rider.incident_id, **made})
    phones = phones_of(tx, {rider.person_id, driver.person_id}, act)

    def reach(person: Response) -> str:
        numbers = phones[person.person_id].to_call()
        return f"{person.name}, {display_number(numbers[0].number, numbers[0].extension)}" if numbers else person.name

    place = rider.state.order.notice.instructions.assembly_point
    next_step = "They will call you" if phones[driver.person_id].to_text() else "Call them now: we could not text them"
    return [
        (driver, f"{driver.name}: pick up {reach(rider)}, for {place}. Call them now to say when and where"),
        (rider, f"{rider.name}: your ride is {reach(driver)}. {next_step}"),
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
