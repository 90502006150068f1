"""The script that a dispatcher reads over the radio when phones fail."""

from collections import defaultdict
from dataclasses import replace

import sqlalchemy as sa

from callout.domain.orders import Form, Notice, OrderInForce
from callout.domain.people import full_name
from callout.domain.responses import Status
from callout.installation import Installation
from callout.store.columns import Row
from callout.store.incidents import get_incident, in_force, notices_on
from callout.store.tables import people, recipients, responses
from services.accounts.access import Actor, Right


def radio_script(installation: Installation, actor: Actor, incident_id: int) -> str:
    """The orders in force. A squad is named only if all of it is meant; otherwise its people are."""
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        incident, notices = get_incident(tx, incident_id), notices_on(tx, incident_id)
        on_incident = responses.c.incident_id == incident_id
        rows = tx.execute(
            sa.select(responses, recipients.c.notice_id).join(recipients, in_force).where(on_incident)
        ).all()
        sizes = dict(
            tx.execute(
                sa.select(people.c.squad, sa.func.count()).where(~people.c.inactive).group_by(people.c.squad)
            ).all()
        )
        on_leave = tx.scalars(
            sa.select(responses.c.squad).where(on_incident, responses.c.reason.startswith("On leave"))
        )
        for squad in on_leave:
            sizes[squad] = sizes.get(squad, 0) - 1
    groups: dict[Notice, list[Row]] = defaultdict(list)
    for row in rows:
        notice = notices[row.notice_id]
        if notice.footing is OrderInForce.STOOD_DOWN:
            groups[replace(notice, addressee="")].append(row)
        elif row.status is not Status.RELEASED:
            groups[replace(notice, addressee="", form=Form.ORDER_UPDATED if notice.change else Form.ORDER)].append(row)
    parts = sorted(((_audience(group, sizes), notice) for notice, group in groups.items()), key=lambda part: part[0])
    return installation.speech(drill=incident.drill).radio(parts)


def _audience(group: list[Row], sizes: dict[str | None, int]) -> str:
    by_squad = defaultdict(list)
    for row in group:
        by_squad[row.squad].append(full_name(row.first_name, row.last_name))
    whole = sorted(squad for squad, names in by_squad.items() if squad and len(names) >= sizes.get(squad, 0))
    others = [name for squad, names in by_squad.items() if squad not in whole for name in names]
    return "; ".join([*(f"Squad {squad}" for squad in whole), *others])
