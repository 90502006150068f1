"""Makes a standby the one that sends. Unlike a restore, it carries on. It is safe to run again if it stops halfway."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa
import structlog

from callout.domain import succession
from callout.domain.errors import Conflict, Unavailable
from callout.domain.people import display_number
from callout.installation import Installation
from callout.settings import TO_SEND
from callout.store import outbox, replication
from callout.store.events import record
from callout.store.key_values import POLLED_TO, read_moment
from callout.store.schema import format_of, require_known
from callout.store.system_tables import leases
from callout.store.tables import replies
from callout.telephony import inspection
from callout.telephony.carrier import Carrier, CarrierError, InboundText, OutboundText
from services.accounts.access import Actor, Right
from services.operations.carrier_checks import for_each_account
from services.operations.missed_texts import adopt_texts
from services.tracker.replies.recovery import recover_texts

log = structlog.get_logger()

# Covers Twilio listing a text late, and its clock differing from ours.
_OVERLAP = timedelta(minutes=2)
_FOR_THE_LAST_SENDS = timedelta(seconds=1)
_IF_NEVER_POLLED = timedelta(hours=1)
_MOST_QUOTED = 6


@dataclass(frozen=True)
class Takeover:
    """What was done, and what the operator must still see to."""

    done: list[str]
    warnings: list[str]


def take_over(
    installation: Installation,
    actor: Actor,
    plan_due: Callable[[Installation], None],
    *,
    anyway: bool = False,
    wait: Callable[[float], None] = time.sleep,
) -> Takeover:
    """`plan_due` puts in the outbox whatever is due. `anyway` is the operator's word that the other machine is off."""
    actor.require(Right.TAKE_OVER)
    installation.settings.require(*TO_SEND)
    db, settings = installation.db, installation.settings
    family, known = _check(installation, anyway=anyway)
    term, told, warnings = _tell_twilio(installation, family, known, anyway=anyway)
    # The old primary looks at the number before it sends. If it is alive, its last changes arrive meanwhile.
    wait((succession.PERMIT + _FOR_THE_LAST_SENDS).total_seconds())
    with db.read() as tx:
        was_in_touch = replication.heard_within(tx, succession.PERMIT)
        if replication.is_standby(tx) and not replication.promote(tx):
            raise Unavailable("PostgreSQL has not finished promoting.", remedy="Read its log, then run this again.")
    if was_in_touch:
        # If it could not see the number, it has been sending on this standby's word.
        wait(succession.PERMIT.total_seconds())
    db.migrate()
    with db.write() as tx:
        installation.refresh(tx)
        tx.execute(leases.delete())
        replication.skip_ids(tx)
        outbox.take_back_lapsed(tx, installation.clock() + outbox.SEND_LEASE)
    plan_due(installation)
    adopted, fetched, unknown, unasked = _reconcile(installation)
    loss = _loss(unknown) if unknown else ""
    with db.write() as tx:
        act = actor.act(installation.clock())
        began = succession.Succession(
            term, timeline=replication.timeline(tx), loss=loss, taken_over_at=act.at.isoformat()
        )
        replication.replace_succession(tx, began)
        record(tx, act.event("standby.promoted", term=term, already_sent=adopted, replies=fetched, loss=loss))
        installation.refresh(tx)
    log.warning("this standby has taken over", term=term)
    pointed = f"{' and '.join(told)} now point{'' if told[1:] else 's'} at {settings.public_url}."
    return Takeover(
        done=[
            "This machine is now the one that sends.",
            *([pointed] if told and settings.public_url else []),
            f"Replies fetched from Twilio: {fetched:,}. Texts that had gone, and will not be repeated: {adopted:,}.",
        ],
        warnings=[
            *filter(None, [loss]),
            *warnings,
            *unasked,
            "There is no standby now. Set the old machine up as one.",
        ],
    )


def _check(installation: Installation, *, anyway: bool) -> tuple[str, succession.Succession]:
    db = installation.db
    if db.is_sqlite:
        raise Conflict(
            "This installation uses SQLite, so it is no standby. Run this on the standby, with its settings."
        )
    if db.has_several_hosts:
        raise Conflict("The database's URL names several hosts, so there is nothing to take over from here.")
    with db.read() as tx:
        if (found := format_of(tx)) is None:
            raise Conflict(f"{db.description} holds no Callout data.")
        require_known(found)
        known, is_standby = replication.read_succession(tx), replication.is_standby(tx)
        if is_standby and not replication.may_promote(tx):
            raise Conflict(
                "This database role may not promote. As postgres, run `SELECT pg_promote()` here, then run this again."
            )
        if not (is_standby or replication.timeline(tx) > known.timeline or (anyway and known.superseded)):
            stale = "It lacks all that has happened since. Only if the other machine is lost for good, add --anyway."
            raise Conflict(
                f"This is the old primary. {stale}" if known.superseded else "This is not a standby: it is the primary."
            )
        return replication.family(tx), known


