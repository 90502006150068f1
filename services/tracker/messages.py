"""A commander's own text, to one person or to everyone in a status."""

from typing import Annotated

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Conflict, Invalid
from callout.domain.ladder import Phones
from callout.domain.lanes import Stage
from callout.domain.people import name_with_number
from callout.domain.purposes import Purpose
from callout.domain.response_state.status import PLAIN_STATUS, Status
from callout.fields import Label, OneLine
from callout.installation import Installation
from callout.settings import TO_ORDER
from callout.store.bulk import chunks
from callout.store.events import record_all
from callout.store.incidents import get_incident, require_open
from callout.store.outbox import Message, enqueue
from callout.store.responses.reading import Response, load_responses
from callout.store.reviews import clear_answered
from callout.store.roster import namesakes_on_one_phone, phones_of, shared_numbers
from callout.store.tables import replies, responses
from services.accounts.access import Actor, Right
from services.tracker.tours.entries import find_case

LONGEST_TEXT = 320


class MessageRequest(BaseModel):
    """Give either `employee_number` or `status`."""

    model_config = ConfigDict(extra="forbid")

    text: Annotated[OneLine, Field(min_length=1, max_length=LONGEST_TEXT)]
    employee_number: Label = ""
    status: Status | None = None


class NotTexted(BaseModel):
    employee_number: str
    name: str
    reason: str


class MessageSent(BaseModel):
    """`people` is how many it is being texted to."""

    people: int
    skipped: list[NotTexted]


def send_message(installation: Installation, actor: Actor, incident_id: int, request: MessageRequest) -> MessageSent:
    actor.require(Right.RECORD)
    if bool(request.employee_number) == bool(request.status):
        raise Invalid("Name either a person or a status.", field="status")
    installation.settings.require(*TO_ORDER)
    with installation.db.write() as tx:
        incident, act = get_incident(tx, incident_id), actor.act(installation.clock())
        people = _audience(tx, actor.on(tx, incident.id), incident.id, request)
        require_open(incident)
        phones = phones_of(tx, {each.person_id for each in people}, act)
        numbers = _numbers(tx, people, phones)
        skipped = [
            NotTexted(employee_number=each.employee_number, name=each.name, reason=_why_not(each))
            for each in people
            if each.id not in numbers
        ]
        if not numbers:
            raise Conflict(f"Nothing was sent. {skipped[0].name}: {skipped[0].reason}")
        writer, addressees = installation.texts(drill=incident.drill), _addressees(tx, people, numbers)
        # One text may go ahead of an order's. Hundreds must not.
        stage = Stage.APPROVAL if request.employee_number else Stage.ALERT
        texts = [
            Message(
                Purpose.MESSAGE,
                number,
                writer.message(actor.name, request.text, addressees.get(who, "")),
                drill=incident.drill,
                incident_id=incident.id,
                response_id=who,
                stage=stage,
            )
            for who, number in numbers.items()
        ]
        enqueue(tx, texts, act.at, installation.settings.twilio_from)
        written = [act.event("message.sent", incident.id, who) for who in numbers]
        if request.status:
            to = f"{len(numbers):,} shown as {PLAIN_STATUS[request.status].lower()}"
            written.append(act.event("command.texted", incident.id, words=f"Texted {to}: {request.text}"))
        else:
            clear_answered(tx, people[0].id, act.at)
        record_all(tx, written)
    return MessageSent(people=len(numbers), skipped=skipped)


def _audience(tx: sa.Connection, actor: Actor, incident_id: int, request: MessageRequest) -> list[Response]:
    if request.status is None:
        case = find_case(tx, actor, incident_id, request.employee_number)
        if case.response.status is None:
            raise Conflict(f"{case.name} has not been called on this incident.", field="employee_number")
        return [case.response]
    theirs = sa.and_(responses.c.incident_id == incident_id, responses.c.status == request.status)
    if not (people := [each for each in load_responses(tx, theirs) if actor.sees(each.division)]):
        raise Conflict(f"Nobody is shown as {PLAIN_STATUS[request.status].lower()}.", field="status")
    return people


def _numbers(tx: sa.Connection, people: list[Response], phones: dict[int, Phones]) -> dict[int, str]:
    """By response id. Someone with two mobiles is texted on the one that they last wrote from."""
    mobiles = {each.id: [phone.number for phone in phones[each.person_id].to_text()] for each in people}
    last_wrote: dict[str, int] = {}
    for chunk in chunks(number for theirs in mobiles.values() if len(theirs) > 1 for number in theirs):
        latest = sa.select(replies.c.number, sa.func.max(replies.c.id)).where(replies.c.number.in_(chunk))
        last_wrote.update(tx.execute(latest.group_by(replies.c.number)).all())
    return {who: max(theirs, key=lambda each: last_wrote.get(each, 0)) for who, theirs in mobiles.items() if theirs}


def _addressees(tx: sa.Connection, people: list[Response], numbers: dict[int, str]) -> dict[int, str]:
    """By response id, for those on a phone that is shared: whom the text is for."""
    shared = shared_numbers(tx)
    sharing = [each for each in people if numbers.get(each.id) in shared]
    namesakes = namesakes_on_one_phone(tx, [each.person_id for each in sharing])
    return {
        each.id: name_with_number(each.name, each.employee_number) if each.person_id in namesakes else each.name
        for each in sharing
    }


def _why_not(response: Response) -> str:
    return "Inactive on the roster." if response.state.inactive else "No phone of theirs takes our texts."
