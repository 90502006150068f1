"""Who an order covers."""

from collections.abc import Callable, Iterable, Mapping

from callout.domain.errors import Invalid
from callout.domain.people import Person
from callout.domain.squads import SquadPlan, label_key
from services.intake.request import OrderRequest


def squad_ids(labels: Iterable[str], plan: SquadPlan, field: str) -> list[str]:
    ids = []
    for label in labels:
        if not (squad := plan.find(label)):
            known = ", ".join(squad.id for squad in plan.squads)
            raise Invalid(f'There is no squad "{label}". The squads are {known}.', field=field)
        ids.append(squad.id)
    return ids


def covered(request: OrderRequest, roster: Mapping[int, Person], plan: SquadPlan) -> list[int]:
    """Each person once, in the roster's order. A name that matches nobody is refused: it may be a typing slip."""
    everyone = any(label.casefold() == "all" for label in request.squads)
    squads = squad_ids((label for label in request.squads if label.casefold() != "all"), plan, "squads")
    divisions = _known(request.divisions, roster, lambda person: [person.division], "divisions")
    teams = _known(request.teams, roster, lambda person: person.teams, "teams")
    named = set(request.people)
    if unknown := sorted(named - {person.employee_number for person in roster.values()}):
        raise Invalid(f"Nobody on the roster has the employee number {_some(unknown)}.", field="people")
    return [
        person_id
        for person_id, person in roster.items()
        if everyone
        or person.squad in squads
        or person.employee_number in named
        or label_key(person.division) in divisions
        or not teams.isdisjoint(map(label_key, person.teams))
    ]


def _known(
    labels: list[str], roster: Mapping[int, Person], of: Callable[[Person], Iterable[str]], field: str
) -> set[str]:
    if not labels:
        return set()
    known = {label_key(label): label for person in roster.values() for label in of(person) if label}
    if unknown := [label for label in labels if label_key(label) not in known]:
        choices = f"The roster has {_some(sorted(known.values()))}." if known else f"The roster has no {field}."
        raise Invalid(f"Nobody on the roster is in {_some(unknown)}. {choices}", field=field)
    return {label_key(label) for label in labels}


def _some(labels: list[str]) -> str:
    more = f" and {len(labels) - 12} more" if len(labels) > 12 else ""
    return ", ".join(f'"{label}"' for label in labels[:12]) + more
