"""An order as its officer sees it, on their private page or in the app."""

from dataclasses import dataclass, replace
from datetime import datetime

import sqlalchemy as sa

from callout.domain.orders import Notice
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.response_state.status import Status, next_tour_status
from services.tracker.cases import Case
from services.tracker.replies.conference import may_join


@dataclass(frozen=True)
class OwnOrder:
    """`heard` names the order shown, so that a button pressed on an old page cannot answer a newer one."""

    name: str
    notice: Notice
    status: Status
    acknowledged: bool
    held_over: bool
    next_tour: Status | None
    eta: datetime | None
    needs_ride: bool
    heard: int
    drill: bool
    conference: bool


def as_shown(tx: sa.Connection, case: Case, now: datetime) -> OwnOrder:
    answer = case.state.standing_answer
    return OwnOrder(
        name=case.name,
        notice=replace(case.notice, instructions=case.notice.instructions.as_of(now)),
        status=case.response.status or Status.PENDING,
        acknowledged=not case.awaiting,
        held_over=case.state.hold_over is not None,
        next_tour=next_tour_status(case.state, now),
        eta=answer.eta if answer else None,
        needs_ride=answer is not None and answer.needs_ride,
        heard=case.order.id if case.order else 0,
        drill=case.response.drill,
        conference=may_join(tx, case),
    )


def as_meant(reading: Reading, case: Case) -> Reading:
    """On a stand-down, the button says only that they have read it."""
    is_news = case.state.on_duty and case.order is not None and not case.order.asks
    return Reading(Meaning.NOTED) if reading.meaning is Meaning.COMING and is_news else reading
