"""Orders saved for later, and what the order form offers."""

from collections import Counter
from dataclasses import dataclass
from uuid import uuid4

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid, NotFound
from callout.domain.qualifications import key_of, listed_in
from callout.domain.squads import Squad
from callout.installation import Installation
from callout.store.events import record
from callout.store.information_tables import contacts
from callout.store.on_call import load_rotations
from callout.store.roster import load_people
from callout.store.rows.accounts import UserRow
from callout.store.tables import templates
from callout.store.timetable import has_schedule
from rosters.plan import current_plan
from services.accounts.access import Actor, Right, Role
from services.accounts.order_pins import authorities
from services.intake.orders import plan_any
from services.intake.planning import FOLLOW_UPS
from services.intake.request import OrderRequest

_MOST = 50


@dataclass(frozen=True)
class Template:
    id: int
    name: str
    request: OrderRequest
    # The chief who lets dispatchers send it without approval.
    standing: str = ""


@dataclass(frozen=True)
class Choices:
    """Each with its head count."""

    squads: dict[Squad, int]
    divisions: dict[str, int]
    teams: dict[str, int]
    everyone: int
    qualifications: dict[str, int]
    on_call: list[str]
    contacts: list[str]
    has_schedule: bool


def choices(installation: Installation, actor: Actor) -> Choices:
    actor.require(Right.PREVIEW)
    with installation.db.read() as tx:
        plan, staff = current_plan(tx), [person for person in load_people(tx).values() if not person.inactive]
        rotations, scheduled = load_rotations(tx, installation.clock()), has_schedule(tx)
        outside = list(tx.scalars(sa.select(contacts.c.name).order_by(contacts.c.name)))
    today, names, held = installation.local(installation.clock()).date(), dict[str, str](), Counter[str]()
    for each in (each for person in staff for each in listed_in(person.qualifications) if each.holds_on(today)):
        held[names.setdefault(key_of(each.name), each.name)] += 1
    in_squad = Counter(person.squad for person in staff)
    return Choices(
        {squad: in_squad[squad.id] for squad in plan.squads},
        dict(sorted(Counter(person.division for person in staff if person.division).items())),
        dict(sorted(Counter(team for person in staff for team in person.teams).items())),
        len(staff),
        dict(sorted(held.items(), key=lambda each: each[0].casefold())),
        [each.name for each in rotations],
        outside,
        scheduled,
    )


def list_templates(installation: Installation, actor: Actor) -> list[Template]:
    actor.require(Right.PREVIEW)
    with installation.db.read() as tx:
        chiefs = _chiefs(tx, installation)
        return [
            Template(row.id, row.name, OrderRequest.model_validate(row.request), chief.name if chief else "")
            for row in tx.execute(sa.select(templates).order_by(templates.c.id))
            for chief in [chiefs.get(row.standing_user_id)]
        ]


def _chiefs(tx: sa.Connection, installation: Installation) -> dict[int, UserRow]:
    """Standing authority lasts only while the one who gave it is still the chief."""
    return {user.id: user for user in authorities(tx, installation) if user.role == Role.CHIEF}


def standing_for(tx: sa.Connection, installation: Installation, request: OrderRequest) -> tuple[str, UserRow] | None:
    """The template and the chief by whose standing authority a dispatcher may send this.

    It must call the same people in the same way. What happened, where, and the incident's name may differ.
    """
    given = tx.execute(sa.select(templates).where(templates.c.standing_user_id.is_not(None))).all()
    chiefs = _chiefs(tx, installation) if given else {}
    for row in given:
        if row.standing_user_id in chiefs and _terms(OrderRequest.model_validate(row.request)) == _terms(request):
            return row.name, chiefs[row.standing_user_id]
    return None


def _terms(request: OrderRequest) -> dict[str, object]:
    free = {"incident", "description", "assembly_point", "alternate_assembly_point", "squad_leader"}
    terms = request.model_dump(exclude=free) | {"drill": bool(request.drill)}
    return {name: sorted(value) if isinstance(value, list) else value for name, value in terms.items()}


def standing_template(installation: Installation, request: OrderRequest) -> str:
    with installation.db.read() as tx:
        return found[0] if (found := standing_for(tx, installation, request)) else ""


def set_standing(installation: Installation, actor: Actor, template_id: int, *, given: bool) -> None:
    actor.require(Right.DELEGATE)
    name = get_template(installation, actor, template_id).name
    with installation.db.write() as tx:
        theirs = templates.update().where(templates.c.id == template_id)
        tx.execute(theirs.values(standing_user_id=actor.user_id if given else None))
        record(tx, actor.act(installation.clock()).event(f"standing.{'given' if given else 'withdrawn'}", name=name))


def get_template(installation: Installation, actor: Actor, template_id: int) -> Template:
    if found := [template for template in list_templates(installation, actor) if template.id == template_id]:
        return found[0]
    raise NotFound("There is no such template.")


def save_template(
    installation: Installation, actor: Actor, name: str, request: OrderRequest, template_id: int | None = None
) -> None:
    """Replaces the template with this id, which keeps its number by phone. With none, one of the same name.

    Standing authority was given for the template as it was, so it ends.
    """
    actor.require(Right.ORDER)
    name = " ".join(name.split())
    if not (0 < len(name) <= 60 and name.isprintable()):
        raise Invalid("Give the template a name of up to 60 characters.", field="template_name")
    if request.kind in FOLLOW_UPS:
        raise Invalid("An update or a stand-down cannot be a template.", field="kind")
    if {given.report_at for given in (request, *request.squad_instructions.values())} - {None, "now", "next_shift"}:
        raise Invalid("A template is for any day, so its time must be now or the next shift.", field="report_at")
    if request.stagger and request.stagger.report_at:
        raise Invalid("A template is for any day, so leave the next period's time empty.", field="stagger.report_at")
    with installation.db.write() as tx:
        # Checked now, under a name that no open incident has, so that it does not fail at 03:00.
        plan_any(tx, installation, request.model_copy(update={"incident": f"template {uuid4()}"}))
        values = {
            "name": name,
            "request": request.model_dump(mode="json", exclude_defaults=True),
            "standing_user_id": None,
        }
        named = templates.c.name == name
        if template_id and tx.scalar(sa.exists().where(named, templates.c.id != template_id).select()):
            raise Conflict("Another template has this name.", field="template_name")
        which = templates.c.id == template_id if template_id else named
        if not tx.execute(templates.update().where(which).values(values)).rowcount:
            if tx.execute(sa.select(sa.func.count()).select_from(templates)).scalar_one() >= _MOST:
                raise Invalid(f"There are already {_MOST} templates. Delete one first.", field="template_name")
            tx.execute(templates.insert(), values)
        record(tx, actor.act(installation.clock()).event("template.saved", name=name))


def delete_template(installation: Installation, actor: Actor, template_id: int) -> None:
    actor.require(Right.ORDER)
    name = get_template(installation, actor, template_id).name
    with installation.db.write() as tx:
        tx.execute(templates.delete().where(templates.c.id == template_id))
        record(tx, actor.act(installation.clock()).event("template.deleted", name=name))
