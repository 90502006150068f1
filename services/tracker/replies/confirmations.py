"""The texts that answer a reply, and the limits that keep two machines from talking forever."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import takewhile
from typing import assert_never

import sqlalchemy as sa

from callout.domain.attempts import Channel, State
from callout.domain.lanes import Stage
from callout.domain.purposes import TRAITS, Purpose
from callout.domain.replies.meaning import Meaning
from callout.domain.replies.outcomes import Verdict
from callout.domain.response_state.facts import ResponseState
from callout.domain.response_state.status import PLAIN_STATUS, SILENT, Status, has_next_tour, is_under_orders
from callout.domain.wording import Texts
from callout.installation import Installation
from callout.store.events import Provenance
from callout.store.outbox import Message, enqueue
from callout.store.roster import only_former_staff_hold, phones_of
from callout.store.rows import fetch, select_for
from callout.store.tables import attempts, replies
from services.tracker.cases import Case
from services.tracker.replies.answers import Outcome

_WINDOW = timedelta(hours=12)
_MOST_ALIKE, _MOST_IN_ALL = 2, 20
_UNDERSTOOD = (Meaning.COMING, Meaning.UNABLE, Meaning.HERE, Meaning.OUT, Meaning.OFF)


def confirm(
    tx: sa.Connection,
    installation: Installation,
    number: str,
    case: Case,
    outcome: Outcome,
    at: datetime,
    label: str = "",
) -> None:
    """Tells the writer what their reply did. `label` says which person or incident, when the phone has several."""
    send_all_back(tx, installation, confirmation(installation, number, case, outcome, at, label))


def confirmation(
    installation: Installation, number: str, case: Case, outcome: Outcome, at: datetime, label: str = ""
) -> list[Message]:
    """One text, or none."""
    texts = installation.texts(drill=case.response.drill, about=label)
    body = _words(texts, outcome.result, case, outcome.state, at) if isinstance(outcome.result, Verdict) else ""
    return [_about(case, Purpose.CONFIRMATION, number, body)] if body and not case.state.inactive else []


def _about(case: Case, purpose: Purpose, number: str, body: str) -> Message:
    response = case.response
    return Message(
        purpose, number, body, drill=response.drill, incident_id=response.incident_id, response_id=response.id
    )


def _words(texts: Texts, verdict: Verdict, case: Case, after: ResponseState, at: datetime) -> str:
    match verdict:
        case Verdict.COMING:
            assert after.order and after.answer
            in_full = not (case.texted and is_under_orders(case.state)) and not _was_coming(case)
            return texts.coming(after.order.notice, after.answer.eta, after.answer.needs_ride, in_full=in_full)
        case Verdict.STANDING_BY:
            return texts.standing_by()
        case Verdict.UNABLE:
            return texts.unable(holds_over=case.notice.holds_over)
        case Verdict.UNABLE_NEXT_TOUR:
            return texts.unable_next_tour()
        case Verdict.NOT_NEEDED:
            # A ladder that has just started to tell them needs no echo.
            is_being_told = after.order is not None and after.order.due_at is not None
            return "" if is_being_told else texts.not_needed(on_duty=after.on_duty)
        case Verdict.STOOD_DOWN:
            return texts.stood_down()
        case Verdict.STILL_ON_DUTY:
            return texts.still_on_duty()
        case Verdict.CHECK_IN:
            return texts.checked_in(at, stood_down=case.order is not None and not case.order.asks)
        case Verdict.CHECK_OUT:
            return texts.checked_out(at)
        case Verdict.HELD_OVER:
            assert after.hold_over
            return texts.held_over(after.hold_over.shift_ends_at)
        case Verdict.ACKNOWLEDGE | Verdict.RECALLED_INSTEAD:
            return ""
        case _:
            assert_never(verdict)


def tell_held_over(
    tx: sa.Connection, installation: Installation, case: Case, outcome: Outcome, act: Provenance
) -> None:
    """A supervisor's word has stopped their ladder. If it was wrong, this text is how they find out."""
    if outcome.result is Verdict.HELD_OVER and (held := outcome.state.hold_over):
        texts, person_id = (
            installation.texts(drill=case.response.drill, about=case.notice.addressee),
            case.response.person_id,
        )
        for phone in phones_of(tx, [person_id], act)[person_id].to_text()[:1]:
            send_back(tx, installation, phone.number, texts.held_over(held.shift_ends_at, act.actor), case=case)


