"""People, their phones, and what is known of each number."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import fields
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
import structlog

from callout.domain.causes import Cause
from callout.domain.errors import NotFound
from callout.domain.ladder import Phones
from callout.domain.people import Person, Phone, PhoneKind
from callout.store.bulk import chunks, insert_all, put, update_each
from callout.store.columns import UNREADABLE
from callout.store.events import Provenance, record_all
from callout.store.roster_tables import numbers, people, phones, wrong_numbers

log = structlog.get_logger()

# In the order of `Person`, whose last two fields are stored otherwise.
_FIELDS = [field.name for field in fields(Person) if field.name not in ("teams", "phones")]
# Numbers move between landlines and mobiles, so one failed text does not mark a number for good.
_LANDLINE_MEMORY = timedelta(days=30)


# The kind is read as plain text, so that one that we do not know costs nobody their call.
PHONES = sa.select(phones.c.person_id, phones.c.number, sa.type_coerce(phones.c.kind, sa.Text), phones.c.extension)
_KINDS = {kind.value: kind for kind in PhoneKind}
# `Person.is_former`, for a query.
is_former = sa.and_(people.c.inactive, people.c.guest_from == "")


def read_phone(number: str, kind: str, extension: str | None) -> Phone:
    return Phone(number, _KINDS.get(kind, PhoneKind.OTHER), extension)


@lru_cache(maxsize=1024)
def _teams(stored: str) -> tuple[str, ...]:
    """Most people have the same few lists, and decoding each took a quarter of the time to read the roster."""
    try:
        return tuple(json.loads(stored))
    except UNREADABLE:
        log.error("a list of teams on the roster cannot be read, and is taken as empty")
        return ()


class _Day(sa.TypeDecorator[date]):
    """A date that cannot be read is taken as none, so that the person is called and the order goes out."""

    impl = sa.Text
    cache_ok = True

    def process_result_value(self, value: str | date | None, dialect: sa.Dialect) -> date | None:
        try:
            return date.fromisoformat(value) if isinstance(value, str) else value
        except ValueError:
            log.error("a date on the roster cannot be read, and is taken as none")
            return None


_PEOPLE = sa.select(
    people.c.id,
    sa.cast(people.c.teams, sa.Text),
    *(sa.type_coerce(people.c[n], _Day) if isinstance(people.c[n].type, sa.Date) else people.c[n] for n in _FIELDS),
).order_by(people.c.id)


def load_people(tx: sa.Connection, ids: Collection[int] | None = None) -> dict[int, Person]:
    """Everyone, or those given, by id."""
    phone_query, query = PHONES.order_by(phones.c.id), _PEOPLE
    if ids is not None:
        phone_query, query = phone_query.where(phones.c.person_id.in_(ids)), query.where(people.c.id.in_(ids))
    held = defaultdict(list)
    for person_id, number, kind, extension in tx.execute(phone_query).all():
        held[person_id].append(read_phone(number, kind, extension))
    return {
        person_id: Person(*values, *list[Any]([_teams(teams), tuple(held[person_id])]))
        for person_id, teams, *values in tx.execute(query).all()
    }


def find_person(tx: sa.Connection, employee_number: str) -> tuple[int, Person]:
    person_id = tx.scalar(sa.select(people.c.id).where(people.c.employee_number == employee_number.strip()))
    if person_id is None:
        alike = sa.func.ltrim(people.c.employee_number, "0") == employee_number.strip().lstrip("0")
        meant = tx.scalar(sa.select(people.c.employee_number).where(alike, ~people.c.inactive).limit(1))
        hint = f' Did you mean "{meant}"?' if meant else ""
        raise NotFound(f'Nobody on the roster has the number "{employee_number}".{hint}', field="employee_number")
    return person_id, load_people(tx, [person_id])[person_id]


def save_people(tx: sa.Connection, added: Collection[Person], changed: Mapping[int, Person]) -> None:
    insert_all(tx, people, map(_values, added))
    update_each(tx, people, {person_id: _values(person) for person_id, person in changed.items()})
    for chunk in chunks(changed):
        tx.execute(phones.delete().where(phones.c.person_id.in_(chunk)))
    ids = {row.employee_number: row.id for row in tx.execute(sa.select(people.c.employee_number, people.c.id))}
    rows = (
        {"person_id": ids[person.employee_number], "number": p.number, "kind": p.kind, "extension": p.extension}
        for person in (*added, *changed.values())
        for p in person.phones
    )
    insert_all(tx, phones, rows)


def _values(person: Person) -> dict[str, Any]:
    return {"teams": list(person.teams), **{name: getattr(person, name) for name in _FIELDS}}


_NUMBERS: sa.BindParameter[list[str]] = sa.bindparam("numbers", expanding=True)
_HOLDERS = (
    sa.select(phones.c.number, phones.c.person_id)
    .where(phones.c.number.in_(_NUMBERS), phones.c.extension.is_(None))
    .where(~sa.exists().where(wrong_numbers.c.number == phones.c.number))
)


def holders_of(tx: sa.Connection, number: str) -> list[int]:
    """Whose number this is. A switchboard that someone has an extension on is nobody's, and so is a wrong number."""
    return holders_of_each(tx, [number])[number]


