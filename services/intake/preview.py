"""What an order would do. Nothing is stored or sent."""

import math
from collections import Counter, defaultdict
from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel, Field

from callout.domain import gsm
from callout.domain.attempts import Channel
from callout.domain.ladder import Phones, reason
from callout.domain.lanes import time_to_reach
from callout.domain.orders import Notice, OrderInForce, OrderKind
from callout.domain.people import Person, display_number
from callout.domain.responses import Status
from callout.health import self_test_alarm
from callout.installation import Installation
from callout.store import leases
from callout.store.events import Provenance
from callout.store.incidents import is_open
from callout.store.lanes import alarm_messages
from callout.store.roster import untextable
from callout.store.tables import incidents, responses
from services.accounts.access import Actor, Right
from services.intake.order_effects import OrderEffect
from services.intake.planning import OrderPlan, plan_order
from services.intake.request import OrderRequest


class Listed(BaseModel):
    employee_number: str
    name: str
    squad: str | None
    reason: str = ""


class Wording(BaseModel):
    squads: list[str]
    people: int
    report_at: datetime | None
    text: str
    segments: int
    speech: str
    email: str = Field("", description="The subject, a line break, and the body, if the order asks for e-mail.")
    gist: str = Field("", exclude=True)


class Preview(BaseModel):
    incident: str
    incident_id: int | None
    kind: OrderKind
    drill: bool
    recipients: int
    in_reserve: int
    by_squad: dict[str, int]
    people: list[Listed]
    unreachable: list[Listed]
    skipped: list[Listed]
    wordings: list[Wording]
    segments: int
    channels: list[Channel]
    call_after_seconds: int
    estimated_seconds: int
    warnings: list[str]


def preview_order(installation: Installation, actor: Actor, request: OrderRequest) -> Preview:
    actor.require(Right.PREVIEW)
    with installation.db.read() as tx:
        draft = plan_order(tx, installation, request)
        no_texts = untextable(tx, Provenance(installation.clock()))
        warnings = _warnings(tx, installation, draft)
    phones = {entry.person_id: Phones(entry.person.phones, no_texts, entry.person.email) for entry in draft.entries}
    wordings = _wordings(installation, draft)
    now = [entry for entry in draft.entries if entry.contacted_now and phones[entry.person_id].usable(draft.channels)]
    texted = [entry for entry in now if Channel.SMS in draft.channels and phones[entry.person_id].to_text()]
    segments = sum(wordings[entry.notice].segments for entry in texted if entry.notice)
    at_once = Channel.VOICE in draft.channels and not draft.call_after_seconds
    either = sum(not entry.inform_only for entry in texted) if at_once else 0
    return Preview(
        incident=draft.incident.name if draft.incident else request.incident,
        incident_id=draft.incident.id if draft.incident else None,
        kind=request.kind,
        drill=draft.drill,
        recipients=len(draft.entries),
        in_reserve=sum(entry.notice is None for entry in draft.entries),
        by_squad=dict(sorted(Counter(entry.person.squad or "none" for entry in draft.entries).items())),
        people=[_listed(entry.person) for entry in draft.entries],
        unreachable=[
            _listed(entry.person, _why_not(installation, phones[entry.person_id], draft))
            for entry in draft.entries
            if not phones[entry.person_id].usable(draft.channels)
        ],
        skipped=[_listed(entry.person, entry.why) for entry in draft.skipped],
        wordings=sorted(wordings.values(), key=lambda wording: wording.squads),
        segments=segments,
        channels=request.channels,
        call_after_seconds=draft.call_after_seconds,
        estimated_seconds=math.ceil(
            time_to_reach(installation.rates, segments, len(now) - len(texted), either).total_seconds()
        ),
        warnings=warnings,
    )


def _why_not(installation: Installation, phones: Phones, draft: OrderPlan) -> str:
    mailed = installation.settings.smtp_host and phones.email
    return reason([], phones, draft.channels) + " Gets only an e-mail." * bool(mailed)


def _listed(person: Person, why: str = "") -> Listed:
    return Listed(employee_number=person.employee_number, name=person.name, squad=person.squad, reason=why)


def _wordings(installation: Installation, draft: OrderPlan) -> dict[Notice, Wording]:
    groups: dict[Notice, list[OrderEffect]] = defaultdict(list)
    for entry in draft.entries:
        if (notice := entry.notice or entry.reserve) and not entry.quietly:
            groups[notice].append(entry)
    speech, texts = installation.speech(drill=draft.drill), installation.texts(drill=draft.drill)
    link, number = installation.settings.public_url and "(their private link)", display_number(installation.number)
    return {
        notice: Wording(
            squads=sorted({entry.person.squad or "none" for entry in group}),
            people=len(group),
            report_at=installation.local_or_none(notice.instructions.report_at),
            text=draft.texts[notice],
            segments=gsm.segments(draft.texts[notice], installation.settings.twilio_from),
            email=texts.email(notice, group[0].person.name, link, number) if Channel.EMAIL in draft.channels else "",
            gist=speech.gist(notice),
            speech=f"{speech.notice(notice, group[0].person.name)} {speech.keys(notice)}",
        )
        for notice, group in groups.items()
    }


def _warnings(tx: sa.Connection, installation: Installation, draft: OrderPlan) -> list[str]:
    request = draft.request
    warnings = alarm_messages(tx, installation.settings)
    warnings += self_test_alarm(tx, installation)
    if Channel.VOICE in draft.channels and not installation.settings.public_url:
        warnings.append("Calls only announce the order and ask for a text, because Callout has no public URL.")
    if not leases.dispatcher(tx, installation.clock()):
        warnings.append("No worker is running. The order will be stored, and goes out only once one starts.")
    elsewhere = sa.select(incidents.c.name, responses.c.person_id).join(responses).where(is_open)
    elsewhere = elsewhere.where(
        responses.c.status.in_([Status.PENDING, Status.COMING, Status.STANDING_BY, Status.ON_DUTY])
    )
    covered = {entry.person_id for entry in draft.entries}
    ours = draft.incident.name if draft.incident else None
    others = Counter(row.name for row in tx.execute(elsewhere) if row.person_id in covered and row.name != ours)
    if request.kind is not OrderKind.STAND_DOWN:
        warnings += [
            f'Also called on "{name}": {count} of these. They may be asked which their reply is for.'
            for name, count in others.items()
        ]
    if (request.report_at or request.assembly_point) and all(n.footing is not OrderInForce.RECALL for n in draft.texts):
        warnings.append("The reporting time and assembly point are not sent: nobody here is being told to report.")
    if request.needed and request.needed > len(draft.entries):
        warnings.append(f"The order needs {request.needed} people and covers only {len(draft.entries)}.")
    if request.report_at == "next_shift":
        without = {squad.id for squad in draft.plan.squads if squad.starts is None}
        if affected := sorted(without & {entry.person.squad or "" for entry in draft.entries}):
            start = draft.plan.start_without_rotation
            warnings.append(f"Squads with no rotation ({', '.join(affected)}) are told {start:%H:%M}.")
    return warnings
