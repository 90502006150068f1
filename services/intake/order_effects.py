"""What each kind of order means for one person."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache

from callout.domain.lanes import Tier
from callout.domain.orders import Form, Instructions, Notice, OrderInForce, OrderKind
from callout.domain.people import Person
from callout.domain.responses import SILENT, Status
from callout.installation import Installation
from services.intake.current_state import Place
from services.intake.instructions import Instructor
from services.intake.request import OrderRequest


@dataclass(slots=True)
class OrderEffect:
    """One covered person. They are skipped (and `why` says why), or get `notice` now, or `reserve` in their turn."""

    person_id: int
    person: Person
    place: Place | None
    notice: Notice | None = None
    reserve: Notice | None = None
    why: str = ""
    inform_only: bool = False
    # Stood down before anything reached them, so there is nothing to take back and no reason to wake them.
    quietly: bool = False
    tier: Tier = Tier.EVERYONE

    @property
    def contacted_now(self) -> bool:
        return self.notice is not None and not self.quietly


class OrderEffects:
    def __init__(self, installation: Installation, request: OrderRequest, instructor: Instructor, drill: bool) -> None:
        self._request, self._named = request, set(request.people)
        self._zone, self._now = installation.settings.zone, installation.clock()
        self._base = Notice(OrderInForce.STANDBY, Form.ORDER, request.description, drill=drill)
        equipment = installation.settings.default_equipment
        self._recall = cache(
            lambda squad: replace(
                self._base, footing=OrderInForce.RECALL, instructions=instructor.for_recall(squad, equipment)
            )
        )
        self._updated = cache(instructor.for_update)

    def make(self, person_id: int, person: Person, place: Place | None) -> OrderEffect:
        entry = OrderEffect(person_id, person, place)
        if self._request.kind in (OrderKind.RECALL, OrderKind.STANDBY):
            self._call(entry)
        elif place is None or not (place.status or place.reserve):
            entry.why = "Not called on this incident."
        elif self._request.kind is OrderKind.UPDATE:
            self._update(entry, place)
        else:
            self._stand_down(entry, place)
        return entry

    def _call(self, entry: OrderEffect) -> None:
        person, place = entry.person, entry.place
        recall = self._request.kind is OrderKind.RECALL
        notice = self._recall(person.squad) if recall else self._base
        status, current = (place.status, place.notice) if place else (None, None)
        recalled = bool(place and place.under_orders and place.footing is OrderInForce.RECALL)
        wanted_anyway = self._request.include_on_leave or person.employee_number in self._named or status
        if person.on_leave(self._day(notice.instructions)) and not wanted_anyway:
            until = person.leave_until
            entry.why = f"On leave until {until.month}/{until.day}." if until else "On leave."
        elif not recall and (status is Status.ON_DUTY or (recalled and status is not Status.UNABLE)):
            entry.why = "Already recalled. Stand them down before putting them on standby."
        elif recalled and status in (Status.COMING, Status.ON_DUTY) and self._same(current, notice):
            entry.why = f"Already {'coming' if status is Status.COMING else 'on duty'} under the same instructions."
        else:
            entry.notice = notice

    def _day(self, given: Instructions) -> date:
        return (given.report_at or self._now).astimezone(self._zone).date()

    def _same(self, current: Notice | None, new: Notice) -> bool:
        return current is not None and current.instructions == new.instructions

    def _update(self, entry: OrderEffect, place: Place) -> None:
        if place.reserve:
            entry.reserve = self._changed(place.reserve, place, Form.ORDER)
        if place.notice and place.under_orders:
            form = Form.ORDER_UPDATED if place.status in SILENT else Form.UPDATE
            entry.notice = self._changed(place.notice, place, Form.ON_DUTY if place.status is Status.ON_DUTY else form)
            entry.inform_only = place.status is Status.UNABLE
        elif not place.reserve:
            entry.why = "Released, stood down or under no order."

    def _changed(self, notice: Notice, place: Place, form: Form) -> Notice:
        given = notice.instructions
        given = self._updated(place.squad, given) if notice.footing is OrderInForce.RECALL else given
        return replace(notice, form=form, change=self._request.description, instructions=given, addressee="")

    def _stand_down(self, entry: OrderEffect, place: Place) -> None:
        if place.footing is OrderInForce.STOOD_DOWN and not place.reserve:
            entry.why = "Already stood down."
            return
        on_duty = place.status is Status.ON_DUTY
        entry.notice = replace(
            self._base, footing=OrderInForce.STOOD_DOWN, form=Form.ON_DUTY if on_duty else Form.ORDER
        )
        entry.inform_only = True
        entry.quietly = not on_duty and not (place.contacted and place.under_orders)
