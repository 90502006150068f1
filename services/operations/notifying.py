"""Posts changes in responses to another system, signed as the Standard Webhooks specification says.

A message gives where people stand when it is sent, not what each change was, so a repeated one does no harm and a
receiver that was away catches up with the present.
"""

import base64
import hashlib
import hmac
import json
import secrets
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import Any

import httpx
import sqlalchemy as sa
import structlog

from callout.domain.people import full_name
from callout.domain.response_state.status import Status
from callout.installation import Installation
from callout.outgoing import http_client
from callout.store.bulk import chunks
from callout.store.events import record
from callout.store.incidents import get_incident, is_open
from callout.store.key_values import WEBHOOK_SECRET, delete_document, read_document, read_fields, write_document
from callout.store.rows import fetch_readable, select_for
from callout.store.tables import events, incidents, responses, reviews
from callout.store.tour_tables import tours
from services.accounts.access import Actor, Right

log = structlog.get_logger()

POSITION = "webhook_position"
_NO_KEY = "its signing secret cannot be read without the key that sealed it. Replace it on the Settings page"
_EVENTS_AT_ONCE = 2000
_LONGEST_PAUSE = timedelta(minutes=1)
# These change many people at once, and write no event for each.
_EVERYONE = ("order.placed", "wave.called", "incident.closed")


@dataclass(frozen=True)
class Position:
    """The last event that the other system has been told of, and why it has not been told more."""

    event: int
    trouble: str = ""


def position(tx: sa.Connection) -> Position | None:
    return Position(**stored) if (stored := read_fields(tx, POSITION)) else None


def signing_secret(installation: Installation, actor: Actor, *, anew: bool = False) -> str | None:
    actor.require(Right.ADMINISTER)
    if anew:
        with installation.db.write() as tx:
            delete_document(tx, WEBHOOK_SECRET)
            record(tx, actor.act(installation.clock()).event("webhook_secret.replaced"))
    return _secret(installation)


def _secret(installation: Installation) -> str | None:
    """None if it was sealed with a key that is lost."""
    if given := installation.settings.webhook_secret:
        return given.get_secret_value()
    with installation.db.read() as tx:
        sealed = read_document(tx, WEBHOOK_SECRET)
    with installation.db.read() if sealed else installation.db.write() as tx:
        if (sealed := sealed or read_document(tx, WEBHOOK_SECRET)) is None:
            sealed = installation.vault.seal(tx, f"whsec_{base64.b64encode(secrets.token_bytes(33)).decode()}")
            write_document(tx, WEBHOOK_SECRET, sealed)
        return installation.vault.open(tx, sealed) if installation.vault.can_open(tx, sealed) else None


class Notifier:
    def __init__(self, installation: Installation) -> None:
        self._installation, self._is_off = installation, False
        self._failures, self._failed_at, self._failed_url = 0, installation.clock(), ""

    def run_once(self) -> bool:
        """Whether anything was delivered."""
        installation, url = self._installation, self._installation.settings.webhook_url
        if not url:
            self._switch_off()
            return False
        self._is_off = False
        pause = min(timedelta(seconds=2 ** min(self._failures, 10)), _LONGEST_PAUSE)
        if self._failures and url == self._failed_url and abs(installation.clock() - self._failed_at) < pause:
            return False
        with installation.db.read() as tx:
            known = position(tx)
            start = (known or _beginning(tx)).event
            last, messages = _news(tx, installation, start) if installation.settings.timezone else (start, [])
        trouble = self._post_all(url, messages) if messages else ""
        if trouble and not self._failures:
            log.warning("the dispatch system did not take a webhook, which will be sent again", why=trouble)
        self._failures = self._failures + 1 if trouble else 0
        self._failed_at, self._failed_url = installation.clock(), url
        if (reached := Position(start if trouble else last, trouble)) != known:
            with installation.db.write() as tx:
                write_document(tx, POSITION, json.dumps(asdict(reached)))
        return not trouble and last > start

    def _switch_off(self) -> None:
        """Forgets the position, so that the next receiver starts afresh."""
        if not self._is_off:
            with self._installation.db.write() as tx:
                delete_document(tx, POSITION)
            self._is_off, self._failures = True, 0

    def _post_all(self, url: str, messages: list[dict[str, Any]]) -> str:
        """What went wrong, if anything did."""
        if (secret := _secret(self._installation)) is None:
            return _NO_KEY
        key = base64.b64decode(secret.removeprefix("whsec_"))
        # Plain http is to the agency's own network, which a proxy to the outside cannot reach.
        with http_client(by_proxy=url.startswith("https:")) as client:
            for data in messages:
                try:
                    request = _signed(data, key, self._installation.local(self._installation.clock()))
                    # Only the status is read, however much the answer holds.
                    with client.stream("POST", url, **request) as answer:
                        if not answer.is_success:
                            return f"it answered with status {answer.status_code}"
                except (httpx.HTTPError, httpx.InvalidURL) as error:
                    return f"it cannot be reached ({type(error).__name__})"
        return ""


