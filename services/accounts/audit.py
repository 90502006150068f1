"""The audit trail: the event history, searched."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

import sqlalchemy as sa

from callout.installation import Installation
from callout.store.events import record
from callout.store.rows import fetch, select_for
from callout.store.tables import events, incidents, responses
from services.accounts.access import Actor, Right

PAGE = 100


@dataclass(frozen=True)
class AuditEntry:
    id: int
    at: datetime
    kind: str
    actor: str
    via: str
    incident: str
    about: str
    detail: dict[str, object]


def search_audit(
    installation: Installation, actor: Actor, words: str = "", day: date | None = None, before: int | None = None
) -> list[AuditEntry]:
    """Newest first, a page at a time. Single texts and calls show only when "attempt" is among the words."""
    actor.require(Right.AUDIT)
    about = sa.func.coalesce(
        responses.c.first_name + " " + responses.c.last_name + " " + responses.c.employee_number, ""
    )
    incident = sa.func.coalesce(incidents.c.name, "")
    query = select_for(AuditEntry, events).add_columns(incident.label("incident"), about.label("about"))
    query = query.select_from(events.outerjoin(incidents).outerjoin(responses, events.c.response_id == responses.c.id))
    searched = (events.c.kind, events.c.actor, events.c.via, incident, about, sa.cast(events.c.detail, sa.Text))
    for word in words.split()[:8]:
        query = query.where(sa.or_(*(column.icontains(word, autoescape=True) for column in searched)))
    if "attempt" not in words.casefold():
        query = query.where(~events.c.kind.startswith("attempt."))
    if day:
        start = datetime.combine(day, time(), installation.settings.zone)
        query = query.where(events.c.at >= start, events.c.at < start + timedelta(days=1))
    if before:
        query = query.where(events.c.id < before)
    with installation.db.read() as tx:
        found = fetch(tx, AuditEntry, query.order_by(events.c.id.desc()).limit(PAGE))
    with installation.db.write() as tx:
        record(tx, actor.act(installation.clock()).event("audit.read", words=words))
    return [
        replace(entry, detail={name: _local(installation, value) for name, value in entry.detail.items()})
        for entry in found
    ]


def _local(installation: Installation, value: object) -> object:
    if isinstance(value, str) and re.fullmatch(r"2\d{3}-\d\d-\d\dT[\d:.]+\+00:00", value):
        with suppress(ValueError):
            return f"{installation.local(datetime.fromisoformat(value)):%m/%d/%Y %H:%M}"
    return value


def record_refusal(installation: Installation, actor: Actor, path: str, why: str) -> None:
    with installation.db.write() as tx:
        record(tx, actor.act(installation.clock()).event("access.refused", path=path[:200], why=why))