def _tell_twilio(
    installation: Installation, family: str, known: succession.Succession, *, anyway: bool
) -> tuple[int, list[str], list[str]]:
    """The new term, the numbers that now show it, and a warning for each that does not."""

    async def look(_: int, carrier: Carrier) -> inspection.Number | None:
        try:
            return await inspection.number(carrier)
        except CarrierError:
            return None

    numbers = for_each_account(installation, look)
    term = 1 + max([known.term, known.superseded_by, *(succession.term_in(e.name, family) for e in numbers if e)])

    renamed: list[int] = []

    async def mark(place: int, carrier: Carrier) -> bool:
        if (number := numbers[place]) is None:
            return False
        try:
            await inspection.rename_number(carrier, number.sid, succession.marked(number.name, family, term))
            renamed.append(place)
            if installation.settings.public_url:
                await inspection.point_number(carrier, number.sid)
        except CarrierError:
            return False
        return True

    shown = [display_number(account.number) for account in installation.settings.accounts]
    marked = dict(zip(shown, for_each_account(installation, mark), strict=True))
    # The mark alone stops the old primary for good, so from then on this one must carry on.
    if not (renamed or anyway):
        raise Unavailable(
            "Twilio could not be told, so the old primary might go on sending. Nothing was promoted.",
            remedy="Try again. Or switch the old machine off, keep it off, and run `callout takeover --anyway`.",
        )
    warnings = [
        f"Twilio could not be told about {number}. Keep the old machine off, and run `callout doctor --set-webhooks`."
        for number, is_marked in marked.items()
        if not is_marked
    ]
    return term, [number for number, is_marked in marked.items() if is_marked], warnings


def _reconcile(installation: Installation) -> tuple[int, int, Counter[str], list[str]]:
    """Texts come first, since a reply counts only for an order that had gone."""
    with installation.db.read() as tx:
        since = [_since(read_moment(tx, name), installation.clock()) for name in POLLED_TO]
        before = _replies(tx)

    async def ask(place: int, carrier: Carrier) -> tuple[list[OutboundText], list[InboundText]] | None:
        try:
            return await carrier.outbound_since(since[place]), await carrier.inbound_since(since[place])
        except CarrierError:
            return None

    adopted, unknown, lists = 0, Counter[str](), for_each_account(installation, ask)
    for place, listed in enumerate(lists):
        count, theirs = adopt_texts(installation, place, listed[0] if listed else [])
        adopted, unknown = adopted + count, unknown + theirs
    for listed in filter(None, lists):
        recover_texts(installation, listed[1])
    unasked = (
        "Twilio could not be asked what was missed. Replies are fetched when it answers, and some texts may go twice."
    )
    with installation.db.read() as tx:
        return adopted, _replies(tx) - before, unknown, [unasked] if None in lists else []


def _since(polled_to: datetime | None, now: datetime) -> datetime:
    return min(polled_to or now - _IF_NEVER_POLLED, now) - _OVERLAP


def _replies(tx: sa.Connection) -> int:
    return tx.execute(sa.select(sa.func.count()).select_from(replies)).scalar_one()


def _loss(unknown: Counter[str]) -> str:
    """One order's texts differ by squad and by name, so each order is known by its heading and first sentence."""
    orders: dict[tuple[str, str], str] = {}
    for words in sorted(unknown, key=lambda each: -unknown[each]):
        heading, _, rest = words.partition(": ")
        orders.setdefault((heading.split(" for ")[0], rest.partition(". ")[0]), f'"{words[:200]}"')
    quotes = list(orders.values())
    more = f" Twilio's log has {len(quotes) - _MOST_QUOTED} other kinds." if quotes[_MOST_QUOTED:] else ""
    return (
        f"Before the takeover, {unknown.total():,} texts went out that this server has no record of, such as "
        f"{' and '.join(quotes[:_MOST_QUOTED])}{more} If {'any such' if quotes[1:] else 'that'} order is not on the "
        "board, give it again."
    )