def _signed(data: dict[str, Any], key: bytes, now: datetime) -> dict[str, Any]:
    name, seconds = f"msg_{hashlib.sha256(json.dumps(data).encode()).hexdigest()[:32]}", str(int(now.timestamp()))
    body = json.dumps({"type": "responses.changed", "timestamp": now.isoformat(), "data": data}).encode()
    signature = base64.b64encode(hmac.digest(key, f"{name}.{seconds}.".encode() + body, "sha256")).decode()
    headers = {"webhook-id": name, "webhook-timestamp": seconds, "webhook-signature": f"v1,{signature}"}
    return {"content": body, "headers": headers | {"content-type": "application/json"}}


def _beginning(tx: sa.Connection) -> Position:
    """A new receiver is told of the open incidents, and not of the past."""
    open_now = events.c.incident_id.in_(sa.select(incidents.c.id).where(is_open))
    first = tx.scalar(sa.select(sa.func.min(events.c.id)).where(open_now))
    return Position(first - 1 if first else tx.scalar(sa.select(sa.func.max(events.c.id))) or 0)


def _news(tx: sa.Connection, installation: Installation, after: int) -> tuple[int, list[dict[str, Any]]]:
    query = sa.select(*events.c["id", "kind", "incident_id", "response_id"]).where(events.c.id > after)
    happened = tx.execute(query.order_by(events.c.id).limit(_EVENTS_AT_ONCE)).all()
    whole = {event.incident_id for event in happened if event.kind in _EVERYONE}
    touched: dict[int, set[int]] = defaultdict(set, {incident_id: set() for incident_id in whole})
    for event in happened:
        if event.response_id and not event.kind.startswith("attempt."):
            touched[event.incident_id].add(event.response_id)
    last = happened[-1].id if happened else after
    # The time, because event ids go back when a backup is restored.
    sequence = int(installation.clock().timestamp() * 1_000_000)
    messages = [
        {"sequence": sequence, **message}
        for incident_id, ids in sorted(touched.items())
        for message in _describe(tx, installation, incident_id, None if incident_id in whole else ids)
    ]
    return last, messages


@dataclass(frozen=True, slots=True)
class _Posted:
    id: int
    employee_number: str
    first_name: str
    last_name: str
    squad: str | None
    status: Status | None
    eta: datetime | None
    needs_ride: bool


def _describe(
    tx: sa.Connection, installation: Installation, incident_id: int, only: set[int] | None
) -> Iterator[dict[str, Any]]:
    incident = get_incident(tx, incident_id)
    about = {"id": incident.id, "name": incident.name, "drill": incident.drill, "closed": bool(incident.closed_at)}
    doubted = set(tx.scalars(sa.select(reviews.c.response_id).where(reviews.c.cleared_at.is_(None))))
    held = set(tx.scalars(sa.select(tours.c.response_id).where(tours.c.held_over, tours.c.ended_at.is_(None))))
    # Someone whose check-in was voided may have no status again, and must not be left as on duty.
    came = sa.exists().where(events.c.response_id == responses.c.id, events.c.kind == "checked_in")
    listed = sa.or_(responses.c.status.is_not(None), came)
    called = select_for(_Posted, responses).where(responses.c.incident_id == incident_id, listed)
    called = called if only is None else called.where(responses.c.id.in_(only))
    for rows in chunks(fetch_readable(tx, _Posted, called.order_by(responses.c.id), responses.c.id)):
        people = [
            {
                "employee_number": row.employee_number,
                "squad": row.squad,
                "status": row.status or Status.RELEASED,
                "needs_ride": row.needs_ride,
                "name": full_name(row.first_name, row.last_name),
                "eta": installation.local(row.eta).isoformat() if row.eta else None,
                "needs_review": row.id in doubted,
                **({"held_over": True} if row.id in held else {}),
            }
            for row in rows
        ]
        yield {"incident": about, "people": people}
