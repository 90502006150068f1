"""What PostgreSQL says of its streaming replication, and what Callout has noted of takeovers."""

import json
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from callout.digests import digest
from callout.domain.succession import LONGEST_LAG, Succession
from callout.domain.times import plain_duration
from callout.store.key_values import read_fields, write_document

SUCCESSION = "succession"
_LOSS_SHOWS = timedelta(hours=1)
# A standby reports every 10 seconds even if nothing happens.
_SILENT = timedelta(seconds=15)
# Their ids go out in calls' webhooks and in pushes, and come back in keys, callbacks and taps.
_NAMED_OUTSIDE = ("attempts", "responses", "recipients", "roll_call_people", "informed", "number_checks")
_SKIP_IDS = sa.text("SELECT setval(name, nextval(name) + 1000000) FROM pg_get_serial_sequence(:table, 'id') AS name")

# A backup that streams, or an archiver, replays nothing. A role without pg_read_all_stats sees only their names.
_NO_BACKUP = "application_name !~ '^(pg_basebackup|pg_receivewal|barman_)'"
_FOLLOWERS = sa.text(
    f"""SELECT replay_lag, pg_wal_lsn_diff(pg_current_wal_lsn(), replay_lsn), clock_timestamp() - reply_time
    FROM pg_stat_replication
    WHERE (state IS NULL OR (state IN ('catchup', 'streaming') AND replay_lsn IS NOT NULL)) AND {_NO_BACKUP}
    AND pid NOT IN (SELECT active_pid FROM pg_replication_slots WHERE slot_type = 'logical' AND active)"""
)
_HAS_RECEIVED = sa.text(
    f"SELECT count(*) FROM pg_stat_replication WHERE {_NO_BACKUP} AND (state IS NULL "
    "OR (replay_lsn IS NOT NULL AND write_lsn >= CAST(:position AS pg_lsn)))"
)
_RECEIVING = sa.text("SELECT status, clock_timestamp() - last_msg_receipt_time FROM pg_stat_wal_receiver")


@dataclass(frozen=True, slots=True)
class Follower:
    """The standby that is least behind. Its figures are 0 if the database's role may not see them."""

    lag: timedelta
    bytes_behind: int
    is_measured: bool


def read_succession(tx: sa.Connection) -> Succession:
    return Succession(**read_fields(tx, SUCCESSION))


def note_succession(tx: sa.Connection, **changes: Any) -> None:
    replace_succession(tx, replace(read_succession(tx), **changes))


def replace_succession(tx: sa.Connection, known: Succession) -> None:
    write_document(tx, SUCCESSION, json.dumps(asdict(known)))


def is_standby(tx: sa.Connection) -> bool:
    return tx.dialect.name == "postgresql" and bool(tx.exec_driver_sql("SELECT pg_is_in_recovery()").scalar())


def follower(tx: sa.Connection) -> Follower | None:
    """On a primary. One that has fallen silent is not following, though its connection may linger for a minute."""
    found = [
        Follower((lag or timedelta()) if behind else timedelta(), int(behind or 0), behind is not None)
        for lag, behind, silent in tx.execute(_FOLLOWERS)
        if silent is None or silent < _SILENT
    ]
    return min(found, key=lambda each: each.lag, default=None)


def log_position(tx: sa.Connection) -> str:
    """On a primary: where its log ends now."""
    return str(tx.exec_driver_sql("SELECT pg_current_wal_lsn()::text").scalar())


def has_received(tx: sa.Connection, position: str) -> bool:
    """On a primary: whether a standby has its log up to there. A role that may not see that takes it on trust."""
    return bool(tx.scalar(_HAS_RECEIVED, {"position": position}))


def heard_within(tx: sa.Connection, span: timedelta) -> bool:
    """On a standby: whether the primary may have spoken that lately."""
    return any(silent is None or silent < span for _, silent in tx.execute(_RECEIVING))


def is_receiving(tx: sa.Connection) -> bool:
    """On a standby. An idle primary speaks every 30 seconds."""
    status, silent = tx.execute(_RECEIVING).first() or ("stopped", None)
    return status in (None, "streaming") and (silent is None or silent < 3 * _SILENT)


def replayed_to(tx: sa.Connection) -> datetime | None:
    """On a standby: when the last change that it has was made. None if it has had none since it started."""
    moment: datetime | None = tx.exec_driver_sql("SELECT pg_last_xact_replay_timestamp()").scalar()
    return moment


def family(tx: sa.Connection) -> str:
    return digest(str(tx.exec_driver_sql("SELECT system_identifier FROM pg_control_system()").scalar()))[:8]


def timeline(tx: sa.Connection) -> int:
    """On a primary."""
    return int(tx.exec_driver_sql("SELECT pg_walfile_name(pg_current_wal_lsn())").scalar_one()[:8], 16)


def may_promote(tx: sa.Connection) -> bool:
    return bool(tx.exec_driver_sql("SELECT has_function_privilege('pg_promote(boolean, integer)', 'EXECUTE')").scalar())


def promote(tx: sa.Connection) -> bool:
    """Whether it was done within a minute."""
    return bool(tx.exec_driver_sql("SELECT pg_promote(true, 60)").scalar())


def skip_ids(tx: sa.Connection) -> None:
    """After promotion: passes over the ids that the old primary may have given to rows that never arrived."""
    for table in _NAMED_OUTSIDE:
        tx.execute(_SKIP_IDS, {"table": table})


def standby_trouble(tx: sa.Connection) -> str:
    """In words, if there has been a standby and it is not keeping up."""
    if tx.dialect.name != "postgresql" or is_standby(tx) or not read_succession(tx).has_standby:
        return ""
    if (standby := follower(tx)) is None:
        return "The standby is not following, so a takeover would lose what has happened since."
    return (
        f"The standby is {plain_duration(standby.lag)} behind, so a takeover would be slow."
        if standby.lag > LONGEST_LAG
        else ""
    )


def succession_alarms(tx: sa.Connection, now: datetime) -> list[str]:
    """What a commander must know."""
    if tx.dialect.name != "postgresql":
        return []
    known = read_succession(tx)
    unsure = (
        "Nothing is going out: this server can reach neither Twilio nor its standby, which may have taken over. Use "
        "the radio, or take over on the standby. If the standby is lost, `callout standby forget` lets this one send."
    )
    is_recent = known.loss and now - datetime.fromisoformat(known.taken_over_at) < _LOSS_SHOWS
    return list(
        filter(None, [known.superseded or (unsure if known.is_unsure else ""), known.loss if is_recent else ""])
    )
