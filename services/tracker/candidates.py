"""The people who can be picked on one incident."""

from typing import Literal

import sqlalchemy as sa

from callout.domain.response_state.status import Status
from callout.installation import Installation
from callout.store.rows import fetch
from callout.store.tables import responses
from services.accounts.access import Actor
from services.accounts.choosing import Candidate, Choosing, from_roster
from services.tracker.board.overview import viewer

Among = Literal["roster", "called", "on-duty", "drivers"]
_WHICH: dict[Among, tuple[str, sa.ColumnElement[bool]]] = {
    "called": ("on this incident", responses.c.status.is_not(None)),
    "on-duty": ("checked in here", responses.c.status == Status.ON_DUTY),
    "drivers": ("coming or on duty", responses.c.status.in_([Status.COMING, Status.ON_DUTY]) & ~responses.c.needs_ride),
}


def candidates(installation: Installation, actor: Actor, incident_id: int, among: Among) -> Choosing:
    """The roster here includes this incident's guests, since one may join a unified command."""
    actor, source = viewer(installation, actor, incident_id), f"/incidents/{incident_id}/names?among={among}"
    words, which = _WHICH["called" if among == "roster" else among]
    named = sa.select(*responses.c["employee_number", "first_name", "last_name", "rank", "division"])
    query = named.add_columns(sa.false().label("inactive")).where(responses.c.incident_id == incident_id, which)
    with installation.db.read() as tx:
        here = [each for each in fetch(tx, Candidate, query) if actor.sees(each.division)]
    if among == "roster":
        return Choosing([*from_roster(installation, actor), *here], "on the roster", source)
    return Choosing(here, words, source)
