"""Which of the two Twilio accounts is in use."""

import json
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.attempts import Cause
from callout.store.key_values import read_fields, write_document

DOCUMENT = "failover"


@dataclass(frozen=True)
class Failover:
    """`cause` is what last made an account give way, and `at` when."""

    account: int
    cause: Cause
    at: datetime


def last_failover(tx: sa.Connection) -> Failover | None:
    if not (stored := read_fields(tx, DOCUMENT)):
        return None
    return Failover(stored["account"], Cause(stored["cause"]), datetime.fromisoformat(stored["at"]))


def account_in_use(tx: sa.Connection) -> int:
    return last.account if (last := last_failover(tx)) else 0


def save_failover(tx: sa.Connection, failover: Failover) -> None:
    fields = {"account": failover.account, "cause": failover.cause, "at": failover.at.isoformat()}
    write_document(tx, DOCUMENT, json.dumps(fields))
