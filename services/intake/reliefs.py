"""A continuing rotation: puts each relief to the chief in good time, and reminds those due. It never orders."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
import structlog
from pydantic import BaseModel

from callout.domain.errors import CalloutError, Conflict, Unavailable
from callout.domain.orders import DraftState, OrderKind
from callout.domain.purposes import Purpose
from callout.domain.response_state.facts import IN_FORCE
from callout.domain.response_state.status import Status, off_duty_status
from callout.domain.times import hours_on, iso
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.incidents import get_incident, is_open
from callout.store.outbox import Message, enqueue
from callout.store.reliefs import end_rotations, withdraw_relief
from callout.store.responses.reading import responses_by_id
from callout.store.roster import load_people, phones_of
from callout.store.rows import fetch, select_for
from callout.store.schedule_tables import reliefs
from callout.store.tables import attempts, incidents, orders, recipients, responses
from rosters.plan import current_plan
from services.accounts.access import Actor, Right
from services.intake.approvals import describe_draft, submit_within
from services.intake.current_state import responses_on
from services.intake.instructions import PERIOD
from services.intake.request import OrderRequest, SquadInstructions

log = structlog.get_logger()

_NOTICE, _REMINDER = timedelta(hours=4), timedelta(hours=1)
_ROTATION = Actor("The rotation", "system")
_TERMS = ("assembly_point", "alternate_assembly_point", "equipment", "squad_leader")
_Terms = dict[str, Any]


@dataclass(frozen=True, slots=True)
class _Turn:
    id: int
    incident_id: int
    order_id: int
    teams: list[list[int]]
    next_team: int
    next_at: datetime
    draft_id: int | None
    request: dict[str, Any]


_TURNS = select_for(_Turn, reliefs, orders).select_from(reliefs.join(orders, reliefs.c.order_id == orders.c.id))


class NextRelief(BaseModel):
    """`draft_id` and `state` are set once it has been put to the chief, which happens at `put_at`."""

    report_at: datetime
    put_at: datetime
    people: int
    draft_id: int | None
    state: DraftState | None


def next_relief(installation: Installation, actor: Actor, incident_id: int) -> NextRelief | None:
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        theirs = _TURNS.where(reliefs.c.incident_id == get_incident(tx, incident_id).id, reliefs.c.next_at.is_not(None))
        for turn in fetch(tx, _Turn, theirs):
            return NextRelief(
                report_at=installation.local(turn.next_at),
                put_at=installation.local(turn.next_at - _NOTICE),
                people=len(turn.teams[turn.next_team]),
                draft_id=turn.draft_id,
                state=describe_draft(tx, installation, turn.draft_id).state if turn.draft_id else None,
            )
    return None


def stop_rotation(installation: Installation, actor: Actor, incident_id: int) -> None:
    actor.require(Right.ORDER)
    with installation.db.write() as tx:
        if not end_rotations(tx, get_incident(tx, incident_id).id, actor.act(installation.clock())):
            raise Conflict("This incident has no rotation going.")


def keep_reliefs(installation: Installation) -> bool:
    """Whether there was anything to do. It takes the writers' lock only then."""
    with installation.db.read() as tx:
        now = installation.clock()
        turns = [turn.id for turn in _due_turns(tx, installation, now)]
        to_remind = bool(_due_soon(tx, now))
    if to_remind:
        with installation.db.write() as tx:
            _remind(tx, installation)
    return sum(_take_turn(installation, turn_id) for turn_id in turns) > 0 or to_remind


def _due_turns(tx: sa.Connection, installation: Installation, now: datetime) -> list[_Turn]:
    """Those whose time has come, and those to put to the chief. A draft that lapsed with no decision is put again."""
    near = fetch(tx, _Turn, _TURNS.where(reliefs.c.next_at <= now + _NOTICE))
    return [e for e in near if e.next_at <= now or not e.draft_id or describe_draft(tx, installation, e.draft_id).stale]


def _take_turn(installation: Installation, turn_id: int) -> bool:
    """A relief that cannot be drafted, as when everyone is already coming for it, is tried again until its time."""
    try:
        with installation.db.write() as tx:
            act = _ROTATION.act(installation.clock())
            for turn in (each for each in _due_turns(tx, installation, act.at) if each.id == turn_id):
                withdraw_relief(tx, turn.draft_id, act)
                changes = (
                    _move_on(tx, installation, turn, act) if turn.next_at <= act.at else _put(tx, installation, turn)
                )
                tx.execute(reliefs.update().where(reliefs.c.id == turn_id).values(changes))
    except Unavailable:
        raise
    except CalloutError as error:
        log.warning("the next relief cannot be drafted", rotation=turn_id, why=error.message)
        return False
    return True


def _move_on(tx: sa.Connection, installation: Installation, turn: _Turn, act: Provenance) -> dict[str, object]:
    if turn.draft_id is None or describe_draft(tx, installation, turn.draft_id).incident_id is None:
        words = f"The relief for {installation.local(turn.next_at):%H:%M} was not ordered through the rotation."
        record(tx, act.event("command.rotation", turn.incident_id, words=words))
    next_at = hours_on(turn.next_at, PERIOD, installation.settings.zone)
    return {"next_at": next_at, "next_team": 1 - turn.next_team, "draft_id": None}


