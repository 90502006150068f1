"""A call in progress: what it says, and what each key does. Our calls and officers' own share the keys."""

import sqlalchemy as sa

from callout.domain.attempts import CarrierResult, Cause, Channel, Purpose
from callout.domain.errors import NotFound
from callout.domain.orders import OrderInForce
from callout.domain.replies.estimates import LONGEST_MINUTES
from callout.domain.replies.meaning import Estimate, Meaning, Reading
from callout.domain.responses import Status, Verdict
from callout.domain.speech import Speech
from callout.installation import Installation
from callout.store.columns import Row
from callout.store.deliveries import record_reports
from callout.store.events import Provenance, record
from callout.store.roster import phones_of
from callout.store.tables import attempts
from callout.telephony.codes import is_machine
from callout.telephony.hooks import Hooks
from callout.telephony.twiml import REPEATS, Script
from services.tracker.cases import Case, case_of
from services.tracker.replies.answers import Outcome, apply_answer
from services.tracker.replies.confirmations import confirm

_KEYS = {"1": Meaning.COMING, "2": Meaning.UNABLE}
# Only on a call that the officer made, so that a sleepy thumb cannot start a tour.
_CALLER_KEYS = _KEYS | {"3": Meaning.HERE, "4": Meaning.OUT}
_SAID = {
    Verdict.STANDING_BY: "You are marked as standing by. Do not report until you are recalled.",
    Verdict.UNABLE: "You are marked as unable.",
    Verdict.UNABLE_NEXT_TOUR: "You are marked as unable for the next tour.",
    Verdict.NOT_NEEDED: "The call-out is filled, and you are not needed. Do not report.",
    Verdict.STOOD_DOWN: "You have been stood down. Do not report.",
    Verdict.STILL_ON_DUTY: "Thank you. You are on duty.",
    Verdict.ACKNOWLEDGE: "Thank you.",
    Verdict.CHECK_IN: "You are checked in.",
    Verdict.CHECK_OUT: "You are checked out. Thank you.",
}


def our_call(tx: sa.Connection, installation: Installation, attempt_id: int, sid: str, **marks: object) -> Row:
    """Any request about a call shows that it was placed and picked up, whatever became of the callbacks."""
    mine = sa.and_(attempts.c.id == attempt_id, attempts.c.channel == Channel.VOICE)
    attempt, now = tx.execute(sa.select(attempts).where(mine)).first(), installation.clock()
    if attempt is None:
        raise NotFound("There is no such call.")
    if sid:
        record_reports(tx, {attempt_id: CarrierResult(sid, "in-progress")}, now)
    tx.execute(attempts.update().where(mine).values(picked_up_at=attempt.picked_up_at or now, **marks))
    return attempt


def picked_up(installation: Installation, attempt_id: int, sid: str, answered_by: str, *, voicemail: bool) -> Script:
    """For voicemail, or an order too long to send with the call. Says the order in force now."""
    voicemail = voicemail or is_machine(answered_by)
    with installation.db.write() as tx:
        attempt = our_call(tx, installation, attempt_id, sid, **({"cause": Cause.VOICEMAIL} if voicemail else {}))
        case = case_of(tx, attempt.response_id, installation.clock())
    return read_order(installation, case, attempt_id, voicemail=voicemail)


def machine_detected(installation: Installation, attempt_id: int, sid: str, answered_by: str) -> str | None:
    """Where to send the call so that voicemail gets the message from its start. None leaves the call alone."""
    if not answered_by.startswith("machine"):
        return None
    with installation.db.write() as tx:
        # Detection errs, and a key already pressed proves that it did.
        attempt = our_call(tx, installation, attempt_id, sid)
        if attempt.keyed or attempt.response_id is None:
            return None
        tx.execute(attempts.update().where(attempts.c.id == attempt_id).values(cause=Cause.VOICEMAIL))
    is_order = attempt.purpose is Purpose.NOTICE
    return Hooks(installation.settings).url("call", attempt=attempt_id, voicemail=1) if is_order else None


