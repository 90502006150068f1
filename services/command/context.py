"""One change to the command record: who is making it, on which incident, and the things that every change does."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Protocol

import sqlalchemy as sa
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from callout.domain.errors import Conflict, Forbidden, NotFound
from callout.domain.people import full_name
from callout.domain.purposes import Purpose
from callout.fields import Label, one_line
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.outbox import Message, enqueue
from callout.store.roster import phones_of
from callout.store.rows import Typed, fetch, fetch_first, select_for
from callout.store.rows.call_out import IncidentRow
from callout.store.rows.command import OnDutyRow, ParticipantRow
from callout.store.tables import responses
from callout.store.tour_tables import tours
from services.accounts.access import Actor, Right


def _lines(text: str) -> str:
    return "\n".join(filter(None, map(one_line, text.splitlines())))


def _not_blank(text: str) -> str:
    if not text:
        raise ValueError("must be given in words")
    return text


Words = Annotated[str, Field(max_length=4000), AfterValidator(_lines)]
SomeWords = Annotated[Words, AfterValidator(_not_blank)]
Name = Annotated[Label, AfterValidator(_not_blank)]
Key = Annotated[int, Field(ge=1, lt=2**31)]

ON_DUTY = (
    select_for(OnDutyRow, tours, responses)
    .select_from(tours.join(responses))
    .where(tours.c.ended_at.is_(None), responses.c.incident_id == sa.bindparam("incident"))
    .order_by(tours.c.started_at, tours.c.id)
)
PARTICIPANTS = select_for(ParticipantRow, responses).add_columns(responses.c.id.label("response_id"))


class HasName(Protocol):
    @property
    def first_name(self) -> str: ...
    @property
    def last_name(self) -> str: ...


Addressee = OnDutyRow | ParticipantRow


class Asked(BaseModel):
    model_config = ConfigDict(extra="forbid")


class ById(Asked):
    id: Key


class Done(BaseModel):
    """`untold` names those who have no phone that takes texts, and must be told by radio."""

    message: str
    id: int | None = None
    untold: list[str] = []


def name_of(person: HasName) -> str:
    return full_name(person.first_name, person.last_name)


def directs(tx: sa.Connection, actor: Actor, incident_id: int) -> bool:
    return (actor.may(Right.DIRECT) and actor.sees_everyone) or actor.commands(tx, incident_id)


def require_director(tx: sa.Connection, actor: Actor, incident_id: int) -> None:
    if not directs(tx, actor, incident_id):
        raise Forbidden("This is for the incident's commander, the chief, a dispatcher or an agency-wide commander.")


@dataclass(frozen=True)
class Context:
    tx: sa.Connection
    installation: Installation
    actor: Actor
    incident: IncidentRow
    act: Provenance

    def note(self, kind: str, words: str, row_id: int | None = None, untold: list[str] | None = None) -> Done:
        """Puts a line in the log, and gives it back as the result."""
        record(self.tx, self.act.event(f"command.{kind}", self.incident.id, words=words))
        return Done(message=words, id=row_id, untold=untold or [])

    def on_duty(self) -> list[OnDutyRow]:
        return fetch(self.tx, OnDutyRow, ON_DUTY, {"incident": self.incident.id})

    def tour_of(self, employee_number: str) -> OnDutyRow:
        theirs = ON_DUTY.where(responses.c.employee_number == employee_number)
        if (tour := fetch_first(self.tx, OnDutyRow, theirs, {"incident": self.incident.id})) is None:
            raise Conflict(f"Nobody with the number {employee_number} is checked in here.", field="employee_number")
        self.actor.require_sight(tour.division)
        return tour

    def own(self, kind: type[Typed], table: sa.Table, row_id: int, what: str) -> Typed:
        """The row with this id, provided that it belongs to this incident. `what` names it in the error."""
        query = sa.select(table).where(table.c.id == row_id, table.c.incident_id == self.incident.id)
        if (row := fetch_first(self.tx, kind, query)) is None:
            raise NotFound(f"There is no such {what} on this incident.")
        return row

    def tell(self, label: str, news: Mapping[Addressee, str]) -> list[str]:
        """Texts each person once. Returns the names of those who cannot be texted."""
        phones = phones_of(self.tx, {person.person_id for person in news}, self.act)
        drill, made, untold = self.incident.drill, [], []
        for person, words in news.items():
            if mobiles := phones[person.person_id].to_text():
                body = self.installation.texts(drill=drill).news(f"{label} for {name_of(person)}", words)
                made.append(
                    Message(
                        Purpose.NEWS,
                        mobiles[0].number,
                        body,
                        drill=drill,
                        incident_id=self.incident.id,
                        response_id=person.response_id,
                    )
                )
            else:
                untold.append(name_of(person))
        enqueue(self.tx, made, self.act.at, self.installation.settings.twilio_from)
        return untold
