"""On-call rotations and their overrides."""

from datetime import date, datetime, time
from typing import Annotated

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Conflict, Invalid, NotFound
from callout.domain.qualifications import key_of
from callout.domain.times import parse_time
from callout.fields import Label
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.events import record
from callout.store.on_call import load_rotations
from callout.store.roster import find_person, load_people
from callout.store.schedule_tables import on_call_overrides, on_call_rotations
from services.accounts.access import Actor, Right

_MOST = 40


class RotationEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: Annotated[Label, Field(min_length=1, max_length=60, description='What follows "the on-call": detective.')]
    people: Annotated[list[Label], Field(min_length=1, max_length=100, description="Employee numbers, in turn.")]
    first_day: Annotated[date, Field(ge=date(2000, 1, 1), le=date(2200, 1, 1), description="When the first begins.")]
    hand_over: time = time(8)
    days: Annotated[int, Field(ge=1, le=366, description="The length of a turn.")] = 7
    backup: Label = Field("", description="An employee number. Without one, the backup is the next in turn.")


class OverrideEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    employee_number: Label
    starts_at: Label = "now"
    ends_at: Label


class Covering(BaseModel):
    id: int
    name: str
    starts_at: datetime
    ends_at: datetime


class OnCall(RotationEntry):
    """`now` names who is on call, then their backup. People whom the viewer may not see are not named."""

    id: int
    now: list[str]
    names: list[str]
    next_hand_over: datetime
    overrides: list[Covering]


def list_rotations(installation: Installation, actor: Actor) -> list[OnCall]:
    actor.require(Right.SEE_ROSTER)
    now, zone, local = installation.clock(), installation.settings.zone, installation.local
    with installation.db.read() as tx:
        rotations = load_rotations(tx, now)
        ids = {key for r in rotations for key in (*r.people, r.backup_id, *(o.person_id for o in r.overrides)) if key}
        people = load_people(tx, ids)
    seen = {key: each for key, each in people.items() if actor.sees(each.division)}

    def name(key: int) -> str:
        return (seen[key].name or "Someone who has left") if key in seen else "Someone in another division"

    def number(key: int | None) -> str:
        return seen[key].employee_number if key in seen else ""

    def can_be_called(key: int) -> bool:
        return not (people[key].inactive or people[key].on_leave(local(now).date()))

    return [
        OnCall(
            **{field: getattr(each, field) for field in ("id", "name", "first_day", "hand_over", "days")},
            people=list(map(number, each.people)),
            backup=number(each.backup_id),
            names=list(map(name, each.people)),
            now=list(map(name, each.on_call(now, zone, can_be_called))),
            next_hand_over=local(each.next_hand_over(now, zone)),
            overrides=[
                Covering(id=o.id, name=name(o.person_id), starts_at=local(o.starts_at), ends_at=local(o.ends_at))
                for o in each.overrides
            ],
        )
        for each in rotations
    ]


def _person_id(tx: sa.Connection, actor: Actor, number: str, field: str) -> int:
    try:
        person_id, person = find_person(tx, number)
    except NotFound as error:
        raise Invalid(error.message, field=field) from None
    actor.require_sight(person.division)
    if person.inactive:
        raise Invalid(f"{person.name} is inactive, and is never called.", field=field)
    return person_id


def _own(tx: sa.Connection, actor: Actor, rotation_id: int) -> str:
    """Its name. Someone limited to a division may change only a rotation of that division's people."""
    actor.require(Right.KEEP_ROSTER)
    if (row := tx.execute(sa.select(on_call_rotations).where(on_call_rotations.c.id == rotation_id)).first()) is None:
        raise NotFound("There is no such on-call rotation.")
    for person in load_people(tx, row.people).values():
        actor.require_sight(person.division)
    return str(row.name)


def save_rotation(
    installation: Installation, actor: Actor, entry: RotationEntry, rotation_id: int | None = None
) -> int:
    actor.require(Right.KEEP_ROSTER)
    if entry.hand_over.tzinfo:
        raise Invalid("Give the agency's own time, with no offset.", field="hand_over")
    with installation.db.write() as tx:
        act = actor.act(installation.clock())
        others = [each for each in load_rotations(tx, act.at) if each.id != rotation_id]
        if not key_of(entry.name) or any(key_of(each.name) == key_of(entry.name) for each in others):
            raise Conflict("Give it a name in words that no other rotation has.", field="name")
        if len(others) >= _MOST:
            raise Invalid(f"There are already {_MOST} rotations. Delete one first.", field="name")
        values = entry.model_dump(exclude={"backup"}) | {
            "people": [_person_id(tx, actor, number, "people") for number in entry.people],
            "backup_id": _person_id(tx, actor, entry.backup, "backup") if entry.backup else None,
        }
        if rotation_id:
            _own(tx, actor, rotation_id)
            tx.execute(on_call_rotations.update().where(on_call_rotations.c.id == rotation_id).values(values))
        record(tx, act.event("on_call.saved", name=entry.name))
        return rotation_id or insert_one(tx, on_call_rotations, **values)


def delete_rotation(installation: Installation, actor: Actor, rotation_id: int) -> None:
    with installation.db.write() as tx:
        record(tx, actor.act(installation.clock()).event("on_call.deleted", name=_own(tx, actor, rotation_id)))
        tx.execute(on_call_overrides.delete().where(on_call_overrides.c.rotation_id == rotation_id))
        tx.execute(on_call_rotations.delete().where(on_call_rotations.c.id == rotation_id))


def add_override(installation: Installation, actor: Actor, rotation_id: int, entry: OverrideEntry) -> int:
    with installation.db.write() as tx:
        name, act, zone = _own(tx, actor, rotation_id), actor.act(installation.clock()), installation.settings.zone
        start = act.at if entry.starts_at.casefold() in ("", "now") else parse_time(entry.starts_at, zone, "starts_at")
        if (end := parse_time(entry.ends_at, zone, "ends_at")) <= max(start, act.at):
            raise Invalid("It must end after it starts, and in the future.", field="ends_at")
        person_id = _person_id(tx, actor, entry.employee_number, "employee_number")
        record(tx, act.event("on_call.covered", name=name, employee_number=entry.employee_number))
        return insert_one(
            tx, on_call_overrides, rotation_id=rotation_id, person_id=person_id, starts_at=start, ends_at=end
        )


def delete_override(installation: Installation, actor: Actor, rotation_id: int, override_id: int) -> None:
    with installation.db.write() as tx:
        name = _own(tx, actor, rotation_id)
        its = on_call_overrides.c.id == override_id, on_call_overrides.c.rotation_id == rotation_id
        if not tx.execute(on_call_overrides.delete().where(*its)).rowcount:
            raise NotFound("There is no such override.")
        record(tx, actor.act(installation.clock()).event("on_call.uncovered", name=name))
