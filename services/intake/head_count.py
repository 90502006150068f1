"""Whom an order with a head count calls first, and who waits in its reserve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from typing import Any

import sqlalchemy as sa

from callout.domain.errors import Invalid
from callout.domain.people import Person
from callout.domain.qualifications import ANYONE, Places, held_on, key_of
from callout.installation import Installation
from callout.store.on_call import load_rotations
from services.intake.order_effects import OrderEffect
from services.intake.request import OrderRequest

_ON_CALL = "on-call "


@dataclass
class HeadCount:
    """`places` counts those of each kind. `on_call` has, for each rotation's place, who is on call and their backup."""

    request: OrderRequest
    places: dict[str, int] = field(default_factory=dict)
    on_call: dict[str, list[int]] = field(default_factory=dict)
    # The places that nobody whom the order covers could fill.
    unfillable: dict[str, int] = field(default_factory=dict)

    @property
    def needed(self) -> int | None:
        return sum(self.places.values()) or None

    @property
    def in_kind(self) -> bool:
        return bool(self.places.keys() - {ANYONE})

    def qualified(self, day: date) -> Callable[[str], frozenset[str]]:
        """From a person's qualifications, the places that they could fill if the order names them."""
        wanted = {key_of(name): name for name in self.request.needed_by_qualification}
        anyone = self.places.keys() & {ANYONE}
        return cache(lambda held: frozenset({wanted[key] for key in wanted.keys() & held_on(held, day)} | anyone))

    def hold_back(self, effects: list[OrderEffect], turn: Callable[[OrderEffect], tuple[Any, ...]]) -> None:
        """Sorts them into the order of calling. Each is called now if that makes one more place fillable."""
        rank = {key: line.index(key) for line in self.on_call.values() for key in line}
        # A backup is for silence, so is not called first because of a better turn.
        effects.sort(key=lambda effect: (rank.get(effect.person_id, 2), *turn(effect)) if rank else turn(effect))
        places, has_room = Places(self.places), True
        for effect in effects:
            if has_room and effect.fits and places.add(effect.fits):
                has_room = bool(places.open)
            elif effect.fits and not effect.called_anyway:
                assert effect.notice
                effect.reserves, effect.notice = (effect.notice,), None
        self.unfillable = places.open if self.in_kind else {}


def head_count_of(
    tx: sa.Connection, installation: Installation, request: OrderRequest, roster: Mapping[int, Person], at: datetime
) -> HeadCount:
    """`at` is when people are wanted."""
    wanted, zone = request.needed_by_qualification, installation.settings.zone
    if len(keys := {key_of(name) for name in wanted}) < len(wanted) or "" in keys:
        raise Invalid("Name each qualification once, in words.", field="needed_by_qualification")
    if request.needed and request.needed < sum(wanted.values()):
        raise Invalid(f"The qualifications alone take {sum(wanted.values())} people.", field="needed")
    others = (request.needed or 0) - sum(wanted.values())
    found = HeadCount(request, {**wanted, **({ANYONE: others} if others > 0 else {})})
    rotations = {key_of(each.name): each for each in load_rotations(tx, at)} if request.on_call else {}

    def can_be_called(person_id: int) -> bool:
        return person_id in roster and not roster[person_id].on_leave(at.astimezone(zone).date())

    for name in request.on_call:
        if (rotation := rotations.get(key_of(name))) is None:
            known = ", ".join(f'"{each.name}"' for each in rotations.values())
            choices = (
                f"There {'are' if len(rotations) > 1 else 'is'} {known}." if known else "Set one up under Schedule."
            )
            raise Invalid(f'There is no on-call rotation "{name}". {choices}', field="on_call")
        found.places[_ON_CALL + rotation.name] = 1
        found.on_call[_ON_CALL + rotation.name] = rotation.on_call(at, zone, can_be_called)
    return found


def plain_places(places: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {name or 'of any kind'}" for name, count in places.items())
