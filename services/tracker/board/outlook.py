"""Looks ahead on an incident: who will pass the limit on hours, who is left to relieve them, and the skills at hand."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta

import sqlalchemy as sa
from pydantic import BaseModel, Field

from callout.domain.qualifications import key_of, listed_in
from callout.domain.response_state.status import Status
from callout.installation import Installation
from callout.store.roster import load_people
from callout.store.roster_tables import people
from callout.store.rows.call_out import TourRow
from callout.store.tables import responses
from callout.store.timetable import has_schedule
from callout.store.tour_tables import tours
from services.schedule.workload import Workload

# Those who pass the limit within this long of the first are counted with them.
_TOGETHER = timedelta(minutes=30)


class Outlook(BaseModel):
    """Each person's clock runs from the start of their ordinary shift, or from their last break of two hours."""

    limit_hours: int
    past_limit: int = Field(description="How many on duty have passed it.")
    passing: list[tuple[datetime, int]] = Field(description="When the others will, and how many.")
    rested: int = Field(
        description="Those who are rested and could come, and are not on shift now or when the next pass."
    )


class Skill(BaseModel):
    name: str
    coming: int = 0
    present: int = 0
    held_over: int = 0


def read_outlook(
    tx: sa.Connection, installation: Installation, worked: list[TourRow], spent: set[str], now: datetime
) -> Outlook | None:
    """None without a schedule. `spent` are the employee numbers of those who cannot be a relief."""
    if not has_schedule(tx):
        return None
    limit = installation.settings.long_tour_hours
    times = sorted((t.at_work_since or t.started_at) + timedelta(hours=limit) for t in worked if t.ended_at is None)
    passing: list[tuple[datetime, int]] = []
    for moment in (each for each in times if each > now):
        if passing and moment - passing[-1][0] <= _TOGETHER:
            passing[-1] = (passing[-1][0], passing[-1][1] + 1)
        else:
            passing.append((installation.local(moment), 1))
    wanted_at = next((each for each in times if each > now), now)
    workload, today = Workload(tx, installation, now, wanted_at), installation.local(now).date()
    rested = sum(
        not (each.inactive or each.employee_number in spent or key in workload.on_a_tour or each.on_leave(today))
        and not (workload.strain(key, each, now)[0] or workload.shift_at(key, each, wanted_at))
        for key, each in load_people(tx).items()
    )
    return Outlook(limit_hours=limit, past_limit=sum(each <= now for each in times), passing=passing, rested=rested)


_SKILLED = (
    sa.select(people.c.qualifications, responses.c.status, tours.c.held_over, sa.func.count())
    .select_from(responses.join(people))
    .outerjoin(tours, sa.and_(tours.c.response_id == responses.c.id, tours.c.ended_at.is_(None)))
    .where(responses.c.incident_id == sa.bindparam("incident"), people.c.qualifications != "")
    .where(responses.c.status.in_([Status.COMING, Status.ON_DUTY]))
    .group_by(people.c.qualifications, responses.c.status, tours.c.held_over)
)


def read_skills(tx: sa.Connection, installation: Installation, incident_id: int, now: datetime) -> list[Skill]:
    """By name. Someone with two skills counts under both, and one that has expired does not count."""
    names, counts, today = dict[str, str](), defaultdict[str, Counter[str]](Counter), installation.local(now).date()
    for held, status, is_held_over, number in tx.execute(_SKILLED, {"incident": incident_id}):
        where = "coming" if status is Status.COMING else "held_over" if is_held_over else "present"
        for each in (each for each in listed_in(held) if each.holds_on(today)):
            counts[key_of(each.name)][where] += number
            names[key_of(each.name)] = min(each.name, names.get(key_of(each.name), each.name))
    return [Skill(name=names[key], **counts[key]) for key in sorted(counts)]


def looking_ahead(outlook: Outlook) -> str:
    limit = outlook.limit_hours
    past = [f"{outlook.past_limit:,} past {limit} hours"] if outlook.past_limit else []
    next_two = [f"{n:,} pass{'es' * (n == 1)} {limit} hours at {at:%H:%M}" for at, n in outlook.passing[:2]]
    rested = "1 rested person remains" if outlook.rested == 1 else f"{outlook.rested:,} rested people remain"
    return f"{'; '.join([*past, *next_two, rested])}."
