"""The append-only history. An event is written in the transaction of the change that it records."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import sqlalchemy as sa

from callout.store.bulk import insert_all
from callout.store.tables import events


@dataclass(frozen=True, slots=True)
class Provenance:
    """Who did something, when, and through what. `number` is the phone, if only that showed who it was."""

    at: datetime
    actor: str = "Callout"
    via: str = "system"
    number: str = ""

    def event(
        self, kind: str, incident_id: int | None = None, response_id: int | None = None, /, **detail: object
    ) -> dict[str, Any]:
        plain = {name: _plain(value) for name, value in detail.items()}
        where = {"incident_id": incident_id, "response_id": response_id}
        return {"at": self.at, "actor": self.actor, "via": self.via, "kind": kind, **where, "detail": plain}


def _plain(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else str(value) if isinstance(value, Decimal) else value


def record(tx: sa.Connection, *written: dict[str, Any]) -> None:
    record_all(tx, written)


def record_all(tx: sa.Connection, written: Iterable[dict[str, Any]]) -> None:
    insert_all(tx, events, written)
