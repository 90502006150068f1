"""Where everyone stands on an incident."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel

from callout.domain.alarms import alarm_words
from callout.domain.attempts import Cause
from callout.domain.orders import Form, Progress
from callout.domain.people import full_name
from callout.domain.responses import Status
from callout.installation import Installation
from callout.store.columns import Row
from callout.store.incidents import get_incident, in_force
from callout.store.lanes import open_alarms
from callout.store.tables import notices, numbers, phones, recipients, responses, reviews
from services.accounts.access import Actor, Right
from services.tracker.follow_up import Review, open_reviews

NO_SQUAD = "none"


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
    eta: datetime | None
    needs_ride: bool
    needs_review: bool
    acknowledged: bool
    update_pending: bool
    out_of_touch: bool
    opted_out: bool
    answered_at: datetime | None
    answered_via: str
    supervisor_told: str


class Board(BaseModel):
    """The counts cover the agency. The lists hold only those whom the viewer may see."""

    totals: dict[Status, int]
    squads: dict[str, dict[Status, int]]
    people: list[PersonResponse]
    not_called: list[Covered]
    reviews: list[Review]
    alarms: list[str]


def board(installation: Installation, actor: Actor, incident_id: int) -> Board:
    actor.require(Right.WATCH)
    query = (
        sa.select(responses, recipients.c.progress, recipients.c.supervisor_told, notices.c.form, notices.c.change)
        .select_from(responses.outerjoin(recipients, in_force).outerjoin(notices))
        .where(responses.c.incident_id == incident_id)
        .order_by(responses.c.last_name, responses.c.first_name, responses.c.id)
    )
    blocked = sa.select(phones.c.person_id).join(numbers, numbers.c.number == phones.c.number)
    with installation.db.read() as tx:
        incident = get_incident(tx, incident_id)
        rows = tx.execute(query).all()
        opted_out = set(tx.scalars(blocked.where(numbers.c.no_texts == Cause.OPTED_OUT)))
        doubted = set(tx.scalars(sa.select(reviews.c.response_id).where(reviews.c.cleared_at.is_(None))))
        to_review = open_reviews(tx, installation, actor, incident)
        alarms = [alarm_words(alarm.cause, alarm.channel) for alarm in open_alarms(tx)]
    called, by_squad = [row for row in rows if row.status], defaultdict(list)
    for row in called:
        by_squad[row.squad or NO_SQUAD].append(row.status)
    return Board(
        totals=tally(row.status for row in called),
        squads={squad: tally(statuses) for squad, statuses in sorted(by_squad.items())},
        people=[
            _person(installation, row, needs_review=row.id in doubted, opted_out=row.person_id in opted_out)
            for row in called
            if actor.sees(row.division)
        ],
        not_called=[Covered(**_details(row)) for row in rows if not row.status and actor.sees(row.division)],
        reviews=to_review,
        alarms=alarms,
    )


def tally(statuses: Iterable[Status]) -> dict[Status, int]:
    counts = Counter(statuses)
    return {status: counts[status] for status in Status}


def _details(row: Row) -> dict[str, str]:
    copied = {name: getattr(row, name) for name in ("employee_number", "rank", "division", "squad", "reason")}
    return {"name": full_name(row.first_name, row.last_name), **copied}


def _person(installation: Installation, row: Row, *, needs_review: bool, opted_out: bool) -> PersonResponse:
    acknowledged = row.progress in (Progress.ANSWERED, None)
    is_update = row.form in (Form.UPDATE, Form.ORDER_UPDATED) or (row.form is Form.ON_DUTY and bool(row.change))
    return PersonResponse(
        **_details(row),
        status=row.status,
        eta=installation.local_or_none(row.eta),
        needs_ride=row.needs_ride,
        needs_review=needs_review,
        acknowledged=acknowledged,
        update_pending=is_update and not acknowledged and row.status not in (Status.UNABLE, Status.RELEASED),
        out_of_touch=row.progress is Progress.UNREACHED and bool(row.reason),
        opted_out=opted_out,
        answered_at=installation.local_or_none(row.answered_at),
        answered_via=row.answered_via,
        supervisor_told=row.supervisor_told or "",
    )