def holders_of_each(tx: sa.Connection, wanted: Collection[str]) -> dict[str, list[int]]:
    rows = tx.execute(_HOLDERS, {"numbers": list(wanted)}).all()
    return {number: sorted({person_id for held, person_id in rows if held == number}) for number in wanted}


def shared_numbers(tx: sa.Connection) -> set[str]:
    direct = sa.select(phones.c.number).where(phones.c.extension.is_(None)).group_by(phones.c.number)
    return set(tx.scalars(direct.having(sa.func.count(phones.c.person_id.distinct()) > 1)))


def namesakes_on_one_phone(tx: sa.Connection, person_ids: Collection[int]) -> set[int]:
    """Those of these people who share a number with someone of the same name."""
    their_phone, other = phones.alias(), people.alias()
    same_name = (other.c.first_name == people.c.first_name, other.c.last_name == people.c.last_name)
    query = sa.select(people.c.id).join(phones).join(their_phone, their_phone.c.number == phones.c.number)
    query = query.join(other, sa.and_(other.c.id == their_phone.c.person_id, other.c.id != people.c.id, *same_name))
    return set(tx.scalars(query.where(people.c.id.in_(person_ids))))


def only_former_staff_hold(tx: sa.Connection, number: str) -> bool:
    former = set(tx.scalars(sa.select(is_former).select_from(phones.join(people)).where(phones.c.number == number)))
    return former == {True}


def untextable(tx: sa.Connection, act: Provenance) -> dict[str, Cause]:
    still_so = sa.or_(
        numbers.c.no_texts == Cause.OPTED_OUT,
        sa.and_(numbers.c.no_texts == Cause.LANDLINE, numbers.c.changed_at > act.at - _LANDLINE_MEMORY),
    )
    wrong = dict.fromkeys(tx.scalars(sa.select(wrong_numbers.c.number)), Cause.WRONG_NUMBER)
    return {row.number: row.no_texts for row in tx.execute(sa.select(numbers).where(still_so))} | wrong


_active = sa.and_(people.c.id.in_(sa.bindparam("ids", expanding=True)), ~is_former)
_EMAILS = sa.select(people.c.id, people.c.email).where(_active)
_ACTIVE_PHONES = PHONES.join(people).where(_active).order_by(phones.c.id)


def phones_of(
    tx: sa.Connection, person_ids: Collection[int], act: Provenance, *, mail: bool = False
) -> dict[int, Phones]:
    """How to reach each person. Someone inactive has no way, since they are never contacted.

    It is read afresh for every rung, so that a number corrected during an incident is the one tried.
    """
    held: dict[int, list[Phone]] = {person_id: [] for person_id in person_ids}
    emails: dict[int, str] = {}
    for chunk in chunks(held):
        if mail:
            emails.update(tx.execute(_EMAILS, {"ids": chunk}).all())
        for person_id, *phone in tx.execute(_ACTIVE_PHONES, {"ids": chunk}).all():
            held[person_id].append(read_phone(*phone))
    no_texts = untextable(tx, act)
    return {person_id: Phones(theirs, no_texts, emails.get(person_id, "")) for person_id, theirs in held.items()}


_MARKS = sa.select(numbers).where(numbers.c.number.in_(_NUMBERS))


def mark_number(tx: sa.Connection, number: str, no_texts: Cause | None, act: Provenance) -> None:
    """Records an opt-out, a landline or (with None) that texts are welcome, unless we know something newer."""
    mark_numbers(tx, {number: act}, no_texts)


def mark_numbers(tx: sa.Connection, acts: Mapping[str, Provenance], no_texts: Cause | None) -> None:
    """`acts` is by number."""
    known = {row.number: row for row in tx.execute(_MARKS, {"numbers": list(acts)})} if acts else {}
    new, changes = [], []
    for number, act in acts.items():
        was, mark = known.get(number), {"number": number, "no_texts": no_texts, "changed_at": act.at}
        if was is None:
            new.append(mark)
        elif was.changed_at > act.at:
            continue
        else:
            put(tx, numbers, **mark)
        if no_texts != (was.no_texts if was else None):
            changes.append(act.event("number.changed", number=number, no_texts=no_texts))
    insert_all(tx, numbers, new)
    record_all(tx, changes)
