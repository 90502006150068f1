"""An incident as a whole: its orders, and closing it."""

from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel, Field

from callout.domain.attempts import QUEUED
from callout.domain.errors import Conflict, Invalid, NotFound
from callout.domain.frozen import replace
from callout.domain.orders import OrderKind, Post
from callout.domain.purposes import Purpose
from callout.domain.response_state import events
from callout.domain.response_state.facts import IN_FORCE
from callout.domain.response_state.status import is_expected
from callout.installation import Installation
from callout.store.account_tables import users
from callout.store.bulk import insert_all
from callout.store.command import in_command, loose_ends, stop_roll_calls
from callout.store.command_tables import commands
from callout.store.events import record
from callout.store.incidents import get_incident, is_open, name_key, require_open
from callout.store.information import stop_information
from callout.store.outbox import withdraw
from callout.store.reliefs import end_rotations
from callout.store.responses.reading import load_responses
from callout.store.responses.writing import apply_to_all
from callout.store.roster_tables import people
from callout.store.rows import fetch
from callout.store.rows.call_out import IncidentRow
from callout.store.tables import attempts, danger_alerts, incidents, notices, orders, posts, recipients, responses
from services.accounts.access import Actor, Right, Role
from services.accounts.users import find_user


class Order(BaseModel):
    id: int
    kind: OrderKind
    description: str
    authorized_by: str
    entered_by: str
    spoken: bool
    standing: str = Field("", description="The template for which a dispatcher had standing authority to send it.")
    created_at: datetime
    recipients: int
    needed: int | None


class IncidentSummary(BaseModel):
    id: int
    name: str
    drill: bool
    opened_at: datetime
    closed_at: datetime | None


class Incident(IncidentSummary):
    """`commander` is an employee number: in a unified command, the first one's. `posts` names the users in charge."""

    commander: str | None
    in_command: list[str]
    posts: dict[Post, list[str]]
    has_alternate: bool
    orders: list[Order]


class Closed(BaseModel):
    """Tours still open stay open: Callout never invents an end. `still_open` is the rest of what is left."""

    open_tours: list[str]
    still_open: list[str]


_ABOUT_DANGER = sa.select(danger_alerts.c.attempt_id)
_LISTED = sa.select(incidents).order_by(is_open.desc(), incidents.c.id.desc())


def _summary(installation: Installation, row: IncidentRow) -> IncidentSummary:
    times = {"opened_at": installation.local(row.opened_at), "closed_at": installation.local_or_none(row.closed_at)}
    return IncidentSummary(id=row.id, name=row.name, drill=row.drill, **times)


def list_incidents(installation: Installation, actor: Actor) -> list[IncidentSummary]:
    """Open ones first, then the newest."""
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        rows = fetch(tx, IncidentRow, _LISTED)
        return [_summary(installation, row) for row in rows]


def pick_incident(installation: Installation, actor: Actor, wanted: str | None) -> int:
    """By name or id; with neither, the newest open incident, or failing that the newest."""
    known = list_incidents(installation, actor)
    named = [each for each in known if wanted is None or name_key(each.name) == name_key(wanted)]
    if found := named or [each for each in known if str(each.id) == wanted]:
        return found[0].id
    raise NotFound(f'There is no incident "{wanted}".' if wanted else "There has been no call-out yet.")


