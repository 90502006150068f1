"""Works out everything that an order would do, without doing it. The preview and the real thing share this."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime

import sqlalchemy as sa

from callout.domain import gsm
from callout.domain.attempts import Channel
from callout.domain.errors import Invalid
from callout.domain.lanes import Tier
from callout.domain.orders import Notice, OrderInForce, OrderKind
from callout.domain.people import Person
from callout.domain.responses import Status
from callout.domain.squads import SquadPlan
from callout.domain.times import within_hours
from callout.installation import Installation
from callout.settings import TO_ORDER, Settings
from callout.store.incidents import find_open
from callout.store.roster import load_people
from callout.store.rows.call_out import IncidentRow
from rosters.plan import current_plan
from services.intake.audience import covered, squad_ids
from services.intake.current_state import Place, places_on, recent_seconds
from services.intake.instructions import Instructor
from services.intake.order_effects import OrderEffect, OrderEffects
from services.intake.request import OrderRequest

FOLLOW_UPS = (OrderKind.UPDATE, OrderKind.STAND_DOWN)


@dataclass(frozen=True)
class OrderPlan:
    """`entries` are in the order of sending. `texts` has the words of each notice."""

    request: OrderRequest
    incident: IncidentRow | None
    plan: SquadPlan
    drill: bool
    call_after_seconds: int
    entries: list[OrderEffect]
    skipped: list[OrderEffect]
    texts: dict[Notice, str]

    @property
    def channels(self) -> frozenset[Channel]:
        return frozenset(self.request.channels)


def plan_order(tx: sa.Connection, installation: Installation, request: OrderRequest) -> OrderPlan:
    settings, now = installation.settings, installation.clock()
    settings.require(*TO_ORDER)
    _check_parts(request)
    if Channel.EMAIL in request.channels and not settings.smtp_host:
        raise Invalid("E-mail is not set up. An admin must set CALLOUT_SMTP_HOST.", field="channels")
    incident = find_open(tx, request.incident)
    if incident is None and request.kind in FOLLOW_UPS:
        raise Invalid(f'No open incident is called "{request.incident}".', field="incident")
    drill = _is_drill(request, incident)
    plan, places = current_plan(tx), places_on(tx, incident.id) if incident else {}
    # Guests and former staff are in no new call-out, but one who is already on this incident hears its end.
    follows = request.kind in FOLLOW_UPS
    roster = {key: each for key, each in load_people(tx).items() if not each.inactive or (follows and key in places)}
    maker = OrderEffects(installation, request, Instructor(request, plan, settings.zone, now), drill)
    made = [maker.make(key, roster[key], places.get(key)) for key in _audience(request, roster, plan, places)]
    entries, skipped = [entry for entry in made if not entry.why], [entry for entry in made if entry.why]
    if not entries:
        reasons = " ".join(dict.fromkeys(entry.why for entry in skipped[:100]))
        empty = "The order covers nobody on the roster." if roster else "The roster is empty: import one first."
        raise Invalid(f"There is nobody to call. {reasons or empty}", field=_audience_field(request))

    _address_shared_phones(entries, roster)
    first = squad_ids(request.priority_squads, plan, "priority_squads")
    for entry in entries:
        listed = Tier.PRIORITY_SQUAD if entry.person.squad in first else Tier.EVERYONE
        entry.tier = Tier.COMMAND if plan.is_command(entry.person.rank) else listed
    if request.needed:
        _hold_back(entries, request.needed, recent_seconds(tx, now))
    else:
        entries.sort(key=lambda entry: entry.tier)
    texts = _word(entries, installation, drill)
    moves = request.report_at or request.assembly_point
    if request.kind is OrderKind.UPDATE and moves and all(notice.footing is OrderInForce.STANDBY for notice in texts):
        raise Invalid(
            "These people are on standby, so have no time or place to change. Recall them instead.", field="kind"
        )
    return OrderPlan(request, incident, plan, drill, _call_after(request, settings, now), entries, skipped, texts)


def _check_parts(request: OrderRequest) -> None:
    for field in ("incident", "description"):
        if not gsm.normalize(getattr(request, field)):
            raise Invalid("This must be given in words.", field=field)
    if request.needed and request.kind in FOLLOW_UPS:
        raise Invalid("Only a recall or a standby can have a head count.", field="needed")
    if request.use_alternate and request.kind is not OrderKind.UPDATE:
        raise Invalid("Only an update can switch to the alternate assembly point.", field="use_alternate")


def _is_drill(request: OrderRequest, incident: IncidentRow | None) -> bool:
    if incident is None:
        return bool(request.drill)
    inherits = request.drill is None and request.kind in FOLLOW_UPS
    if not inherits and bool(request.drill) != incident.drill:
        nature = "a drill" if incident.drill else "real, not a drill"
        raise Invalid(f'The open incident "{incident.name}" is {nature}. Match it, or use another name.', field="drill")
    return bool(incident.drill)


def _audience(request: OrderRequest, roster: dict[int, Person], plan: SquadPlan, places: dict[int, Place]) -> list[int]:
    if request.kind in FOLLOW_UPS:
        called = [key for key, place in places.items() if place.status or place.reserve]
        if not request.names_anyone:
            return sorted(called)
        # "Squad A" means those called as Squad A, wherever the roster has put them since.
        as_called = roster | {key: replace(roster[key], squad=places[key].squad) for key in called}
        named = set(request.people)
        chosen = covered(request, as_called, plan)
        return [key for key in chosen if key in places or roster[key].employee_number in named]
    if request.names_anyone:
        return covered(request, roster, plan)
    on_standby = sorted(key for key, place in places.items() if place.footing is OrderInForce.STANDBY and key in roster)
    if request.kind is OrderKind.RECALL and on_standby:
        return on_standby
    raise Invalid('There is nobody to call. Name squads (or "all"), divisions, teams or people.', field="squads")


def _audience_field(request: OrderRequest) -> str:
    return next((name for name in ("squads", "divisions", "teams", "people") if getattr(request, name)), "incident")


def _address_shared_phones(entries: list[OrderEffect], roster: dict[int, Person]) -> None:
    """A text to a phone that two people use says whom it is for."""
    users = Counter(phone.number for person in roster.values() for phone in person.phones if phone.takes_texts)
    shared = {number for number, count in users.items() if count > 1}
    for entry in entries if shared else ():
        if any(phone.number in shared for phone in entry.person.phones):
            entry.notice = entry.notice and replace(entry.notice, addressee=entry.person.name)
            entry.reserve = entry.reserve and replace(entry.reserve, addressee=entry.person.name)


def _hold_back(entries: list[OrderEffect], needed: int, worked: dict[int, float]) -> None:
    """Priority squads first, then the fewest recent call-out hours. Those who have said no already come last."""

    def turn(entry: OrderEffect) -> tuple[bool, bool, float]:
        declined = bool(entry.place and entry.place.status is Status.UNABLE)
        return declined, entry.tier is not Tier.PRIORITY_SQUAD, worked.get(entry.person_id, 0)

    entries.sort(key=turn)
    for entry in entries[needed:]:
        entry.notice, entry.reserve = None, entry.notice


def _word(entries: list[OrderEffect], installation: Installation, drill: bool) -> dict[Notice, str]:
    writer = installation.texts(drill=drill)
    notices = dict.fromkeys(notice for entry in entries for notice in (entry.notice, entry.reserve) if notice)
    texts = {notice: writer.notice(notice) for notice in notices}
    if (longest := max(map(len, texts.values()))) > gsm.MAX_CHARACTERS:
        limit = f"A text can have {gsm.MAX_CHARACTERS:,} and is never cut, so shorten it."
        raise Invalid(f"The text would have {longest:,} characters. {limit}", field="description")
    return texts


def _call_after(request: OrderRequest, settings: Settings, now: datetime) -> int:
    if request.call_after_seconds is not None:
        return request.call_after_seconds
    night = settings.night
    return 0 if night and within_hours(now.astimezone(settings.zone).time(), *night) else settings.call_after_seconds
