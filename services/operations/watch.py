"""Watches an idle installation: runs the self-test, e-mails what is wrong, and sends the heartbeat.

Every web and worker process watches, so that each notices the other's absence. The database keeps them from doing
anything twice.
"""

import asyncio
import json
from contextlib import suppress
from datetime import datetime, timedelta

import httpx
import structlog

from callout.domain.errors import Unavailable
from callout.health import health
from callout.installation import Installation
from callout.mail import MailError, send_mail
from callout.outgoing import http_client
from callout.settings import is_loopback
from callout.store.key_values import read_fields, write_document
from services.operations.line_tests import judge_tests, start_on_schedule

log = structlog.get_logger()

ALERTED = "alerted"
# Long enough for a restart to pass unreported.
_SETTLE = timedelta(minutes=1)
_REMIND, _TRY_AGAIN, _BEAT = timedelta(days=1), timedelta(minutes=5), timedelta(minutes=1)


class Watch:
    """Only a web process `beats`, because its view of health already covers the workers and the database."""

    def __init__(self, installation: Installation, *, beats: bool) -> None:
        self._installation, self._beats = installation, beats
        self._problems: list[str] = []
        self._since = installation.clock()
        self._beaten_at: datetime | None = None
        self._refused_at: datetime | None = None
        # What this process sent while it could not write that down.
        self._unrecorded: dict[str, object] = {}

    def run_once(self) -> bool:
        """Whether a test began or ended."""
        installation, tested = self._installation, False
        problems, now = health(installation).problems, installation.clock()
        if problems != self._problems:
            self._problems, self._since = problems, now
        if self._beats and not problems:
            self._beat(now)
        if abs(now - self._since) >= _SETTLE:
            self._alert(now)
        with suppress(Unavailable):
            tested = not installation.superseded and judge_tests(installation) | start_on_schedule(installation)
        return tested

    def _beat(self, now: datetime) -> None:
        secret = self._installation.settings.heartbeat_url
        if not secret or (self._beaten_at and abs(now - self._beaten_at) < _BEAT):
            return
        self._beaten_at, url = now, secret.get_secret_value()
        try:
            with http_client(by_proxy=not is_loopback(url)) as client:
                client.get(url).raise_for_status()
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            log.warning("the heartbeat was not taken", why=type(error).__name__)

    def _alert(self, now: datetime) -> None:
        settings, db = self._installation.settings, self._installation.db
        if not (settings.smtp_host and settings.alert_addresses):
            return
        if self._refused_at and abs(now - self._refused_at) < _TRY_AGAIN:
            return
        telling: dict[str, object] = {"problems": self._problems, "at": now.isoformat()}
        try:
            with db.read() as tx:
                if not (self._unrecorded or self._is_news(read_fields(tx, ALERTED), now)):
                    return
            with db.write() as tx:
                told = self._unrecorded or read_fields(tx, ALERTED)
                news = self._is_news(told, now)
                write_document(tx, ALERTED, json.dumps(telling if news else told))
            self._unrecorded = {}
        except Unavailable:
            if self._is_news(self._unrecorded, now) and self._mail(now):
                self._unrecorded = telling
            return
        if news and not self._mail(now):
            with suppress(Unavailable), db.write() as tx:
                write_document(tx, ALERTED, json.dumps(told))

    def _is_news(self, told: dict[str, object], now: datetime) -> bool:
        if self._problems != told.get("problems", []):
            return True
        return bool(self._problems) and now - datetime.fromisoformat(str(told["at"])) >= _REMIND

    def _mail(self, now: datetime) -> bool:
        """Whether anyone was told. It goes straight to the mail server, because the outbox may be what is broken."""
        settings = self._installation.settings
        name = f"{settings.agency_name} Callout".strip()
        subject, lines = f"{name} is working again", ["Every problem that was reported has cleared."]
        if self._problems:
            page = f", or open {settings.pages_url}/admin/check" if settings.pages_url else ""
            subject, lines = f"{name} needs attention", [*self._problems, f"For remedies, run `callout doctor`{page}"]
        sent = False
        for address in settings.alert_addresses:
            try:
                asyncio.run(send_mail(settings, address, subject, "\n\n".join(lines), now))
                sent = True
            except MailError as error:
                log.error("an alert could not be e-mailed", cause=str(error.report.cause), why=str(error))
                # The server may have it. That is worth one more try, and not a copy every few minutes.
                sent |= error.in_doubt and self._refused_at is not None
        self._refused_at = None if sent else now
        return sent
