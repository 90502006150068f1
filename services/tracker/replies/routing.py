"""Decides whom and which incident a text is about. With more than one answer it asks, and never guesses."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.people import name_with_number
from callout.domain.purposes import Purpose
from callout.domain.replies.choices import split_choice
from callout.domain.replies.meaning import Meaning
from callout.domain.replies.reader import first_line
from callout.domain.replies.signature import shared_endings
from callout.domain.response_state.facts import Ending
from callout.domain.response_state.hold_overs import is_asked_to_stay
from callout.store.bulk import put
from callout.store.last_asked import LastAsked
from callout.store.rows.call_out import ReplyRow
from callout.store.tables import questions, replies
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
    # The text only picks, and the words are those of the earlier one that we asked about.
    is_answer_to_which: bool = False


def is_fresh(last: LastAsked, at: datetime) -> bool:
    """Whether it is recent enough to be what a reply is about."""
    return at - last.at <= _QUESTION_LASTS


def follows_order(case: Case, cases: list[Case], last: LastAsked | None) -> bool:
    """Whether the order had reached them, and was the last thing that we said to this phone."""
    if case.reached_at is None or (last and not last.is_last_word):
        return False
    elsewhere = (each for each in cases if each.response.incident_id != case.response.incident_id)
    if any(each.pushed_at and each.pushed_at > case.reached_at for each in elsewhere):
        return False
    # If the phone has had nothing since before it, the order reached them another way.
    return (
        last is None
        or last.at < case.reached_at
        or (last.purpose, last.response_id) == (Purpose.NOTICE, case.response.id)
    )


def with_last_told(possible: list[Case], cases: list[Case], last: LastAsked) -> list[Case]:
    """A "yes sir" straight after one incident's stand-down may be about that, and not about the one still open."""
    if any(case.state.answered_at and case.state.answered_at > last.at for case in cases):
        return possible
    kept = {last.response_id, *(case.response.id for case in possible)}
    return [case for case in cases if case.response.id in kept]


def narrow(cases: list[Case], meaning: Meaning, at: datetime) -> list[Case]:
    """Drops the cases that the facts rule out."""
    if meaning is Meaning.OUT:
        return [case for case in cases if case.state.on_duty] or list(cases)
    if meaning is Meaning.OFF:
        cases = [case for case in cases if is_asked_to_stay(case.state)] or cases
    fresh = still_live(cases, at)
    # Of one person's incidents, a reply cannot be about one that they have not been told of.
    told = {case.response.person_id for case in fresh if case.told}
    return [case for case in fresh if case.told or case.pushed_at or case.response.person_id not in told]


def still_live(cases: list[Case], at: datetime) -> list[Case]:
    """Those that are neither over nor forgotten, or failing that the likeliest."""
    live = [case for case in cases if _is_live(case)] or cases[-1:]
    return [case for case in live if not _is_forgotten(case, at)] or live


def _is_live(case: Case) -> bool:
    state = case.state
    return not state.closed if state.on_duty else state.ending in (None, Ending.NOT_NEEDED)


def _is_forgotten(case: Case, at: datetime) -> bool:
    order = case.order
    moments = [case.state.answered_at, case.reached_at, *((order.called_at, order.report_at) if order else ())]
    return at - max(filter(None, moments), default=at) > _FORGOTTEN


def labels(cases: list[Case]) -> dict[int, str]:
    """What tells the cases apart, by response id. Empty for a case on its own."""
    several_people = len({case.response.person_id for case in cases}) > 1
    several_incidents = len({case.response.incident_id for case in cases}) > 1
    people, found = Counter({case.response.person_id: case.name.casefold() for case in cases}.values()), {}
    for case in cases:
        name = (
            name_with_number(case.name, case.response.employee_number)
            if people[case.name.casefold()] > 1
            else case.name
        )
        incident = f"{case.response.incident}{' (DRILL)' if case.response.drill else ''}"
        parts = (name if several_people else "", incident if several_incidents else "")
        found[case.response.id] = " on ".join(filter(None, parts))
    return found


def choices(tx: sa.Connection, reply: ReplyRow, cases: list[Case]) -> Iterator[Choice]:
    """The writer's own choice: a letter from our question, a name, an employee number or an incident.

    It is looked for in the whole text, and then without what the phone may have signed it with.
    """
    asked = tx.execute(
        sa.select(questions.c.options, replies.c.body, replies.c.sent_at)
        .join(replies)
        .where(questions.c.number == reply.number)
    ).first()
    by_id = {case.response.id: case for case in cases}
    lettered = asked.options if asked and not by_id.keys().isdisjoint(asked.options) else []
    if len(cases) < 2 and not lettered:
        return
    names = {key: _names(case) for key, case in by_id.items()}
    unsigned = shared_endings(reply.body, [asked.body]) if asked else []
    for text in dict.fromkeys([reply.body, first_line(reply.body), *unsigned]):
        keys, words = split_choice(text, names, lettered)
        if keys and words:
            yield Choice([by_id[key] for key in keys], words, reply.sent_at)
        elif keys and asked and lettered and reply.sent_at - asked.sent_at < _QUESTION_LASTS:
            yield Choice([by_id[key] for key in keys], asked.body, asked.sent_at, is_answer_to_which=True)


def _names(case: Case) -> list[str]:
    response = case.response
    # A short number would be taken for minutes.
    number = [response.employee_number] if len(response.employee_number) >= 3 else []
    return [case.name, response.first_name, response.last_name, response.incident, *number]


def remember_question(tx: sa.Connection, reply: ReplyRow, cases: list[Case]) -> None:
    put(tx, questions, number=reply.number, reply_id=reply.id, options=[case.response.id for case in cases])
