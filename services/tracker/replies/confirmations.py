"""The texts that answer a reply, and the limits that keep two machines from talking forever."""

from datetime import datetime, timedelta
from itertools import takewhile

import sqlalchemy as sa

from callout.domain.attempts import Channel, Purpose, State
from callout.domain.orders import OrderInForce
from callout.domain.replies.meaning import Meaning
from callout.domain.responses import PLAIN_STATUS, SILENT, Status, Verdict
from callout.installation import Installation
from callout.store.columns import Row
from callout.store.outbox import new_text
from callout.store.tables import attempts, replies
from services.tracker.cases import Case
from services.tracker.replies.answers import Outcome

_WINDOW = timedelta(hours=12)
_MOST_ALIKE, _MOST_IN_ALL = 2, 20
_UNDERSTOOD = (Meaning.COMING, Meaning.UNABLE, Meaning.HERE, Meaning.OUT)


def confirm(
    tx: sa.Connection,
    installation: Installation,
    number: str,
    case: Case,
    outcome: Outcome,
    at: datetime,
    label: str = "",
) -> None:
    """`label` says which person or incident, when the phone has several."""
    texts = installation.texts(drill=case.response.drill, about=label)
    verdict, stood_down = outcome.verdict, case.standing.footing is OrderInForce.STOOD_DOWN
    if verdict is Verdict.STILL_ON_DUTY and case.standing.next_tour:
        body = texts.coming(case.notice, None, False, in_full=False)
    elif verdict is Verdict.COMING:
        in_full = not case.texted and case.response.status is not Status.COMING
        body = texts.coming(case.notice, outcome.eta, outcome.needs_ride, in_full=in_full)
    elif verdict is Verdict.CHECK_IN:
        body = texts.checked_in(at, stood_down=stood_down)
    elif verdict is Verdict.CHECK_OUT:
        body = texts.checked_out(at)
    elif fixed := {
        Verdict.STANDING_BY: texts.standing_by,
        Verdict.UNABLE: texts.unable,
        Verdict.UNABLE_NEXT_TOUR: texts.unable_next_tour,
        Verdict.NOT_NEEDED: texts.not_needed,
        Verdict.STOOD_DOWN: texts.stood_down,
        Verdict.STILL_ON_DUTY: texts.still_on_duty,
    }.get(verdict):
        body = fixed()
    else:
        return
    send_back(tx, installation, number, body, case=case)


def ask_to_clarify(tx: sa.Connection, installation: Installation, number: str, cases: list[Case], advice: str) -> None:
    """Once, until the person says something that we understand or gets a new order.

    `advice` is for a reply that was understood but could not be acted on.
    """
    understood = sa.select(sa.func.max(replies.c.recorded_at)).where(replies.c.number == number)
    since = tx.scalar(understood.where(replies.c.meaning.in_(_UNDERSTOOD)))
    asked = [a for a in _sent_back(tx, number, installation.clock()) if a.purpose is Purpose.CLARIFICATION]
    if any(since is None or attempt.created_at >= since for attempt in asked):
        return
    case, status = cases[0], cases[0].standing.status
    state, choices = "", "Reply YES or NO"
    if len(cases) == 1 and status not in SILENT:
        state = f"You are still marked {PLAIN_STATUS[status].upper()}"
    if status is Status.ON_DUTY:
        choices = "Text OUT when your tour ends"
    elif status is Status.RELEASED or case.standing.footing is OrderInForce.STOOD_DOWN:
        choices = "Do not report"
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
) -> None:
    now = installation.clock()
    earlier = _sent_back(tx, number, now)
    same_again = len(earlier) >= _MOST_ALIKE and all(attempt.body == body for attempt in earlier[:_MOST_ALIKE])
    if same_again or len(earlier) >= _MOST_IN_ALL:
        return
    drill = case.response.drill if case else drill
    text = new_text(purpose, number, body, now, sender=installation.settings.twilio_from, drill=drill)
    about = {"incident_id": case.response.incident_id, "response_id": case.response.id} if case else {}
    tx.execute(attempts.insert(), text | about)


_RECENT = (
    sa.select(attempts.c.purpose, attempts.c.body, attempts.c.created_at)
    .where(attempts.c.number == sa.bindparam("number"), attempts.c.created_at > sa.bindparam("since"))
    .where(attempts.c.channel == Channel.SMS, attempts.c.state != State.CANCELED)
    .where(attempts.c.purpose.not_in([Purpose.ALERT, Purpose.APPROVAL, Purpose.NEWS, Purpose.TEST]))
    .where(attempts.c.round <= 1)
    .order_by(attempts.c.id.desc())
    .limit(_MOST_IN_ALL)
)


def _sent_back(tx: sa.Connection, number: str, now: datetime) -> list[Row]:
    """Our answers to this number since its last new order, newest first."""
    recent = tx.execute(_RECENT, {"number": number, "since": now - _WINDOW}).all()
    questions = (Purpose.NOTICE, Purpose.CHECK, Purpose.ROLL_CALL)
    return list(takewhile(lambda attempt: attempt.purpose not in questions, recent))
