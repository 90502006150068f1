"""Stores changes to people, and carries a corrected number into any call-out that is still looking for them."""

from collections.abc import Collection, Mapping

import sqlalchemy as sa

from callout.domain.orders import Progress
from callout.domain.people import Person
from callout.store.bulk import chunks
from callout.store.events import Provenance, record_all
from callout.store.incidents import is_open
from callout.store.outbox import withdraw
from callout.store.roster import save_people
from callout.store.tables import attempts, incidents, notices, recipients, responses
from rosters.changes import differences
from services.tracker.board.follow_up import restart


def save(
    tx: sa.Connection, added: Collection[Person], changed: Mapping[int, tuple[Person, Person]], act: Provenance
) -> None:
    save_people(tx, added, {key: after for key, (_, after) in changed.items()})
    record_all(tx, (act.event("person.added", employee_number=each.employee_number, name=each.name) for each in added))
    record_all(
        tx,
        (
            act.event(
                "person.changed",
                employee_number=after.employee_number,
                name=after.name,
                changes=differences(before, after),
            )
            for before, after in changed.values()
        ),
    )
    renumbered = [key for key, (before, after) in changed.items() if set(before.phones) != set(after.phones)]
    sought = (
        sa.select(responses, recipients.c.id.label("recipient_id"), notices.c.footing)
        .select_from(responses.join(incidents).join(recipients).join(notices))
        .where(
            is_open,
            sa.or_(
                recipients.c.progress == Progress.UNREACHED,
                sa.and_(recipients.c.progress == Progress.CALLING, ~recipients.c.inform_only),
            ),
        )
    )
    for chunk in chunks(renumbered):
        rows = tx.execute(sought.where(responses.c.person_id.in_(chunk))).all()
        gained = {
            row.id for row in rows if set(changed[row.person_id][1].phones) - set(changed[row.person_id][0].phones)
        }
        restart(tx, [row for row in rows if row.id in gained], act)
        for row in (row for row in rows if row.id not in gained):
            # A number that was taken off is not rung, and the ladder moves on to those that are left.
            kept = [phone.number for phone in changed[row.person_id][1].phones]
            withdraw(tx, sa.and_(attempts.c.response_id == row.id, attempts.c.number.not_in(kept)), act.at)
            calling = recipients.update().where(
                recipients.c.id == row.recipient_id, recipients.c.progress == Progress.CALLING
            )
            tx.execute(calling.values(due_at=act.at))
