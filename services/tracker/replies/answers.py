"""Applies an answer to one person on one incident, whether it came by text, by key or from a supervisor."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from callout.domain.errors import Conflict, Invalid
from callout.domain.orders import Progress
from callout.domain.replies.meaning import Meaning, Reading
from callout.domain.responses import DECLINED_NEXT, NOT_NEEDED, Status, Verdict, judge
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.incidents import recount
from callout.store.outbox import withdraw
from callout.store.tables import attempts, recipients, replies, responses, reviews
from services.tracker.cases import Case
from services.tracker.tours.duty import end_tour, start_tour

_STATUS_AFTER = {
    Verdict.COMING: Status.COMING,
    Verdict.STANDING_BY: Status.STANDING_BY,
    Verdict.UNABLE: Status.UNABLE,
    Verdict.NOT_NEEDED: Status.RELEASED,
}


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    eta: datetime | None = None
    needs_ride: bool = False
    why: str = "The reply was not understood."
    advice: str = ""


def apply_answer(
    tx: sa.Connection, installation: Installation, case: Case, reading: Reading, act: Provenance
) -> Outcome:
    """`act.at` is when the person answered, which for a recovered text is well before now."""
    response = case.response
    verdict = judge(case.standing, reading.meaning)
    if response.answered_at and act.at < response.answered_at:
        # A newer answer stands. A check-in or check-out is a fact about hours, so it is kept or shown to someone.
        if reading.meaning not in (Meaning.HERE, Meaning.OUT):
            return Outcome(Verdict.IGNORE)
        if response.status is Status.UNABLE:
            return Outcome(Verdict.REVIEW, why="This arrived late, after a newer answer.")
    if verdict in (Verdict.IGNORE, Verdict.REVIEW):
        return Outcome(verdict, why=_doubt(reading.meaning))

    outcome, change = Outcome(verdict), dict[str, Any]()
    try:
        if verdict is Verdict.CHECK_IN:
            start_tour(tx, response, act.at, None, "", act)
        elif verdict is Verdict.CHECK_OUT:
            end_tour(tx, case, act.at, act)
        elif verdict is Verdict.COMING:
            outcome = _arrival(installation, case, reading, act.at)
    except (Conflict, Invalid) as error:
        blocked = (
            "You are still checked in on another call-out, so see a supervisor" if isinstance(error, Conflict) else ""
        )
        return Outcome(Verdict.REVIEW, why=error.message, advice=blocked)
    if verdict in _STATUS_AFTER:
        change = {"status": _STATUS_AFTER[verdict], "eta": outcome.eta, "needs_ride": outcome.needs_ride}
        record(tx, act.event("answered", response.incident_id, response.id, **change))
    elif verdict not in (Verdict.CHECK_IN, Verdict.CHECK_OUT):
        record(tx, act.event("acknowledged", response.incident_id, response.id))
    record_answer(tx, case, verdict, change, act, installation.clock())
    return outcome


def _doubt(meaning: Meaning) -> str:
    return {
        Meaning.OUT: "Said out, but had not checked in.",
        Meaning.HERE: "Said here, but is only on standby.",
        Meaning.NOTED: "Read the order, but did not say yes or no.",
        Meaning.OPT_OUT: "Opted out of texts, and may have meant something else by it.",
        Meaning.UNCLEAR: "The reply was not understood.",
    }.get(meaning, "The reply does not fit where this person stands.")


def _arrival(installation: Installation, case: Case, reading: Reading, at: datetime) -> Outcome:
    """An estimate or a need for a ride stands until the person says otherwise."""
    response = case.response
    eta = response.eta
    if reading.estimate:
        eta = reading.estimate.resolve(at, case.notice.instructions.report_at, installation.settings.zone)
        if eta is None:
            raise Invalid("The arrival time is far from the reporting time.")
    return Outcome(Verdict.COMING, eta, response.needs_ride if reading.needs_ride is None else reading.needs_ride)


def record_answer(
    tx: sa.Connection, case: Case, verdict: Verdict, change: dict[str, Any], act: Provenance, now: datetime
) -> None:
    """What every answer does: it stops the ladder, and clears earlier doubts."""
    response, recipient = case.response, case.recipient
    change = change | {"answered_at": max(act.at, response.answered_at or act.at), "answered_via": act.via}
    if verdict in (Verdict.NOT_NEEDED, Verdict.UNABLE_NEXT_TOUR):
        change["reason"] = NOT_NEEDED if verdict is Verdict.NOT_NEEDED else DECLINED_NEXT
    elif verdict in (*_STATUS_AFTER, Verdict.CHECK_IN) or response.status is not Status.UNREACHED:
        change["reason"] = ""
    tx.execute(responses.update().where(responses.c.id == response.id).values(change))
    # An order that has not reached them yet still has to. Nor does ending one tour answer the recall for the next.
    if recipient and case.up_to_date and not (verdict is Verdict.CHECK_OUT and case.standing.next_tour):
        # A volunteer who was not needed goes back into the reserve, in case a place opens.
        after = {"progress": Progress.RESERVE, "run": recipient.run + 1} if verdict is Verdict.NOT_NEEDED else {}
        stopped = {"progress": Progress.ANSWERED, "due_at": None, "alert_due_at": None} | after
        tx.execute(recipients.update().where(recipients.c.id == recipient.id).values(stopped))
        withdraw(tx, attempts.c.response_id == response.id, now)
    earlier = sa.exists().where(replies.c.id == reviews.c.reply_id, replies.c.sent_at <= act.at)
    doubts = reviews.update().where(reviews.c.response_id == response.id, reviews.c.cleared_at.is_(None), earlier)
    # Going home settles nothing that they said before.
    if verdict is not Verdict.CHECK_OUT:
        tx.execute(doubts.values(cleared_at=now))
    recount(tx, [response.quota_order_id], now)