def _was_coming(case: Case) -> bool:
    answer = case.state.standing_answer
    return answer is not None and answer.yes


def ask_to_clarify(tx: sa.Connection, installation: Installation, number: str, cases: list[Case], advice: str) -> None:
    """Asks once, until the person says something that we understand or gets a new order.

    `advice` is for a reply that was understood but could not be acted on.
    """
    now = installation.clock()
    understood = sa.select(sa.func.max(replies.c.recorded_at)).where(replies.c.number == number)
    since = tx.scalar(understood.where(replies.c.meaning.in_(_UNDERSTOOD)))
    asked = [each for each in _sent_back(tx, [number], now)[number] if each.purpose is Purpose.CLARIFICATION]
    if any(since is None or attempt.created_at >= since for attempt in asked):
        return
    case, status = cases[0], cases[0].response.status
    state, choices = "", "Reply YES or NO"
    if len(cases) == 1 and status and status not in SILENT:
        state = f"You are still marked {PLAIN_STATUS[status].upper()}"
    if has_next_tour(case.state, now):
        choices = "Reply YES or NO for the next tour"
    elif status is Status.ON_DUTY:
        choices = "Text OUT when your tour ends"
    elif case.state.ending:
        choices = "Do not report"
    elif case.notice.holds_over:
        choices = "Reply YES if you are on shift and will stay, or OFF if you are not working"
    drill = all(each.response.drill for each in cases)
    texts = installation.texts(drill=drill)
    body = texts.not_recorded(advice) if advice else texts.clarify(state, choices)
    send_back(tx, installation, number, body, Purpose.CLARIFICATION, case if len(cases) == 1 else None, drill=drill)


def send_back(
    tx: sa.Connection,
    installation: Installation,
    number: str,
    body: str,
    purpose: Purpose = Purpose.CONFIRMATION,
    case: Case | None = None,
    *,
    drill: bool = False,
    is_urgent: bool = False,
) -> None:
    if not (case.state.inactive if case else only_former_staff_hold(tx, number)):
        text = _about(case, purpose, number, body) if case else Message(purpose, number, body, drill=drill)
        vault = installation.vault if purpose is Purpose.LINK else None
        send_all_back(tx, installation, [replace(text, stage=Stage.APPROVAL if is_urgent else None, vault=vault)])


def send_all_back(tx: sa.Connection, installation: Installation, texts: Sequence[Message]) -> None:
    """Each must be to a different number."""
    if texts:
        now = installation.clock()
        earlier = _sent_back(tx, [text.number for text in texts], now)
        allowed = [text for text in texts if not _is_too_much(text, earlier[text.number])]
        enqueue(tx, allowed, now, installation.settings.twilio_from)


@dataclass(frozen=True, slots=True)
class _Sent:
    number: str
    purpose: Purpose
    body: str
    created_at: datetime


_COUNTED = [purpose for purpose, traits in TRAITS.items() if traits.asks_afresh or traits.answers_a_text]
_RECENT = (
    select_for(_Sent, attempts)
    .where(attempts.c.number.in_(sa.bindparam("numbers", expanding=True)))
    .where(attempts.c.created_at > sa.bindparam("since"))
    .where(attempts.c.channel == Channel.SMS, attempts.c.state != State.CANCELED)
    .where(attempts.c.purpose.in_(_COUNTED), attempts.c.round <= 1)
    .order_by(attempts.c.id.desc())
)


def _sent_back(tx: sa.Connection, numbers: list[str], now: datetime) -> dict[str, list[_Sent]]:
    """Our answers to each number since its last new question, newest first."""
    recent = fetch(tx, _Sent, _RECENT, {"numbers": numbers, "since": now - _WINDOW})
    return {
        number: list(takewhile(_is_an_answer, (each for each in recent if each.number == number))) for number in numbers
    }


def _is_an_answer(attempt: _Sent) -> bool:
    return not TRAITS[attempt.purpose].asks_afresh


def _is_too_much(text: Message, earlier: list[_Sent]) -> bool:
    same_again = len(earlier) >= _MOST_ALIKE and all(each.body == text.body for each in earlier[:_MOST_ALIKE])
    return same_again or len(earlier) >= _MOST_IN_ALL
