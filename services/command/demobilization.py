"""Equipment issued and returned, release, debriefing, and the relief of a squad."""

from dataclasses import dataclass, replace
from datetime import time

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid, NotFound
from callout.domain.times import within_hours
from callout.fields import Label, Place
from callout.installation import Installation
from callout.store.bulk import insert_one, update_each
from callout.store.command import end_holdings
from callout.store.command_tables import equipment
from callout.store.rows import fetch_first, select_for
from callout.store.rows.command import IssuedItemRow, ParticipantRow
from callout.store.tables import notices, orders, responses
from callout.store.tour_tables import tours
from rosters.plan import current_plan
from services.accounts.access import Right, Role
from services.command.chart import read_chart
from services.command.context import PARTICIPANTS, Asked, ById, Context, Done, Name, name_of
from services.intake.approvals import submit_within
from services.intake.orders import place_within
from services.intake.request import OrderRequest

_RELEASED = "Go to staging to debrief and return equipment, then text OUT"
_NO_LONGER_HELD = "You need not stay past your shift. Text OUT when you leave"
ISSUED = select_for(IssuedItemRow, equipment, responses).select_from(equipment.join(responses))


class Issue(Asked):
    employee_number: Name
    item: Name


class Debriefing(Asked):
    employee_number: Name


class Release(Asked):
    """Name one of the three. A position is released with all that is under it."""

    employee_number: Label = ""
    position: Label = ""
    squad: Label = ""


class Relief(Asked):
    """`squad` is the one to be relieved. By default its relief reports where the last recall did."""

    squad: Name
    assembly_point: Place = ""


@dataclass(frozen=True)
class Turn:
    """`late` means that it ended in the last six hours, so its relief is wanted now and not tomorrow."""

    squad: str
    starts: time
    ends: time
    relief: str
    late: bool

    @property
    def when(self) -> str:
        return "now" if self.late else f"at {self.ends:%H:%M}"


def _after(wall: time, hours: int) -> time:
    return wall.replace(hour=(wall.hour + hours) % 24)


def rotation(tx: sa.Connection, installation: Installation) -> list[Turn]:
    """The squads that have another starting twelve hours after them."""
    squads, now = current_plan(tx).squads, installation.local(installation.clock()).time()
    starting = {squad.starts: squad.id for squad in reversed(squads) if squad.starts}
    return [
        Turn(
            squad=squad.id,
            starts=squad.starts,
            ends=ends,
            relief=starting[ends],
            late=within_hours(now, ends, _after(ends, 6)),
        )
        for squad in squads
        if squad.starts and (ends := _after(squad.starts, 12)) in starting
    ]


def order_relief(context: Context, relief: Relief) -> Done:
    """Only a chief or designee can wake people, so anyone else's relief is put to them at once."""
    turn = next((each for each in rotation(context.tx, context.installation) if each.squad == relief.squad), None)
    if turn is None:
        raise Invalid(f"Squad {relief.squad} has no 12-hour rotation.", field="squad")
    places = sa.select(notices.c.assembly_point).join(orders).where(orders.c.incident_id == context.incident.id)
    last = context.tx.scalar(places.where(notices.c.assembly_point != "").order_by(notices.c.id.desc()).limit(1))
    request = OrderRequest(
        incident=context.incident.name,
        description=f"Relief for Squad {turn.squad}, {context.incident.name}",
        squads=[turn.relief],
        report_at="now" if turn.late else "next_shift",
        assembly_point=relief.assembly_point or last,
        drill=context.incident.drill,
    )
    what = f"Squad {turn.relief} to relieve Squad {turn.squad} {turn.when}"
    if context.actor.may(Right.ORDER):
        placed = place_within(context.tx, context.installation, context.actor, request, None)
        return Done(message=f"Ordered: {what}.", id=placed.id)
    draft = submit_within(context.tx, context.installation, replace(context.actor, role=Role.DISPATCHER), request)
    return context.note("relief", f"Put to the chief for approval: {what}.", draft.id)


def issue(context: Context, asked: Issue) -> Done:
    tour = context.tour_of(asked.employee_number)
    made = insert_one(context.tx, equipment, response_id=tour.response_id, item=asked.item, issued_at=context.act.at)
    return context.note("issued", f"Issued to {name_of(tour)}: {asked.item}.", made)


def take_back(context: Context, asked: ById) -> Done:
    out = (
        responses.c.incident_id == context.incident.id,
        equipment.c.id == asked.id,
        equipment.c.returned_at.is_(None),
    )
    if (item := fetch_first(context.tx, IssuedItemRow, ISSUED.where(*out))) is None:
        raise NotFound("There is no such item out on this incident.")
    context.actor.require_sight(item.division)
    context.tx.execute(equipment.update().where(equipment.c.id == item.id).values(returned_at=context.act.at))
    return context.note("returned", f"Returned by {name_of(item)}: {item.item}.")


def release(context: Context, asked: Release) -> Done:
    """Releases a person, a position or a squad, but nobody in command. Their tours run on until they check out."""
    if sum(map(bool, asked.model_dump().values())) != 1:
        raise Invalid("Name one person, one position or one squad.", field="squad")
    chart = read_chart(context.tx, context.incident.id)
    box, commanding = chart.find(asked.position), {each.person_id for each in chart.commanders}
    within = {row.response_id for each in box.walk() for row in each.leaders + each.members} if box else set()
    going = [
        tour
        for tour in context.on_duty()
        if tour.response_id in within or tour.employee_number == asked.employee_number or tour.squad == asked.squad
        if not tour.released_at and tour.person_id not in commanding
    ]
    if not going:
        raise Conflict("Nobody there can be released: they are off duty, released already, or in command.")
    update_each(context.tx, tours, {tour.id: {"released_at": context.act.at} for tour in going})
    end_holdings(context.tx, [tour.response_id for tour in going], context.act.at)
    who = name_of(going[0]) if asked.employee_number else f"{asked.position or f'Squad {asked.squad}'} ({len(going)})"
    return context.note(
        "released",
        f"Released: {who}.",
        untold=context.tell("RELEASED", {t: _NO_LONGER_HELD if t.held_over else _RELEASED for t in going}),
    )


def debrief(context: Context, asked: Debriefing) -> Done:
    theirs = (responses.c.incident_id == context.incident.id, responses.c.employee_number == asked.employee_number)
    person = fetch_first(
        context.tx, ParticipantRow, PARTICIPANTS.join(tours).where(*theirs, tours.c.debriefed_at.is_(None))
    )
    if person is None:
        raise Conflict("That person has no tour here that is waiting for a debriefing.", field="employee_number")
    context.actor.require_sight(person.division)
    waiting = tours.update().where(tours.c.response_id == person.response_id, tours.c.debriefed_at.is_(None))
    context.tx.execute(waiting.values(debriefed_at=context.act.at))
    return context.note("debriefed", f"Debriefed: {name_of(person)}.")
