"""Decides whom and which incident a text is about. With more than one answer it asks, and never guesses."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.attempts import Channel, Purpose, State
from callout.domain.orders import OrderInForce
from callout.domain.replies.choices import split_choice
from callout.domain.replies.meaning import Meaning
from callout.domain.responses import Status
from callout.store.bulk import put
from callout.store.columns import Row
from callout.store.tables import attempts, questions, replies
from services.tracker.cases import Case

# An incident that nobody closed must not make every later reply ambiguous.
_FORGOTTEN = timedelta(hours=48)
_QUESTION_LASTS = timedelta(hours=2)


@dataclass(frozen=True)
class Choice:
    """The cases that a text picks out, and the words that apply to them."""

    cases: list[Case]
    words: str
    said_at: datetime


def last_word(tx: sa.Connection, number: str, at: datetime) -> Row | None:
    """Our newest text to this number that invites a reply, if it is recent enough to be what a reply is about."""
    inviting = [Purpose.NOTICE, Purpose.ALERT, Purpose.APPROVAL, Purpose.CLARIFICATION, Purpose.TEST]
    return tx.execute(
        sa.select(attempts.c.purpose, attempts.c.response_id, attempts.c.started_at)
        .where(attempts.c.number == number, attempts.c.started_at.between(at - _QUESTION_LASTS, at))
        .where(attempts.c.channel == Channel.SMS, attempts.c.purpose.in_(inviting), attempts.c.state != State.FAILED)
        .order_by(attempts.c.started_at.desc(), attempts.c.id.desc())
        .limit(1)
    ).first()


def with_last_told(possible: list[Case], cases: list[Case], last: Row | None) -> list[Case]:
    """A "yes sir" straight after one incident's stand-down may be about that, and not about the one still open."""
    if last is None or any(case.response.answered_at and case.response.answered_at > last.started_at for case in cases):
        return possible
    kept = {last.response_id, *(case.response.id for case in possible)}
    return [case for case in cases if case.response.id in kept]


def narrow(cases: list[Case], meaning: Meaning, at: datetime) -> list[Case]:
    """Drops the cases that the facts rule out."""
    if meaning is Meaning.OUT:
        return [case for case in cases if case.standing.status is Status.ON_DUTY] or cases
    live = [case for case in cases if _is_live(case)] or cases[-1:]
    fresh = [case for case in live if not _is_forgotten(case, at)] or live
    # Of one person's incidents, a reply cannot be about one that they have not been told of.
    told = {case.response.person_id for case in fresh if case.told}
    return [case for case in fresh if case.told or case.response.person_id not in told]


def _is_live(case: Case) -> bool:
    standing = case.standing
    if standing.status is Status.ON_DUTY:
        return not case.response.closed_at
    return standing.footing is not OrderInForce.STOOD_DOWN and (
        standing.status is not Status.RELEASED or standing.let_go
    )


def _is_forgotten(case: Case, at: datetime) -> bool:
    recipient = case.recipient
    moments: list[datetime] = [
        case.response.answered_at,
        *((recipient.called_at, recipient.report_at) if recipient else ()),
    ]
    return at - max(filter(None, moments), default=at) > _FORGOTTEN


def labels(cases: list[Case]) -> dict[int, str]:
    """What tells the cases apart, by response id. Empty for a case on its own."""
    several_people = len({case.response.person_id for case in cases}) > 1
    several_incidents = len({case.response.incident_id for case in cases}) > 1
    found = {}
    for case in cases:
        incident = f"{case.response.incident}{' (DRILL)' if case.response.drill else ''}"
        parts = [case.name] * several_people + [incident] * several_incidents
        found[case.response.id] = " on ".join(parts)
    return found


def chosen(tx: sa.Connection, reply: Row, cases: list[Case]) -> Choice | None:
    """The writer's own choice: a letter from our question, a name, an employee number or an incident."""
    asked = tx.execute(
        sa.select(questions.c.options, replies.c.body, replies.c.sent_at)
        .join(replies)
        .where(questions.c.number == reply.number)
    ).first()
    by_id = {case.response.id: case for case in cases}
    lettered = asked.options if asked and not by_id.keys().isdisjoint(asked.options) else []
    if len(cases) < 2 and not lettered:
        return None
    names = {
        key: [case.name, *(getattr(case.response, name) for name in ("first_name", "last_name", "incident"))]
        # A short number would be taken for minutes.
        + [case.response.employee_number] * (len(case.response.employee_number) >= 3)
        for key, case in by_id.items()
    }
    keys, words = split_choice(reply.body, names, lettered)
    if keys and words:
        return Choice([by_id[key] for key in keys], words, reply.sent_at)
    if keys and asked and lettered and reply.sent_at - asked.sent_at < _QUESTION_LASTS:
        return Choice([by_id[key] for key in keys], asked.body, asked.sent_at)
    return None


def remember_question(tx: sa.Connection, reply: Row, cases: list[Case]) -> None:
    put(tx, questions, number=reply.number, reply_id=reply.id, options=[case.response.id for case in cases])
