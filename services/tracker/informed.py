"""What has come of an incident's information orders and welfare checks."""

from collections import Counter
from datetime import datetime
from enum import StrEnum
from typing import Annotated

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field, StrictBool

from callout.domain.attempts import TO_DEVICE, State
from callout.domain.errors import NotFound
from callout.domain.ladder import HEARD
from callout.domain.orders import OrderKind
from callout.fields import Label, OneLine
from callout.installation import Installation
from callout.store.incidents import get_incident
from callout.store.information_tables import informed
from callout.store.roster_tables import people
from callout.store.rows import fetch_first
from callout.store.tables import attempts, orders
from services.accounts.access import Actor, Right
from services.tracker.replies.welfare import ASKED, Asked, record_welfare


class Result(StrEnum):
    """The most pressing first."""

    NEEDS_HELP = "needs_help"
    NOT_REACHED = "not_reached"
    WAITING = "waiting"
    SAFE = "safe"
    SENT = "sent"


PLAIN_RESULT = {
    Result.NEEDS_HELP: "Needs help",
    Result.NOT_REACHED: "Not reached",
    Result.WAITING: "Being contacted",
    Result.SAFE: "Safe",
    Result.SENT: "Sent",
}


class Told(BaseModel):
    """An outside contact has no employee number."""

    name: str
    employee_number: str
    result: Result
    reason: str
    said: str
    answered_at: datetime | None
    answered_via: str


class Information(BaseModel):
    """The counts cover everyone. `people` holds only those whom the viewer may see."""

    id: int
    description: str
    welfare_check: bool
    created_at: datetime
    counts: dict[Result, int]
    people: list[Told]


class WelfareEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    employee_number: Label
    needs_help: StrictBool
    note: Annotated[OneLine, Field(max_length=300)] = ""


_got_through = sa.exists().where(
    attempts.c.informed_id == informed.c.id,
    attempts.c.channel.not_in(TO_DEVICE),
    attempts.c.state.in_([State.SENT, State.DONE]),
    sa.or_(attempts.c.cause.is_(None), attempts.c.cause.in_(list(filter(None, HEARD)))),
)
_RESULT = sa.case(
    (informed.c.needs_help, Result.NEEDS_HELP.value),
    (informed.c.answered_at.is_not(None), Result.SAFE.value),
    (sa.and_(~informed.c.asks, _got_through), Result.SENT.value),
    (informed.c.due_at.is_(None), Result.NOT_REACHED.value),
    else_=Result.WAITING.value,
).label("result")


def list_information(
    installation: Installation, actor: Actor, incident_id: int, *, named: bool = True
) -> list[Information]:
    """The newest first. Unless `named`, it lists nobody."""
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        actor, found = actor.on(tx, get_incident(tx, incident_id).id), []
        given = sa.select(orders).where(orders.c.incident_id == incident_id, orders.c.kind == OrderKind.INFORMATION)
        for order in tx.execute(given.order_by(orders.c.id.desc())).all():
            theirs = sa.select(_RESULT).where(informed.c.order_id == order.id)
            counts = Counter(tx.scalars(theirs))
            rows = theirs.add_columns(informed, people.c.employee_number).outerjoin(people).order_by(informed.c.name)
            told = [
                Told(
                    **{name: getattr(row, name) for name in ("name", "result", "said", "answered_via")},
                    employee_number=row.employee_number or "",
                    reason=row.reason if row.result == Result.NOT_REACHED else "",
                    answered_at=installation.local_or_none(row.answered_at),
                )
                for row in (tx.execute(rows) if named else ())
                if row.person_id is None or actor.sees(row.division)
            ]
            found.append(
                Information(
                    id=order.id,
                    description=order.description,
                    welfare_check=bool(order.request.get("welfare_check")),
                    created_at=installation.local(order.created_at),
                    counts={result: counts[result] for result in Result},
                    people=sorted(told, key=lambda each: list(Result).index(each.result)),
                )
            )
    return found


def enter_welfare(
    installation: Installation, actor: Actor, incident_id: int, order_id: int, entry: WelfareEntry
) -> None:
    """For an answer got by radio or at the door, or for someone who has now had the help that they needed."""
    actor.require(Right.RECORD)
    theirs = (
        orders.c.id == order_id,
        orders.c.incident_id == incident_id,
        people.c.employee_number == entry.employee_number,
    )
    with installation.db.write() as tx:
        actor, act = actor.on(tx, get_incident(tx, incident_id).id), actor.act(installation.clock())
        asked = fetch_first(tx, Asked, ASKED.join(people, informed.c.person_id == people.c.id).where(*theirs))
        if asked is None:
            raise NotFound("That person was not asked in this welfare check.", field="employee_number")
        actor.require_sight(asked.division)
        record_welfare(tx, asked, entry.needs_help, entry.note, act, act.at)
