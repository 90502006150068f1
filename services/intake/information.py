"""An order that calls nobody in: a notice, or a welfare check. It puts nobody on the incident's board."""

from dataclasses import dataclass

import sqlalchemy as sa

from callout.domain.attempts import Channel
from callout.domain.errors import Invalid
from callout.domain.people import Person, Phone, PhoneKind
from callout.domain.qualifications import key_of
from callout.installation import Installation
from callout.store.bulk import insert_all
from callout.store.information_tables import contacts, informed
from callout.store.roster import load_people
from callout.store.rows.call_out import IncidentRow, OrderRow
from callout.store.tables import responses
from rosters.plan import current_plan
from services.intake.audience import covered
from services.intake.planning import call_after, check_request
from services.intake.request import OrderRequest


@dataclass(frozen=True)
class InformationPlan:
    """`people` are by person id. An outside contact is a `Person` with a name and a phone."""

    request: OrderRequest
    incident: IncidentRow | None
    drill: bool
    call_after_seconds: int
    people: dict[int, Person]
    outside: list[Person]
    already_called: list[Person]


def plan_information(tx: sa.Connection, installation: Installation, request: OrderRequest) -> InformationPlan:
    """With nobody named, a notice goes to those not called, and a welfare check to everyone."""
    incident, drill = check_request(tx, installation, request)
    if Channel.EMAIL in request.channels:
        raise Invalid("Information goes by text and call, not by e-mail.", field="channels")
    if request.welfare_check and request.contacts:
        raise Invalid("A welfare check is for the agency's own people.", field="contacts")
    roster = {key: person for key, person in load_people(tx).items() if not person.inactive}
    by_default = not (request.names_anyone or request.contacts)
    everyone = list(roster) if by_default or request.not_called else []
    named = covered(request, roster, current_plan(tx)) if request.names_anyone else everyone
    called = set()
    if incident and (request.not_called or (by_default and not request.welfare_check)):
        theirs = responses.c.incident_id == incident.id, responses.c.status.is_not(None)
        called = set(tx.scalars(sa.select(responses.c.person_id).where(*theirs)))
    people, outside = {key: roster[key] for key in named if key not in called}, _outside(tx, request.contacts)
    if not (people or outside):
        why = "Everyone has been called on this incident." if named else "The order covers nobody on the roster."
        raise Invalid(f"There is nobody to tell. {why}", field="squads")
    wait = call_after(request, installation.settings, installation.clock())
    return InformationPlan(
        request, incident, drill, wait, people, outside, [roster[key] for key in named if key in called]
    )


def _outside(tx: sa.Connection, names: list[str]) -> list[Person]:
    known = {key_of(row.name): row for row in tx.execute(sa.select(contacts))} if names else {}
    if unknown := [name for name in names if key_of(name) not in known]:
        raise Invalid(f'There is no outside contact "{unknown[0]}". Add them under Roster.', field="contacts")
    rows = (known[key] for key in dict.fromkeys(map(key_of, names)))
    return [Person("", last_name=row.name, phones=(Phone(row.number, PhoneKind.OTHER),)) for row in rows]


def store_information(tx: sa.Connection, plan: InformationPlan, order: OrderRow) -> None:
    """Outside contacts are few, so go first."""
    common = {"order_id": order.id, "asks": plan.request.welfare_check, "due_at": order.created_at}
    everyone = [*((None, each) for each in plan.outside), *plan.people.items()]
    rows = (
        {"person_id": key, "name": each.name, "division": each.division, "number": "" if key else each.phones[0].number}
        for key, each in everyone
    )
    insert_all(tx, informed, (common | row for row in rows))
