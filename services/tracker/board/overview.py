"""Where everyone stands on an incident."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel

from callout.domain import strength
from callout.domain.attempts import Cause
from callout.domain.orders import Form, OrderInForce, Progress
from callout.domain.people import Phone, full_name
from callout.domain.responses import Status
from callout.installation import Installation
from callout.store.columns import Row
from callout.store.incidents import get_incident, in_force
from callout.store.lanes import alarm_messages
from callout.store.tables import events, notices, numbers, people, phones, recipients, responses, reviews, tours
from services.accounts.access import Actor, Right
from services.tracker.board.follow_up import Review, open_reviews

NONE = "none"
Counts = dict[Status, int]


class Covered(BaseModel):
    employee_number: str
    name: str
    rank: str
    division: str
    squad: str | None
    reason: str


class PersonResponse(Covered):
    """`acknowledged` is whether they have answered the newest order for them, such as an update.

    `out_of_touch` is whether we have given up getting it to them.
    """

    status: Status
    footing: OrderInForce | None
    eta: datetime | None
    needs_ride: bool
    needs_review: bool
    acknowledged: bool
    update_pending: bool
    out_of_touch: bool
    overdue: bool
    long_tour: bool
    opted_out: bool
    answered_at: datetime | None
    answered_via: str
    supervisor_told: str
    take_home_car: bool
    assignment: str
    phones: list[Phone]


class Strength(BaseModel):
    """People on duty after each change so far, and as projected from arrival estimates and reporting times."""

    actual: list[tuple[datetime, int]]
    projected: list[tuple[datetime, int]]
    without_estimate: int


class Board(BaseModel):
    """The counts cover the agency. The lists hold only those whom the viewer may see."""

    as_of: datetime
    totals: Counts
    squads: dict[str, Counts]
    divisions: dict[str, Counts]
    strength: Strength
    people: list[PersonResponse]
    not_called: list[Covered]
    reviews: list[Review]
    alarms: list[str]

    def as_seen_by(self, actor: Actor) -> "Board":
        if actor.sees_everyone:
            return self
        seen = {
            "people": [person for person in self.people if actor.sees(person.division)],
            "not_called": [person for person in self.not_called if actor.sees(person.division)],
            "reviews": [review for review in self.reviews if review.division is None or actor.sees(review.division)],
        }
        return self.model_copy(update=seen)


def viewer(installation: Installation, actor: Actor, incident_id: int) -> Actor:
    """Checks that the actor may watch this incident, and gives their reach on it."""
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        return actor.on(tx, get_incident(tx, incident_id).id)


def board(installation: Installation, actor: Actor, incident_id: int) -> Board:
    actor = viewer(installation, actor, incident_id)
    return whole_board(installation, incident_id).as_seen_by(actor)


def whole_board(installation: Installation, incident_id: int) -> Board:
    """A fixed number of queries, however many people. Narrow it with `as_seen_by` before anyone sees it."""
    on_incident, now = responses.c.incident_id == incident_id, installation.clock()
    query = (
        sa.select(responses, recipients.c.progress, people.c.take_home_car)
        .add_columns(notices.c.footing, notices.c.form, notices.c.change, notices.c.report_at)
        .select_from(responses.join(people).outerjoin(recipients, in_force).outerjoin(notices))
        .where(on_incident)
        .order_by(responses.c.last_name, responses.c.first_name, responses.c.id)
    )
    held = sa.select(phones.c.person_id, phones.c.number, phones.c.kind, phones.c.extension, numbers.c.no_texts)
    held = held.outerjoin(numbers, numbers.c.number == phones.c.number).order_by(phones.c.id)
    held = held.where(phones.c.person_id.in_(sa.select(responses.c.person_id).where(on_incident)))
    with installation.db.read() as tx:
        incident = get_incident(tx, incident_id)
        rows = tx.execute(query).all()
        facts = _Facts(cache(installation.local_or_none), now)
        for person_id, *phone, no_texts in tx.execute(held).all():
            facts.phones[person_id].append(Phone(*phone))
            facts.opted_out |= {person_id} if no_texts is Cause.OPTED_OUT else set()
        # Under any of their orders: a stand-down does not undo it.
        told = sa.select(recipients.c.response_id, recipients.c.supervisor_told).join(responses).where(on_incident)
        facts.told = dict(tx.execute(told.where(recipients.c.supervisor_told != "").order_by(recipients.c.id)).all())
        facts.doubted = set(tx.scalars(sa.select(reviews.c.response_id).where(reviews.c.cleared_at.is_(None))))
        worked = tx.execute(sa.select(tours).join(responses).where(on_incident)).all()
        facts.assignments = {tour.response_id: tour.assignment for tour in worked if tour.ended_at is None}
        too_early = now - timedelta(hours=installation.settings.long_tour_hours)
        facts.long_tours = {
            tour.response_id for tour in worked if tour.ended_at is None and tour.started_at < too_early
        }
        to_review = open_reviews(tx, installation, incident)
        alarms = alarm_messages(tx, installation.settings)
    called = [row for row in rows if row.status]
    return Board(
        as_of=installation.local(now),
        totals=_tally(row.status for row in called),
        squads=_tally_by(called, "squad"),
        divisions=_tally_by(called, "division"),
        strength=_strength(installation, called, worked, now),
        people=[facts.about(row) for row in called],
        not_called=[Covered(**_details(row)) for row in rows if not row.status],
        reviews=to_review,
        alarms=alarms,
    )


def latest_event(installation: Installation, incident_id: int) -> int:
    """Changes whenever the incident's board may have."""
    newest = sa.select(sa.func.max(events.c.id))
    # Alarms and texts from unknown numbers belong to no incident, and show on every board.
    either = (
        newest.where(which).scalar_subquery()
        for which in (events.c.incident_id == incident_id, events.c.incident_id.is_(None))
    )
    with installation.db.read() as tx:
        return max(found or 0 for found in tx.execute(sa.select(*either)).one())