def describe_incident(installation: Installation, actor: Actor, incident_id: int) -> Incident:
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        summary = _summary(installation, get_incident(tx, incident_id))
        rows = tx.execute(sa.select(orders).where(orders.c.incident_id == incident_id).order_by(orders.c.id))
        given = [
            Order(
                **{name: getattr(row, name) for name in Order.model_fields.keys() - {"created_at", "recipients"}},
                created_at=installation.local(row.created_at),
                recipients=row.covered,
            )
            for row in rows
        ]
        held = tx.execute(
            sa.select(posts.c.post, users.c.name)
            .join(users)
            .where(posts.c.incident_id == incident_id)
            .order_by(posts.c.id)
        ).all()
        # The incident's own copy of the number outlives the roster's.
        theirs = sa.and_(responses.c.person_id == people.c.id, responses.c.incident_id == incident_id)
        number = sa.func.coalesce(responses.c.employee_number, people.c.employee_number).label("employee_number")
        commanding = sa.select(commands.c.name, number).select_from(commands.outerjoin(people))
        commanding = commanding.outerjoin(responses, theirs).order_by(commands.c.id)
        commanders = tx.execute(commanding.where(commands.c.incident_id == incident_id, in_command)).all()
        with_alternate = sa.select(notices.c.id).join(orders).where(orders.c.incident_id == incident_id)
        with_alternate = with_alternate.where(notices.c.alternate_assembly_point != "")
        current = (recipients.c.order_id.in_([order.id for order in given]), recipients.c.progress.in_(IN_FORCE))
        has_alternate = tx.scalar(sa.exists().where(*current, recipients.c.notice_id.in_(with_alternate)).select())
    return Incident(
        has_alternate=bool(has_alternate),
        **summary.model_dump(),
        commander=commanders[0].employee_number if commanders else None,
        in_command=[row.name for row in commanders],
        posts={post: [row.name for row in held if row.post is post] for post in Post},
        orders=given,
    )


def appoint_check_in(installation: Installation, actor: Actor, incident_id: int, user_names: list[str]) -> None:
    """Replaces those who run check-in. The incident's own commander may do this too."""
    with installation.db.write() as tx:
        on_incident, post = posts.c.incident_id == get_incident(tx, incident_id).id, Post.CHECK_IN
        if not actor.commands(tx, incident_id):
            actor.require(Right.APPOINT)
        require_open(get_incident(tx, incident_id))
        chosen = [find_user(tx, name) for name in dict.fromkeys(user_names)]
        if any(user.role == Role.ADMIN for user in chosen):
            raise Invalid("An admin can hold no post.", field="users")
        tx.execute(posts.delete().where(on_incident, posts.c.post == post))
        insert_all(tx, posts, ({"incident_id": incident_id, "user_id": user.id, "post": post} for user in chosen))
        act = actor.act(installation.clock())
        record(tx, act.event("post.filled", incident_id, post=post, users=[user.name for user in chosen]))


def close_incident(installation: Installation, actor: Actor, incident_id: int) -> Closed:
    """Replies no longer count toward it, and its name is free again."""
    actor.require(Right.CLOSE)
    with installation.db.write() as tx:
        require_open(get_incident(tx, incident_id))
        act, viewer = actor.act(installation.clock()), actor.on(tx, incident_id)
        covered = load_responses(tx, responses.c.incident_id == incident_id)
        if expected := sum(is_expected(each.state, act.at) for each in covered):
            raise Conflict(f"{expected} people are still coming, standing by or being called. Stand them down first.")
        tx.execute(incidents.update().where(incidents.c.id == incident_id).values(closed_at=act.at))
        changes = apply_to_all(tx, covered, events.Closed(), act)
        covered = [replace(each, state=change.state) for each, change in zip(covered, changes, strict=True)]
        # An alert about a stand-down is queued again by itself.
        unreached = sa.and_(attempts.c.purpose == Purpose.ALERT, attempts.c.id.not_in(_ABOUT_DANGER))
        withdraw(tx, sa.and_(attempts.c.incident_id == incident_id, unreached, attempts.c.state.in_(QUEUED)), act.at)
        stop_roll_calls(tx, incident_id, act.at)
        end_rotations(tx, incident_id, act)
        stop_information(tx, incident_id, act.at)
        record(tx, act.event("incident.closed", incident_id))
        left = loose_ends(tx, incident_id, covered)
    if left and not viewer.sees_everyone:
        left = [f"Things still open: {len(left)}. The incident's commander or the chief can list them"]
    on_duty = [each for each in covered if each.state.on_duty]
    seen = [f"{each.name} ({each.employee_number})" for each in on_duty if viewer.sees(each.division)]
    hidden = [f"{len(on_duty) - len(seen)} outside {viewer.division}"] if len(seen) < len(on_duty) else []
    return Closed(open_tours=[*seen, *hidden], still_open=left)
