"""A dispatcher's order: put to the chief for approval, or sent on the chief's spoken word and confirmed afterward."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import cycle
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel

from callout.domain.attempts import Channel
from callout.domain.errors import Conflict, Forbidden, Invalid, NotFound
from callout.domain.orders import DraftState, OrderKind
from callout.domain.purposes import Purpose
from callout.domain.pushes import Handling
from callout.installation import Installation
from callout.store.account_tables import users
from callout.store.devices import devices_of
from callout.store.events import Provenance, record
from callout.store.incidents import name_key
from callout.store.outbox import Message, enqueue, withdraw
from callout.store.pushes import pushes
from callout.store.roster import phones_of
from callout.store.rows import fetch, fetch_first, fetch_one
from callout.store.rows.accounts import UserRow
from callout.store.tables import attempts, drafts, incidents, orders
from services.accounts.access import Actor, Right
from services.accounts.order_pins import authorities
from services.accounts.users import as_actor, find_user
from services.intake.orders import REPEAT_WINDOW, check_key, place_within, plan_any
from services.intake.request import OrderRequest
from services.intake.templates import standing_for

# After this, what the dispatcher saw may no longer be so.
_GOES_STALE = timedelta(hours=2)
_RINGS, _BETWEEN_RINGS = 3, timedelta(minutes=2)


@dataclass(frozen=True, slots=True)
class _DraftRow:
    id: int
    request: dict[str, Any]
    drafted_by: str
    created_at: datetime
    state: DraftState
    authority_id: int | None
    order_id: int | None
    decided_by: str
    asked: list[str] | None


class Submitted(BaseModel):
    """`asked` names those who were texted and rung."""

    id: int
    state: DraftState
    request: OrderRequest
    drafted_by: str
    created_at: datetime
    stale: bool
    authority: str | None
    decided_by: str
    incident_id: int | None
    asked: list[str]


def submit_draft(
    installation: Installation, actor: Actor, request: OrderRequest, key: str | None = None, authority: str = ""
) -> Submitted:
    """With `authority`, a chief's or designee's name, it goes out at once on their spoken word.

    So does a template for which the chief has given standing authority.
    """
    with installation.db.write() as tx:
        return submit_within(tx, installation, actor, request, key, authority, standing_for(tx, installation, request))


def submit_within(
    tx: sa.Connection,
    installation: Installation,
    actor: Actor,
    request: OrderRequest,
    key: str | None = None,
    authority: str = "",
    standing: tuple[str, UserRow] | None = None,
) -> Submitted:
    actor.require(Right.DRAFT)
    check_key(key)
    stored = request.model_dump(mode="json", exclude_defaults=True)
    act = actor.act(installation.clock())
    waiting = sa.and_(drafts.c.state == DraftState.WAITING, drafts.c.created_at > act.at - _GOES_STALE)
    earlier = fetch(tx, _DraftRow, sa.select(drafts).where(drafts.c.idempotency_key == key if key else waiting))
    if same := [row for row in earlier if row.request == stored and (key or not _has_lapsed(tx, installation, row))]:
        return describe_draft(tx, installation, same[0].id)
    if key and earlier:
        raise Conflict("This key was used for a different draft. Nothing was sent.", field="Idempotency-Key")
    if standing and not key and (again := _just_sent(tx, stored, act.at)):
        return describe_draft(tx, installation, again)
    drill = plan_any(tx, installation, request).drill
    values = {"request": stored, "idempotency_key": key, "drafted_by": actor.name, "created_at": act.at}
    draft = fetch_one(tx, _DraftRow, drafts.insert().returning(drafts), {**values, "state": DraftState.WAITING})
    record(tx, act.event("draft.submitted", draft=draft.id, description=request.description))
    if standing:
        _send_by_right(tx, installation, actor, draft, *standing)
    elif authority:
        _send_on_word(tx, installation, actor, draft, authority)
    else:
        _ask(tx, installation, draft, authorities(tx, installation), drill, act, sent=False)
    return describe_draft(tx, installation, draft.id)


def send_on_spoken_authority(installation: Installation, actor: Actor, draft_id: int, authority: str) -> Submitted:
    """For a draft that is waiting, when the chief has said yes by phone or radio instead."""
    actor.require(Right.DRAFT)
    with installation.db.write() as tx:
        draft = _get(tx, draft_id)
        if draft.state is not DraftState.SPOKEN:
            _require_waiting(tx, installation, draft)
            _send_on_word(tx, installation, actor, draft, authority)
        return describe_draft(tx, installation, draft_id)


def _just_sent(tx: sa.Connection, request: dict[str, Any], now: datetime) -> int | None:
    """Without a key, the same words again this soon are a double tap or a retry."""
    lately = sa.select(drafts).where(drafts.c.state == DraftState.APPROVED, drafts.c.created_at > now - REPEAT_WINDOW)
    return next((row.id for row in fetch(tx, _DraftRow, lately) if row.request == request), None)


def _send_by_right(
    tx: sa.Connection, installation: Installation, actor: Actor, draft: _DraftRow, template: str, chief: UserRow
) -> None:
    act, request = actor.act(installation.clock()), OrderRequest.model_validate(draft.request)
    giver = replace(as_actor(chief, actor.via, act.at), via=f"standing authority of {actor.name}")
    placed = place_within(
        tx, installation, giver, request, f"draft-{draft.id}", entered_by=actor.name, standing=template
    )
    _settle(
        tx, draft, DraftState.APPROVED, replace(act, actor=f"{chief.name}'s standing authority"), order_id=placed.id
    )


def _send_on_word(
    tx: sa.Connection, installation: Installation, actor: Actor, draft: _DraftRow, authority: str
) -> None:
    if not installation.settings.allow_spoken_authority:
        raise Forbidden("This agency does not allow orders on spoken authority. Ask for approval instead.")
    user, act = find_user(tx, authority), actor.act(installation.clock())
    if user.id not in {each.id for each in authorities(tx, installation)}:
        raise Invalid(f"{user.name} is not a chief or designee.", field="authority")
    speaker = replace(as_actor(user, actor.via, act.at), via=f"spoken to {actor.name}")
    request = OrderRequest.model_validate(draft.request)
    drill = plan_any(tx, installation, request).drill
    placed = place_within(tx, installation, speaker, request, f"draft-{draft.id}", entered_by=actor.name, spoken=True)
    _settle(tx, draft, DraftState.SPOKEN, act, order_id=placed.id, authority_id=user.id)
    _ask(tx, installation, draft, [user], drill, act, sent=True)


def decide(installation: Installation, actor: Actor, draft_id: int, *, agreed: bool) -> Submitted:
    """Approves or rejects a waiting draft, or confirms or disowns an order sent on the actor's spoken word."""
    actor.require(Right.ORDER)
    with installation.db.write() as tx:
        draft, act = _get(tx, draft_id), actor.act(installation.clock())
        if draft.state is DraftState.SPOKEN:
            if draft.authority_id != actor.user_id:
                raise Forbidden("Only the one on whose word it was sent can confirm it.")
            tx.execute(orders.update().where(orders.c.id == draft.order_id).values(spoken=not agreed))
            _settle(tx, draft, DraftState.CONFIRMED if agreed else DraftState.DISOWNED, act)
        elif not (agreed and draft.state in (DraftState.APPROVED, DraftState.CONFIRMED)):
            _require_waiting(tx, installation, draft)
            request, placed = OrderRequest.model_validate(draft.request), None
            if agreed:
                placed = place_within(
                    tx, installation, actor, request, f"draft-{draft.id}", entered_by=draft.drafted_by
                )
            _settle(
                tx, draft, DraftState.APPROVED if agreed else DraftState.REJECTED, act, order_id=placed and placed.id
            )
        return describe_draft(tx, installation, draft_id)


