"""People outside the agency who can be sent information, such as the city administrator."""

from typing import Annotated

import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field

from callout.domain.errors import Conflict, Invalid, NotFound
from callout.domain.people import PhoneKind
from callout.domain.qualifications import key_of
from callout.fields import Label
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.events import record
from callout.store.information_tables import contacts
from rosters.phones import read_phones
from services.accounts.access import Actor, Right
from services.schedule.shifts import require_whole_agency

_MOST = 200


class ContactEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: Annotated[Label, Field(min_length=1, description="A name or a post, such as City administrator.")]
    number: Annotated[Label, Field(min_length=1)]


class OutsideContact(ContactEntry):
    id: int


def list_contacts(installation: Installation, actor: Actor) -> list[OutsideContact]:
    actor.require(Right.SEE_ROSTER)
    with installation.db.read() as tx:
        return [OutsideContact(**row._asdict()) for row in tx.execute(sa.select(contacts).order_by(contacts.c.name))]


def add_contact(installation: Installation, actor: Actor, entry: ContactEntry) -> OutsideContact:
    require_whole_agency(actor)
    read = read_phones(entry.number, PhoneKind.OTHER)
    if read.problem or len(read.phones) != 1 or read.phones[0].extension:
        raise Invalid(read.problem or "Give one phone number, with no extension.", field="number")
    with installation.db.write() as tx:
        names = tx.scalars(sa.select(contacts.c.name)).all()
        if not key_of(entry.name) or key_of(entry.name) in map(key_of, names):
            raise Conflict("Give a name in words that no other contact has.", field="name")
        if len(names) >= _MOST:
            raise Invalid(f"There are already {_MOST} outside contacts. Remove one first.", field="name")
        record(tx, actor.act(installation.clock()).event("contact.added", name=entry.name))
        kept = {"name": entry.name, "number": read.phones[0].number}
        return OutsideContact(id=insert_one(tx, contacts, **kept), **kept)


def remove_contact(installation: Installation, actor: Actor, contact_id: int) -> None:
    require_whole_agency(actor)
    with installation.db.write() as tx:
        if (name := tx.scalar(contacts.delete().where(contacts.c.id == contact_id).returning(contacts.c.name))) is None:
            raise NotFound("There is no such outside contact.")
        record(tx, actor.act(installation.clock()).event("contact.removed", name=name))
