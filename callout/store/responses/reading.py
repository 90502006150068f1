"""Loads where people stand. A row that cannot be read spoils only its own person."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
import structlog

from callout.domain.attempts import TO_DEVICE, Channel, State
from callout.domain.causes import IN_DOUBT, Cause
from callout.domain.errors import NotFound
from callout.domain.frozen import replace
from callout.domain.orders import Instructions, Notice
from callout.domain.people import full_name
from callout.domain.response_state.facts import (
    NEVER_COVERED,
    Answer,
    Ending,
    HoldOver,
    Miss,
    Progress,
    Reach,
    Recipient,
    ResponseState,
)
from callout.domain.response_state.status import FAULT_REASON, Status, status_of
from callout.store.bulk import chunks
from callout.store.columns import UNREADABLE
from callout.store.roster import is_former
from callout.store.roster_tables import people
from callout.store.tables import attempts, incidents, notices, recipients, responses
from callout.store.tour_tables import tours

log = structlog.get_logger()


@dataclass(frozen=True)
class Response:
    """One person on one incident, with the incident's own copy of their details."""

    id: int
    incident_id: int
    person_id: int
    employee_number: str
    first_name: str
    last_name: str
    rank: str
    division: str
    radio_number: str
    squad: str | None
    incident: str
    drill: bool
    reason: str
    state: ResponseState
    # Their stored facts could not be read, and `state` says only that.
    unreadable: bool = False

    @property
    def name(self) -> str:
        return full_name(self.first_name, self.last_name)

    @property
    def status(self) -> Status | None:
        return status_of(self.state)


_PEOPLE = (
    sa.select(is_former, incidents.c.closed_at.is_not(None))
    .add_columns(*responses.c["id", "incident_id", "person_id", "employee_number", "first_name", "last_name"])
    .add_columns(*responses.c["rank", "division", "radio_number", "squad"], incidents.c.name, incidents.c.drill)
    .select_from(responses.join(people).join(incidents))
    .order_by(responses.c.id)
)
_FACTS = (
    _PEOPLE.add_columns(*responses.c["reason", "answer_yes", "answer_order_id", "answer_sent_at", "answer_via", "eta"])
    .add_columns(*responses.c["needs_ride", "answer_reply_id", "answer_is_nod", "answer_number", "in_doubt"])
    .add_columns(*responses.c["answered_at", "answered_via", "acknowledged_from", "note", "can_come_at"])
    .add_columns(*responses.c["unreached", "miss", "heard_order", "ending"], tours.c.started_at)
    .add_columns(tours.c.released_at.is_not(None), *tours.c["held_over", "shift_ends_at", "acknowledged_from"])
    .outerjoin(tours, sa.and_(tours.c.response_id == responses.c.id, tours.c.ended_at.is_(None)))
)
_DETAILS = slice(2, 14)

_REACHES = tuple(Reach)
_is_text = attempts.c.channel == Channel.SMS
# Nothing shows that a push was seen, so it may have reached them and no more.
_is_read = attempts.c.channel.not_in([Channel.VOICE, *TO_DEVICE])
_REACH = sa.case(
    (
        sa.or_(attempts.c.picked_up_at.is_not(None), sa.and_(_is_text, attempts.c.state == State.DONE)),
        Reach.DELIVERED.value,
    ),
    (sa.and_(_is_read, attempts.c.state.in_([State.SENT, State.DONE])), Reach.SENT.value),
    (attempts.c.state.in_([State.SENDING, State.UNKNOWN, State.SENT, State.DONE]), Reach.POSSIBLY.value),
    (sa.and_(attempts.c.state == State.CANCELED, attempts.c.tries > 0), Reach.POSSIBLY.value),
    (attempts.c.cause.in_([*IN_DOUBT, Cause.PUSH_AWAY, Cause.RESTORED]), Reach.POSSIBLY.value),
    else_=Reach.NOTHING.value,
)
_RECIPIENTS = (
    sa.select(*recipients.c["response_id", "id", "order_id", "question_id", "notice_id", "head_count_id", "tier"])
    .add_columns(*recipients.c["supervises", "progress", "report_at", "inform_only", "arrived", "run", "called_at"])
    .add_columns(*recipients.c["due_at", "alert_due_at"])
    .add_columns(sa.select(sa.func.max(_REACH)).where(attempts.c.recipient_id == recipients.c.id).scalar_subquery())
    .where(recipients.c.response_id.in_(sa.bindparam("ids", expanding=True)))
    .where(recipients.c.progress != Progress.SUPERSEDED)
    .order_by(recipients.c.response_id, recipients.c.question_id)
)
_NOTICES = (
    sa.select(*notices.c["id", "footing", "form", "description", "report_at", "assembly_point"])
    .add_columns(*notices.c["alternate_assembly_point", "equipment", "squad_leader", "rest_first", "held_until"])
    .add_columns(*notices.c["change", "addressee", "drill"])
    .where(notices.c.id.in_(sa.bindparam("ids", expanding=True)))
)


