"""What the state model's decisions do to the tour of someone held over."""

from collections.abc import Mapping

import sqlalchemy as sa

from callout.domain.response_state.events import Release
from callout.store.bulk import chunks, insert_all, update_each
from callout.store.command import end_holdings
from callout.store.events import Provenance, record_all
from callout.store.reports import report_changed
from callout.store.tables import responses
from callout.store.tour_tables import corrections, reassignments, tours

_VOIDED = "The hold-over was taken back"


def settle_hold_overs(tx: sa.Connection, over: Mapping[int, Release | None], act: Provenance) -> None:
    """By response id. With None, their tour goes on as an ordinary one."""
    incidents = set()
    for chunk in chunks(over):
        theirs = sa.select(*tours.c["id", "response_id", "started_at"], responses.c.incident_id).join(responses)
        rows = tx.execute(theirs.where(tours.c.response_id.in_(chunk), tours.c.ended_at.is_(None))).all()
        joined, ended, voided = ([row for row in rows if over[row.response_id] is how] for how in (None, *Release))
        update_each(tx, tours, {row.id: {"held_over": False} for row in joined})
        update_each(tx, tours, {row.id: {"ended_at": max(act.at, row.started_at)} for row in ended})
        record_all(
            tx, (act.event("checked_out", e.incident_id, e.response_id, tour=e.id, ended_at=act.at) for e in ended)
        )
        gone = [row.id for row in voided]
        tx.execute(reassignments.delete().where(reassignments.c.tour_id.in_(gone)))
        tx.execute(tours.delete().where(tours.c.id.in_(gone)))
        made = {"at": act.at, "made_by": act.actor, "reason": _VOIDED}
        insert_all(
            tx, corrections, ({"response_id": e.response_id, "was_started_at": e.started_at, **made} for e in voided)
        )
        record_all(tx, (act.event("tour.corrected", e.incident_id, e.response_id, reason=_VOIDED) for e in voided))
        end_holdings(tx, [row.response_id for row in (*ended, *voided)], act.at)
        incidents |= {row.incident_id for row in rows}
    for incident_id in incidents:
        report_changed(tx, incident_id, act)
