"""Whether orders can be taken and sent."""

from datetime import timedelta
from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel

from callout.domain.attempts import Channel, State
from callout.domain.errors import Unavailable
from callout.domain.response_state.facts import Miss
from callout.installation import Installation
from callout.store import leases
from callout.store.alarms import alarm_messages
from callout.store.columns import Moment
from callout.store.command_tables import roll_call_people
from callout.store.incidents import is_open
from callout.store.information_tables import informed
from callout.store.line_tests import last_self_test
from callout.store.replication import standby_trouble, succession_alarms
from callout.store.tables import attempts, incidents, orders, recipients, responses, reviews

# Work that has been due this long raises an alarm.
OVERDUE = timedelta(seconds=30)

_BY = sa.bindparam("by", type_=Moment)
_in_hand = sa.or_(
    attempts.c.state.in_([State.RELEASED, State.SENDING, State.UNKNOWN]),
    sa.and_(attempts.c.state == State.SENT, attempts.c.channel == Channel.VOICE),
)
# An attempt that waits its turn in a lane is not overdue. A lane that is not being served shows as a stalled duty.
_DUE_TIMES = {
    "ladders": sa.exists().where(recipients.c.due_at <= _BY),
    "head counts": sa.exists().where(orders.c.wave_due_at <= _BY),
    "roll calls": sa.exists().where(roll_call_people.c.due_at <= _BY),
    "alerts to supervisors": sa.exists().where(recipients.c.alert_due_at <= _BY),
    "information": sa.exists().where(informed.c.due_at <= _BY),
    "urgent replies": sa.exists().where(reviews.c.alert_due_at <= _BY),
    "sends under way": sa.exists().where(_in_hand, attempts.c.due_at <= _BY),
}
_OVERDUE_WORK = sa.select(*_DUE_TIMES.values())
# Written out, because neither database uses a partial index for a bound parameter.
_FAULTED = (
    sa.select(incidents.c.name)
    .join(responses)
    .where(is_open, responses.c.miss == sa.literal_column(f"'{Miss.FAULT}'"))
    .distinct()
    .order_by(incidents.c.name)
)


class Health(BaseModel):
    status: Literal["ok", "degraded", "down"]
    problems: list[str]


def overdue_work(tx: sa.Connection, installation: Installation) -> list[str]:
    """The names of the duties that are behind, by the database's own due times and by what the workers report."""
    now = installation.clock()
    behind = zip(_DUE_TIMES, tx.execute(_OVERDUE_WORK, {"by": now - OVERDUE}).one(), strict=True)
    return sorted({name for name, is_behind in behind if is_behind} | set(leases.stalled_duties(tx, now)))


def faulted_incidents(tx: sa.Connection) -> list[str]:
    """The open incidents on which someone's record could not be worked on."""
    return list(tx.scalars(_FAULTED))


def alarms(tx: sa.Connection, installation: Installation) -> list[str]:
    """What is keeping texts and calls from going out, in words for a commander."""
    found = succession_alarms(tx, installation.clock())
    if installation.superseded:
        return found
    found += alarm_messages(tx, installation.settings)
    if behind := overdue_work(tx, installation):
        found.append(
            f"Callout is more than {OVERDUE.seconds} seconds behind with its work ({', '.join(behind)}), so some "
            "people may not be getting called. Use the radio meanwhile, and have an admin read the worker's log."
        )
    return found + [
        f'Callout failed on someone\'s record on "{name}", and shows them as not reached. Reach them another way, or '
        "send them the order again. The worker's log has the cause."
        for name in faulted_incidents(tx)
    ]


def self_test_alarm(tx: sa.Connection, installation: Installation) -> list[str]:
    settings = installation.settings
    if not (settings.self_test_number and settings.timezone and (last := last_self_test(tx)) and last.problem):
        return []
    day = f"{installation.local(last.started_at):%m/%d/%Y}"
    return [f"The self-test failed on {day}, so a call-out may not get through. {last.problem}"]


def health(installation: Installation) -> Health:
    try:
        with installation.db.read() as tx:
            # A live lease also shows that the database takes writes: a worker that cannot write lets it lapse.
            installation.refresh(tx)
            dispatcher = leases.dispatcher(tx, installation.clock())
            problems = [*alarms(tx, installation), *self_test_alarm(tx, installation)]
            problems += filter(None, [standby_trouble(tx)])
    except Unavailable:
        return Health(status="down", problems=["The database cannot be reached."])
    if installation.superseded:
        return Health(status="down", problems=[installation.superseded])
    if dispatcher is None:
        return Health(status="down", problems=["No worker is dispatching, so nothing is being sent.", *problems])
    if not (installation.settings.agency_name and installation.settings.timezone):
        problems.append("The agency's name and time zone are not set, so orders are refused.")
    if dispatcher.broker_down:
        problems.append("Redis is away. The dispatcher is sending by itself.")
    return Health(status="degraded" if problems else "ok", problems=problems)
