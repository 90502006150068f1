"""A supervisor acknowledges a hold-over for those whom they can see at work."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Conflict, Invalid
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.replies.outcomes import Verdict
from callout.domain.response_state.events import Heard
from callout.domain.response_state.facts import IN_FORCE
from callout.domain.response_state.hold_overs import is_asked_to_stay
from callout.domain.response_state.status import SILENT
from callout.domain.squads import label_key
from callout.fields import Label
from callout.installation import Installation
from callout.store.events import Provenance
from callout.store.incidents import get_incident, require_open
from callout.store.responses.reading import Response, load_responses
from callout.store.roster import phones_of
from callout.store.tables import notices, recipients, responses
from services.accounts.access import Actor, Right
from services.tracker.cases import Case
from services.tracker.replies.answers import record_answer
from services.tracker.replies.confirmations import tell_held_over


class WhoStays(BaseModel):
    """A whole shift, or some people. It is for those of them who have not answered."""

    model_config = ConfigDict(extra="forbid")

    shift: Label = ""
    division: Label = Field("", description="Narrows a shift.")
    people: Annotated[list[Label], Field(max_length=2000)] = []


@dataclass(frozen=True)
class Asked:
    response: Response
    shift: str
    until: datetime


def _silent(tx: sa.Connection, actor: Actor, incident_id: int) -> list[Asked]:
    """Those whom the actor may see. A supervisor's word never overrules someone's own no."""
    actor.require(Right.RECORD)
    actor = actor.on(tx, get_incident(tx, incident_id).id)
    told = sa.select(recipients.c.response_id).join(notices)
    told = told.where(recipients.c.progress.in_(IN_FORCE), notices.c.held_until.is_not(None))
    which = sa.and_(responses.c.incident_id == incident_id, responses.c.status.in_(SILENT), responses.c.id.in_(told))
    shifts = dict(tx.execute(sa.select(responses.c.id, responses.c.shift).where(which)).all())
    return [
        Asked(each, shifts[each.id], until)
        for each in load_responses(tx, which)
        if actor.sees(each.division) and is_asked_to_stay(each.state)
        if each.state.order and (until := each.state.order.notice.instructions.held_until)
    ]


def unacknowledged(installation: Installation, actor: Actor, incident_id: int) -> list[Asked]:
    with installation.db.read() as tx:
        asked = _silent(tx, actor, incident_id)
    return sorted(asked, key=lambda each: (each.response.division, each.shift, each.response.last_name))


def on_a_supervisors_word(tx: sa.Connection, case: Case, act: Provenance) -> Case:
    """With no text to correct a mistake, their calls go on, as for an update that has yet to reach them."""
    person_id = case.response.person_id
    return case if phones_of(tx, [person_id], act)[person_id].to_text() else replace(case, heard=Heard.BEFORE_UPDATE)


def acknowledge_hold_over(installation: Installation, actor: Actor, incident_id: int, who: WhoStays) -> int:
    """Each is texted or called, so that someone who is not at work can still reply OFF. Returns how many."""
    if bool(who.shift) == bool(who.people):
        raise Invalid("Name either a shift or some people.", field="people")
    named, held = set(who.people), 0

    def is_meant(each: Asked) -> bool:
        if named:
            return each.response.employee_number in named
        in_division = not who.division or label_key(who.division) == label_key(each.response.division)
        return in_division and label_key(each.shift) == label_key(who.shift)

    with installation.db.write() as tx:
        act, meant = actor.act(installation.clock()), list(filter(is_meant, _silent(tx, actor, incident_id)))
        require_open(get_incident(tx, incident_id))
        for case in (on_a_supervisors_word(tx, Case(each.response), act) for each in meant):
            outcome = record_answer(tx, installation, case, Reading(Meaning.COMING), act)
            tell_held_over(tx, installation, case, outcome, act)
            held += outcome.result is Verdict.HELD_OVER
        if not held:
            raise Conflict("Nobody there is waiting to acknowledge a hold-over.", field="people" if named else "shift")
    return held
