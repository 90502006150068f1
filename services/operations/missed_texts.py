"""After a takeover: squares the outbox with the texts that Twilio says were sent. The standby may lack some."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import sqlalchemy as sa

from callout.domain.attempts import UNSENT, Channel
from callout.installation import Installation
from callout.store import outbox
from callout.store.bulk import chunks
from callout.store.deliveries import record_results
from callout.store.tables import attempts
from callout.telephony.carrier import OutboundText

_AN_ORDER = re.compile(r"[^:]* (?:RECALL|STANDBY|HOLD OVER|UPDATE|STAND DOWN|INFORMATION)\b[^:]*:")


def adopt_texts(installation: Installation, account: int, sent: Sequence[OutboundText]) -> tuple[int, Counter[str]]:
    """Marks as sent each waiting text that has already gone, so that it does not go twice.

    Returns how many those were, and the words of the orders that went out and are not in this database at all.
    """
    adopted, unknown = 0, Counter[str]()
    for some in chunks(sent):
        with installation.db.write() as tx:
            ours = sa.select(*attempts.c["id", "number", "body", "state", "sid"]).where(
                attempts.c.channel == Channel.SMS
            )
            rows = tx.execute(
                ours.where(attempts.c.number.in_({each.number for each in some})).order_by(attempts.c.id)
            ).all()
            known, waiting = {row.sid for row in rows}, defaultdict[tuple[str, str], list[int]](list)
            for row in rows:
                same_words = waiting[row.number, installation.vault.open_links(tx, row.body)]
                same_words += [row.id] if row.state in UNSENT else []
            found = {}
            for text in (each for each in some if each.result.sid not in known):
                if ids := waiting.get((text.number, text.body)):
                    found[ids.pop(0)] = text
                elif ids is None and _AN_ORDER.match(text.body):
                    unknown[text.body] += 1
            outbox.mark_as_begun(tx, {key: text.created_at for key, text in found.items()}, account)
            record_results(tx, {key: text.result for key, text in found.items()}, installation.clock())
            adopted += len(found)
    return adopted, unknown
