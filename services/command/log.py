"""The incident log: the scribe's entries, in time order with what Callout records itself. Nothing is erased."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from typing import Self

import sqlalchemy as sa
from pydantic import BaseModel, model_validator

from callout.domain.errors import Conflict, Invalid
from callout.domain.orders import OrderKind
from callout.domain.organization import LASTING, LogKind
from callout.domain.people import full_name
from callout.fields import Label
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.command_tables import log_entries, roll_call_people, roll_calls
from callout.store.events import record
from callout.store.rows import fetch
from callout.store.rows.command import LogEntryRow
from callout.store.tables import events, orders, responses
from callout.store.tour_tables import tours
from services.command.chart import read_chart
from services.command.context import Asked, ById, Context, Done, Key, SomeWords
from services.tracker.tours.entries import past_time

_MOST_NAMES = 6


class Writing(Asked):
    """`who` has the task, sent the outside resource, or is the part of the organization that reports progress."""

    text: SomeWords
    kind: LogKind = LogKind.NOTE
    who: Label = ""
    at: Label = "now"
    corrects: Key | None = None

    @model_validator(mode="after")
    def _says_whose_progress(self) -> Self:
        if self.kind is LogKind.PROGRESS and not self.who:
            raise ValueError("a progress report must say who it is from")
        return self


class LogLine(BaseModel):
    """Only a written entry has an `id`. `open` marks a task or an outside resource that has not been ended."""

    at: datetime
    text: str
    by: str = "Callout"
    id: int | None = None
    open: bool = False


def write(context: Context, writing: Writing) -> Done:
    at, who = past_time(context.installation, writing.at, "at"), writing.who
    if writing.corrects:
        context.own(LogEntryRow, log_entries, writing.corrects, "entry")
    if writing.kind is LogKind.PROGRESS:
        if (box := read_chart(context.tx, context.incident.id).find(who)) is None:
            raise Invalid(f'The organization has no "{who}".', field="who")
        who = box.row.title
    values = {"kind": writing.kind, "at": at, "text": writing.text, "who": who, "corrects_id": writing.corrects}
    made = insert_one(context.tx, log_entries, incident_id=context.incident.id, written_by=context.actor.name, **values)
    record(context.tx, context.act.event("log.written", context.incident.id, entry=made, text=writing.text))
    return Done(message="Logged.", id=made)


def end(context: Context, asked: ById) -> Done:
    entry = context.own(LogEntryRow, log_entries, asked.id, "entry")
    if entry.kind not in LASTING or entry.ended_at:
        raise Conflict("That is not an open task or outside resource.")
    context.tx.execute(log_entries.update().where(log_entries.c.id == entry.id).values(ended_at=context.act.at))
    return context.note("ended", f"{'Task ended' if entry.kind is LogKind.TASK else 'Resource released'}: {entry.text}")


def read_log(tx: sa.Connection, installation: Installation, incident_id: int) -> list[LogLine]:
    """The whole log in time order. Check-ins that follow one another make one line, as do check-outs."""
    marked = [(line, "") for line in (*_recorded(tx, incident_id), *_written(tx, incident_id))]
    worked = sa.select(tours, responses.c.first_name, responses.c.last_name).join(responses)
    for tour in tx.execute(worked.where(responses.c.incident_id == incident_id)):
        moments = {"Checked in": tour.started_at, "Checked out": tour.ended_at}
        marked += [
            (LogLine(at=at, text=full_name(tour.first_name, tour.last_name)), what)
            for what, at in moments.items()
            if at
        ]
    merged: list[LogLine] = []
    for what, group in groupby(sorted(marked, key=lambda pair: pair[0].at), key=lambda pair: pair[1]):
        run = [line for line, _ in group]
        if what:
            names = ", ".join(line.text for line in run) if len(run) <= _MOST_NAMES else f"{len(run)} people"
            until = f" (the last at {installation.local(run[-1].at):%m/%d %H:%M})" if len(run) > 1 else ""
            run = [LogLine(at=run[0].at, text=f"{what}{until}: {names}.")]
        merged += run
    return [line.model_copy(update={"at": installation.local(line.at)}) for line in merged]


def _written(tx: sa.Connection, incident_id: int) -> Iterator[LogLine]:
    query = sa.select(log_entries).where(log_entries.c.incident_id == incident_id).order_by(log_entries.c.id)
    rows = fetch(tx, LogEntryRow, query)
    number = {row.id: place for place, row in enumerate(rows, start=1)}
    corrected_by = {row.corrects_id: number[row.id] for row in rows}
    for row in rows:
        label = f"Correction of entry {number[row.corrects_id]}" if row.corrects_id else row.kind.capitalize()
        who = f" ({row.who})" if row.who else ""
        text = f"{number[row.id]}. {label}{who}: {row.text}"
        text += f" [Corrected by entry {corrected_by[row.id]}]" if row.id in corrected_by else ""
        yield LogLine(at=row.at, text=text, by=row.written_by, id=row.id, open=row.kind in LASTING and not row.ended_at)


def _recorded(tx: sa.Connection, incident_id: int) -> Iterator[LogLine]:
    kinds = sa.or_(events.c.kind.startswith("command."), events.c.kind.in_(["incident.opened", "incident.closed"]))
    for row in tx.execute(sa.select(events).where(events.c.incident_id == incident_id, kinds).order_by(events.c.id)):
        yield LogLine(
            at=row.at, text=row.detail.get("words") or f"{row.kind.replace('.', ' ').capitalize()}.", by=row.actor
        )
    for row in tx.execute(sa.select(orders).where(orders.c.incident_id == incident_id)):
        what = f"{row.kind.replace('_', '-').capitalize()} of {row.covered} ordered: {row.description}"
        if row.kind is OrderKind.INFORMATION:
            kind = "Welfare check" if row.request.get("welfare_check") else "Information"
            what = f"{kind} sent to {row.covered}: {row.description}"
        if row.standing:
            what += f' (Sent by {row.entered_by}, on standing authority for "{row.standing}".)'
        yield LogLine(at=row.created_at, text=what, by=row.authorized_by)
    answered = sa.select(roll_calls, sa.func.count(roll_call_people.c.answered_at).label("safe")).join(roll_call_people)
    for row in tx.execute(answered.where(roll_calls.c.incident_id == incident_id).group_by(*roll_calls.c)):
        yield LogLine(at=row.at, text=f"Roll call: {row.safe} of {row.people} accounted for.")
