"""The list at the assembly point. It is in the order of names, so a check-in moves nobody's row."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.people import full_name
from callout.domain.response_state.status import Status
from callout.installation import Installation
from callout.store.roster_tables import people
from callout.store.rows import fetch
from callout.store.tables import events, responses
from callout.store.tour_tables import tours
from services.accounts.access import Actor
from services.accounts.choosing import begins_each, words_of
from services.tracker.tours.undo import UNDO_WITHIN, Tap, latest_taps

# For this long after anyone's tap, its row offers no button that a second tap could land on.
_SETTLING = timedelta(minutes=1)
_SHOWN = ("employee_number", "first_name", "last_name", "division", "squad", "radio_number")


@dataclass(frozen=True, slots=True)
class Name:
    """With no `response_id`, they are on the roster and not on this incident."""

    response_id: int | None
    person_id: int
    employee_number: str
    first_name: str
    last_name: str
    division: str
    squad: str | None
    radio_number: str
    status: Status | None
    assignment: str | None
    held_over: bool | None

    @property
    def name(self) -> str:
        return full_name(self.first_name, self.last_name)


@dataclass(frozen=True)
class Desk:
    """`taps` are those too recent to offer the next step for, by response id."""

    names: list[Name]
    taps: dict[int, Tap]
    squads: list[str]


@dataclass(frozen=True)
class Wanted:
    """Someone whose tours have changed `since` the list was opened stays in it, whatever `on_duty` asks for."""

    words: str
    squad: str
    on_duty: bool | None
    since: datetime


def read_desk(installation: Installation, viewer: Actor, incident_id: int, wanted: Wanted) -> Desk:
    """A search also finds those on the roster who were not called. `viewer` has been checked."""
    now, words = installation.clock(), words_of(wanted.words)
    called = sa.select(responses.c.id.label("response_id"), *responses.c["person_id", *_SHOWN, "status"])
    called = called.add_columns(tours.c.assignment, tours.c.held_over).where(responses.c.incident_id == incident_id)
    called = called.outerjoin(tours, sa.and_(tours.c.response_id == responses.c.id, tours.c.ended_at.is_(None)))
    others = sa.select(sa.null().label("response_id"), people.c.id.label("person_id"), *people.c[_SHOWN])
    others = others.add_columns(sa.null().label("status"), sa.null().label("assignment"), sa.null().label("held_over"))
    others = others.where(people.c.id.not_in(called.with_only_columns(responses.c.person_id)))
    others = others.where(sa.or_(~people.c.inactive, people.c.employee_number == wanted.words.strip()))
    with installation.db.read() as tx:
        everyone = fetch(tx, Name, called) + (fetch(tx, Name, others) if words else [])
        taps = latest_taps(tx, incident_id, events.c.at > min(wanted.since, now - UNDO_WITHIN))
    seen = {each for each in {name.division for name in everyone} if viewer.sees(each)}
    everyone = [each for each in everyone if each.division in seen]

    def fits(each: Name) -> bool:
        tap = taps.get(each.response_id or 0)
        stays = tap is not None and tap.at > wanted.since
        if words:
            listed = begins_each(words, f"{each.name} {each.employee_number} {each.radio_number}")
        else:
            listed = each.status is not None or stays
        on_duty_fits = wanted.on_duty in (None, each.status is Status.ON_DUTY) or stays
        return listed and on_duty_fits and wanted.squad in ("", each.squad or "none")

    def place(each: Name) -> tuple[bool, str, str, int]:
        is_exact = bool(words) and wanted.words.strip() in (each.employee_number, each.radio_number)
        return not is_exact, each.last_name.casefold(), each.first_name.casefold(), each.person_id

    return Desk(
        names=sorted(filter(fits, everyone), key=place),
        taps={
            who: tap
            for who, tap in taps.items()
            if tap.can_be_undone(viewer, now) or (tap.tour_id and now - tap.at < _SETTLING)
        },
        squads=sorted({each.squad or "none" for each in everyone if each.status}),
    )
