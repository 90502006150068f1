"""A call in progress: what it says, and what each key does. Our calls and officers' own share the keys."""

from contextlib import suppress

import sqlalchemy as sa

from callout.domain.errors import Unavailable
from callout.domain.purposes import Purpose
from callout.domain.replies.estimates import LONGEST_MINUTES
from callout.domain.replies.meaning import Estimate, Meaning, Reading
from callout.domain.replies.outcomes import Flag, Ignored, Verdict
from callout.domain.response_state.events import ReadTheOrder
from callout.domain.response_state.facts import Ending
from callout.domain.response_state.hold_overs import is_asked_to_stay
from callout.domain.response_state.status import PLAIN_STATUS, Status, is_under_orders, may_have_heard
from callout.domain.speech import CONFERENCE_KEY, JOIN_CONFERENCE, Speech
from callout.domain.wording import STAY_ON_TOUR
from callout.installation import Installation
from callout.settings import Account
from callout.store.deliveries import get_call, mark_picked_up, mark_voicemail
from callout.store.events import Provenance, record
from callout.store.responses.writing import apply_event
from callout.store.roster import phones_of
from callout.store.tables import events, orders
from callout.store.wrong_numbers import is_wrong
from callout.telephony.hooks import Hooks
from callout.telephony.twiml import REPEATS, Script, stored_script
from services.tracker.cases import Case, case_of
from services.tracker.replies import conference
from services.tracker.replies.answers import Outcome, flag_without_text, record_answer
from services.tracker.replies.callers import TO_A_WRONG_NUMBER, note_caller, number_on_the_line
from services.tracker.replies.confirmations import confirm

_KEYS = {"1": Meaning.COMING, "2": Meaning.UNABLE, "5": Meaning.OFF}
# Only on a call that the officer made, so that a sleepy thumb cannot start a tour.
_CALLER_KEYS = _KEYS | {"3": Meaning.HERE, "4": Meaning.OUT}
_SAID: dict[Verdict | Flag | Ignored, str] = {
    Verdict.COMING: "You are marked as coming.",
    Verdict.STANDING_BY: "You are marked as standing by. Do not report until you are recalled.",
    Verdict.UNABLE: "You are marked as unable.",
    Verdict.UNABLE_NEXT_TOUR: "You are marked as unable for the next tour.",
    Verdict.STOOD_DOWN: "You have been stood down. Do not report.",
    Verdict.STILL_ON_DUTY: "Thank you. You are on duty.",
    Verdict.ACKNOWLEDGE: "Thank you.",
    Verdict.HELD_OVER: "You are marked as held over. Stay on your assignment.",
    Verdict.CHECK_IN: "You are checked in.",
    Verdict.CHECK_OUT: "You are checked out. Thank you.",
}


def picked_up(installation: Installation, attempt_id: int, sid: str, account: Account, *, by_machine: bool) -> Script:
    """For a machine, or when the words could not be sent with the call. An order is said as it now stands."""

    def note(tx: sa.Connection) -> None:
        if not mark_picked_up(tx, attempt_id, sid, installation.clock(), words_fetched=True).keyed and by_machine:
            mark_voicemail(tx, attempt_id)

    # The words matter more than the record. Without it, the call is taken not to have been heard.
    with suppress(Unavailable):
        installation.together.run(note)
    with installation.db.read() as tx:
        attempt = get_call(tx, attempt_id)
        case = case_of(tx, attempt.response_id or 0) if attempt.purpose is Purpose.NOTICE else None
    if case:
        script = read_order(installation, case, attempt_id, voicemail=by_machine)
    else:
        script = stored_script(installation.settings, attempt_id, attempt.body, attempt.keys_to, account)
    return script.for_a_machine() if by_machine else script


def machine_detected(installation: Installation, attempt_id: int, sid: str, answered_by: str) -> str | None:
    """Where to send the call so that voicemail gets the message from its start. None leaves the call alone."""
    if not answered_by.startswith("machine"):
        return None

    def note(tx: sa.Connection) -> str | None:
        # Detection errs, and a key already pressed proves that it did.
        attempt = mark_picked_up(tx, attempt_id, sid, installation.clock())
        if attempt.keyed or attempt.purpose is Purpose.TEST:
            return None
        mark_voicemail(tx, attempt_id)
        return Hooks(installation.settings).url("call", attempt=attempt_id, voicemail=1)

    return installation.together.run(note)


