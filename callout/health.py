"""Whether orders can be taken and sent."""

from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel

from callout.domain.errors import Unavailable
from callout.installation import Installation
from callout.store import leases
from callout.store.lanes import alarm_messages
from callout.store.line_tests import last_self_test


class Health(BaseModel):
    status: Literal["ok", "degraded", "down"]
    problems: list[str]


def self_test_alarm(tx: sa.Connection, installation: Installation) -> list[str]:
    settings = installation.settings
    if not (settings.self_test_number and settings.timezone and (last := last_self_test(tx)) and last.problem):
        return []
    day = f"{installation.local(last.started_at):%m/%d/%Y}"
    return [f"The self-test failed on {day}, so a call-out may not get through. {last.problem}"]


def health(installation: Installation) -> Health:
    try:
        with installation.db.read() as tx:
            # A live lease also shows that the database takes writes: it is renewed every second.
            installation.refresh(tx)
            dispatcher = leases.dispatcher(tx, installation.clock())
            problems = [*alarm_messages(tx, installation.settings), *self_test_alarm(tx, installation)]
    except Unavailable:
        return Health(status="down", problems=["The database cannot be reached."])
    if dispatcher is None:
        return Health(status="down", problems=["No worker is dispatching, so nothing is being sent.", *problems])
    if not (installation.settings.agency_name and installation.settings.timezone):
        problems.append("The agency's name and time zone are not set, so orders are refused.")
    if dispatcher.broker_down:
        problems.append("Redis is away. The dispatcher is sending by itself.")
    return Health(status="degraded" if problems else "ok", problems=problems)
