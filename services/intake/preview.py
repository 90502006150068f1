"""What an order would do. Nothing is stored or sent."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta
from functools import cache, partial

import sqlalchemy as sa
from pydantic import BaseModel, Field

from callout.domain import gsm
from callout.domain.attempts import Channel
from callout.domain.causes import Cause
from callout.domain.ladder import Phones, reason
from callout.domain.lanes import Tier, time_to_reach
from callout.domain.orders import Notice, OrderInForce, OrderKind
from callout.domain.people import Person, display_number
from callout.domain.response_state.facts import ResponseState
from callout.domain.response_state.status import Status, is_under_orders
from callout.domain.speech import speakable
from callout.domain.times import rough_duration
from callout.domain.wording import sentence
from callout.health import alarms, self_test_alarm
from callout.installation import Installation
from callout.store import leases
from callout.store.devices import devices_of
from callout.store.events import Provenance
from callout.store.incidents import is_open
from callout.store.outbox import never_texted
from callout.store.roster import untextable
from callout.store.tables import incidents, responses
from services.accounts.access import Actor, Right
from services.intake.information import plan_information
from services.intake.order_effects import OrderEffect
from services.intake.orders import check_conference
from services.intake.planning import FOLLOW_UPS, OrderPlan, plan_order
from services.intake.request import OrderRequest
from services.intake.shift_preview import OrdinaryCalls, ordinary_calls, shifts_and_rest, staffing_warnings
from services.intake.shortening import Shortening, shortening
from services.schedule.shifts import shifts_as_of

# A reporting time further off than this is more often a wrong date than a plan.
_DISTANT = timedelta(days=3)
_NOT_SENT = "The reporting time and assembly point are not sent: nobody here is being told to report."


class Listed(BaseModel):
    employee_number: str
    name: str
    squad: str | None
    reason: str = ""


class OtherText(BaseModel):
    """A first text to a number also says how to opt out, so those new to Callout may get other words than the rest."""

    people: int
    text: str
    segments: int


class Wording(BaseModel):
    squads: list[str]
    people: int
    report_at: datetime | None
    text: str
    other_text: OtherText | None = Field(None, description="What the rest get, if `text` is only what most get.")
    segments: int
    speech: str
    email: str = Field("", description="The subject, a line break, and the body, if the order asks for e-mail.")
    holds_over: bool = False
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
    asked_again: list[Listed] = Field(
        [], description="Those whose earlier answer on this incident this order replaces."
    )
    unable_asked_again: int = Field(0, description="How many of them said no. `skip_unable` leaves those out.")
    on_shift: list[Listed] = Field([], description="Those covered whom the schedule shows at work.")
    short_of_rest: list[Listed] = Field([], description="Those who will have had too little rest when they are due.")
    ordinary_calls: OrdinaryCalls | None = Field(None, description="For a recall, if there is a schedule.")
    unfillable: dict[str, int] = Field({}, description="The places that nobody whom the order covers could fill.")
    schedule_as_of: datetime | None = Field(None, description="When actual shifts for now were last brought in.")
    wordings: list[Wording]
    segments: int
    channels: list[Channel]
    call_after_seconds: int
    estimated_seconds: int
    estimate_assumes: str = Field("", description="What `estimated_seconds` counts and assumes, in words.")
    warnings: list[str]
    awaits_answers: bool = Field(True, description="If not, a phone rings only when no text gets through.")
    with_app: int = Field(0, description="How many of those contacted now also get a push at once.")
    shortening: Shortening | None = Field(None, description="If cutting a few characters would save a segment.")
    notes: list[str] = Field([], description="Those two, and any conference, in words.")
    distant_time: datetime | None = Field(None, description="A reporting time that it gives, over three days away.")


def preview_order(installation: Installation, actor: Actor, request: OrderRequest) -> Preview:
    actor.require(Right.PREVIEW)
    check_conference(installation, request)
    if request.kind is OrderKind.INFORMATION:
        return _preview_information(installation, request)
    with installation.db.read() as tx:
        plan, as_of = plan_order(tx, installation, request), shifts_as_of(tx, installation.clock())
        no_texts = untextable(tx, Provenance(installation.clock()))
        asked_again = _answered_before(plan)
        unable = sum(effect.is_unable for effect in asked_again)
        warnings = _warnings(tx, installation, plan, unable)
        phones = {effect.person_id: _phones(effect.person, no_texts) for effect in plan.effects}
        mobiles = {key: textable[0].number for key, theirs in phones.items() if (textable := theirs.to_text())}
        untexted = never_texted(tx, mobiles.values())
        with_app = len(devices_of(tx, installation.settings, [e.person_id for e in plan.effects if e.contacted_now]))
    distant, left = _distant_time(installation, plan), ordinary_calls(installation, plan)
    on_shift, tired = shifts_and_rest(installation, plan)
    warnings += staffing_warnings(installation, plan, left)
    if distant:
        ahead = rough_duration(distant - installation.clock())
        warnings.append(f"The reporting time is {ahead} away: {distant:%H:%M on %A %m/%d/%Y}.")
    is_first = {key: number in untexted for key, number in mobiles.items()}
    cost = cache(partial(_segments, installation))
    now = [effect for effect in plan.effects if effect.contacted_now and phones[effect.person_id].usable(plan.channels)]
    texted = [effect for effect in now if Channel.SMS in plan.channels and phones[effect.person_id].to_text()]
    texts = Counter((effect.notice, is_first[effect.person_id]) for effect in texted if effect.notice)
    segments = sum(cost(*text) * count for text, count in texts.items())
    at_once = Channel.VOICE in plan.channels and not plan.call_after_seconds
    either = sum(not effect.inform_only for effect in texted) if at_once else 0
    reach = partial(
        time_to_reach, installation.rates, texted=len(texted), call_only=len(now) - len(texted), either=either
    )
    estimate = reach(segments=segments)
    shorter = shortening(
        request.description,
        texts,
        cost,
        lambda less: int((estimate.time - reach(segments=segments - less).time).total_seconds()),
    )
    return Preview(
        incident=plan.incident.name if plan.incident else request.incident,
        incident_id=plan.incident.id if plan.incident else None,
        kind=request.kind,
        drill=plan.drill,
        recipients=len(plan.effects),
        in_reserve=sum(effect.notice is None for effect in plan.effects),
        by_squad=dict(sorted(Counter(effect.person.squad or "none" for effect in plan.effects).items())),
        people=[_listed(effect.person) for effect in plan.effects],
        unreachable=[
            _listed(effect.person, _why_not(installation, effect.person, phones[effect.person_id], plan))
            for effect in plan.effects
            if not phones[effect.person_id].usable(plan.channels)
        ],
        skipped=[_listed(effect.person, effect.why) for effect in plan.skipped],
        asked_again=[
            _listed(effect.person, "Said no." if effect.is_unable else "Said yes to the earlier order.")
            for effect in asked_again
        ],
        unable_asked_again=unable,
        on_shift=[_listed(*each) for each in on_shift],
        short_of_rest=[_listed(*each) for each in tired],
        ordinary_calls=left,
        unfillable=plan.head_count.unfillable,
        schedule_as_of=installation.local_or_none(as_of),
        wordings=_wordings(installation, plan, is_first),
        segments=segments,
        channels=request.channels,
        call_after_seconds=plan.call_after_seconds,
        estimated_seconds=int(estimate.time.total_seconds()),
        estimate_assumes=estimate.assumes,
        warnings=warnings,
        with_app=with_app,
        shortening=shorter,
        notes=_notes(plan, with_app, shorter),
        distant_time=distant,
        awaits_answers=request.kind is not OrderKind.STAND_DOWN,
    )


def _preview_information(installation: Installation, request: OrderRequest) -> Preview:
    with installation.db.read() as tx:
        plan, no_texts = plan_information(tx, installation, request), untextable(tx, Provenance(installation.clock()))
        warnings = _of_the_system(tx, installation)
    everyone, channels = [*plan.outside, *plan.people.values()], frozenset(request.channels)
    reached = [(person, Phones(person.phones, no_texts)) for person in everyone]
    texts, speech, words = (
        installation.texts(drill=plan.drill),
        installation.speech(drill=plan.drill),
        request.description,
    )
    text, said = (
        writer.welfare_check(words, everyone[0].name) if request.welfare_check else writer.information(words)
        for writer in (texts, speech)
    )
    each, usable = gsm.segments(text, installation.number), sum(bool(theirs.usable(channels)) for _, theirs in reached)
    texted = sum(bool(theirs.to_text()) for _, theirs in reached) if Channel.SMS in channels else 0
    estimate = time_to_reach(
        installation.rates, texted=texted, segments=each * texted, call_only=usable - texted, either=0
    )
    by_squad = dict(sorted(Counter(person.squad or "none" for person in everyone).items()))
    if request.report_at or request.assembly_point:
        warnings.append(_NOT_SENT)
    return Preview(
        incident=plan.incident.name if plan.incident else request.incident,
        incident_id=plan.incident.id if plan.incident else None,
        kind=request.kind,
        drill=plan.drill,
        recipients=len(everyone),
        in_reserve=0,
        by_squad=by_squad,
        people=list(map(_listed, everyone)),
        unreachable=[
            _listed(who, reason([], theirs, channels)) for who, theirs in reached if not theirs.usable(channels)
        ],
        skipped=[_listed(person, "Called on this incident.") for person in plan.already_called],
        wordings=[
            Wording(
                squads=list(by_squad),
                people=len(everyone),
                report_at=None,
                text=text,
                segments=each,
                speech=said.partition("\n")[0],
                gist=f"{'Welfare check. ' if request.welfare_check else ''}{sentence(speakable(words))}",
            )
        ],
        segments=each * texted,
        channels=request.channels,
        call_after_seconds=plan.call_after_seconds,
        estimated_seconds=int(estimate.time.total_seconds()),
        estimate_assumes=f"{estimate.assumes} It waits for any recall that is going out.",
        warnings=warnings,
        awaits_answers=request.welfare_check,
    )


def _notes(plan: OrderPlan, with_app: int, shorter: Shortening | None) -> list[str]:
    notes = [shorter.words] if shorter else []
    if with_app:
        notes.append(
            f"Pushed at once: {with_app:,}. They are texted after those with no app, unless they answer first."
        )
    if plan.request.conference:
        staff = sum(effect.tier is Tier.COMMAND for effect in plan.effects)
        notes.append(f"Offered the conference call: {staff} command staff, and a chief or designee who calls in.")
    return notes


def _distant_time(installation: Installation, plan: OrderPlan) -> datetime | None:
    request = plan.request
    if not any(given and given.report_at for given in (request, request.stagger, *request.squad_instructions.values())):
        return None
    latest = max(filter(None, (notice.instructions.report_at for notice in plan.texts)), default=None)
    return installation.local(latest) if latest and latest - installation.clock() > _DISTANT else None


def _phones(person: Person, no_texts: dict[str, Cause]) -> Phones:
    return Phones(()) if person.is_former else Phones(person.phones, no_texts, person.email)


def _why_not(installation: Installation, person: Person, phones: Phones, plan: OrderPlan) -> str:
    if person.is_former:
        return "Inactive on the roster, so not contacted."
    why = reason([], phones, plan.channels)
    return f"{why} Gets only an e-mail." if installation.settings.smtp_host and phones.email else why


def _answered_before(plan: OrderPlan) -> list[OrderEffect]:
    if plan.incident is None or plan.request.kind in FOLLOW_UPS:
        return []
    return [each for each in plan.effects if each.is_unable or (each.notice and _has_agreed(each.state))]


def _has_agreed(state: ResponseState) -> bool:
    """To an order that they have not yet reported for."""
    return bool(state.standing_answer and state.order and not state.order.arrived and is_under_orders(state))


def _listed(person: Person, why: str = "") -> Listed:
    return Listed(employee_number=person.employee_number, name=person.name, squad=person.squad, reason=why)


def _text(installation: Installation, notice: Notice, is_first: bool) -> str:
    texts = installation.texts(drill=notice.drill)
    return texts.order(notice, texts.now, installation.number, is_first=is_first)


def _segments(installation: Installation, notice: Notice, is_first: bool) -> int:
    return gsm.segments(_text(installation, notice, is_first), installation.number)


def _wordings(installation: Installation, plan: OrderPlan, is_first: dict[int, bool]) -> list[Wording]:
    """`is_first` says, for each person who can be texted, whether they never have been."""
    groups: dict[Notice, list[OrderEffect]] = defaultdict(list)
    for effect in plan.effects:
        if (notice := effect.notice or next(iter(effect.reserves), None)) and not effect.quietly:
            groups[notice].append(effect)
    speech, texts = installation.speech(drill=plan.drill), installation.texts(drill=plan.drill)
    link, number = installation.settings.public_url and "(their private link)", display_number(installation.number)

    def wording(notice: Notice, group: list[OrderEffect]) -> Wording:
        firsts = Counter(is_first[effect.person_id] for effect in group if effect.person_id in is_first)
        usual = firsts[True] > firsts[False]
        text, other = (_text(installation, notice, first) for first in (usual, not usual))
        rest = OtherText(people=firsts[not usual], text=other, segments=gsm.segments(other, installation.number))
        return Wording(
            squads=sorted({effect.person.squad or "none" for effect in group}),
            people=len(group),
            report_at=installation.local_or_none(notice.instructions.due_at),
            holds_over=notice.holds_over,
            text=text,
            other_text=rest if rest.people else None,
            segments=gsm.segments(text, installation.number),
            email=texts.email(notice, group[0].person.name, link, number) if Channel.EMAIL in plan.channels else "",
            gist=speech.gist(notice),
            speech=f"{speech.notice(notice, group[0].person.name)} {speech.keys(notice)}",
        )

    return sorted((wording(*each) for each in groups.items()), key=lambda each: each.squads)


def _of_the_system(tx: sa.Connection, installation: Installation) -> list[str]:
    warnings = [*alarms(tx, installation), *self_test_alarm(tx, installation)]
    if not leases.dispatcher(tx, installation.clock()):
        warnings.append("No worker is running. The order will be stored, and goes out only once one starts.")
    return warnings


def _warnings(tx: sa.Connection, installation: Installation, plan: OrderPlan, unable: int) -> list[str]:
    request, warnings = plan.request, _of_the_system(tx, installation)
    if Channel.VOICE in plan.channels and not installation.settings.public_url:
        warnings.append("Calls only announce the order and ask for a text, because Callout has no public URL.")
    elsewhere = sa.select(incidents.c.name, responses.c.person_id).join(responses).where(is_open)
    elsewhere = elsewhere.where(
        responses.c.status.in_([Status.PENDING, Status.COMING, Status.STANDING_BY, Status.ON_DUTY])
    )
    covered = {effect.person_id for effect in plan.effects}
    ours = plan.incident.name if plan.incident else None
    others = Counter(row.name for row in tx.execute(elsewhere) if row.person_id in covered and row.name != ours)
    if request.kind is not OrderKind.STAND_DOWN:
        warnings += [
            f'Also called on "{name}": {count} of these. They may be asked which their reply is for.'
            for name, count in others.items()
        ]
    if (request.report_at or request.assembly_point) and all(n.footing is not OrderInForce.RECALL for n in plan.texts):
        warnings.append(_NOT_SENT)
    if unable:
        who = (
            "1 person who said that they are unable is"
            if unable == 1
            else f"{unable} people who said that they are unable are"
        )
        warnings.append(f"{who} asked again{' if their turn comes' if request.has_head_count else ''}.")
    if request.needed and request.needed > len(plan.effects):
        warnings.append(f"The order needs {request.needed} people and covers only {len(plan.effects)}.")
    if request.report_at == "next_shift":
        without = {squad.id for squad in plan.squads.squads if squad.starts is None}
        if affected := sorted(without & {effect.person.squad or "" for effect in plan.effects}):
            start = plan.squads.start_without_rotation
            warnings.append(f"Squads with no rotation ({', '.join(affected)}) are told {start:%H:%M}.")
    return warnings
