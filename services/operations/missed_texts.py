"""After a takeover: squares the outbox with the texts that Twilio says were sent. The standby may lack some."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import sqlalchemy as sa

from callout.domain.attempts import UNSENT, Channel, State
from callout.domain.purposes import Purpose
from callout.installation import Installation
from callout.store import outbox
from callout.store.bulk import chunks
from callout.store.deliveries import record_results
from callout.store.tables import attempts
from callout.telephony.carrier import OutboundText

_AN_ORDER = re.compile(
    r"[^:]* (?:RECALL|STANDBY|HOLD OVER|UPDATE|STAND DOWN|ROLL CALL|WELFARE CHECK|(?P<asks_nothing>INFORMATION))"
    r"\b[^:]*:"
)


def adopt_texts(installation: Installation, account: int, sent: Sequence[OutboundText]) -> tuple[int, Counter[str]]:
    """Marks as sent each waiting text that has already gone, so that it does not go twice.

    Returns how many those were, and the words of the orders that went out and are not in this database at all.
    """
    adopted, unknown = 0, Counter[str]()
    for some in chunks(sent):
        with installation.db.write() as tx:
            ours = sa.select(*attempts.c["id", "number", "body", "state", "sid", "purpose", "response_id"]).where(
                attempts.c.channel == Channel.SMS
            )
            rows = tx.execute(
                ours.where(attempts.c.number.in_({each.number for each in some})).order_by(attempts.c.id)
            ).all()
            # An earlier run of this takeover may have noted some as lost.
            noted = {row.sid for row in rows if row.purpose is Purpose.NOTICE and row.response_id is None}
            rows = [row for row in rows if row.sid is None or row.sid not in noted]
            known, waiting = {row.sid for row in rows}, defaultdict[tuple[str, str], list[int]](list)
            for row in rows:
                same_words = waiting[row.number, installation.vault.open_links(tx, row.body)]
                same_words += [row.id] if row.state in UNSENT else []
            found = {}
            for text in (each for each in some if each.result.sid not in known):
                if ids := waiting.get((text.number, text.body)):
                    found[ids.pop(0)] = text
                elif ids is None and (order := _AN_ORDER.match(text.body)):
                    unknown[text.body] += 1
                    if not order["asks_nothing"] and text.result.sid not in noted:
                        _note_as_lost(tx, installation, account, text)
            outbox.mark_as_begun(tx, {key: text.created_at for key, text in found.items()}, account)
            record_results(tx, {key: text.result for key, text in found.items()}, installation.clock())
            adopted += len(found)
    return adopted, unknown


def _note_as_lost(tx: sa.Connection, installation: Installation, account: int, text: OutboundText) -> None:
    """As an order that belongs to nobody, so that a yes to it is not taken for a yes to some other."""
    message = outbox.Message(Purpose.NOTICE, text.number, text.body, account=account, vault=installation.vault)
    at = text.created_at
    noted = attempts.update().where(attempts.c.id == outbox.enqueue_one(tx, message, at, installation.number))
    tx.execute(noted.values(state=State.DONE, sid=text.result.sid, started_at=at, finished_at=at, due_at=None))
