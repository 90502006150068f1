"""Finding, adding and editing people, and the squad plan."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Annotated, Any

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Conflict, Faults, Invalid, NotFound
from callout.domain.people import Person, Phone, PhoneKind, is_email
from callout.domain.squads import SquadPlan
from callout.fields import Label, OneLine
from callout.installation import Installation
from callout.store.events import record
from callout.store.key_values import write_document
from callout.store.roster import load_people
from callout.store.roster_tables import people
from callout.store.wrong_numbers import is_wrong
from rosters.cells import read_list
from rosters.phones import read_phones
from rosters.plan import PLAN_DOCUMENT, current_plan, parse_plan
from rosters.qualifications import read_qualifications
from rosters.rows import merge_phones
from services.accounts.access import Actor, Right
from services.staff.saving import save


class PersonEntry(BaseModel):
    """`phones` are as typed, in the order in which they are tried."""

    model_config = ConfigDict(extra="forbid")

    employee_number: Annotated[Label, Field(min_length=1)]
    last_name: Annotated[Label, Field(min_length=1)]
    first_name: Label = ""
    rank: Label = ""
    division: Label = ""
    shift: Label = ""
    radio_number: Label = ""
    supervisor: Label = ""
    squad_override: Label = ""
    email: Label = ""
    teams: Annotated[OneLine, Field(max_length=500)] = ""
    qualifications: Annotated[OneLine, Field(max_length=2000)] = ""
    phones: Annotated[list[tuple[Label, PhoneKind]], Field(max_length=10)] = []
    take_home_car: bool = False
    inactive: bool = False
    leave_from: date | None = None
    leave_until: date | None = None
    consent_on: date | None = None


def staff(installation: Installation, actor: Actor) -> dict[int, Person]:
    """Those whom the actor may see, former staff included, by id and in the order of their names."""
    actor.require(Right.SEE_ROSTER)
    with installation.db.read() as tx:
        seen = [
            (key, each) for key, each in load_people(tx).items() if not each.guest_from and actor.sees(each.division)
        ]
    return dict(sorted(seen, key=lambda pair: (pair[1].last_name.casefold(), pair[1].first_name.casefold())))


def search(everyone: dict[int, Person], words: str) -> dict[int, Person]:
    def text(person: Person) -> str:
        parts = (
            person.name,
            person.employee_number,
            person.rank,
            person.division,
            person.qualifications,
            *person.teams,
        )
        return " ".join([*parts, *(phone.number for phone in person.phones)]).casefold().replace("-", "")

    wanted = words.casefold().replace("-", "").split()
    return {key: person for key, person in everyone.items() if all(word in text(person) for word in wanted)}


def get_person(installation: Installation, actor: Actor, person_id: int) -> Person:
    actor.require(Right.SEE_ROSTER)
    with installation.db.read() as tx:
        return _stored(tx, actor, person_id)


def wrong_phones(installation: Installation, person_id: int) -> list[Phone]:
    """Those of their numbers that a stranger has."""
    with installation.db.read() as tx:
        theirs = [phone for person in load_people(tx, [person_id]).values() for phone in person.phones]
        return [phone for phone in theirs if not phone.extension and is_wrong(tx, phone.number)]


def _stored(tx: sa.Connection, actor: Actor, person_id: int) -> Person:
    person = load_people(tx, [person_id]).get(person_id)
    if person is None or person.guest_from:
        raise NotFound("There is no such person on the roster.")
    actor.require_sight(person.division)
    return person


def check_person(installation: Installation, actor: Actor, entry: PersonEntry, person_id: int | None = None) -> None:
    """Raises what saving would, and stores nothing."""
    with installation.db.read() as tx:
        _checked(tx, actor, entry, person_id)


def _checked(
    tx: sa.Connection, actor: Actor, entry: PersonEntry, person_id: int | None
) -> tuple[Person | None, Person]:
    """The person before and after."""
    actor.require(Right.KEEP_ROSTER)
    actor.require_sight(entry.division)
    before, faults = _stored(tx, actor, person_id) if person_id else None, Faults()
    if _holder(tx, entry.employee_number) not in (None, person_id):
        faults.add(Conflict("Someone else has this number.", field="employee_number"))
    if entry.supervisor not in ("", before and before.supervisor) and not _holder(tx, entry.supervisor):
        faults.add(Invalid("Nobody on the roster has that employee number.", field="supervisor"))
    after = _person(entry, current_plan(tx), faults)
    faults.raise_any()
    return before, after


def _holder(tx: sa.Connection, employee_number: str) -> int | None:
    return tx.scalars(sa.select(people.c.id).where(people.c.employee_number == employee_number)).first()


def save_person(
    installation: Installation,
    actor: Actor,
    entry: PersonEntry,
    person_id: int | None = None,
    based_on: Person | None = None,
) -> int:
    """Adds a person, or with `person_id` replaces their details, if those are still `based_on`. Returns the id."""
    with installation.db.write() as tx:
        before, after = _checked(tx, actor, entry, person_id)
        if based_on and based_on != before:
            raise Conflict("Someone else saved this person at the same moment. Check the form, and save again.")
        if after != before:
            save(
                tx,
                [] if before else [after],
                {person_id: (before, after)} if person_id and before else {},
                actor.act(installation.clock()),
            )
        if before and before.employee_number != after.employee_number:
            tx.execute(
                people.update()
                .where(people.c.supervisor == before.employee_number)
                .values(supervisor=after.employee_number)
            )
        saved = _holder(tx, entry.employee_number)
    assert saved
    return saved


def _person(entry: PersonEntry, plan: SquadPlan, faults: Faults) -> Person:
    phones: list[Phone] = []
    for typed, kind in entry.phones:
        numbers = read_phones(typed, kind)
        if numbers.problem or (typed and not numbers.phones):
            problem = numbers.problem or f'"{typed}" is not this person\'s own phone number.'
            faults.add(Invalid(problem, field="phones"))
        phones += numbers.phones
    if entry.leave_from and entry.leave_until and entry.leave_until < entry.leave_from:
        faults.add(Invalid("Leave must end on or after the day that it starts.", field="leave_until"))
    if entry.email and not is_email(entry.email):
        faults.add(Invalid(f'"{entry.email}" is not an e-mail address.', field="email"))
    squad = plan.find(entry.squad_override) if entry.squad_override else None
    if entry.squad_override and not squad:
        faults.add(Invalid("There is no such squad.", field="squad_override"))
    try:
        qualifications = read_qualifications(entry.qualifications)
    except ValueError as error:
        qualifications = ""
        faults.add(Invalid(str(error), field="qualifications"))
    read: dict[str, Any] = {
        "qualifications": qualifications,
        "teams": read_list(entry.teams),
        "phones": tuple(merge_phones(phones)),
        "squad_override": squad.id if squad else None,
    }
    person = Person(**entry.model_dump() | read)
    return replace(person, squad=plan.squad_of(person))


def chain_of_command(everyone: dict[int, Person], plan: SquadPlan) -> list[tuple[int, Person]]:
    """Active people, each under their supervisor, with their depth. Nobody is left out, even in a loop."""
    active = sorted(
        (person for person in everyone.values() if not person.inactive),
        key=lambda person: (
            person.division,
            not plan.is_command(person.rank),
            person.shift,
            not plan.is_supervisor(person.rank),
        ),
    )
    under, numbers, listed = defaultdict(list), {person.employee_number for person in active}, set[str]()
    for person in active:
        under[person.supervisor].append(person)

    def walk(top: Person) -> Iterator[tuple[int, Person]]:
        pending = [(0, top)]
        while pending:
            depth, person = pending.pop()
            if person.employee_number not in listed:
                listed.add(person.employee_number)
                yield depth, person
                pending += [(depth + 1, each) for each in reversed(under[person.employee_number])]

    tops = [person for person in active if person.supervisor not in numbers]
    return [line for top in (*tops, *active) for line in walk(top)]


def change_plan(
    installation: Installation, actor: Actor, text: str, *, preview: bool = False
) -> list[tuple[Person, Person]]:
    """Returns who changes squad, before and after. A preview stores nothing."""
    actor.require(Right.PLAN)
    plan = parse_plan(text)
    with installation.db.read() if preview else installation.db.write() as tx:
        placed = {
            key: (each, replace(each, squad=plan.squad_of(each)))
            for key, each in load_people(tx).items()
            if not each.guest_from
        }
        moved = {key: pair for key, pair in placed.items() if pair[0].squad != pair[1].squad}
        if not preview:
            act = actor.act(installation.clock())
            save(tx, [], moved, act)
            write_document(tx, PLAN_DOCUMENT, text)
            record(tx, act.event("plan.replaced", name=plan.name, moved=len(moved)))
    return [pair for pair in moved.values() if not pair[0].inactive]
