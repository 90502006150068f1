"""Numbers whose holders have said that they are not our people. Nothing goes to one, and nothing from it counts."""

from collections import defaultdict
from collections.abc import Collection

import sqlalchemy as sa

from callout.store.bulk import chunks, put
from callout.store.events import Provenance, record
from callout.store.roster_tables import former_numbers, wrong_numbers

_IS_WRONG = sa.select(wrong_numbers.c.number).where(wrong_numbers.c.number == sa.bindparam("number"))


def is_wrong(tx: sa.Connection, number: str) -> bool:
    return tx.scalar(_IS_WRONG, {"number": number}) is not None


def mark_wrong(tx: sa.Connection, number: str, act: Provenance) -> None:
    put(tx, wrong_numbers, number=number, at=act.at)
    record(tx, act.event("number.disowned", number=number))


def mark_right(tx: sa.Connection, numbers: Collection[str], act: Provenance) -> list[str]:
    """Returns those that had been marked wrong."""
    cleared = sorted(set(tx.scalars(sa.select(wrong_numbers.c.number))).intersection(numbers))
    for chunk in chunks(cleared):
        tx.execute(wrong_numbers.delete().where(wrong_numbers.c.number.in_(chunk)))
    for number in cleared:
        record(tx, act.event("number.restored", number=number))
    return cleared


def taken_off(tx: sa.Connection) -> dict[int, set[str]]:
    """By person id: the wrong numbers that they lost when those were given to someone else."""
    found = defaultdict(set)
    for person_id, number in tx.execute(sa.select(former_numbers.c.person_id, former_numbers.c.number)):
        found[person_id].add(number)
    return dict(found)
