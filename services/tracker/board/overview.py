"""Where everyone stands on an incident."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from callout.domain import strength
from callout.domain.response_state.duty import EARLY
from callout.domain.response_state.status import (
    Status,
)
from callout.health import alarms
from callout.installation import Installation
from callout.store.incidents import get_incident
from callout.store.rows import fetch_readable
from callout.store.rows.call_out import TourRow
from callout.store.tables import events, responses
from callout.store.tour_tables import tours
from services.accounts.access import Actor, Right
from services.tracker.board.follow_up import open_reviews
from services.tracker.board.lines import Line, read_lines
from services.tracker.board.models import (
    HELD_OVER,
    NOT_CONTACTED,
    Board,
    Counts,
    HeldOver,
    NotContacted,
    PersonResponse,
    Strength,
)
from services.tracker.board.outlook import Outlook, read_outlook, read_skills
from services.tracker.rides import read_rides

NONE = "none"
_MOST_NEWS = 300


def viewer(installation: Installation, actor: Actor, incident_id: int) -> Actor:
    """Checks that the actor may watch this incident, and gives their reach on it."""
    actor.require(Right.WATCH)
    with installation.db.read() as tx:
        return actor.on(tx, get_incident(tx, incident_id).id)


def board(installation: Installation, actor: Actor, incident_id: int) -> Board:
    actor = viewer(installation, actor, incident_id)
    return BoardReader(installation, incident_id).read().as_seen_by(actor)


def one_person(installation: Installation, actor: Actor, incident_id: int, employee_number: str) -> Board:
    """A board that lists and counts only this person."""
    actor = viewer(installation, actor, incident_id)
    theirs = responses.c.incident_id == incident_id, responses.c.employee_number == employee_number
    with installation.db.read() as tx:
        ids = tx.scalars(sa.select(responses.c.id).where(*theirs)).all()
    return BoardReader(installation, incident_id).read(ids).as_seen_by(actor)


class BoardReader:
    """Keeps the lines that it has read, so that a reply costs a live board one person's rows and not everyone's."""

    def __init__(self, installation: Installation, incident_id: int) -> None:
        self._installation, self._incident_id = installation, incident_id
        self._lines: dict[int, Line] = {}
        self._outlook: Outlook | None = None

    def read(self, only: Collection[int] | None = None) -> Board:
        """The whole agency's board: narrow it with `as_seen_by` before anyone sees it.

        With `only`, the lines of other responses and the outlook stay as they were last read.
        """
        installation, incident_id, now = self._installation, self._incident_id, self._installation.clock()
        with installation.db.read() as tx:
            incident = get_incident(tx, incident_id)
            their_tours = sa.select(tours).join(responses).where(responses.c.incident_id == incident_id)
            worked = fetch_readable(tx, TourRow, their_tours, tours.c.id)
            read = read_lines(tx, installation, incident_id, only, worked, now)
            to_review = open_reviews(tx, installation, incident)
            raised, rides = alarms(tx, installation), read_rides(tx, incident_id)
            skills = read_skills(tx, installation, incident_id, now)
            if only is None:
                spent = {line.shown.employee_number for line in read.values() if _is_spent(line, now)}
                self._outlook = None if incident.closed_at else read_outlook(tx, installation, worked, spent, now)
        self._lines = read if only is None else self._lines | read
        called, not_called, expected = [], [], []
        for line in sorted(self._lines.values(), key=lambda line: line.sort_key):
            if type(line.shown) is not PersonResponse:
                not_called.append(line.shown)
                continue
            called.append(line.shown)
            if line.shown.status is Status.COMING:
                expected.append(line.expected_at)
        waiting = [person for person in called if not person.contacted and person.standing == NOT_CONTACTED]
        return Board(
            as_of=installation.local(now),
            totals=_tally(person.status for person in called),
            squads=_tally_by(called, lambda person: person.squad),
            divisions=_tally_by(called, lambda person: person.division),
            strength=_strength(installation, expected, [tour for tour in worked if not tour.held_over], now),
            people=called,
            not_called=not_called,
            reviews=to_review,
            alarms=raised,
            not_contacted=NotContacted(**_counted(waiting)),
            rides=rides,
            held_over=HeldOver(**_counted([each for each in called if each.on_shift and each.standing == HELD_OVER])),
            outlook=self._outlook,
            skills=skills,
        )


def _counted(people: list[PersonResponse]) -> dict[str, Any]:
    return {
        "total": len(people),
        "squads": Counter(person.squad or NONE for person in people),
        "divisions": Counter(person.division or NONE for person in people),
    }


def _is_spent(line: Line, now: datetime) -> bool:
    """Whether they cannot be a relief: they cannot come, cannot be found, or are coming for this period."""
    if not isinstance(line.shown, PersonResponse):
        return False
    is_due = line.expected_at is None or line.expected_at <= now + EARLY
    return line.shown.status in (Status.UNABLE, Status.UNREACHED) or (line.shown.status is Status.COMING and is_due)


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


def changed_since(installation: Installation, incident_id: int, event_id: int) -> set[int] | None:
    """The responses that later events are about. None if one may be about anyone, or there are very many."""
    shows = sa.or_(events.c.incident_id == incident_id, events.c.incident_id.is_(None))
    later = sa.select(events.c.response_id).where(events.c.id > event_id, shows).limit(_MOST_NEWS)
    with installation.db.read() as tx:
        about = tx.scalars(later).all()
    return None if None in about or len(about) == _MOST_NEWS else set(about)


def _tally(statuses: Iterable[Status]) -> Counts:
    counts = Counter(statuses)
    return {status: counts[status] for status in Status}


def _tally_by(people: list[PersonResponse], group: Callable[[PersonResponse], str | None]) -> dict[str, Counts]:
    groups = defaultdict(list)
    for person in people:
        groups[group(person) or NONE].append(person.status)
    return {name: _tally(statuses) for name, statuses in sorted(groups.items())}


def _strength(
    installation: Installation, expected: list[datetime | None], worked: list[TourRow], now: datetime
) -> Strength:
    changes = [(tour.started_at, 1) for tour in worked] + [(tour.ended_at, -1) for tour in worked if tour.ended_at]
    # Someone whose time has passed is not projected: when they will arrive is no longer known.
    ahead = [(moment, 1) for moment in expected if moment and moment > now]
    return Strength(
        actual=[(installation.local(moment), count) for moment, count in strength.steps(changes)],
        projected=[
            (installation.local(at), n) for at, n in strength.steps(ahead, sum(change for _, change in changes))
        ],
        without_estimate=len(expected) - len(ahead),
    )