def withdraw_draft(installation: Installation, actor: Actor, draft_id: int) -> None:
    actor.require(Right.DRAFT)
    with installation.db.write() as tx:
        draft = _get(tx, draft_id)
        _require_waiting(tx, installation, draft)
        _settle(tx, draft, DraftState.WITHDRAWN, actor.act(installation.clock()))


def get_draft(installation: Installation, actor: Actor, draft_id: int) -> Submitted:
    actor.require(Right.PREVIEW)
    with installation.db.read() as tx:
        return describe_draft(tx, installation, draft_id)


def undecided(installation: Installation, actor: Actor) -> list[Submitted]:
    """Drafts waiting for approval, and spoken orders waiting to be confirmed. Oldest first."""
    actor.require(Right.PREVIEW)
    fresh = sa.and_(drafts.c.state == DraftState.WAITING, drafts.c.created_at > installation.clock() - _GOES_STALE)
    query = sa.select(drafts.c.id).where(sa.or_(fresh, drafts.c.state == DraftState.SPOKEN)).order_by(drafts.c.id)
    with installation.db.read() as tx:
        found = [describe_draft(tx, installation, draft_id) for draft_id in tx.scalars(query).all()]
    return [draft for draft in found if not draft.stale]


def _get(tx: sa.Connection, draft_id: int) -> _DraftRow:
    if (draft := fetch_first(tx, _DraftRow, sa.select(drafts).where(drafts.c.id == draft_id))) is None:
        raise NotFound(f"There is no draft {draft_id}.")
    return draft


