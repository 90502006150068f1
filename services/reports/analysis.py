"""The yearly analysis of activations and exercises."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

import sqlalchemy as sa

from callout.domain.errors import Invalid
from callout.domain.orders import OrderKind
from callout.domain.pay import ZERO
from callout.installation import Installation
from callout.store.report_tables import improvements
from callout.store.rows import fetch
from callout.store.rows.reports import OpenImprovementRow
from callout.store.tables import incidents, orders
from services.accounts.access import CONSOLE, Actor, Right
from services.reports.document import Bars, Block, Boxes, Document, Heading, Words, table
from services.reports.record import read_record
from services.reports.scorecard import Score, median, minutes, score, target_of, took
from services.reports.training import training_blocks


def open_improvements(installation: Installation, actor: Actor) -> list[OpenImprovementRow]:
    actor.require(Right.ANALYZE)
    query = sa.select(improvements, incidents.c.name.label("incident_name")).join(incidents)
    with installation.db.read() as tx:
        return fetch(
            tx, OpenImprovementRow, query.where(improvements.c.done_on.is_(None)).order_by(improvements.c.due_on)
        )


def yearly_analysis(installation: Installation, actor: Actor, year: int) -> Document:
    """The year's call-outs. It names nobody who was called, so it covers the whole agency for every reader."""
    waiting, today = open_improvements(installation, actor), installation.local(installation.clock()).date()
    if not 2001 <= year <= 2200:
        raise Invalid("That is not a year that Callout can have a record of.", field="year")
    this, before = _year(installation, year), _year(installation, year - 1)
    with installation.db.read() as tx:
        last = tx.scalar(sa.select(sa.func.max(orders.c.created_at)).where(orders.c.kind == OrderKind.RECALL))
        training = training_blocks(tx, today)
    rows = (
        (
            f"{day:%m/%d}",
            name,
            "Drill" if drill else "Real",
            s.called,
            s.share(len(s.answered)),
            took(s.time_to(0.9)),
            s.assembled_share,
            hours,
        )
        for day, name, drill, s, hours in this
    )
    trend = [
        (f"{day:%m/%d} {name[:30]}", [minutes(median(s.answered)), minutes(median(s.arrived))])
        for day, name, _, s, _ in this
    ]
    due = (
        (
            each.action,
            each.incident_name,
            each.owner,
            f"{each.due_on:%m/%d/%Y}{', overdue' if each.due_on < today else ''}",
        )
        for each in waiting
    )
    blocks: list[Block] = [
        Boxes(items=[("Rehearsal", _rehearsal(installation, last, today))], across=1),
        Heading(text="Against the year before"),
        table(
            "Year:1|Activations:1.2#|Exercises:1.2#|People called:1.4#|Answered:1.2#"
            "|Median to answer:1.6#|Assembled in time:1.6#|Hours:1.2#",
            [_summary(year - 1, before), _summary(year, this)],
        ),
        Heading(text="Activations and exercises"),
        table(
            "Date:0.9|Incident:3.5|Kind:0.9|Called:1#|Answered:1.3#|To 90%:1.6#|Assembled in time:1.5#|Hours:1.2#", rows
        ),
        *(
            [Bars(title="Median minutes from the order", series=["to answer", "to arrive"], rows=trend[-24:])]
            if trend
            else []
        ),
        Words(
            text=f"In time means within {installation.settings.target_minutes} minutes, or by the reporting time.",
            small=True,
        ),
        Heading(text="ICS and NIMS training by rank"),
        *training,
        Heading(text="Open improvements"),
        table("Action:5|From:2|Owner:2|Due:2", due),
    ]
    agency, made = installation.settings.agency_name, f"Made {today:%m/%d/%Y}."
    return Document(agency=agency, title="Yearly analysis of call-outs", subject=str(year), footer=made, blocks=blocks)


class _Activation(NamedTuple):
    day: date
    name: str
    drill: bool
    score: Score
    hours: Decimal


def _year(installation: Installation, year: int) -> list[_Activation]:
    start, end = (datetime(each, 1, 1, tzinfo=installation.settings.zone) for each in (year, year + 1))
    within = sa.select(incidents.c.id).where(incidents.c.opened_at >= start, incidents.c.opened_at < end)
    with installation.db.read() as tx:
        ids = tx.scalars(within.order_by(incidents.c.opened_at)).all()
        return [
            _Activation(
                day=installation.local(record.incident.opened_at).date(),
                name=record.incident.name,
                drill=record.incident.drill,
                score=score(record.called, target_of(record)),
                hours=record.hours,
            )
            for record in (read_record(tx, installation, CONSOLE, incident_id) for incident_id in ids)
            if record.called
        ]


def _summary(year: int, found: list[_Activation]) -> list[object]:
    called, answered = (
        sum(each.score.called for each in found),
        [wait for each in found for wait in each.score.answered],
    )
    drills, assembled = sum(each.drill for each in found), sum(each.score.assembled_in_time for each in found)
    expected = sum(each.score.expected for each in found)
    rates = (
        [f"{len(answered) / called:.0%}", took(median(answered), ""), f"{assembled / expected:.0%}" if expected else ""]
        if called
        else [""] * 3
    )
    return [year, len(found) - drills, drills, called, *rates, sum((each.hours for each in found), ZERO)]


def _rehearsal(installation: Installation, last: datetime | None, today: date) -> str:
    """A real recall counts as the rehearsal. A standby does not."""
    if last is None:
        return "Due now: there has been no recall, real or drill."
    held = installation.local(last).date()
    due = held + timedelta(days=installation.settings.rehearsal_days)
    return (
        f"{'Due now, since' if due <= today else 'Next due by'} {due:%m/%d/%Y}. The last recall was on {held:%m/%d/%Y}."
    )
