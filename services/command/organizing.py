"""Drawing the organization, and putting people who are on duty into it."""

from collections.abc import Sequence
from itertools import count

from callout.domain.errors import Conflict, Invalid, TooLarge
from callout.domain.organization import OFFERED, Kind, role_in, units_for
from callout.fields import Label
from callout.store.bulk import insert_all, insert_one
from callout.store.command import end_holdings
from callout.store.command_tables import holdings, positions
from callout.store.rows.call_out import TourRow
from callout.store.rows.command import OnDutyRow
from callout.store.tour_tables import tours
from rosters.plan import current_plan
from services.command.chart import Box, Chart, read_chart
from services.command.context import Addressee, Asked, Context, Done, Name, name_of
from services.intake.request import Equipment
from services.tracker.tours.duty import reassign

_DEEPEST = 8


class Position(Asked):
    """One of the same title is changed. With no `under`, it comes under the commander."""

    title: Name
    kind: Kind = Kind.GROUP
    under: Label = ""
    work: Equipment = ""


class Named(Asked):
    position: Name


class Placing(Named):
    """Whoever holds a post leads it. A leader who is replaced stays on as a member."""

    employee_number: Name
    leads: bool = False


class Units(Asked):
    squad: Name
    under: Label = ""


def _box(context: Context, title: str, field: str) -> Box:
    """The box with this title. A standard post is added to the chart when it is first used."""
    if box := read_chart(context.tx, context.incident.id).find(title):
        return box
    if standard := next((each for each in OFFERED if each.casefold() == title.casefold()), None):
        insert_one(context.tx, positions, incident_id=context.incident.id, title=standard, kind=OFFERED[standard])
        return _box(context, title, field)
    raise Invalid(f'The organization has no "{title}".', field=field)


def set_position(context: Context, asked: Position) -> Done:
    parent = _box(context, asked.under, "under") if asked.under else None
    old, above = read_chart(context.tx, context.incident.id).find(asked.title), list(parent.upward()) if parent else []
    if old and old.row.id in [box.row.id for box in above]:
        raise Invalid("A part of the organization cannot come under itself.", field="under")
    if len(above) >= _DEEPEST:
        raise TooLarge(f"The organization can be {_DEEPEST} levels deep.", field="under")
    values = {"parent_id": parent.row.id if parent else None, "work": asked.work or (old.row.work if old else "")}
    if old:
        context.tx.execute(positions.update().where(positions.c.id == old.row.id).values(values))
    else:
        kind = OFFERED.get(asked.title, asked.kind)
        insert_one(context.tx, positions, incident_id=context.incident.id, title=asked.title, kind=kind, **values)
    words = f"{asked.title} is under {parent.row.title if parent else 'the commander'}. {asked.work}".strip()
    chart = read_chart(context.tx, context.incident.id)
    moved = [(box, row) for box in chart.boxes if old and box.row.id == old.row.id for row in box.leaders + box.members]
    return context.note("position", words, untold=_announce(context, chart, {row.response_id for _, row in moved}))


def dissolve(context: Context, asked: Named) -> Done:
    """Takes a position off the chart. Its people are unassigned, and what was under it moves up."""
    box = _box(context, asked.position, "position")
    theirs = {row.response_id for row in box.leaders + box.members}
    end_holdings(context.tx, theirs, context.act.at)
    context.tx.execute(
        positions.update().where(positions.c.parent_id == box.row.id).values(parent_id=box.row.parent_id)
    )
    context.tx.execute(positions.update().where(positions.c.id == box.row.id).values(dissolved_at=context.act.at))
    freed = [tour for tour in context.on_duty() if tour.response_id in theirs]
    reassign(context.tx, context.incident.id, dict.fromkeys(freed, "Unassigned"), context.act)
    untold = context.tell("ASSIGNMENT", dict.fromkeys(freed, f"{box.row.title} is dissolved. Report to staging"))
    return context.note("dissolved", f"{box.row.title} is dissolved.", untold=untold)