def _require_waiting(tx: sa.Connection, installation: Installation, draft: _DraftRow) -> None:
    if draft.state is not DraftState.WAITING:
        raise Conflict(f"This draft was already {draft.state} by {draft.decided_by}.")
    if _has_lapsed(tx, installation, draft):
        raise Conflict(
            "This draft is more than two hours old, or its incident has since been stood down. Write it again."
        )


def _has_lapsed(tx: sa.Connection, installation: Installation, draft: _DraftRow) -> bool:
    same = (incidents.c.id == orders.c.incident_id, incidents.c.name_key == name_key(draft.request["incident"]))
    stood_down = sa.exists().where(*same, orders.c.kind == OrderKind.STAND_DOWN, orders.c.created_at > draft.created_at)
    return installation.clock() - draft.created_at > _GOES_STALE or bool(tx.scalar(stood_down.select()))


def _settle(tx: sa.Connection, draft: _DraftRow, state: DraftState, act: Provenance, **values: object) -> None:
    tx.execute(drafts.update().where(drafts.c.id == draft.id).values(state=state, decided_by=act.actor, **values))
    withdraw(tx, attempts.c.draft_id == draft.id, act.at)
    record(tx, act.event(f"draft.{state}", draft=draft.id))


def _ask(
    tx: sa.Connection,
    installation: Installation,
    draft: _DraftRow,
    whom: list[UserRow],
    drill: bool,
    act: Provenance,
    *,
    sent: bool,
) -> None:
    """A text and a push at once, and each of their phones in turn, three calls in all, until someone decides."""
    request, settings = OrderRequest.model_validate(draft.request), installation.settings
    link = settings.pages_url and f"{settings.pages_url}/drafts/{draft.id}"
    text = installation.texts(drill=drill).approval(draft.drafted_by, request.description, link, sent=sent)
    speech = installation.speech(drill=drill).approval(sent=sent)
    phones = phones_of(tx, [user.person_id for user in whom if user.person_id], act)
    devices = devices_of(tx, settings, phones.keys())
    words = installation.texts(drill=drill).approval_push(draft.drafted_by, request.description, sent=sent)
    push = Message(Purpose.APPROVAL, "", words, drill=drill, draft_id=draft.id)
    for user in whom:
        if not user.person_id:
            continue
        theirs = phones[user.person_id]
        made = [
            Message(Purpose.APPROVAL, phone.number, text, drill=drill, draft_id=draft.id)
            for phone in theirs.to_text()[:1]
        ]
        made += (
            Message(
                purpose=Purpose.APPROVAL,
                channel=Channel.VOICE,
                number=phone.number,
                extension=phone.extension,
                body=speech,
                drill=drill,
                draft_id=draft.id,
                keys_to=f"authority?user={user.id}",
                due_at=act.at + turn * _BETWEEN_RINGS,
            )
            for turn, phone in zip(range(_RINGS), cycle(theirs.to_call()))
        )
        made += pushes(devices[user.person_id], push, Handling(f"draft-{draft.id}", True, f"/drafts/{draft.id}"))
        enqueue(tx, made, act.at, settings.twilio_from)
    asked = [user.name for user in whom if user.person_id and phones[user.person_id].to_call()]
    tx.execute(drafts.update().where(drafts.c.id == draft.id).values(asked=asked))


def describe_draft(tx: sa.Connection, installation: Installation, draft_id: int) -> Submitted:
    draft = _get(tx, draft_id)
    return Submitted(
        id=draft.id,
        state=draft.state,
        request=OrderRequest.model_validate(draft.request),
        drafted_by=draft.drafted_by,
        decided_by=draft.decided_by,
        created_at=installation.local(draft.created_at),
        stale=draft.state is DraftState.WAITING and _has_lapsed(tx, installation, draft),
        authority=tx.scalar(sa.select(users.c.name).where(users.c.id == draft.authority_id)),
        incident_id=tx.scalar(sa.select(orders.c.incident_id).where(orders.c.id == draft.order_id)),
        asked=draft.asked or [],
    )
