"""Ends the alarm on a lane of pushes that has nothing left to try, since only a send could show it to be fixed."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.attempts import TO_DEVICE, UNSENT, Channel
from callout.domain.causes import PASSING
from callout.installation import Installation
from callout.settings import Settings
from callout.store import lanes
from callout.store.alarms import open_alarms
from callout.store.devices import channels_in_use
from callout.store.tables import attempts

_QUIET = timedelta(minutes=10)


def reopen_idle_lanes(installation: Installation) -> bool:
    """Takes the writers' lock only if there is an alarm to end."""
    with installation.db.read() as tx:
        if not _idle(tx, installation.settings, installation.clock()):
            return False
    with installation.db.write() as tx:
        lanes.reopen(tx, _idle(tx, installation.settings, now := installation.clock()), now)
    return True


def _idle(tx: sa.Connection, settings: Settings, now: datetime) -> set[Channel]:
    """A refused token stays alarmed until a send works, or the token is taken out of the settings."""
    over = {
        alarm.channel
        for alarm in open_alarms(tx)
        if alarm.channel in TO_DEVICE
        and (
            alarm.channel not in channels_in_use(settings)
            or (alarm.cause in PASSING and now - alarm.last_seen_at > _QUIET)
        )
    }
    unsent = (attempts.c.state.in_(UNSENT), attempts.c.due_at.is_not(None))
    return {lane for lane in over if not tx.scalar(sa.exists().where(*unsent, attempts.c.channel == lane).select())}
