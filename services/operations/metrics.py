"""Prometheus metrics. All come from the database, so any one web process speaks for the installation."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric

from callout.domain.attempts import Channel, State
from callout.domain.errors import Unavailable
from callout.domain.response_state.status import Status
from callout.health import faulted_incidents, overdue_work
from callout.installation import Installation
from callout.store import lanes, leases, outbox, replication
from callout.store.alarms import open_alarms
from callout.store.failover import on_second_account
from callout.store.incidents import is_open
from callout.store.key_values import POLLED_TO, read_moment
from callout.store.line_tests import last_self_test
from callout.store.tables import attempts, incidents, responses
from services.operations.backup import LAST_BACKUP
from services.operations.machine_checks import free_bytes
from services.operations.notifying import position


def metrics(installation: Installation) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Collector(installation))
    return generate_latest(registry)


def _gauge(name: str, meaning: str, value: float | datetime | None) -> Metric:
    number = value.timestamp() if isinstance(value, datetime) else float(value or 0)
    return GaugeMetricFamily(f"callout_{name}", meaning, number)


def _gauges(name: str, meaning: str, labels: list[str], values: Mapping[Any, float]) -> Metric:
    family = GaugeMetricFamily(f"callout_{name}", meaning, labels=labels)
    for key, value in values.items():
        family.add_metric([str(part) for part in key], float(value))
    return family


class _Collector:
    def __init__(self, installation: Installation) -> None:
        self._installation = installation

    def collect(self) -> Iterable[Metric]:
        found: list[Metric] = []
        with suppress(Unavailable), self._installation.db.read() as tx:
            self._installation.refresh(tx)
            found = [*self._parts(tx), *self._work(tx), *self._standby(tx)]
        yield _gauge("database_up", "1 if the database answers.", bool(found))
        yield _gauge("disk_free_bytes", "Free space where the data is kept.", free_bytes(self._installation)[1])
        yield from found

    def _parts(self, tx: sa.Connection) -> Iterator[Metric]:
        settings, now = self._installation.settings, self._installation.clock()
        dispatcher, down = leases.dispatcher(tx, now), lanes.down(tx)
        yield _gauge("workers", "Live workers.", leases.live_workers(tx, now))
        yield _gauge("dispatcher_up", "1 if a worker is dispatching.", bool(dispatcher))
        yield _gauge(
            "broker_down", "1 if the dispatcher cannot reach Redis.", bool(dispatcher and dispatcher.broker_down)
        )
        yield _gauge("second_account_in_use", "1 while either lane is using it.", bool(on_second_account(tx)))
        yield _gauges("lane_down", "1 while a lane cannot send.", ["lane"], {(each,): each in down for each in Channel})
        yield _gauges("alarm", "1 for each open alarm.", ["cause"], {(each.cause,): 1 for each in open_alarms(tx)})
        yield _gauge(
            "work_overdue", "1 while work is more than 30 seconds late.", bool(overdue_work(tx, self._installation))
        )
        yield _gauge(
            "record_faults", "Open incidents with a record that Callout failed on.", len(faulted_incidents(tx))
        )
        yield _gauge(
            "replies_polled_timestamp_seconds", "When replies were last fetched.", read_moment(tx, POLLED_TO[0])
        )
        yield _gauge("backup_timestamp_seconds", "When the last backup was made, or 0.", read_moment(tx, LAST_BACKUP))
        if settings.self_test_number and (test := last_self_test(tx)):
            yield _gauge("self_test_failed", "1 if the last self-test failed.", bool(test.problem))
            yield _gauge("self_test_timestamp_seconds", "When the last self-test began.", test.started_at)
            yield _gauge("self_test_period_seconds", "How often it is due.", settings.self_test_days * 86_400)
        if settings.webhook_url:
            at = position(tx)
            yield _gauge("webhook_failing", "1 while the dispatch system refuses webhooks.", bool(at and at.trouble))

    def _standby(self, tx: sa.Connection) -> Iterator[Metric]:
        known = replication.read_succession(tx)
        standby = None if self._installation.db.is_sqlite else replication.follower(tx)
        yield _gauge(
            "superseded", "1 if this server has stopped because another has taken over.", bool(known.superseded)
        )
        yield _gauge("standby_expected", "1 if a standby has followed, and was not forgotten.", known.has_standby)
        yield _gauge("standby_following", "1 while a standby is following.", bool(standby))
        yield _gauge("standby_lag_seconds", "How far behind it is.", standby.lag.total_seconds() if standby else 0)
        yield _gauge("standby_lag_bytes", "How much it has yet to replay.", standby.bytes_behind if standby else 0)

    def _work(self, tx: sa.Connection) -> Iterator[Metric]:
        now, count = self._installation.clock(), sa.func.count()
        yield _gauge(
            "incidents_open", "Open incidents.", tx.scalar(sa.select(count).select_from(incidents).where(is_open))
        )
        called = sa.select(responses.c.status, count).join(incidents).where(is_open).group_by(responses.c.status)
        people = dict(tx.execute(called).all())
        yield _gauges(
            "people", "People on open incidents.", ["status"], {(each,): people.get(each, 0) for each in Status}
        )
        due = sa.select(attempts.c.channel, sa.func.min(attempts.c.due_at)).where(
            outbox.is_waiting, attempts.c.due_at <= now
        )
        oldest = dict(tx.execute(due.group_by(attempts.c.channel)).all())
        waits = {(each,): (now - oldest.get(each, now)).total_seconds() for each in Channel}
        yield _gauges("longest_wait_seconds", "How long the oldest queued attempt has been due.", ["lane"], waits)
        grouped = sa.select(attempts.c.channel, attempts.c.state, count).group_by(attempts.c.channel, attempts.c.state)
        made = {(lane, state): number for lane, state, number in tx.execute(grouped)}
        every = {(lane, state): made.get((lane, state), 0) for lane in Channel for state in State}
        yield _gauges("attempts", "Every attempt on record, by where it stands.", ["lane", "state"], every)
