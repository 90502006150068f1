"""One cheap question that tells an idle dispatcher whether anything needs it."""

from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from callout.domain.attempts import State
from callout.installation import Installation
from callout.store.columns import Moment
from callout.store.command_tables import roll_call_people
from callout.store.incidents import is_open
from callout.store.information_tables import informed
from callout.store.system_tables import alarms
from callout.store.tables import attempts, events, orders, recipients, reviews

# How long a dispatcher sleeps when nothing wakes it.
SLOW_POLL_SECONDS = 1.0
# Longer than that sleep, so that it is awake before a timer falls due.
_SOON = timedelta(seconds=1.5 * SLOW_POLL_SECONDS)

_BY = sa.bindparam("by", type_=Moment)
_TIMERS = (
    *(reviews.c.alert_due_at, orders.c.wave_due_at, recipients.c.due_at, recipients.c.alert_due_at),
    *(roll_call_people.c.due_at, informed.c.due_at),
)
# Naming the states lets the index on state and due time be used.
_in_any_state = attempts.c.state.in_([sa.literal_column(f"'{state}'") for state in State])
_ASK = sa.select(
    sa.or_(
        *(sa.exists().where(timer <= _BY) for timer in _TIMERS),
        sa.exists().where(_in_any_state, attempts.c.due_at <= _BY),
    ),
    sa.or_(sa.exists().where(is_open), sa.exists().where(alarms.c.cleared_at.is_(None))),
    sa.select(sa.func.max(events.c.id)).scalar_subquery(),
)


@dataclass(frozen=True, slots=True)
class Sighting:
    # A timer or an attempt is due, or will be before the next slow poll.
    is_pressing: bool
    # Nothing is pressing, no incident or alarm is open, and nothing has happened since the last look.
    is_idle: bool


class Lookout:
    def __init__(self, installation: Installation) -> None:
        self._installation = installation
        self._last_event: int | None = None

    def look(self) -> Sighting:
        with self._installation.db.read() as tx:
            is_pressing, any_open, last_event = tx.execute(_ASK, {"by": self._installation.clock() + _SOON}).one()
        has_news, self._last_event = last_event != self._last_event, last_event
        return Sighting(is_pressing=bool(is_pressing), is_idle=not (is_pressing or any_open or has_news))