def read_order(
    installation: Installation, case: Case, attempt_id: int | None, *, voicemail: bool = False, preface: str = ""
) -> Script:
    speech, state = installation.speech(drill=case.response.drill), case.state
    if state.closed:
        return Script(then=f"{speech.opening()} This call-out is over. Do not report. Goodbye.")
    if state.inactive and not state.on_duty:
        return Script(then=f"{speech.opening()} There is no call-out for you. Do not report. Goodbye.")
    order = speech.notice(case.notice, case.notice.addressee or case.name) if case.order else speech.opening()
    call_back = speech.call_back(case.notice)
    heard = case.order.id if case.order else None
    action = Hooks(installation.settings).url("key", response=case.response.id, heard=heard, attempt=attempt_id)
    if state.ending and not state.on_duty and case.order and case.order.asks:
        why = "your tour is over" if state.ending is Ending.TOUR_OVER else "you are released"
        over = f"{speech.opening()} {case.name}, {why}. Do not report until you are recalled."
        keys = f"Press 3 to check in at the assembly point. If you are not {case.name}, press 0."
        return Script(then=f"{over} Goodbye.") if attempt_id else Script(f"{over} {keys}", action, then="Goodbye.")
    offer = f" {JOIN_CONFERENCE}" if conference.is_offered(installation, case) else ""
    if attempt_id is None:
        return Script(
            f"{preface} {order} {_caller_keys(speech, case)}{offer}".strip(), action, times=2, then="Goodbye."
        )
    if voicemail:
        # The keys are still offered, in case the machine is a person or a call screener.
        return Script(f"{order} {call_back} {speech.keys(case.notice)}", action, then="Goodbye.")
    return Script(f"{preface} {order} {speech.keys(case.notice)}{offer}".strip(), action, times=REPEATS, then=call_back)


def read_to_caller(installation: Installation, case: Case, caller: str | None = None) -> Script:
    """Someone who hears the order and hangs up may be on their way, and is owed the stand-down.

    `caller` is given if it has not been noted yet.
    """
    is_news = is_under_orders(case.state) and not may_have_heard(case.state)

    def note(tx: sa.Connection) -> Case:
        fresh, act = case_of(tx, case.response.id), Provenance(installation.clock(), case.name, "call")
        if caller is not None:
            note_caller(tx, [fresh], caller, act.at)
        if is_news:
            apply_event(tx, fresh.response, ReadTheOrder(), act, act.at)
        return fresh

    if is_news or caller is not None:
        with suppress(Unavailable):
            case = installation.together.run(note)
    return read_order(installation, case, None)


def _caller_keys(speech: Speech, case: Case) -> str:
    other = f"If you are not {case.name}, press 0."
    if case.state.on_duty:
        return f"You are on duty. Press 4 to check out. {speech.keys(case.notice)} {other}"
    is_recall = case.order is None or case.order.is_recall
    arrive = "Press 3 to check in at the assembly point." if is_recall and not case.notice.holds_over else ""
    return f"{speech.keys(case.notice)} {arrive} {other}"


def key_pressed(
    installation: Installation, response_id: int, heard_id: int | None, attempt_id: int | None, sid: str, key: str
) -> Script:
    if key == CONFERENCE_KEY and (joined := conference.join(installation, response_id, attempt_id, sid)):
        return joined

    def take(tx: sa.Connection) -> Script | tuple[Case, Outcome]:
        meaning = (_KEYS if attempt_id else _CALLER_KEYS).get(key)
        now, case = installation.clock(), case_of(tx, response_id, heard_id)
        if meaning is Meaning.OFF and case.up_to_date and not is_asked_to_stay(case.state):
            meaning = None
        if attempt_id:
            mark_picked_up(tx, attempt_id, sid, now, **({"keyed": True, "cause": None} if meaning else {}))
        if is_wrong(tx, number := number_on_the_line(tx, response_id, attempt_id, sid)):
            return TO_A_WRONG_NUMBER
        if not case.up_to_date or not meaning or case.state.closed:
            changed = "The order has changed." if meaning else "" if key == "9" else "That is not one of the choices."
            return read_order(installation, case, attempt_id, preface=changed)
        pressed: dict[str, object] = {"key": key, "attempt": attempt_id, "call": sid, "heard": heard_id}
        if _is_repeat(tx, response_id, pressed):
            return _as_it_stands(installation, case, heard_id)
        if meaning is Meaning.COMING and case.order and not case.order.asks:
            meaning = Meaning.NOTED
        act, reading = Provenance(now, case.name, "call", number), Reading(meaning)
        record(tx, act.event("key", case.response.incident_id, response_id, **pressed))
        outcome = record_answer(tx, installation, case, reading, act)
        flag_without_text(tx, case, outcome, reading, f"pressed {key} on a call, for {meaning}", act)
        if outcome.result is Verdict.COMING:
            _put_in_writing(tx, installation, case, outcome, act)
        elif outcome.result is Verdict.RECALLED_INSTEAD:
            return read_order(installation, case_of(tx, response_id), attempt_id, preface="You are recalled instead.")
        return case, outcome

    if isinstance(taken := installation.together.run(take), Script):
        return taken
    case, outcome = taken
    if offer := conference.then_offer(installation, case, attempt_id, _said(outcome)):
        return offer
    if outcome.result is Verdict.COMING:
        return _ask_estimate(installation, response_id, heard_id)
    return Script(then=f"{_said(outcome)} Goodbye.")


