"""Works out everything that an order would do, without doing it. The preview and the real thing share this."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

import sqlalchemy as sa

from callout.domain import gsm
from callout.domain.attempts import Channel
from callout.domain.errors import Invalid
from callout.domain.lanes import Tier
from callout.domain.orders import Notice, OrderInForce, OrderKind
from callout.domain.people import Person, name_with_number
from callout.domain.response_state.status import has_declined, is_under_orders
from callout.domain.squads import SquadPlan
from callout.domain.times import within_hours
from callout.installation import Installation
from callout.settings import TO_ORDER, Settings
from callout.store.incidents import find_open
from callout.store.responses.reading import Response
from callout.store.roster import load_people
from callout.store.rows.call_out import IncidentRow
from rosters.plan import current_plan
from services.intake.audience import covered, squad_ids
from services.intake.current_state import recent_seconds, responses_on
from services.intake.head_count import HeadCount, head_count_of, plain_places
from services.intake.instructions import Instructor
from services.intake.order_effects import OrderEffect, OrderEffects, was_called
from services.intake.request import OrderRequest
from services.intake.staggering import later_team
from services.schedule.workload import Workload

FOLLOW_UPS = (OrderKind.UPDATE, OrderKind.STAND_DOWN)
_CALLS = (OrderKind.RECALL, OrderKind.STANDBY)
_ONLY_FOR = {
    "needed": (_CALLS, "Only a recall or a standby can have a head count."),
    "needed_by_qualification": (_CALLS, "Only a recall or a standby can have a head count."),
    "on_call": (_CALLS, "Only a recall or a standby can name who is on call."),
    "stagger": ((OrderKind.RECALL,), "Only a recall can be staggered."),
    "use_alternate": ((OrderKind.UPDATE,), "Only an update can switch to the alternate assembly point."),
    "not_called": ((OrderKind.INFORMATION,), "Only information can go to those not called."),
    "contacts": ((OrderKind.INFORMATION,), "Only information can go to outside contacts."),
    "welfare_check": ((OrderKind.INFORMATION,), 'A welfare check is an order of the kind "information".'),
}


@dataclass(frozen=True)
class OrderPlan:
    """`effects` are in the order of sending. `texts` has the words of each notice."""

    request: OrderRequest
    incident: IncidentRow | None
    squads: SquadPlan
    drill: bool
    call_after_seconds: int
    effects: list[OrderEffect]
    skipped: list[OrderEffect]
    texts: dict[Notice, str]
    head_count: HeadCount
    workload: Workload
    # Everyone whom the schedule shows at work, whether or not the order covers them.
    on_shift: dict[int, Person]
    # When the later part of a staggered recall reports.
    next_period: datetime | None

    @property
    def channels(self) -> frozenset[Channel]:
        return frozenset(self.request.channels)


def plan_order(tx: sa.Connection, installation: Installation, request: OrderRequest) -> OrderPlan:
    settings, now = installation.settings, installation.clock()
    incident, drill = check_request(tx, installation, request)
    squads, known = current_plan(tx), responses_on(tx, incident.id) if incident else {}
    # Guests and former staff are in no new call-out, but one who is already on this incident is in its later orders.
    follows = request.kind in FOLLOW_UPS
    roster = {key: each for key, each in load_people(tx).items() if not each.inactive or (follows and key in known)}
    instructor = Instructor(request, squads, settings.zone, now)
    workload, due = Workload(tx, installation, now, instructor.last_time()), instructor.first_time()
    count = head_count_of(tx, installation, request, roster, due)
    named = [OrderEffect(key, roster[key], known.get(key)) for key in _audience(request, roster, squads, known)]
    if count.places:
        named = _with_places(named, count, roster, known, due.astimezone(settings.zone).date())
    if request.stagger:
        later = later_team(request.stagger, {each.person_id: each.person for each in named}, squads, workload, due)
        for effect in named:
            effect.comes_later = effect.person_id in later
    made = list(map(OrderEffects(installation, request, instructor, workload, drill).make, named))
    effects, skipped = [effect for effect in made if not effect.why], [effect for effect in made if effect.why]
    if not effects:
        reasons = " ".join(dict.fromkeys(effect.why for effect in skipped[:100]))
        none_fit = f"Nobody can fill {plain_places(count.places)}." if count.in_kind else ""
        empty = (
            (none_fit or "The order covers nobody on the roster.")
            if roster
            else "The roster is empty: import one first."
        )
        raise Invalid(f"There is nobody to call. {reasons or empty}", field=_audience_field(request))

    _address_shared_phones(effects, roster)
    first = squad_ids(request.priority_squads, squads, "priority_squads")
    for effect in effects:
        listed = Tier.PRIORITY_SQUAD if effect.person.squad in first else Tier.EVERYONE
        effect.tier = Tier.COMMAND if squads.is_command(effect.person.rank) else listed
    if count.places:
        count.hold_back(effects, partial(_turn, recent_seconds(tx, now), workload))
    else:
        effects.sort(key=lambda effect: (effect.tier, effect.comes_later))
    texts = _word(effects, installation, drill)
    moves = request.report_at or request.assembly_point
    if request.kind is OrderKind.UPDATE and moves and all(notice.footing is OrderInForce.STANDBY for notice in texts):
        raise Invalid(
            "These people are on standby, so have no time or place to change. Recall them instead.", field="kind"
        )
    wait, next_period = call_after(request, settings, now), instructor.next_period() if request.stagger else None
    at_work = (
        {k: each for k, each in roster.items() if workload.shift_at(k, each, now)} if workload.has_schedule else {}
    )
    return OrderPlan(
        request, incident, squads, drill, wait, effects, skipped, texts, count, workload, at_work, next_period
    )


def check_request(
    tx: sa.Connection, installation: Installation, request: OrderRequest
) -> tuple[IncidentRow | None, bool]:
    """What holds for an order of any kind. Gives the open incident that it joins, and whether it is a drill."""
    installation.settings.require(*TO_ORDER)
    _check_parts(request)
    if Channel.EMAIL in request.channels and not installation.settings.smtp_host:
        raise Invalid("E-mail is not set up. An admin must set CALLOUT_SMTP_HOST.", field="channels")
    incident = find_open(tx, request.incident)
    if incident is None and request.kind in FOLLOW_UPS:
        raise Invalid(f'No open incident is called "{request.incident}".', field="incident")
    return incident, _is_drill(request, incident)


def _check_parts(request: OrderRequest) -> None:
    for field in ("incident", "description"):
        if not gsm.normalize(getattr(request, field)):
            raise Invalid("This must be given in words.", field=field)
    for field, (kinds, refusal) in _ONLY_FOR.items():
        if getattr(request, field) and request.kind not in kinds:
            raise Invalid(refusal, field=field)
    if request.stagger and (request.has_head_count or request.on_call):
        raise Invalid("A staggered recall cannot have a head count, or name who is on call.", field="stagger")


def _is_drill(request: OrderRequest, incident: IncidentRow | None) -> bool:
    if incident is None:
        return bool(request.drill)
    inherits = request.drill is None and request.kind not in _CALLS
    if not inherits and bool(request.drill) != incident.drill:
        nature = "a drill" if incident.drill else "real, not a drill"
        raise Invalid(f'The open incident "{incident.name}" is {nature}. Match it, or use another name.', field="drill")
    return bool(incident.drill)


def _audience(
    request: OrderRequest, roster: dict[int, Person], squads: SquadPlan, known: dict[int, Response]
) -> list[int]:
    if request.kind in FOLLOW_UPS:
        called = [key for key, response in known.items() if was_called(response.state)]
        if not request.names_anyone:
            return sorted(called)
        # "Squad A" means those called as Squad A, wherever the roster has put them since.
        as_called = roster | {key: replace(roster[key], squad=known[key].squad) for key in called}
        named = set(request.people)
        chosen = covered(request, as_called, squads)
        return [key for key in chosen if key in known or roster[key].employee_number in named]
    if request.names_anyone:
        return covered(request, roster, squads)
    if request.needed_by_qualification:
        return list(roster)
    if request.on_call and not request.needed:
        return []
    on_standby = sorted(key for key, each in known.items() if key in roster and _has_standby(each))
    if request.kind is OrderKind.RECALL and on_standby:
        return on_standby
    raise Invalid('There is nobody to call. Name squads (or "all"), divisions, teams or people.', field="squads")


def _with_places(
    named: list[OrderEffect], count: HeadCount, roster: dict[int, Person], known: dict[int, Response], day: date
) -> list[OrderEffect]:
    """Adds whoever is on call, and leaves out those who could fill no place."""
    if count.request.has_head_count:
        qualified = count.qualified(day)
        for effect in named:
            effect.fits = qualified(effect.person.qualifications)
        named = [effect for effect in named if effect.fits]
    by_id, anyway = {each.person_id: each for each in named}, {each.person_id for each in named if not each.fits}
    for place, line in count.on_call.items():
        for key in line:
            effect = by_id.setdefault(key, OrderEffect(key, roster[key], known.get(key)))
            effect.fits |= {place}
            # A backup's yes to their own squad's recall must not release the one who is on call.
            effect.called_anyway |= key in anyway or (key == line[0] and not anyway.isdisjoint(line))
    return list(by_id.values())


def _has_standby(response: Response) -> bool:
    order = response.state.order
    return order is not None and order.asks and not order.is_recall


def _audience_field(request: OrderRequest) -> str:
    names = ("needed_by_qualification", "on_call", "squads", "divisions", "teams", "people")
    return next((name for name in names if getattr(request, name)), "incident")


def _address_shared_phones(effects: list[OrderEffect], roster: dict[int, Person]) -> None:
    """A text to a phone that two people use says whom it is for. Between namesakes, that takes a number too."""
    users = Counter(phone.number for person in roster.values() for phone in person.phones if phone.takes_texts)
    shared = {number for number, count in users.items() if count > 1}
    names = Counter((person.first_name, person.last_name) for person in roster.values())
    alike = Counter(
        (person.name, phone.number, phone.extension)
        for person in roster.values()
        if names[person.first_name, person.last_name] > 1
        for phone in person.phones
    )
    for effect in effects if shared or alike else ():
        person = effect.person
        if alike and any(alike[person.name, phone.number, phone.extension] > 1 for phone in person.phones):
            addressee = name_with_number(person.name, person.employee_number)
        elif any(phone.number in shared for phone in person.phones):
            addressee = person.name
        else:
            continue
        effect.notice = effect.notice and replace(effect.notice, addressee=addressee)
        effect.reserves = tuple(replace(each, addressee=addressee) for each in effect.reserves)


def _turn(worked: dict[int, float], workload: Workload, effect: OrderEffect) -> tuple[object, ...]:
    """The rested first if there is a schedule, then priority squads, then the fewest recent call-out hours.

    Those who are already on duty or recalled would add nobody, so they come late. Those who have said no come last.
    """
    state, due = effect.state, effect.notice and effect.notice.instructions.report_at
    recalled = state.on_duty or (state.order is not None and state.order.is_recall and is_under_orders(state))
    strain = workload.strain(effect.person_id, effect.person, due or workload.now) if workload.has_schedule else ()
    later = effect.tier is not Tier.PRIORITY_SQUAD
    return has_declined(state), recalled, strain, later, worked.get(effect.person_id, 0)


def _word(effects: list[OrderEffect], installation: Installation, drill: bool) -> dict[Notice, str]:
    writer = installation.texts(drill=drill)
    # Most people share one of a few objects, and a notice is slow to hash.
    notices = {id(notice): notice for effect in effects for notice in (effect.notice, *effect.reserves) if notice}
    texts = {notice: writer.notice(notice) for notice in dict.fromkeys(notices.values())}
    if (longest := max(map(len, texts.values()))) > gsm.MAX_CHARACTERS:
        limit = f"A text can have {gsm.MAX_CHARACTERS:,} and is never cut, so shorten it."
        raise Invalid(f"The text would have {longest:,} characters. {limit}", field="description")
    return texts


def call_after(request: OrderRequest, settings: Settings, now: datetime) -> int:
    if request.call_after_seconds is not None:
        return request.call_after_seconds
    night = settings.night
    return 0 if night and within_hours(now.astimezone(settings.zone).time(), *night) else settings.call_after_seconds
