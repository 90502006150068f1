"""What an order means for those at work, for those who should be resting, and for ordinary calls."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache

from pydantic import BaseModel

from callout.domain.orders import OrderInForce, OrderKind
from callout.domain.people import Person
from callout.domain.squads import label_key
from callout.domain.times import clock_face, plain_duration
from callout.installation import Installation
from services.intake.head_count import plain_places
from services.intake.planning import OrderPlan


class OrdinaryCalls(BaseModel):
    """Those on shift whom the order leaves on their assignments. Each person who is no supervisor is one unit."""

    supervisors: int
    units: int


def shifts_and_rest(
    installation: Installation, plan: OrderPlan
) -> tuple[list[tuple[Person, str]], list[tuple[Person, str]]]:
    """Those on shift and those short of rest, each with what that means for them."""
    on_shift, tired = list[tuple[Person, str]](), list[tuple[Person, str]]()
    workload, now = plan.workload, plan.workload.now
    face = cache(lambda moment: clock_face(moment, now, installation.settings.zone))

    @cache
    def rested(since: datetime, due: datetime) -> str:
        return f"Off at {face(since)}, so has {plain_duration(due - since)} of rest."

    for effect in plan.effects if plan.request.kind in (OrderKind.RECALL, OrderKind.STANDBY) else ():
        notice, key, person = effect.notice or effect.reserves[0], effect.person_id, effect.person
        due = notice.instructions.due_at or now
        if until := notice.instructions.held_until:
            on_shift.append((person, f"On shift until {face(until)}. Told to hold over."))
        elif shift := workload.shift_at(key, person, now) or (due > now and workload.shift_at(key, person, due)):
            when = f"until {face(shift[1])}" if shift[0] <= now else f"from {face(shift[0])}"
            told = "told to report" if notice.footing is OrderInForce.RECALL else "put on standby"
            on_shift.append((person, f"On shift {when}, and {told}{'' if effect.notice else ' if their turn comes'}."))
        if key in workload.on_a_tour:
            if now < due < now + workload.rest:
                tired.append((person, f"On duty now, so has at most {plain_duration(due - now)} of rest."))
        elif (since := workload.off_since(key, person, due)) and not workload.shift_at(key, person, due):
            tired.append((person, rested(since, due)))
    return on_shift, tired


def _pulled_off(plan: OrderPlan) -> set[int]:
    """Those on shift whom the order tells to report before it ends."""
    return {
        each.person_id
        for each in plan.effects
        if each.person_id in plan.on_shift
        and each.notice
        and each.notice.footing is OrderInForce.RECALL
        and not each.notice.holds_over
        and plan.workload.shift_at(each.person_id, each.person, each.notice.instructions.report_at or plan.workload.now)
    }


def ordinary_calls(installation: Installation, plan: OrderPlan) -> OrdinaryCalls | None:
    if not plan.workload.has_schedule or plan.request.kind is not OrderKind.RECALL:
        return None
    patrol = {label_key(each) for each in installation.settings.patrol_divisions.split(",") if each.strip()}
    gone = _pulled_off(plan) | plan.workload.at_an_incident
    staying = [
        p for key, p in plan.on_shift.items() if key not in gone and (not patrol or label_key(p.division) in patrol)
    ]
    supervisors = sum(plan.squads.is_supervisor(person.rank) for person in staying)
    return OrdinaryCalls(supervisors=supervisors, units=len(staying) - supervisors)


def staffing_warnings(installation: Installation, plan: OrderPlan, left: OrdinaryCalls | None) -> Iterator[str]:
    settings, request = installation.settings, plan.request
    if left and (left.supervisors < settings.least_supervisors or left.units < settings.least_units):
        yield (
            f"By the schedule, {_counted(left.supervisors, left.units)} stay on ordinary calls. "
            f"The policy is at least {_counted(settings.least_supervisors, settings.least_units)}."
        )
    if unfillable := plan.head_count.unfillable:
        yield f"Cannot be filled from those whom the order covers: {plain_places(unfillable)}."
    if request.kind is not OrderKind.UPDATE or not request.report_at:
        return
    if moved := [key for key in _pulled_off(plan) if key not in plan.workload.on_a_tour]:
        yield f"On shift by the schedule, and told to report all the same: {len(moved)}."
    if any(each.notice and each.notice.instructions.rest_first for each in plan.effects) and not request.names_anyone:
        yield "The recall was staggered, and this gives one time to all who have not reported. Name those it is for."


def _counted(supervisors: int, units: int) -> str:
    return f"{supervisors} supervisor{'' if supervisors == 1 else 's'} and {units} unit{'' if units == 1 else 's'}"