def _is_repeat(tx: sa.Connection, response_id: int, pressed: dict[str, object]) -> bool:
    """Twilio posts a key again if our answer was slow or lost. A second check-out would be flagged."""
    keys = sa.select(events.c.detail).where(events.c.response_id == response_id, events.c.kind == "key")
    return bool(pressed["call"]) and tx.scalar(keys.order_by(events.c.id.desc()).limit(1)) == pressed


def _as_it_stands(installation: Installation, case: Case, heard_id: int | None) -> Script:
    if (status := case.response.status) is Status.COMING:
        return _ask_estimate(installation, case.response.id, heard_id)
    if status is Status.STANDING_BY:
        return Script(then=f"{_SAID[Verdict.STANDING_BY]} Goodbye.")
    shown = f"You are marked as {PLAIN_STATUS[status].lower()}." if status else "Speak to your supervisor."
    return Script(then=f"{shown} Goodbye.")


def _ask_estimate(installation: Installation, response_id: int, heard_id: int | None) -> Script:
    ask = "You are marked as coming. Enter the minutes until you arrive, then pound. Or just hang up."
    action = Hooks(installation.settings).url("estimate", response=response_id, heard=heard_id)
    return Script(ask, action, digits=None, then="Goodbye.")


def _said(outcome: Outcome) -> str:
    if outcome.result is Verdict.NOT_NEEDED:
        advice = STAY_ON_TOUR if outcome.state.on_duty else "Do not report"
        return f"The call-out is filled, and you are not needed. {advice}."
    return _SAID.get(outcome.result, "That was not recorded. Speak to your supervisor.")


def _put_in_writing(
    tx: sa.Connection, installation: Installation, case: Case, outcome: Outcome, act: Provenance
) -> None:
    """Someone just woken by a call should not have to remember the address."""
    order, before = case.order, case.state.standing_answer
    if order is None or case.texted or (before and before.yes):
        return
    if tx.scalar(sa.select(orders.c.by_text).where(orders.c.id == order.order_id)):
        for phone in phones_of(tx, [case.response.person_id], act)[case.response.person_id].to_text()[:1]:
            confirm(tx, installation, phone.number, case, outcome, act.at)


def estimate_keyed(installation: Installation, response_id: int, heard_id: int | None, digits: str) -> Script:
    # A second press of 1 is someone making sure, not someone a minute away.
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 3 and 3 <= int(digits) <= LONGEST_MINUTES):
        action = Hooks(installation.settings).url("key", response=response_id, heard=heard_id)
        return Script("You are marked as coming. If that is wrong, press 2.", action, then="Goodbye.")

    def take(tx: sa.Connection) -> Script:
        case, reading = case_of(tx, response_id, heard_id), Reading(Meaning.ESTIMATE, Estimate(minutes=int(digits)))
        if not case.up_to_date or case.state.ending:
            return read_order(installation, case, None, preface="The order has changed.")
        # It adds to the yes that was just keyed, so is no more certainly theirs than that.
        number = case.state.answer.number if case.state.answer else ""
        act = Provenance(installation.clock(), case.name, "call", number)
        outcome = record_answer(tx, installation, case, reading, act)
        flag_without_text(tx, case, outcome, reading, f"keyed {int(digits)} minutes on a call", act)
        said = f"Expected in {int(digits)} minutes." if outcome.result is Verdict.COMING else _said(outcome)
        return Script(then=f"{said} Goodbye.")

    return installation.together.run(take)
