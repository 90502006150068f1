"""Checks of Callout's own parts: the database, the broker, the workers and the disk."""

import shutil
from collections.abc import Iterator
from datetime import UTC, timedelta
from pathlib import Path

import redis
import sqlalchemy as sa
from redis.backoff import NoBackoff
from redis.retry import Retry

from callout.domain.times import plain_duration
from callout.installation import Installation
from callout.logs import redact
from callout.store import leases
from callout.store.key_values import read_moment
from callout.store.schema import format_of, require_known
from services.operations.backup import LAST_BACKUP
from services.operations.findings import Finding, ok, problem, warning
from services.operations.lost_secrets import GIVE_THE_KEY, lost_secrets

_LOW, _TOO_LOW = 2**30, 2**27
_BACKUP_AGE = timedelta(days=8)
# Leases last five seconds, so machines that differ by more take work from each other.
_DATABASE_SKEW = timedelta(seconds=2)
_START = (
    "Start `callout serve`, or `callout worker`. If one is running, read its log, and check that it has these settings."
)


def database(installation: Installation) -> Iterator[Finding]:
    db = installation.db
    # Taking the writers' lock shows that the database is neither locked nor read-only.
    with db.write() as tx:
        require_known(found := format_of(tx))
        their_time = None if db.is_sqlite else tx.scalar(sa.select(sa.func.clock_timestamp()))
        skew = abs(their_time.astimezone(UTC) - installation.clock()) if their_time else timedelta()
    yield ok("Database", f"{db.description} takes writes. Its format, {found}, is up to date.")
    if skew > _DATABASE_SKEW:
        said = f"This machine's clock and the database server's differ by {plain_duration(skew)}."
        yield warning("Clock", said, "Turn on time synchronization on both: `timedatectl set-ntp true`.")


def workers(installation: Installation) -> Iterator[Finding]:
    with installation.db.read() as tx:
        now = installation.clock()
        dispatcher, alive = leases.dispatcher(tx, now), leases.live_workers(tx, now)
    if dispatcher:
        yield ok("Workers", f"{alive} running, and one is dispatching.")
    else:
        yield problem("Workers", "No worker is dispatching, so nothing would be sent.", _START)
    url = installation.settings.redis_url
    away = "The dispatcher can send without it, but alone."
    if url and (why := _broker_trouble(url.get_secret_value())):
        yield problem(
            "Broker", f"Redis does not take writes: {why} {away}", "Start Redis, or correct CALLOUT_REDIS_URL."
        )
    elif dispatcher and dispatcher.broker_down:
        yield problem("Broker", f"The dispatcher cannot reach its broker. {away}", "Read that worker's log.")
    elif url or dispatcher:
        yield ok("Broker", "Redis takes writes." if url else "The dispatcher reaches its broker.")
    else:
        yield warning("Broker", "Not checked: the embedded broker runs only with `callout serve`.", "Start it.")


def _broker_trouble(url: str) -> str:
    try:
        options = {"socket_timeout": 2, "socket_connect_timeout": 2, "retry": Retry(NoBackoff(), 0)}
        with redis.Redis.from_url(url, **options) as client:
            client.set("callout:doctor", 1, ex=10)
    except (redis.RedisError, ValueError) as error:
        return f"{redact(str(error)).rstrip('.')}."
    return ""


def free_bytes(installation: Installation) -> tuple[Path, int]:
    """On the disk that holds SQLite's file, or else the data folder."""
    db = installation.db
    folder = Path(str(db.engine.url.database)).resolve().parent if db.is_sqlite else installation.settings.data_dir
    existing = next(each for each in (folder, *folder.parents) if each.exists())
    return existing, shutil.disk_usage(existing).free


def disk(installation: Installation) -> Iterator[Finding]:
    folder, free = free_bytes(installation)
    said = f"{free / 2**30:,.1f} GB free in {folder}."
    said += "" if installation.db.is_sqlite else " PostgreSQL's own disk cannot be seen from here."
    remedy = "Free some space, or enlarge the disk. A full disk stops every order."
    yield ok("Disk", said) if free >= _LOW else (warning if free >= _TOO_LOW else problem)("Disk", said, remedy)


def backups(installation: Installation) -> Iterator[Finding]:
    with installation.db.read() as tx:
        last = read_moment(tx, LAST_BACKUP)
    remedy = "Run `callout backup` now, see that it runs daily, and keep a copy on another machine."
    if last is None:
        yield warning("Backup", "None has been made.", remedy)
    else:
        age = installation.clock() - last
        said = f"The last was made {f'{age.days} days' if age.days > 1 else plain_duration(max(age, timedelta()))} ago."
        yield warning("Backup", said, remedy) if age > _BACKUP_AGE else ok("Backup", said)
    if installation.settings.backup_recipients:
        yield ok("Backup encryption", "Backups are encrypted. They cannot be restored without the key.")
    else:
        remedy = "Run `callout backup-key`, keep the key away from this machine, and set CALLOUT_BACKUP_RECIPIENTS."
        yield warning("Backup encryption", "Backups are not encrypted, and hold every officer's numbers.", remedy)


def secrets(installation: Installation) -> Iterator[Finding]:
    with installation.db.read() as tx:
        lost = lost_secrets(tx, installation)
    if lost:
        yield problem(
            "Secret key", "The key to the database's secrets is missing.", f"{GIVE_THE_KEY} Otherwise: {' '.join(lost)}"
        )
    elif not (installation.db.is_sqlite or installation.settings.secret_key):
        said = "None is set. If the data folder is lost and the auth token changed, two-step must be set up again."
        yield warning("Secret key", said, "Set the same CALLOUT_SECRET_KEY for every process: openssl rand -hex 32")
