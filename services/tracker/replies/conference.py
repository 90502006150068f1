"""The command staff's conference call: who is offered it, and joining it. Joining answers no order."""

from dataclasses import replace

import sqlalchemy as sa

from callout.domain.attempts import CarrierResult
from callout.domain.lanes import Tier
from callout.domain.speech import JOIN_CONFERENCE, speakable
from callout.domain.wording import sentence
from callout.installation import Installation
from callout.store.account_tables import users
from callout.store.conferences import conferring
from callout.store.deliveries import mark_picked_up, record_results
from callout.store.events import Provenance, record
from callout.store.incidents import get_incident
from callout.store.tables import events
from callout.store.wrong_numbers import is_wrong
from callout.telephony.hooks import Hooks
from callout.telephony.twiml import Script
from services.tracker.cases import Case, case_of
from services.tracker.replies.callers import TO_A_WRONG_NUMBER, number_on_the_line

_JOINED = "command.conference"
_NONE = Script(then="There is no conference for you to join. Goodbye.")


def may_join(tx: sa.Connection, case: Case) -> bool:
    order, state = case.order, case.state
    is_command = order is not None and order.tier == Tier.COMMAND and (order.asks or state.on_duty)
    return is_command and not state.inactive and case.response.incident_id in conferring(tx)


def is_offered(installation: Installation, case: Case) -> bool:
    """It reads the database only for command staff."""
    if case.order is None or case.order.tier != Tier.COMMAND:
        return False
    with installation.db.read() as tx:
        return may_join(tx, case)


def then_offer(installation: Installation, case: Case, attempt_id: int | None, said: str) -> Script | None:
    """What follows an answer, for someone who may join."""
    if not (case.order and is_offered(installation, case)):
        return None
    action = Hooks(installation.settings).url("key", response=case.response.id, heard=case.order.id, attempt=attempt_id)
    return Script(f"{said} {JOIN_CONFERENCE}", action, times=2, then="Goodbye.")


def join(installation: Installation, response_id: int, attempt_id: int | None, sid: str) -> Script | None:
    """None for someone to whom it is not offered."""
    with installation.db.write() as tx:
        now, case = installation.clock(), case_of(tx, response_id)
        if not may_join(tx, case):
            return None
        if is_wrong(tx, number_on_the_line(tx, response_id, attempt_id, sid)):
            return TO_A_WRONG_NUMBER
        if attempt_id:
            # As an attempt it is over. Left open for hours, it would hold a ladder and be given up as failed.
            mark_picked_up(tx, attempt_id, sid, now, keyed=True, cause=None)
            record_results(tx, {attempt_id: CarrierResult(sid, "completed", final=True)}, now)
        script = _put_through(tx, case.response.incident_id, Provenance(now, case.name, "call"), sid)
    unanswered = "You have not answered the order, so text yes or no. " if case.awaiting else ""
    return replace(script, then=unanswered + script.then)


def has_conference(installation: Installation) -> bool:
    with installation.db.read() as tx:
        return bool(conferring(tx))


def join_as_authority(installation: Installation, user_id: int, sid: str) -> Script:
    """For a chief or designee who calls in, whom the order need not have covered.

    It is the newest incident's, with a real one before any drill. They are told which.
    """
    with installation.db.write() as tx:
        name = tx.scalar(sa.select(users.c.name).where(users.c.id == user_id))
        if not (name and (incident_ids := conferring(tx))):
            return _NONE
        incident = max((get_incident(tx, each) for each in incident_ids), key=lambda each: (not each.drill, each.id))
        script = _put_through(tx, incident.id, Provenance(installation.clock(), name, "call"), sid)
    which = f"{'Drill: ' if incident.drill else ''}{sentence(speakable(incident.name))}"
    return replace(script, then=f"{which} {script.then}")


def _put_through(tx: sa.Connection, incident_id: int, act: Provenance, sid: str) -> Script:
    earlier = sa.select(events.c.detail).where(events.c.incident_id == incident_id, events.c.kind == _JOINED)
    # Twilio posts a key again if our answer was slow or lost.
    if all(detail["call"] != sid for detail in tx.scalars(earlier)):
        record(tx, act.event(_JOINED, incident_id, words=f"{act.actor} joined the command conference.", call=sid))
    return Script(then="Joining the command conference.", conference=f"callout-incident-{incident_id}")
