"""One agency's Callout: its settings, its database and the time. Every service function takes one."""

from dataclasses import dataclass
from datetime import datetime

from callout.clock import Clock, system_clock
from callout.domain.lanes import Rates
from callout.domain.speech import Speech
from callout.domain.times import iso
from callout.domain.wording import Texts
from callout.settings import Settings
from callout.store.database import Database


@dataclass(frozen=True)
class Installation:
    settings: Settings
    db: Database
    clock: Clock

    @classmethod
    def open(cls, settings: Settings, clock: Clock = system_clock) -> "Installation":
        """Creates the database, or brings it up to date."""
        db = Database(database_url(settings))
        db.migrate()
        return cls(settings, db, clock)

    @property
    def rates(self) -> Rates:
        settings = self.settings
        return Rates(settings.sms_segments_per_second, settings.calls_per_second, settings.max_concurrent_calls)

    def texts(self, *, drill: bool = False, about: str = "") -> Texts:
        settings = self.settings
        return Texts(settings.agency_name, settings.zone, self.clock(), settings.questions_to, drill, about)

    def speech(self, *, drill: bool = False) -> Speech:
        return Speech(self.settings.agency_name, self.settings.zone, self.clock(), drill)

    def local(self, moment: datetime) -> datetime:
        """Agency time to the second, with a fixed offset so that it sorts and subtracts as an instant."""
        return datetime.fromisoformat(iso(moment, self.settings.zone))

    def local_or_none(self, moment: datetime | None) -> datetime | None:
        return self.local(moment) if moment else None


def database_url(settings: Settings) -> str:
    if settings.database_url:
        return settings.database_url.get_secret_value()
    return f"sqlite:///{settings.data_dir / 'callout.db'}"
