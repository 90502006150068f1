"""Each person's line on a board."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

import sqlalchemy as sa

from callout.domain import strength
from callout.domain.attempts import State
from callout.domain.causes import Cause
from callout.domain.orders import NOT_NEEDED_FORMS, Form
from callout.domain.people import Phone
from callout.domain.purposes import Purpose
from callout.domain.replies.outcomes import Flag, with_pictures
from callout.domain.response_state.facts import Progress, ResponseState
from callout.domain.response_state.status import (
    Status,
    is_on_shift,
    is_out_of_touch,
    is_untold,
    next_tour_status,
    was_contacted,
)
from callout.installation import Installation
from callout.store.responses.reading import Response, load_responses
from callout.store.reviews import is_waiting
from callout.store.roster import PHONES, read_phone
from callout.store.roster_tables import numbers, people, phones, wrong_numbers
from callout.store.rows.call_out import TourRow
from callout.store.tables import alerts, attempts, orders, recipients, replies, responses, reviews
from callout.store.tour_tables import tours
from services.tracker.board.models import Covered, PersonResponse


@dataclass(frozen=True, slots=True)
class Line:
    """`shown` is a `PersonResponse` for anyone who was called. `expected_at` is when they are due, if coming."""

    sort_key: tuple[str, str, int]
    shown: Covered
    expected_at: datetime | None


def read_lines(
    tx: sa.Connection,
    installation: Installation,
    incident_id: int,
    only: Collection[int] | None,
    worked: list[TourRow],
    now: datetime,
) -> dict[int, Line]:
    """By response id: everyone on the incident, or `only` those."""
    which = responses.c.incident_id == incident_id
    if only is not None:
        which &= responses.c.id.in_(only)
    facts = _Facts(tx, installation, _ON_INCIDENT if only is None else _queries(which), incident_id, worked, now)
    return {
        each.id: Line(
            (each.last_name, each.first_name, each.id),
            facts.about(each, status) if (status := each.status) else Covered(**_details(each)),
            _expected_at(each.state),
        )
        for each in load_responses(tx, which)
    }


def _expected_at(state: ResponseState) -> datetime | None:
    """Their estimate, or else the reporting time if that was not "now"."""
    eta = state.answer.eta if state.answer else None
    return eta or (state.order.notice.instructions.report_at if state.order else None)


def _details(response: Response) -> dict[str, Any]:
    return {
        "name": response.name,
        "employee_number": response.employee_number,
        "rank": response.rank,
        "division": response.division,
        "squad": response.squad,
        "reason": response.reason,
    }


class _Queries(NamedTuple):
    drivers: sa.Select[Any]
    phones: sa.Executable
    told: sa.Executable
    replied: sa.Executable
    messages: sa.Executable
    uncalled: sa.Select[Any]


def _queries(which: sa.ColumnElement[bool]) -> _Queries:
    theirs = sa.select(responses.c.person_id).where(which)
    return _Queries(
        drivers=sa.select(people.c.id).where(people.c.take_home_car, people.c.id.in_(theirs)),
        phones=PHONES.add_columns(numbers.c.no_texts == Cause.OPTED_OUT, wrong_numbers.c.at.is_not(None))
        .where(phones.c.person_id.in_(theirs))
        .outerjoin(numbers, numbers.c.number == phones.c.number)
        .outerjoin(wrong_numbers, wrong_numbers.c.number == phones.c.number)
        .order_by(phones.c.id),
        # Under any of their orders: a stand-down does not undo it.
        told=sa.select(recipients.c.response_id, alerts.c.supervisor, people.c.division)
        .select_from(alerts.join(recipients).join(responses))
        .outerjoin(people, alerts.c.supervisor_id == people.c.id)
        .outerjoin(attempts, alerts.c.attempt_id == attempts.c.id)
        .where(which, sa.or_(alerts.c.attempt_id.is_(None), attempts.c.state.in_([State.SENT, State.DONE])))
        .order_by(alerts.c.id),
        # The flag and the purpose are written out, or their partial indexes would not be used.
        replied=sa.select(reviews.c.response_id, replies.c.body, replies.c.pictures)
        .select_from(reviews.join(replies).join(responses, reviews.c.response_id == responses.c.id))
        .where(which, reviews.c.flag == sa.literal_column(f"'{Flag.CONVERSATION}'"))
        .order_by(replies.c.sent_at),
        messages=sa.select(attempts.c.response_id, attempts.c.state.in_([State.FAILED, State.CANCELED]))
        .join(responses)
        .where(which, attempts.c.purpose == sa.literal_column(f"'{Purpose.MESSAGE}'"))
        .order_by(attempts.c.id),
        # Until someone gives them an assignment. A guest comes by arrangement, as does everyone where nobody is called.
        uncalled=sa.select(responses.c.id)
        .join(tours)
        .where(which, tours.c.ended_at.is_(None), tours.c.assignment == "", responses.c.guest_from == "")
        .where(~sa.exists().where(recipients.c.response_id == responses.c.id, recipients.c.called_at.is_not(None)))
        .where(sa.exists().where(orders.c.incident_id == responses.c.incident_id)),
    )


_ON_INCIDENT = _queries(responses.c.incident_id == sa.bindparam("incident"))
_DOUBTED = sa.select(reviews.c.response_id, reviews.c.flag == Flag.DANGER).where(is_waiting)


class _Facts:
    """What is known of people from other tables."""

    def __init__(
        self,
        tx: sa.Connection,
        installation: Installation,
        queries: _Queries,
        incident_id: int,
        worked: list[TourRow],
        now: datetime,
    ) -> None:
        self._local, self._now = cache(installation.local_or_none), now
        long_before = now - timedelta(hours=installation.settings.long_tour_hours)
        self._long = {
            t.response_id for t in worked if not t.ended_at and (t.at_work_since or t.started_at) < long_before
        }
        self._assignments = {tour.response_id: tour.assignment for tour in worked if tour.ended_at is None}
        incident = {"incident": incident_id}
        flagged, self._drivers = tx.execute(_DOUBTED).all(), set(tx.scalars(queries.drivers, incident))
        self._doubted, self._urgent = {who for who, _ in flagged}, {who for who, is_danger in flagged if is_danger}
        self._replied = {who: with_pictures(*said) for who, *said in tx.execute(queries.replied, incident)}
        self._message_failed: dict[int, bool] = dict(tx.execute(queries.messages, incident).all())
        self._uncalled = set(tx.scalars(queries.uncalled, incident)) if self._assignments else set()
        self._wrong: dict[int, list[Phone]] = {}
        self._phones: dict[int, list[Phone]] = defaultdict(list)
        self._opted_out = set()
        for person_id, number, kind, extension, opted_out, is_wrong in tx.execute(queries.phones, incident).all():
            if is_wrong and not extension:
                self._wrong.setdefault(person_id, []).append(read_phone(number, kind, extension))
                continue
            self._phones[person_id].append(read_phone(number, kind, extension))
            if opted_out:
                self._opted_out.add(person_id)
        self._told = {
            response_id: (name, division) for response_id, name, division in tx.execute(queries.told, incident)
        }

    def about(self, response: Response, status: Status) -> PersonResponse:
        state, order, answer = response.state, response.state.order, response.state.answer
        # Someone who was let go has no order, and nothing to acknowledge.
        notice = order.notice if order and order.notice.form not in NOT_NEEDED_FORMS else None
        acknowledged = order is None or notice is None or order.progress is Progress.ANSWERED
        is_update = notice is not None and notice.form is not Form.ORDER and bool(notice.change)
        supervisor, their_division = self._told.get(response.id, ("", None))
        return PersonResponse(
            **_details(response),
            status=status,
            footing=notice.footing if notice else None,
            eta=self._local(answer.eta if answer else None),
            needs_ride=answer is not None and answer.needs_ride,
            needs_review=response.id in self._doubted,
            contacted=was_contacted(state),
            acknowledged=acknowledged,
            update_pending=is_update and not acknowledged and status not in (Status.UNABLE, Status.RELEASED),
            out_of_touch=is_out_of_touch(state),
            untold=is_untold(state),
            next_tour=next_tour_status(state, self._now),
            overdue=status is Status.COMING and strength.is_overdue(_expected_at(state), state.answered_at, self._now),
            long_tour=response.id in self._long,
            opted_out=response.person_id in self._opted_out,
            answered_at=self._local(state.answered_at),
            answered_via=state.answered_via,
            supervisor_told=supervisor,
            supervisor_division=their_division,
            take_home_car=response.person_id in self._drivers,
            assignment=self._assignments.get(response.id, ""),
            phones=self._phones[response.person_id],
            wrong_numbers=self._wrong.get(response.person_id, []),
            note=state.note,
            can_come_at=self._local(state.can_come_at),
            urgent=response.id in self._urgent,
            replied=self._replied.get(response.id, ""),
            on_shift=is_on_shift(state),
            uncalled=state.on_duty and response.id in self._uncalled,
            message_failed=self._message_failed.get(response.id, False),
        )