def _put(tx: sa.Connection, installation: Installation, turn: _Turn) -> dict[str, object]:
    incident, first = get_incident(tx, turn.incident_id), OrderRequest.model_validate(turn.request)
    roster, day = load_people(tx), installation.local(turn.next_at).date()
    team = {key: each for key in turn.teams[turn.next_team] if not (each := roster[key]).inactive}
    team = {key: each for key, each in team.items() if first.include_on_leave or not each.on_leave(day)}
    usual, by_squad = _latest_terms(tx, turn, first)
    relief = {
        **first.model_dump(include={"channels", "call_after_seconds"}),
        **usual,
        "squad_instructions": by_squad,
        "incident": incident.name,
        "drill": incident.drill,
        "description": f"Relief for {incident.name}",
        "people": [each.employee_number for each in team.values()],
        "report_at": iso(turn.next_at, installation.settings.zone),
        "on_shift": "recall",
    }
    if not team:
        raise Conflict("Nobody is left in the team.")
    return {"draft_id": submit_within(tx, installation, _ROTATION, OrderRequest.model_validate(relief)).id}


def _latest_terms(tx: sa.Connection, turn: _Turn, first: OrderRequest) -> tuple[_Terms, dict[str, _Terms]]:
    """The place, equipment and leader for everyone, and those that squads have of their own.

    Each is what most of those now recalled were last told. Where nobody is, the orders so far decide.
    """
    plan, usual, by_squad = current_plan(tx), dict[str, Any](), defaultdict[str, _Terms](dict)
    later = sa.select(orders.c.request).where(orders.c.incident_id == turn.incident_id, orders.c.id > turn.order_id)
    later = later.where(orders.c.kind == OrderKind.UPDATE).order_by(orders.c.id)
    updates = map(OrderRequest.model_validate, tx.scalars(later).all())
    for request in (first, *(e for e in updates if e.follows_up_with_everyone)):
        if request.use_alternate:
            for terms in (*by_squad.values(), usual):
                terms.pop("assembly_point", None)
                if alternate := terms.pop("alternate_assembly_point", None):
                    terms["assembly_point"] = alternate
        usual |= (for_all := _given(request))
        for terms in by_squad.values():
            for name in for_all:
                terms.pop(name, None)
        for squad, own in request.squad_instructions.items():
            if found := plan.find(squad):
                by_squad[found.id] |= _given(own)
    told = [
        (each.squad or "", order.notice.instructions)
        for each in responses_on(tx, turn.incident_id).values()
        if (order := each.state.order) and order.is_recall and not each.state.ending
    ]
    for name in _TERMS:
        said = defaultdict[str | None, Counter[str]](Counter)
        for squad, given in told:
            said[squad if name in by_squad.get(squad, ()) else None][getattr(given, name)] += 1
        for whose, counts in said.items():
            (by_squad[whose] if whose else usual)[name] = counts.most_common(1)[0][0] or None
    return usual, dict(by_squad)


def _given(given: SquadInstructions) -> _Terms:
    return {name: value for name in _TERMS if (value := getattr(given, name))}


def _due_soon(tx: sa.Connection, now: datetime) -> list[int]:
    """The response ids of those who said yes some time ago, are due within the hour, and have had no reminder."""
    staggered = sa.select(reliefs.c.incident_id).join(incidents).where(reliefs.c.reminds, is_open)
    if not (incident_ids := tx.scalars(staggered).all()):
        return []
    reminded = sa.exists().where(
        attempts.c.response_id == responses.c.id,
        attempts.c.purpose == Purpose.REMINDER,
        attempts.c.created_at > now - 2 * _REMINDER,
    )
    due = sa.select(responses.c.id).join(recipients).where(responses.c.incident_id.in_(incident_ids), ~reminded)
    due = due.where(recipients.c.progress.in_(IN_FORCE), ~recipients.c.arrived, responses.c.answer_yes)
    due = due.where(recipients.c.report_at.between(now, now + _REMINDER), responses.c.answered_at < now - _REMINDER)
    coming = [
        each for each in responses_by_id(tx, tx.scalars(due).all()) if off_duty_status(each.state) is Status.COMING
    ]
    phones = phones_of(tx, [each.person_id for each in coming], Provenance(now))
    return [each.id for each in coming if phones[each.person_id].to_text()]


def _remind(tx: sa.Connection, installation: Installation) -> None:
    now = installation.clock()
    due = responses_by_id(tx, _due_soon(tx, now))
    phones = phones_of(tx, [each.person_id for each in due], Provenance(now))
    texts = [
        Message(
            Purpose.REMINDER,
            phones[each.person_id].to_text()[0].number,
            installation.texts(drill=each.drill).reminder(order.notice),
            drill=each.drill,
            incident_id=each.incident_id,
            response_id=each.id,
            lapses_at=order.report_at,
        )
        for each in due
        if (order := each.state.order)
    ]
    enqueue(tx, texts, now, installation.settings.twilio_from)