def place(context: Context, asked: Placing) -> Done:
    tour, box = context.tour_of(asked.employee_number), _box(context, asked.position, "position")
    if any(each.person_id == tour.person_id for each in read_chart(context.tx, context.incident.id).commanders):
        raise Conflict(f"{name_of(tour)} is in command. Transfer command first.", field="employee_number")
    leads = asked.leads or (box.row.kind is Kind.POST and all(x.response_id == tour.response_id for x in box.leaders))
    replaced = [row for row in box.leaders if leads and row.response_id != tour.response_id]
    for row in replaced:
        context.actor.require_sight(row.division)
    placed = [(tour.response_id, box.row.id, leads), *((row.response_id, box.row.id, False) for row in replaced)]
    context.tx.execute(tours.update().where(tours.c.id == tour.id).values(released_at=None))
    # A new leader is news to all who are under them.
    untold = _hold(context, placed, also=[row.response_id for row in box.members if leads])
    role = role_in(box.row.title, box.row.kind, leads=leads)
    return context.note("assigned", f"{name_of(tour)} is assigned: {role}.", untold=untold)


def form_units(context: Context, asked: Units) -> Done:
    """Forms units of the squad's people who are on duty and unassigned. The highest in rank lead, then the first in."""
    plan, parent = current_plan(context.tx), _box(context, asked.under, "under").row.id if asked.under else None
    chart, squad = (
        read_chart(context.tx, context.incident.id),
        found.id if (found := plan.find(asked.squad)) else asked.squad,
    )
    free = [t for t in unplaced(chart, context.on_duty()) if t.squad == squad and context.actor.sees(t.division)]
    if not free:
        raise Conflict(f"Nobody in Squad {squad} is checked in and waiting for a place.", field="squad")
    free.sort(key=lambda tour: (not plan.is_command(tour.rank), not plan.is_supervisor(tour.rank)))
    unused = (title for number in count(1) if not chart.find(title := f"Unit {squad}-{number}"))
    titles = [next(unused) for _ in range(units_for(len(free)))]
    drawn = {"incident_id": context.incident.id, "kind": Kind.UNIT, "parent_id": parent}
    units = [insert_one(context.tx, positions, title=title, **drawn) for title in titles]
    untold = _hold(context, [(t.response_id, units[n % len(units)], n < len(units)) for n, t in enumerate(free)])
    led = ", ".join(f"{title} (led by {name_of(tour)})" for title, tour in zip(titles, free, strict=False))
    return context.note("units", f"Squad {squad} formed {led}.", untold=untold)


def unplaced(chart: Chart, on_duty: list[OnDutyRow]) -> list[OnDutyRow]:
    placed = {row.response_id for box in chart.boxes for row in box.leaders + box.members}
    commanding = {each.person_id for each in chart.commanders}
    return [t for t in on_duty if t.response_id not in placed and t.person_id not in commanding and not t.released_at]


def _hold(context: Context, placed: list[tuple[int, int, bool]], also: Sequence[int] = ()) -> list[str]:
    """Puts people in positions, and tells them. Each of `placed` is a response, a position and whether they lead it."""
    moved = {response_id for response_id, _, _ in placed}
    end_holdings(context.tx, moved, context.act.at)
    rows = ({"response_id": r, "position_id": p, "leads": leads, "began_at": context.act.at} for r, p, leads in placed)
    insert_all(context.tx, holdings, rows)
    return _announce(context, read_chart(context.tx, context.incident.id), moved | set(also))


def _announce(context: Context, chart: Chart, response_ids: set[int]) -> list[str]:
    """Writes each one's place on their tour, and texts it to them with their supervisor's name."""
    on_duty = {tour.response_id: tour for tour in context.on_duty()}
    roles: dict[TourRow, str] = {}
    news: dict[Addressee, str] = {}
    for box in chart.boxes:
        for row in (row for row in box.leaders + box.members if row.response_id in response_ids):
            tour, boss = on_duty[row.response_id], box.boss(of_leader=row.leads)
            above = name_of(boss.leaders[0]) if boss else " and ".join(each.name for each in chart.commanders)
            work = next((each.row.work for each in box.upward() if each.row.work), "").rstrip(".")
            roles[tour] = role_in(box.row.title, box.row.kind, leads=row.leads)
            news[tour] = ". ".join(filter(None, [roles[tour], work, f"You report to {above or 'the commander'}"]))
    reassign(context.tx, context.incident.id, roles, context.act)
    return context.tell("ASSIGNMENT", news)