def _tally(statuses: Iterable[Status]) -> Counts:
    counts = Counter(statuses)
    return {status: counts[status] for status in Status}


def _tally_by(rows: list[Row], column: str) -> dict[str, Counts]:
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, column) or NONE].append(row.status)
    return {name: _tally(statuses) for name, statuses in sorted(groups.items())}


def _strength(installation: Installation, called: list[Row], worked: Sequence[Row], now: datetime) -> Strength:
    changes = [(tour.started_at, 1) for tour in worked] + [(tour.ended_at, -1) for tour in worked if tour.ended_at]
    expected = [row.eta or row.report_at for row in called if row.status is Status.COMING]
    # Someone whose time has passed is not projected: when they will arrive is no longer known.
    ahead = [(moment, 1) for moment in expected if moment and moment > now]
    return Strength(
        actual=[(installation.local(moment), count) for moment, count in strength.steps(changes)],
        projected=[
            (installation.local(at), n) for at, n in strength.steps(ahead, sum(change for _, change in changes))
        ],
        without_estimate=len(expected) - len(ahead),
    )


def _details(row: Row) -> dict[str, Any]:
    copied = {name: getattr(row, name) for name in ("employee_number", "rank", "division", "squad", "reason")}
    return {"name": full_name(row.first_name, row.last_name), **copied}


class _Facts:
    """What is known of people from other tables."""

    def __init__(self, local: Callable[[datetime | None], datetime | None], now: datetime) -> None:
        self._local, self._now = local, now
        self.phones: dict[int, list[Phone]] = defaultdict(list)
        self.opted_out: set[int] = set()
        self.doubted: set[int] = set()
        self.long_tours: set[int] = set()
        self.assignments: dict[int, str] = {}
        self.told: dict[int, str] = {}

    def about(self, row: Row) -> PersonResponse:
        status, progress, form = row.status, row.progress, row.form
        acknowledged = progress in (Progress.ANSWERED, None)
        is_update = form in (Form.UPDATE, Form.ORDER_UPDATED) or (form is Form.ON_DUTY and bool(row.change))
        return PersonResponse(
            **_details(row),
            status=status,
            footing=row.footing,
            eta=self._local(row.eta),
            needs_ride=row.needs_ride,
            needs_review=row.id in self.doubted,
            acknowledged=acknowledged,
            update_pending=is_update and not acknowledged and status not in (Status.UNABLE, Status.RELEASED),
            out_of_touch=progress is Progress.UNREACHED and bool(row.reason),
            overdue=status is Status.COMING
            and strength.is_overdue(row.eta or row.report_at, row.answered_at, self._now),
            long_tour=row.id in self.long_tours,
            opted_out=row.person_id in self.opted_out,
            answered_at=self._local(row.answered_at),
            answered_via=row.answered_via,
            supervisor_told=self.told.get(row.id, ""),
            take_home_car=row.take_home_car,
            assignment=self.assignments.get(row.id, ""),
            phones=self.phones[row.person_id],
        )
