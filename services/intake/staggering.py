"""Splits a recall into those who come now and those who rest for the next period."""

from collections.abc import Mapping
from datetime import datetime

from callout.domain.errors import Invalid
from callout.domain.people import Person
from callout.domain.squads import SquadPlan
from services.intake.audience import squad_ids
from services.intake.request import Stagger
from services.schedule.workload import Workload


def later_team(
    stagger: Stagger, people: Mapping[int, Person], squads: SquadPlan, workload: Workload, first: datetime
) -> set[int]:
    """Unless squads are named, it is the less rested half. Each team gets half of the supervisors."""
    if stagger.squads:
        named = squad_ids(stagger.squads, squads, "stagger.squads")
        later = {key for key, person in people.items() if person.squad in named}
    else:
        later = set()
        for leads in (True, False):
            alike = [key for key, person in people.items() if squads.is_supervisor(person.rank) == leads]
            # Whoever is at work stays for now.
            at_work = {k for k in alike if k in workload.on_a_tour or workload.shift_at(k, people[k], first)}
            free = sorted((k for k in alike if k not in at_work), key=lambda k: workload.strain(k, people[k], first))
            wanted = min(len(alike) // 2 if leads else len(people) // 2 - len(later), len(free))
            later.update(free[len(free) - wanted :])
    if not later or len(later) == len(people):
        raise Invalid(f"This leaves nobody to come {'first' if later else 'later'}.", field="stagger")
    return later
