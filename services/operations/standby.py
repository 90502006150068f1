"""How the standby is doing, as seen from either machine."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import httpx

from callout.domain.succession import UNFINISHED
from callout.domain.times import plain_duration
from callout.installation import Installation
from callout.outgoing import http_client
from callout.settings import is_loopback
from callout.store import replication
from callout.store.events import record
from callout.store.schema import format_of, require_known
from services.accounts.access import Actor, Right
from services.operations.findings import Finding, ok, problem, warning

_CHECK = "Standby"


@dataclass(frozen=True)
class Following:
    """On the standby itself. It `is_promoted` if a takeover has begun and not finished."""

    is_promoted: bool
    is_receiving: bool
    replayed_to: datetime | None

    @property
    def words(self) -> str:
        if self.is_promoted:
            return "This standby's database has been promoted, and the takeover is not finished. Nothing is being sent."
        if self.is_receiving:
            return "This is a standby. It is following the primary, and sends nothing."
        return "This is a standby. It is NOT following: the primary is down, or cannot be reached from here."


def following(installation: Installation) -> Following:
    with installation.db.read() as tx:
        if not replication.is_standby(tx):
            return Following(is_promoted=True, is_receiving=False, replayed_to=None)
        return Following(False, replication.is_receiving(tx), replication.replayed_to(tx))


def is_standby(installation: Installation) -> bool:
    with installation.db.read() as tx:
        return replication.is_standby(tx)


def is_old_primary(installation: Installation) -> bool:
    """Whether a takeover has stopped it for good."""
    with installation.db.read() as tx:
        return bool(replication.read_succession(tx).superseded_by)


def has_taken_over(installation: Installation) -> bool:
    """Promotion starts a new timeline, and a takeover ends by noting it. It also takes up the agency's settings."""
    with installation.db.read() as tx:
        installation.refresh(tx)
        known = replication.read_succession(tx)
        return not replication.is_standby(tx) and bool(known.term) and known.timeline == replication.timeline(tx)


def on_the_standby(installation: Installation) -> Iterator[Finding]:
    state = following(installation)
    remedy = "If the primary is lost, run `callout takeover`. Otherwise read PostgreSQL's log here."
    yield ok(_CHECK, state.words) if state.is_receiving else problem(_CHECK, state.words, remedy)
    with installation.db.read() as tx:
        require_known(format_of(tx))
        installation.refresh(tx)
        if not replication.may_promote(tx):
            grant = "On the primary, in this database: GRANT EXECUTE ON FUNCTION pg_promote TO callout"
            yield problem("Takeover", "This database role may not promote.", grant)


def on_the_primary(installation: Installation) -> Iterator[Finding]:
    if installation.db.is_sqlite:
        return
    with installation.db.read() as tx:
        known, standby, trouble = (
            replication.read_succession(tx),
            replication.follower(tx),
            replication.standby_trouble(tx),
        )
    if known.superseded:
        steps = "part on taking over has the steps" if known.superseded == UNFINISHED else "way back has the steps"
        yield problem(_CHECK, known.superseded, f"The runbook's {steps}.")
    elif trouble:
        remedy = "Run `callout doctor` on the standby. If it is gone for good, run `callout standby forget` here."
        yield problem(_CHECK, trouble, remedy)
    elif standby and standby.is_measured:
        yield ok(_CHECK, f"It is following, {plain_duration(standby.lag)} and {standby.bytes_behind:,} bytes behind.")
    elif standby:
        yield warning(_CHECK, "It is connected, but its lag cannot be seen.", "GRANT pg_read_all_stats TO callout")
    elif known.term:
        yield warning(_CHECK, "There has been none since the takeover.", "Set the old machine up as one.")


def forget_standby(installation: Installation, actor: Actor) -> None:
    """For one that is gone for good. If it is still following, it is noticed again."""
    actor.require(Right.ADMINISTER)
    installation.require_in_charge()
    with installation.db.write() as tx:
        replication.note_succession(tx, has_standby=False, is_unsure=False)
        record(tx, actor.act(installation.clock()).event("standby.forgotten"))


def address(installation: Installation) -> Finding:
    """Whether the standby's own page answers at its public URL."""
    check, site = "Public URL", installation.settings.public_url
    if not site:
        return warning(check, "There is none, so after a takeover calls only announce.", "Set CALLOUT_PUBLIC_URL.")
    try:
        with http_client(by_proxy=not is_loopback(site)) as client:
            is_ours = "This is a standby" in client.get(f"{site}/healthz").text
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        said = f"{site} cannot be reached from this machine ({type(error).__name__})."
        return warning(check, said, "Start Callout here, and open that address from outside.")
    if is_ours:
        return ok(check, f"{site} leads to this standby.")
    return warning(
        check, f"{site} does not lead here now.", "If it is the primary's name, move it in DNS at a takeover."
    )
