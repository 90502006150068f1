"""Everything that the reports say about one incident, read once so that they all agree."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property

import sqlalchemy as sa

from callout.domain.attempts import State
from callout.domain.hours import hours_between
from callout.domain.orders import OrderInForce
from callout.domain.pay import ZERO, PayLine, Span, cents, pay_lines, within_shift
from callout.domain.people import full_name
from callout.domain.purposes import Purpose
from callout.domain.response_state.status import Status
from callout.installation import Installation
from callout.store.command_tables import particulars
from callout.store.incidents import get_incident
from callout.store.roster_tables import people
from callout.store.rows import fetch, select_for
from callout.store.rows.call_out import IncidentRow, OrderRow
from callout.store.rows.record import AnswerEventRow, ContactRow, CorrectionRow, OrderGivenRow, ResponseRow
from callout.store.tables import attempts, events, notices, orders, recipients, responses
from callout.store.tour_tables import corrections, reassignments, tours
from services.accounts.access import Actor, Right
from services.reports.standby import standby_hours

# Someone in a reserve is timed from their turn, and anyone else from the order itself.
_ordered_at = sa.case((orders.c.needed.is_(None), orders.c.created_at), else_=recipients.c.called_at).label(
    "ordered_at"
)
_GIVEN = (
    sa.select(recipients.c.response_id, recipients.c.question_id, _ordered_at, notices.c.footing, notices.c.report_at)
    .select_from(recipients.join(notices).join(orders, recipients.c.order_id == orders.c.id))
    .where(recipients.c.called_at.is_not(None))
    .order_by(recipients.c.called_at, recipients.c.id)
)


@dataclass
class Tour:
    """An open tour has no end and no hours. `assignment` tells of any changes within it."""

    id: int
    started_at: datetime
    ended_at: datetime | None
    assignment: str
    regular_hours: Decimal
    approved_by: str
    # Set if `regular_hours` come from the schedule.
    shift_ends_at: datetime | None
    at_work_since: datetime
    held_over: bool

    @property
    def hours(self) -> Decimal | None:
        return hours_between(self.started_at, self.ended_at) if self.ended_at else None

    @property
    def awaits_approval(self) -> bool:
        return self.ended_at is not None and not self.approved_by


@dataclass
class Member:
    """One person on the incident. `call` is their first recall, or failing that their first order."""

    row: ResponseRow
    unit: str
    tours: list[Tour] = field(default_factory=list)
    corrections: list[CorrectionRow] = field(default_factory=list)
    attempts: list[ContactRow] = field(default_factory=list)
    orders: list[OrderGivenRow] = field(default_factory=list)
    answers: list[AnswerEventRow] = field(default_factory=list)
    standby_hours: Decimal = ZERO

    @property
    def name(self) -> str:
        return full_name(self.row.first_name, self.row.last_name)

    @property
    def hours(self) -> Decimal:
        return sum((tour.hours or ZERO for tour in self.tours), ZERO)

    @property
    def arrivals(self) -> list[Tour]:
        """Their tours at the incident, and not on their ordinary assignment."""
        return [tour for tour in self.tours if not tour.held_over]

    @property
    def was_held_over(self) -> bool:
        return bool(self.tours) and self.tours[0].held_over

    @cached_property
    def call(self) -> OrderGivenRow | None:
        asked = [order for order in self.orders if order.footing is not OrderInForce.STOOD_DOWN]
        return next((order for order in asked if order.footing is OrderInForce.RECALL), asked[0] if asked else None)

    @cached_property
    def notified_at(self) -> datetime | None:
        since = self.call.ordered_at if self.call else None
        gone = (each.sent_at for each in self.attempts if each.state in (State.SENT, State.DONE))
        return min((at for at in gone if at and since and at >= since), default=None)

    @cached_property
    def answer(self) -> AnswerEventRow | None:
        """Their first answer to that order. Checking in is one."""
        return next((each for each in self.answers if self.call and each.at >= self.call.ordered_at), None)

    @cached_property
    def due_at(self) -> datetime | None:
        """The reporting time of that order as last updated. None for "now"."""
        call = self.call
        times = [each.report_at for each in self.orders if call and each.question_id == call.question_id]
        return next(filter(None, reversed(times)), None)

    @cached_property
    def released_at(self) -> datetime | None:
        """When they were stood down from that order, or told that they were not needed, if that is how it ended."""
        last = self.orders[-1] if self.orders else None
        ended = last and last.footing is OrderInForce.STOOD_DOWN and self.row.status is Status.RELEASED
        return last.ordered_at if last and ended else None


@dataclass
class Record:
    installation: Installation
    incident: IncidentRow
    orders: list[OrderRow]
    members: list[Member]
    whole: bool
    number: str

    @property
    def worked(self) -> list[Member]:
        return [member for member in self.members if member.tours]

    @property
    def came(self) -> list[Member]:
        return [member for member in self.members if member.arrivals]

    @property
    def called(self) -> list[Member]:
        return [member for member in self.members if member.call]

    @property
    def hours(self) -> Decimal:
        return sum((member.hours for member in self.members), ZERO)

    @property
    def open_tours(self) -> int:
        return sum(tour.ended_at is None for member in self.members for tour in member.tours)

    @property
    def unapproved_tours(self) -> int:
        return sum(tour.awaits_approval for member in self.members for tour in member.tours)

    @cached_property
    def pay(self) -> list[tuple[Member, list[PayLine]]]:
        """Guests are paid by their own agencies, so they have hours and no rate."""
        settings, found = self.installation.settings, []
        rates, rules = settings.rates, settings.pay_rules
        for member in self.members:
            row, spans = (
                member.row,
                [Span(t.started_at, t.ended_at, t.regular_hours, t.shift_ends_at) for t in member.tours if t.ended_at],
            )
            rate = None if row.guest_from else rates.get(row.employee_number.casefold(), rates.get(row.rank.casefold()))
            lines = pay_lines(spans, member.standby_hours, rate, rules, settings.zone)
            if spans or len(lines) > 2:
                found.append((member, lines))
        return found

    def when(self, moment: datetime | None, missing: str = "") -> str:
        if moment is None:
            return missing
        local = moment.astimezone(self.installation.settings.zone)
        repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        return f"{local:%m/%d/%Y %H:%M %Z}" if repeated else f"{local:%m/%d/%Y %H:%M}"


def load_record(installation: Installation, actor: Actor, incident_id: int) -> Record:
    """Of the people whom the actor may see."""
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        return read_record(tx, installation, actor, incident_id)


def read_record(tx: sa.Connection, installation: Installation, actor: Actor, incident_id: int) -> Record:
    incident, on_incident = get_incident(tx, incident_id), responses.c.incident_id == incident_id
    actor, zone = actor.on(tx, incident_id), installation.settings.zone
    listed = (
        sa.select(responses)
        .where(on_incident)
        .order_by(responses.c.squad.nulls_last(), responses.c.last_name, responses.c.id)
    )
    rows = fetch(tx, ResponseRow, listed)
    leaders = tx.execute(
        sa.select(people).where(people.c.employee_number.in_(sa.select(responses.c.supervisor).where(on_incident)))
    )
    # A supervisor who was on the incident is named as they were then. One in a division out of sight is not named.
    names = {
        row.employee_number: f"{row.rank} {full_name(row.first_name, row.last_name)}".strip()
        for row in (*leaders, *rows)
        if actor.sees(row.division)
    }
    members = {
        row.id: Member(row, row.guest_from or names.get(row.supervisor) or row.division or "No unit") for row in rows
    }

    earlier = defaultdict(list)
    for change in tx.execute(
        sa.select(reassignments)
        .select_from(reassignments.join(tours).join(responses))
        .where(on_incident)
        .order_by(reassignments.c.id)
    ):
        earlier[change.tour_id].append(change)
    for tour in tx.execute(sa.select(tours).join(responses).where(on_incident).order_by(tours.c.started_at)).all():
        posts = [f"{each.was} until {each.at.astimezone(zone):%H:%M}" for each in earlier.get(tour.id, ())]
        assignment = "; ".join(filter(None, [*posts, tour.assignment]))
        regular, shift_ends_at = cents(Decimal(tour.regular_minutes) / 60), None
        if tour.shift_ends_at and tour.shift_ends_at >= tour.started_at and not tour.regular_is_entered:
            shift_ends_at = tour.shift_ends_at
            regular = within_shift(tour.started_at, tour.ended_at or tour.started_at, shift_ends_at)
        shift = (shift_ends_at, tour.at_work_since or tour.started_at, tour.held_over)
        members[tour.response_id].tours.append(
            Tour(tour.id, tour.started_at, tour.ended_at, assignment, regular, tour.approved_by, *shift)
        )

    corrected = sa.select(corrections).join(responses).where(on_incident).order_by(corrections.c.id)
    for correction in fetch(tx, CorrectionRow, corrected):
        members[correction.response_id].corrections.append(correction)
    made = select_for(ContactRow, attempts).join(responses).where(on_incident, attempts.c.purpose == Purpose.NOTICE)
    for attempt in fetch(tx, ContactRow, made.where(attempts.c.started_at.is_not(None)).order_by(attempts.c.id)):
        members[attempt.response_id].attempts.append(attempt)
    for order in fetch(tx, OrderGivenRow, _GIVEN.where(orders.c.incident_id == incident_id)):
        members[order.response_id].orders.append(order)
    said = sa.select(events).where(events.c.incident_id == incident_id, events.c.kind.in_(["answered", "checked_in"]))
    for answer in fetch(tx, AnswerEventRow, said.order_by(events.c.at, events.c.id)):
        members[answer.response_id].answers.append(answer)
    for response_id, hours in standby_hours(tx, incident, installation.clock()).items():
        members[response_id].standby_hours = hours
    for member in members.values():
        # A check-in that was struck out is no answer, nor is a tour entered afterward.
        member.answers = [
            each for each in member.answers if each.kind == "answered" or (member.tours and not each.detail["ended_at"])
        ]
    placed = fetch(tx, OrderRow, sa.select(orders).where(orders.c.incident_id == incident_id).order_by(orders.c.id))
    seen = [member for member in members.values() if actor.sees(member.row.division)]
    number = tx.scalar(sa.select(particulars.c.number).where(particulars.c.incident_id == incident_id))
    return Record(installation, incident, placed, seen, actor.sees_everyone, number or "")
