"""One agency's Callout: its settings, its database and the time. Every service function takes one."""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime

import sqlalchemy as sa

from callout.clock import Clock, system_clock
from callout.domain.attempts import BY_PHONE, Channel
from callout.domain.errors import Conflict, Unavailable
from callout.domain.lanes import Rates
from callout.domain.speech import Speech
from callout.domain.times import iso
from callout.domain.wording import Texts
from callout.settings import EDITABLE, Account, Settings
from callout.settings.parsing import for_sqlalchemy
from callout.store.database import Database
from callout.store.failover import on_second_account
from callout.store.key_values import read_document, write_document
from callout.store.replication import read_succession
from callout.store.sealing import Vault
from callout.store.sealing_upgrade import has_older_secrets, seal_older_secrets
from callout.store.together import Together

# The settings that an admin can also keep in the database. The environment wins over them.
STORED = EDITABLE
_DOCUMENT = "settings"


class Installation:
    def __init__(self, given: Settings, db: Database, clock: Clock) -> None:
        self.given, self.settings, self.db, self.clock = given, given, db, clock
        self.vault = Vault(given)
        # Why this server has stopped for good, if a standby has taken over from it.
        self.superseded = ""
        self.together = Together(db)
        self._stored: str | None = None
        self._on_second: frozenset[Channel] = frozenset()

    @classmethod
    def open(cls, settings: Settings, clock: Clock = system_clock) -> "Installation":
        """Creates the database, or brings it up to date."""
        installation = cls(settings, Database(database_url(settings)), clock)
        installation.db.migrate()
        with installation.db.read() as tx:
            installation.refresh(tx)
            is_behind = installation.vault.is_behind(tx) or has_older_secrets(tx)
        # A database that can only be read is still worth opening.
        with suppress(Unavailable):
            if is_behind:
                with installation.db.write() as tx:
                    installation.vault.catch_up(tx)
                    sealed_some = seal_older_secrets(tx, installation.vault)
                if sealed_some:
                    installation.db.compact()
        return installation

    def refresh(self, tx: sa.Connection) -> None:
        """Takes up settings that another process has stored, a change of Twilio account, and a takeover."""
        self.superseded = "" if self.db.is_sqlite else read_succession(tx).superseded
        self._on_second = on_second_account(tx) if self.given.second_twilio_account_sid else frozenset()
        if (stored := read_document(tx, _DOCUMENT)) != self._stored:
            values = {name: value for name, value in json.loads(stored or "{}").items() if not self.is_fixed(name)}
            typed = Settings.model_validate(values).model_dump(include=set(values))
            self.settings, self._stored = self.given.model_copy(update=typed), stored

    def require_in_charge(self) -> None:
        if self.superseded:
            raise Conflict(self.superseded)

    def is_fixed(self, name: str) -> bool:
        return name in self.given.model_fields_set

    def store_settings(self, tx: sa.Connection, values: Mapping[str, object]) -> None:
        checked = Settings.model_validate({name: values[name] for name in STORED if name in values})
        stored = json.loads(read_document(tx, _DOCUMENT) or "{}") | checked.model_dump(mode="json", exclude_unset=True)
        write_document(tx, _DOCUMENT, json.dumps(stored))
        self.refresh(tx)

    @property
    def number(self) -> str:
        """The number for officers to text and call."""
        return self._account_for(Channel.SMS).number

    @property
    def rates(self) -> Rates:
        """Those of the account that each lane is using."""
        texts, calls = (self._account_for(lane).rates for lane in BY_PHONE)
        return Rates(texts.segments_per_second, calls.calls_per_second, calls.max_concurrent_calls)

    def _account_for(self, lane: Channel) -> Account:
        return self.settings.accounts[lane in self._on_second]

    def texts(self, *, drill: bool = False, about: str = "") -> Texts:
        settings = self.settings
        public = bool(settings.public_url)
        return Texts(settings.agency_name, settings.zone, self.clock(), settings.questions_to, drill, about, public)

    def speech(self, *, drill: bool = False) -> Speech:
        settings = self.settings
        return Speech(settings.agency_name, settings.zone, self.clock(), self.number, drill, bool(settings.public_url))

    def local(self, moment: datetime) -> datetime:
        """Agency time to the second, with a fixed offset so that it sorts and subtracts as an instant."""
        return datetime.fromisoformat(iso(moment, self.settings.zone))

    def local_or_none(self, moment: datetime | None) -> datetime | None:
        return self.local(moment) if moment else None


def database_url(settings: Settings) -> str:
    if not settings.database_url:
        return f"sqlite:///{settings.data_dir / 'callout.db'}"
    url = for_sqlalchemy(settings.database_url.get_secret_value())
    if password := settings.database_password:
        return sa.make_url(url).set(password=password.get_secret_value()).render_as_string(hide_password=False)
    return url
