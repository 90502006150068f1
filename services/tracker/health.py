"""Whether orders can be taken and sent."""

from typing import Literal

from pydantic import BaseModel

from callout.domain.alarms import alarm_words
from callout.domain.errors import Unavailable
from callout.installation import Installation
from callout.store import leases
from callout.store.lanes import open_alarms


class Health(BaseModel):
    status: Literal["ok", "degraded", "down"]
    problems: list[str]


def health(installation: Installation) -> Health:
    try:
        with installation.db.read() as tx:
            # A live lease also shows that the database takes writes: it is renewed every second.
            installation.refresh(tx)
            dispatcher = leases.dispatcher(tx, installation.clock())
            problems = [alarm_words(alarm.cause, alarm.channel) for alarm in open_alarms(tx)]
    except Unavailable:
        return Health(status="down", problems=["The database cannot be reached."])
    if dispatcher is None:
        return Health(status="down", problems=["No worker is dispatching, so nothing is being sent.", *problems])
    if not (installation.settings.agency_name and installation.settings.timezone):
        problems.append("The agency's name and time zone are not set, so orders are refused.")
    if dispatcher.broker_down:
        problems.append("Redis is away. The dispatcher is sending by itself.")
    return Health(status="degraded" if problems else "ok", problems=problems)