def read_order(
    installation: Installation, case: Case, attempt_id: int | None, *, voicemail: bool = False, preface: str = ""
) -> Script:
    speech, standing = installation.speech(drill=case.response.drill), case.standing
    if case.response.closed_at:
        return Script(then=f"{speech.opening()} This call-out is over. Do not report. Goodbye.")
    if standing.let_go and standing.filled:
        return Script(then=f"{speech.opening()} {_SAID[Verdict.NOT_NEEDED]} Goodbye.")
    order = speech.notice(case.notice, case.name) if case.recipient else speech.opening()
    call_back = speech.call_back(case.notice)
    heard = case.recipient.id if case.recipient else None
    action = Hooks(installation.settings).url("key", response=case.response.id, heard=heard, attempt=attempt_id)
    if attempt_id is None:
        return Script(f"{preface} {order} {_caller_keys(speech, case)}".strip(), action, times=2, then="Goodbye.")
    if voicemail:
        # The keys are still offered, in case the machine is a person or a call screener.
        return Script(f"{order} {call_back} {speech.keys(case.notice)}", action, then="Goodbye.")
    return Script(f"{preface} {order} {speech.keys(case.notice)}".strip(), action, times=REPEATS, then=call_back)


def _caller_keys(speech: Speech, case: Case) -> str:
    other = f"If you are not {case.name}, press 0."
    if case.standing.status is Status.ON_DUTY:
        return f"You are on duty. Press 4 to check out. {speech.keys(case.notice)} {other}"
    arrive = "Press 3 to check in at the assembly point." if case.standing.footing is OrderInForce.RECALL else ""
    return f"{speech.keys(case.notice)} {arrive} {other}"


def key_pressed(
    installation: Installation, response_id: int, heard_id: int | None, attempt_id: int | None, sid: str, key: str
) -> Script:
    meaning = (_KEYS if attempt_id else _CALLER_KEYS).get(key)
    with installation.db.write() as tx:
        now = installation.clock()
        if attempt_id:
            our_call(tx, installation, attempt_id, sid, **({"keyed": True, "cause": None} if meaning else {}))
        case = case_of(tx, response_id, now, heard_id)
        if not case.up_to_date or not meaning or case.response.closed_at:
            changed = "The order has changed." if meaning else "" if key == "9" else "That is not one of the choices."
            return read_order(installation, case_of(tx, response_id, now), attempt_id, preface=changed)
        if meaning is Meaning.COMING and case.standing.footing is OrderInForce.STOOD_DOWN:
            meaning = Meaning.NOTED
        act = Provenance(now, case.name, "call")
        record(tx, act.event("key", case.response.incident_id, response_id, key=key, attempt=attempt_id))
        outcome = apply_answer(tx, installation, case, Reading(meaning), act)
        if outcome.verdict is Verdict.COMING:
            _put_in_writing(tx, installation, case, outcome, act)
    if outcome.verdict is Verdict.COMING:
        ask = "You are marked as coming. Enter the minutes until you arrive, then pound. Or just hang up."
        action = Hooks(installation.settings).url("estimate", response=response_id, heard=heard_id)
        return Script(ask, action, digits=None, then="Goodbye.")
    return Script(then=f"{_SAID.get(outcome.verdict, 'That was not recorded. Speak to your supervisor.')} Goodbye.")


def _put_in_writing(
    tx: sa.Connection, installation: Installation, case: Case, outcome: Outcome, act: Provenance
) -> None:
    """Someone just woken by a call should not have to remember the address."""
    if case.recipient and case.recipient.by_text and not case.texted and case.response.status is not Status.COMING:
        for phone in phones_of(tx, [case.response.person_id], act)[case.response.person_id].to_text()[:1]:
            confirm(tx, installation, phone.number, case, outcome, act.at)


def estimate_keyed(installation: Installation, response_id: int, heard_id: int | None, digits: str) -> Script:
    # A second press of 1 is someone making sure, not someone a minute away.
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 3 and 3 <= int(digits) <= LONGEST_MINUTES):
        action = Hooks(installation.settings).url("key", response=response_id, heard=heard_id)
        return Script("You are marked as coming. If that is wrong, press 2.", action, then="Goodbye.")
    with installation.db.write() as tx:
        case = case_of(tx, response_id, installation.clock(), heard_id)
        reading = Reading(Meaning.ESTIMATE, Estimate(minutes=int(digits)))
        outcome = apply_answer(tx, installation, case, reading, Provenance(installation.clock(), case.name, "call"))
    if outcome.verdict is not Verdict.COMING:
        return read_order(installation, case, None, preface="The order has changed.")
    return Script(then=f"Expected in {int(digits)} minutes. Goodbye.")
