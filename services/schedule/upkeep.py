"""Fetches the schedule's feed, and deletes shifts that are past or replaced."""

from datetime import datetime, timedelta

import httpx
import sqlalchemy as sa
import structlog

from callout.domain.errors import Invalid, TooLarge
from callout.installation import Installation
from callout.outgoing import http_client
from callout.store.key_values import read_document, write_document
from callout.store.schedule_tables import days_off, on_call_overrides, schedule_imports, shifts
from services.accounts.access import Actor
from services.schedule.shifts import Origin, import_file

log = structlog.get_logger()

_PROBLEM = "schedule feed"
_FETCH_EVERY, _KEPT = timedelta(minutes=15), timedelta(days=35)
# An import that has not become ready in this time never will.
_ABANDONED = timedelta(hours=1)
_MOST_BYTES, _AT_A_TIME = 10_000_000, 5000


def feed_problem(installation: Installation) -> str:
    """Why the last fetch of the feed failed, or what it left out."""
    with installation.db.read() as tx:
        return (installation.settings.schedule_url and read_document(tx, _PROBLEM)) or ""


class ScheduleKeeper:
    def __init__(self, installation: Installation) -> None:
        self._installation = installation
        self._fetched_at: datetime | None = None
        self._tidied_at: datetime | None = None

    def run_once(self) -> bool:
        installation, now = self._installation, self._installation.clock()
        url = installation.settings.schedule_url
        if url and (self._fetched_at is None or abs(now - self._fetched_at) >= _FETCH_EVERY):
            self._fetched_at = now
            if (problem := self._fetch(url.get_secret_value())) != feed_problem(installation):
                log.warning("the schedule's feed has changed state", problem=problem or "none")
                with installation.db.write() as tx:
                    write_document(tx, _PROBLEM, problem)
        if self._tidied_at and abs(now - self._tidied_at) < _ABANDONED:
            return False
        deleted = self._delete_old(now)
        self._tidied_at = None if deleted else now
        return deleted

    def _fetch(self, url: str) -> str:
        """A feed that fails leaves its last shifts in force. Its address may hold a secret, so is never repeated."""
        try:
            with http_client(by_proxy=url.startswith("https:")) as client, client.stream("GET", url) as answer:
                if answer.status_code != 200:
                    return f"The feed answered with HTTP status {answer.status_code}."
                data = bytearray()
                for part in answer.iter_bytes():
                    data += part
                    if len(data) > _MOST_BYTES:
                        return f"The feed is larger than {_MOST_BYTES // 10**6} MB."
            origin = Origin("The feed", is_feed=True)
            left_out = import_file(self._installation, Actor("Callout", "system"), bytes(data), origin).problems
        except httpx.HTTPError as error:
            return f"The feed could not be fetched ({type(error).__name__})."
        except (Invalid, TooLarge) as error:
            return f"The feed could not be read. {error.message}"
        return f"Some of the feed was left out. {' '.join(left_out[:3])}" if left_out else ""

    def _delete_old(self, now: datetime) -> bool:
        unused = sa.and_(~schedule_imports.c.ready, schedule_imports.c.at < now - _ABANDONED)
        over = sa.or_(unused, schedule_imports.c.until < now - _KEPT)
        its_shifts = sa.exists().where(shifts.c.import_id == schedule_imports.c.id)
        old = (
            (shifts, shifts.c.ends_at < now - _KEPT),
            (shifts, shifts.c.import_id.in_(sa.select(schedule_imports.c.id).where(over))),
            (schedule_imports, sa.and_(over, ~its_shifts)),
            (days_off, days_off.c.shift_ends_at < now - _KEPT),
            (on_call_overrides, on_call_overrides.c.ends_at < now - _KEPT),
        )
        for table, which in old:
            with self._installation.db.read() as tx:
                ids = tx.scalars(sa.select(table.c.id).where(which).limit(_AT_A_TIME)).all()
            if ids:
                with self._installation.db.write() as tx:
                    tx.execute(table.delete().where(table.c.id.in_(ids)))
                return True
        return False
