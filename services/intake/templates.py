"""Orders saved for later, and what the order form offers."""

from collections import Counter
from dataclasses import dataclass
from uuid import uuid4

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid, NotFound
from callout.domain.squads import Squad
from callout.installation import Installation
from callout.store.events import record
from callout.store.roster import load_people
from callout.store.tables import templates
from rosters.plan import current_plan
from services.accounts.access import Actor, Right
from services.intake.planning import FOLLOW_UPS, plan_order
from services.intake.request import OrderRequest

_MOST = 50


@dataclass(frozen=True)
class Template:
    id: int
    name: str
    request: OrderRequest


@dataclass(frozen=True)
class Choices:
    """Each with its head count."""

    squads: dict[Squad, int]
    divisions: dict[str, int]
    teams: dict[str, int]
    everyone: int


def choices(installation: Installation, actor: Actor) -> Choices:
    actor.require(Right.PREVIEW)
    with installation.db.read() as tx:
        plan, staff = current_plan(tx), [person for person in load_people(tx).values() if not person.inactive]
    in_squad = Counter(person.squad for person in staff)
    return Choices(
        {squad: in_squad[squad.id] for squad in plan.squads},
        dict(sorted(Counter(person.division for person in staff if person.division).items())),
        dict(sorted(Counter(team for person in staff for team in person.teams).items())),
        len(staff),
    )


def list_templates(installation: Installation, actor: Actor) -> list[Template]:
    actor.require(Right.PREVIEW)
    with installation.db.read() as tx:
        rows = tx.execute(sa.select(templates).order_by(templates.c.id))
        return [Template(row.id, row.name, OrderRequest.model_validate(row.request)) for row in rows]


def get_template(installation: Installation, actor: Actor, template_id: int) -> Template:
    if found := [template for template in list_templates(installation, actor) if template.id == template_id]:
        return found[0]
    raise NotFound("There is no such template.")


def save_template(
    installation: Installation, actor: Actor, name: str, request: OrderRequest, template_id: int | None = None
) -> None:
    """Replaces the template with this id, which keeps its number by phone. With none, one of the same name."""
    actor.require(Right.ORDER)
    name = " ".join(name.split())
    if not (0 < len(name) <= 60 and name.isprintable()):
        raise Invalid("Give the template a name of up to 60 characters.", field="template_name")
    if request.kind in FOLLOW_UPS:
        raise Invalid("Only a recall or a standby can be a template.", field="kind")
    if {given.report_at for given in (request, *request.squad_instructions.values())} - {None, "now", "next_shift"}:
        raise Invalid("A template is for any day, so its time must be now or the next shift.", field="report_at")
    with installation.db.write() as tx:
        # Checked now, under a name that no open incident has, so that it does not fail at 03:00.
        plan_order(tx, installation, request.model_copy(update={"incident": f"template {uuid4()}"}))
        values = {"name": name, "request": request.model_dump(mode="json", exclude_defaults=True)}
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
