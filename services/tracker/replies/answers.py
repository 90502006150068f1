"""Applies a reply to one person on one incident, whether it came by text, by key, by link or from a supervisor."""

from dataclasses import dataclass
from uuid import uuid4

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.replies.outcomes import PLAIN_FLAG, Flag, Ignored, Verdict
from callout.domain.response_state.events import Doubted, Replied
from callout.domain.response_state.facts import ResponseState
from callout.domain.response_state.transitions import apply
from callout.installation import Installation
from callout.store.bulk import insert_one
from callout.store.events import Provenance
from callout.store.head_counts import is_surplus
from callout.store.responses.writing import save_changes
from callout.store.reviews import flag_reply
from callout.store.schedule_tables import days_off
from callout.store.tables import replies
from services.tracker.cases import Case
from services.tracker.tours.duty import end_tour, start_tour


@dataclass(frozen=True)
class Outcome:
    """`why` is for the commander, and `advice` for the writer, when the reply was flagged."""

    result: Verdict | Flag | Ignored
    state: ResponseState
    why: str = ""
    advice: str = ""


_ADVICE = {
    Flag.FORGOTTEN_TOUR: "Your last tour was never ended, so give a supervisor your hours. "
    "If you cannot come in, reply NO",
    Flag.MAY_BE_OFF: "If you are on shift, stay on your assignment and reply YES. If you are not working, reply OFF",
    Flag.OFF_AFTER_SHIFT: "If your tour is over, text OUT. If you were not working, tell a supervisor",
}


def as_event(
    tx: sa.Connection,
    installation: Installation,
    case: Case,
    reading: Reading,
    act: Provenance,
    reply_id: int | None,
    *,
    follows_order: bool,
) -> Replied:
    order, person_id = case.order, case.response.person_id
    return Replied(
        reading=reading,
        at=act.at,
        via=act.via,
        zone=installation.settings.zone,
        heard=case.heard,
        heard_only_standby=case.heard_only_standby,
        follows_order=follows_order,
        filled=order is not None and order.has_head_count and is_surplus(tx, order.question_id, person_id),
        reply_id=reply_id,
        number=act.number,
    )


def record_answer(
    tx: sa.Connection,
    installation: Installation,
    case: Case,
    reading: Reading,
    act: Provenance,
    reply_id: int | None = None,
    *,
    follows_order: bool = True,
) -> Outcome:
    """`act.at` is when the person answered, which for a recovered text is well before now."""
    response, now = case.response, installation.clock()
    replied = as_event(tx, installation, case, reading, act, reply_id, follows_order=follows_order)
    change, why, advice = apply(case.state, replied, now), "", ""
    try:
        if change.outcome is Verdict.CHECK_IN:
            start_tour(tx, installation, response, act.at, None, "", act)
        elif change.outcome is Verdict.HELD_OVER and (since := change.state.on_duty_since):
            start_tour(tx, installation, response, since, None, "", act, change.state.hold_over)
        elif change.outcome is Verdict.CHECK_OUT:
            end_tour(tx, response, act.at, act)
    except (Conflict, Invalid) as error:
        change, why = apply(case.state, Doubted(Flag.TOUR_CLASH), now), error.message
        if isinstance(error, Conflict):
            advice = "You are still checked in on another call-out, so see a supervisor"
    save_changes(tx, [(response, change)], act, now)
    if change.outcome is Verdict.RECALLED_INSTEAD and reading.meaning is Meaning.OFF:
        insert_one(tx, days_off, person_id=response.person_id, shift_ends_at=case.notice.instructions.held_until)
    assert change.outcome
    if isinstance(change.outcome, Flag):
        why = why or PLAIN_FLAG[change.outcome]
        advice = _ADVICE.get(change.outcome, advice)
    return Outcome(change.outcome, change.state, why, advice)


def flag_without_text(
    tx: sa.Connection, case: Case, outcome: Outcome, reading: Reading, what: str, act: Provenance
) -> None:
    """Puts a key or a tap that could not be acted on before a commander, as a text would be. `what` describes it."""
    if isinstance(outcome.result, Flag):
        kept = {"sid": f"{act.via}-{uuid4().hex}", "number": "", "body": f"({what})", "meaning": reading.meaning}
        reply_id = insert_one(tx, replies, sent_at=act.at, recorded_at=act.at, **kept)
        flag_reply(tx, reply_id, [case.response.id], outcome.result, outcome.why)
