"""Qualifications that have expired, or soon will."""

from dataclasses import dataclass
from datetime import date, timedelta

from callout.domain.people import Person
from callout.domain.qualifications import listed_in
from callout.installation import Installation
from services.accounts.access import Actor
from services.staff.people import staff

_WITHIN = timedelta(days=90)


@dataclass(frozen=True)
class Expiring:
    person_id: int
    person: Person
    name: str
    last_day: date
    has_expired: bool


def expiring(installation: Installation, actor: Actor) -> list[Expiring]:
    """The soonest first. One that has expired is listed until it is renewed or taken off."""
    today = installation.local(installation.clock()).date()
    found = (
        Expiring(key, person, each.name, each.expires, each.expires < today)
        for key, person in staff(installation, actor).items()
        if not person.inactive
        for each in listed_in(person.qualifications)
        if each.expires and each.expires <= today + _WITHIN
    )
    return sorted(found, key=lambda each: each.last_day)
