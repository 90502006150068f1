"""ICS and NIMS training by rank, from the roster's qualifications."""

import re
from collections import Counter, defaultdict
from datetime import date

import sqlalchemy as sa

from callout.domain.qualifications import held_on
from callout.store.roster import load_people
from services.reports.document import Block, Words, table

_COURSES = {"100": "ICS-100", "200": "ICS-200", "300": "ICS-300", "400": "ICS-400", "700": "IS-700", "800": "IS-800"}
# A key has no spaces or marks, so "FEMA IS-0100.c" is "femais0100c".
_COURSE = re.compile(r"(?:fema|nims|ics|is|nrf|[egl])+0?([1-478]00)(?!\d).*")


def training_blocks(tx: sa.Connection, today: date) -> list[Block]:
    people, trained = Counter[str](), defaultdict[str, Counter[str]](Counter)
    for person in (each for each in load_people(tx).values() if not each.inactive):
        rank = person.rank or "No rank"
        people[rank] += 1
        trained[rank].update(
            {found[1] for key in held_on(person.qualifications, today) if (found := _COURSE.fullmatch(key))}
        )
    if not any(trained.values()):
        return [Words(text="The roster lists no such course. Add each as a qualification, such as ICS-100 or IS-700.")]

    def row(label: str, size: int, done: Counter[str]) -> list[object]:
        return [label, size, *(f"{done[course]} ({100 * done[course] // size}%)" for course in _COURSES)]

    rows = (row(rank, size, trained[rank]) for rank, size in people.most_common())
    columns = "|".join(["Rank:2.4", "People:1#", *(f"{name}:1.4#" for name in _COURSES.values())])
    return [
        table(columns, rows, row("All", people.total(), sum(trained.values(), Counter[str]()))),
        Words(text="From the roster as it is today, whichever year is shown.", small=True),
    ]
