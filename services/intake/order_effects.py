"""What each kind of order means for one person."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from typing import Any

from callout.domain.frozen import replace
from callout.domain.lanes import Tier
from callout.domain.orders import NOT_NEEDED_FORMS, Form, Instructions, Notice, OrderInForce, OrderKind
from callout.domain.people import Person
from callout.domain.response_state.facts import NEVER_COVERED, Ending, ResponseState
from callout.domain.response_state.orders import is_let_off, must_be_told, present_tour_notice, update_notice
from callout.domain.response_state.status import (
    Covered,
    Status,
    already_covered,
    has_declined,
    is_on_shift,
    is_unable,
    is_under_orders,
    status_of,
)
from callout.installation import Installation
from callout.store.responses.reading import Response
from services.intake.instructions import Instructor
from services.intake.request import OrderRequest
from services.schedule.workload import Workload

_ALREADY = {
    Covered.RECALLED: "Already recalled. Stand them down before putting them on standby.",
    Covered.COMING: "Already coming under the same instructions.",
    Covered.ON_DUTY: "Already on duty under the same instructions.",
}


@dataclass(slots=True)
class OrderEffect:
    """One covered person. They are skipped (and `why` says why), or get `notice` now, or `reserves` in their turn."""

    person_id: int
    person: Person
    # None for someone who is not yet on the incident.
    response: Response | None
    notice: Notice | None = None
    reserves: tuple[Notice, ...] = ()
    why: str = ""
    inform_only: bool = False
    is_unable: bool = False
    # Stood down before anything reached them, so there is nothing to take back and no reason to wake them.
    quietly: bool = False
    tier: Tier = Tier.EVERYONE
    # The places of a head count that they could fill. With none, they are outside it.
    fits: frozenset[str] = frozenset()
    called_anyway: bool = False
    comes_later: bool = False

    @property
    def state(self) -> ResponseState:
        return self.response.state if self.response else NEVER_COVERED

    @property
    def contacted_now(self) -> bool:
        return self.notice is not None and not self.quietly


def was_called(state: ResponseState) -> bool:
    """Whether an update or a stand-down is for them."""
    return status_of(state) is not None or bool(state.waiting)


class OrderEffects:
    def __init__(
        self, installation: Installation, request: OrderRequest, instructor: Instructor, workload: Workload, drill: bool
    ) -> None:
        self._request, self._named, self._workload = request, set(request.people), workload
        self._zone, self._now = installation.settings.zone, installation.clock()
        self._base = Notice(OrderInForce.STANDBY, Form.ORDER, request.description, drill=drill)
        equipment = installation.settings.default_equipment
        self._recall = cache(
            lambda squad: replace(
                self._base, footing=OrderInForce.RECALL, instructions=instructor.for_recall(squad, equipment)
            )
        )
        self._updated = cache(instructor.for_update)
        self._later = cache(lambda squad: self._varied(squad, report_at=instructor.next_period(), rest_first=True))
        self._held = cache(lambda squad, until: self._varied(squad, held_until=until))

    def _varied(self, squad: str | None, **changes: Any) -> Notice:
        notice = self._recall(squad)
        return replace(notice, instructions=replace(notice.instructions, **changes))

    def make(self, effect: OrderEffect) -> OrderEffect:
        person, response = effect.person, effect.response
        match self._request.kind:
            case OrderKind.RECALL if effect.comes_later:
                self._call(effect, self._later(person.squad))
            case OrderKind.RECALL:
                self._call(effect, self._recall(person.squad))
                if effect.notice and self._request.on_shift == "hold" and not effect.fits:
                    self._hold_over(effect, effect.notice.instructions.report_at or self._now)
            case OrderKind.STANDBY:
                self._call(effect, self._base)
            case _ if response is None or not was_called(response.state):
                effect.why = "Not called on this incident."
            case OrderKind.UPDATE:
                self._update(effect, response.squad)
            case OrderKind.STAND_DOWN:
                self._stand_down(effect)
        return effect

    def _hold_over(self, effect: OrderEffect, due: datetime) -> None:
        """Someone who is not wanted until after their shift can go home first, so gets the recall."""
        state = effect.state
        if state.hold_over and due <= max(state.hold_over.shift_ends_at, self._now):
            effect.notice, effect.why = None, "Already held over."
        shift = self._workload.shift_at(effect.person_id, effect.person, self._now)
        if shift is None or due > shift[1] or effect.person_id in self._workload.on_a_tour:
            return
        # Someone on their way in has shown that they are not on the street.
        if not (status_of(state) is Status.COMING and state.order and state.order.is_due_by(shift[1])):
            effect.notice = self._held(effect.person.squad, shift[1])

    def _call(self, effect: OrderEffect, notice: Notice) -> None:
        person, state = effect.person, effect.state
        effect.is_unable = effect.response is not None and is_unable(state, self._now)
        if person.on_leave(self._day(notice.instructions)) and not self._wanted_on_leave(effect):
            until = person.leave_until
            effect.why = f"On leave until {until.month}/{until.day}." if until else "On leave."
        elif effect.response and (covered := already_covered(state, notice, self._now)):
            effect.why = _ALREADY[covered]
        elif self._request.skip_unable and effect.is_unable:
            effect.why = "Said that they are unable."
        else:
            effect.notice = notice

    def _day(self, given: Instructions) -> date:
        return (given.report_at or self._now).astimezone(self._zone).date()

    def _wanted_on_leave(self, effect: OrderEffect) -> bool:
        named = effect.person.employee_number in self._named
        return self._request.include_on_leave or named or status_of(effect.state) is not None

    def _update(self, effect: OrderEffect, squad: str | None) -> None:
        state, change = effect.state, self._request.description
        effect.reserves = tuple(
            replace(each.notice, change=change, instructions=self._changed(each.notice, squad), addressee="")
            for each in state.waiting
        )
        # Someone inactive who is still on duty is listed as beyond reach, so that they are told by radio.
        if state.order and state.order.asks and (is_under_orders(state) or state.on_duty):
            effect.notice = update_notice(state, self._changed(state.order.notice, squad), change, self._now)
            effect.inform_only = has_declined(state) and not state.on_duty
        elif state.on_duty and state.ending is Ending.NOT_NEEDED and effect.reserves:
            effect.notice = present_tour_notice(state, effect.reserves[0].instructions, change)
        elif not effect.reserves:
            effect.why = "Released, stood down or under no order."

    def _changed(self, notice: Notice, squad: str | None) -> Instructions:
        is_recall = notice.footing is OrderInForce.RECALL
        return self._updated(squad, notice.instructions) if is_recall else notice.instructions

    def _stand_down(self, effect: OrderEffect) -> None:
        state, order = effect.state, effect.state.order
        if order and not order.asks and order.notice.form not in NOT_NEEDED_FORMS and not state.waiting:
            effect.why = "Already stood down."
            return
        form = Form.ON_DUTY if state.on_duty and not is_let_off(state, self._now) else Form.ORDER
        asked_until = order.notice.instructions.held_until if order and is_on_shift(state) else None
        held = Instructions(held_until=state.hold_over.shift_ends_at if state.hold_over else asked_until)
        effect.notice = replace(self._base, footing=OrderInForce.STOOD_DOWN, form=form, instructions=held)
        effect.inform_only = True
        effect.quietly = not must_be_told(state)
