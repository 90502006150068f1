"""Help asked of other agencies, and what came."""

from typing import Annotated

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Invalid
from callout.domain.qualifications import key_of
from callout.fields import Label
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.events import record
from callout.store.incidents import get_incident
from callout.store.information_tables import mutual_aid
from callout.store.reports import report_changed
from services.accounts.access import Actor, Right

Count = Annotated[int, Field(ge=-10_000, le=10_000)]


class Aid(BaseModel):
    """Entries for one agency and kind add up, so a negative count corrects an earlier one."""

    model_config = ConfigDict(extra="forbid")

    agency: Annotated[Label, Field(min_length=1)]
    kind: Annotated[Label, Field(min_length=1, description="Such as patrol units, or boats.")]
    asked: Count = 0
    received: Count = 0


def aid_totals(tx: sa.Connection, incident_id: int) -> list[Aid]:
    """By agency and kind, in the order in which each was first logged."""
    totals: dict[tuple[str, str], Aid] = {}
    for row in tx.execute(
        sa.select(mutual_aid).where(mutual_aid.c.incident_id == incident_id).order_by(mutual_aid.c.id)
    ):
        total = totals.setdefault(_subject(row.agency, row.kind), Aid(agency=row.agency, kind=row.kind))
        total.asked, total.received = total.asked + row.asked, total.received + row.received
    return [each for each in totals.values() if each.asked or each.received]


def _subject(agency: str, kind: str) -> tuple[str, str]:
    return key_of(agency), key_of(kind).removesuffix("s")


def list_aid(installation: Installation, actor: Actor, incident_id: int) -> list[Aid]:
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        return aid_totals(tx, get_incident(tx, incident_id).id)


def log_aid(installation: Installation, actor: Actor, incident_id: int, entry: Aid) -> None:
    actor.require(Right.RECORD)
    if not (entry.asked or entry.received):
        raise Invalid("Say how many were asked for, or how many came.", field="asked")
    with installation.db.write() as tx:
        act, subject = actor.act(installation.clock()), _subject(entry.agency, entry.kind)
        so_far = [
            each
            for each in aid_totals(tx, get_incident(tx, incident_id).id)
            if _subject(each.agency, each.kind) == subject
        ]
        for field in ("asked", "received"):
            if not 0 <= sum(getattr(each, field) for each in (*so_far, entry)) <= 10_000:
                raise Invalid("This would take the total below 0, or above 10,000.", field=field)
        insert_one(tx, mutual_aid, incident_id=incident_id, at=act.at, recorded_by=actor.name, **entry.model_dump())
        counts = ", ".join(f"{n} {what}" for n, what in ((entry.asked, "asked for"), (entry.received, "received")) if n)
        words = f"Mutual aid from {entry.agency}, {entry.kind}: {counts}."
        record(tx, act.event("command.mutual_aid", incident_id, words=words))
        report_changed(tx, incident_id, act)