def load_responses(tx: sa.Connection, which: sa.ColumnElement[bool]) -> list[Response]:
    """`which` may name columns of `responses`, `people` and `incidents`. In the order of their ids."""
    try:
        return _load(tx, which)
    except UNREADABLE:
        ids = list(tx.scalars(_PEOPLE.with_only_columns(responses.c.id).where(which)))
        return [response for chunk in chunks(ids) for response in _load_apart(tx, chunk)]


def responses_by_id(tx: sa.Connection, ids: Collection[int]) -> list[Response]:
    """In the order given."""
    found = {each.id: each for chunk in chunks(ids) for each in load_responses(tx, responses.c.id.in_(chunk))}
    return [found[response_id] for response_id in ids if response_id in found]


def get_response(tx: sa.Connection, response_id: int) -> Response:
    if not (found := load_responses(tx, responses.c.id == response_id)):
        raise NotFound("That person is not on this incident.")
    return found[0]


def load_notices(tx: sa.Connection, ids: Collection[int]) -> dict[int, Notice]:
    return {
        notice_id: Notice(footing, form, description, Instructions(*given), change, addressee, drill)
        for chunk in chunks(ids)
        for notice_id, footing, form, description, *given, change, addressee, drill in tx.execute(
            _NOTICES, {"ids": chunk}
        ).all()
    }


def _load_apart(tx: sa.Connection, ids: list[int]) -> list[Response]:
    """Halves the list until the rows that cannot be read stand alone."""
    try:
        return _load(tx, responses.c.id.in_(ids))
    except UNREADABLE as error:
        if len(ids) > 1:
            return _load_apart(tx, ids[: len(ids) // 2]) + _load_apart(tx, ids[len(ids) // 2 :])
        log.error("a person's record cannot be read", response=ids[0], why=type(error).__name__)
    row: Any = tx.execute(_PEOPLE.where(responses.c.id == ids[0])).one()
    lost = ResponseState(
        unreached=True, miss=Miss.FAULT, heard_order=True, detail=FAULT_REASON, inactive=row[0], closed=row[1]
    )
    details: list[Any] = [*row[_DETAILS], FAULT_REASON, lost, True]
    return [Response(*details)]


def _load(tx: sa.Connection, which: sa.ColumnElement[bool]) -> list[Response]:
    rows: list[Any] = list(tx.execute(_FACTS.where(which)).all())
    in_force, reserves = _recipients(tx, [row[2] for row in rows])
    found = []
    for row in rows:
        reason, yes, *answer, in_doubt, answered_at, via, acknowledged_from, note, can_come_at = row[_DETAILS.stop : -9]
        unreached, miss, heard, ending, since, sent_home, is_held, shift_ends_at, held_by = row[-9:]
        state = replace(
            NEVER_COVERED,
            order=in_force.get(row[2]),
            reserves=reserves.get(row[2], ()),
            answer=None if yes is None else Answer(yes, *answer),
            in_doubt=in_doubt,
            answered_at=answered_at,
            answered_via=via,
            acknowledged_from=acknowledged_from,
            note=note,
            can_come_at=can_come_at,
            unreached=unreached,
            miss=miss,
            heard_order=heard,
            on_duty_since=since,
            sent_home=bool(sent_home),
            hold_over=HoldOver(shift_ends_at, held_by) if is_held else None,
            ending=ending,
            detail=reason if miss or ending is Ending.ON_LEAVE else "",
            inactive=bool(row[0]),
            closed=bool(row[1]),
        )
        details: list[Any] = [*row[_DETAILS], reason, state]
        found.append(Response(*details))
    return found


def _recipients(
    tx: sa.Connection, response_ids: list[int]
) -> tuple[dict[int, Recipient], dict[int, tuple[Recipient, ...]]]:
    """By response id: the order in force, and the reserves, oldest first."""
    rows: list[Any] = [row for chunk in chunks(response_ids) for row in tx.execute(_RECIPIENTS, {"ids": chunk}).all()]
    words = load_notices(tx, {row[4] for row in rows})
    in_force: dict[int, Recipient] = {}
    reserves: dict[int, tuple[Recipient, ...]] = {}
    for response_id, row_id, order_id, question_id, notice_id, head_count_id, *stored, reach in rows:
        fields: list[Any] = [order_id, question_id, words[notice_id], bool(head_count_id), *stored]
        fields += [_REACHES[reach or 0], notice_id, row_id]
        recipient = Recipient(*fields)
        if recipient.progress is Progress.RESERVE:
            reserves[response_id] = (*reserves.get(response_id, ()), recipient)
        else:
            in_force.setdefault(response_id, recipient)
    return in_force, reserves
