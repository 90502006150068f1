"""Takes in many texts with one set of statements, where each can only be a yes or a no to one order.

Most of a burst is such texts. The result is the same as `texts` gives for each alone, and any text that could be
anything more is left to it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Meaning
from callout.domain.replies.outcomes import Verdict
from callout.domain.response_state.events import Replied
from callout.domain.response_state.transitions import apply
from callout.installation import Installation
from callout.store.command_tables import roll_call_people, roll_calls
from callout.store.events import Provenance, record_all
from callout.store.information_tables import informed
from callout.store.last_asked import last_asked_of_each
from callout.store.responses.writing import save_acts
from callout.store.roster import holders_of_each, mark_numbers
from callout.store.roster_tables import phones
from callout.store.tables import orders, questions, responses
from callout.telephony.carrier import InboundText
from services.tracker.cases import Case, open_cases_of_each
from services.tracker.replies.answers import Outcome, as_event
from services.tracker.replies.confirmations import confirmation, send_all_back
from services.tracker.replies.inbox import Arrival, keep_all, welcomes_texts
from services.tracker.replies.order_replies import read_for
from services.tracker.replies.routing import follows_order

_MEANINGS = (Meaning.COMING, Meaning.AGREED, Meaning.UNABLE)
_VERDICTS = (Verdict.COMING, Verdict.STANDING_BY, Verdict.UNABLE)
# These can answer a test text or a number check, whatever we sent last.
_OTHER_KEYWORDS = re.compile("test|confirm|wrong")
# No less than a roll call or a welfare check can be answered for.
_OTHER_QUESTIONS_LAST = timedelta(hours=48)
_PEOPLE: sa.BindParameter[list[int]] = sa.bindparam("people", expanding=True)
_is_recent = roll_calls.c.at >= sa.bindparam("since")
_ASKED_SOMETHING_ELSE = sa.union(
    sa.select(responses.c.person_id)
    .select_from(roll_call_people.join(roll_calls).join(responses))
    .where(responses.c.person_id.in_(_PEOPLE), _is_recent)
    # No index finds a person's responses, so they are not searched unless there has been a roll call.
    .where(sa.exists().where(_is_recent).correlate(None)),
    sa.select(informed.c.person_id)
    .join(orders)
    .where(informed.c.person_id.in_(_PEOPLE), informed.c.asks, orders.c.created_at >= sa.bindparam("since")),
    sa.select(phones.c.person_id)
    .join(questions, questions.c.number == phones.c.number)
    .where(phones.c.person_id.in_(_PEOPLE)),
)


@dataclass(frozen=True, slots=True)
class _Answer:
    text: InboundText
    case: Case
    act: Provenance
    event: Replied
    verdict: Verdict


def take_plain_answers(tx: sa.Connection, installation: Installation, arrivals: Sequence[Arrival]) -> set[str]:
    """Returns the sids of those that it took. None of them came after another text from the same phone or person."""
    now = installation.clock()
    if not (answers := list(_plain_answers(tx, installation, arrivals, now))):
        return set()
    kept = keep_all(tx, [(each.text, each.event.reading.meaning) for each in answers], now)
    history, changes, confirmations = [], [], []
    for each, reply in zip(answers, kept, strict=True):
        response, change = each.case.response, apply(each.case.state, replace(each.event, reply_id=reply.id), now)
        history.append(each.act.event("reply", response.incident_id, response.id, reply=reply.id))
        changes.append((response, change, each.act))
        outcome = Outcome(each.verdict, change.state)
        confirmations += confirmation(installation, reply.number, each.case, outcome, reply.sent_at)
    record_all(tx, history)
    welcoming = (each for each in answers if welcomes_texts(each.text, each.event.reading.meaning))
    mark_numbers(tx, {each.text.number: each.act for each in welcoming}, None)
    save_acts(tx, changes, now)
    send_all_back(tx, installation, confirmations)
    return {each.text.sid for each in answers}


def _plain_answers(
    tx: sa.Connection, installation: Installation, arrivals: Sequence[Arrival], now: datetime
) -> Iterator[_Answer]:
    if not (by_person := _with_one_writer(tx, arrivals)):
        return
    lasts = last_asked_of_each(tx, {each.text.number: each.latest for each in by_person.values()})
    cases = open_cases_of_each(tx, {person_id: each.latest for person_id, each in by_person.items()})
    for person_id, arrival in by_person.items():
        text, last = arrival.text, lasts[arrival.text.number]
        theirs = [case for case in cases if case.response.person_id == person_id]
        if len(theirs) != 1 or (last and (last.purpose is not Purpose.NOTICE or last.is_lost_order)):
            continue
        (case,) = theirs
        # Whether a head count has room for one depends on the answer before it.
        if case.order is None or case.order.has_head_count:
            continue
        reading = read_for(tx, installation, text.number, text.body, theirs)
        if reading.meaning not in _MEANINGS or reading.danger or reading.asks:
            continue
        act = Provenance(text.sent_at, case.name, "text", text.number)
        event = as_event(tx, installation, case, reading, act, None, follows_order=follows_order(case, theirs, last))
        verdict = apply(case.state, event, now).outcome
        if isinstance(verdict, Verdict) and verdict in _VERDICTS:
            yield _Answer(text, case, act, event, verdict)


def _with_one_writer(tx: sa.Connection, arrivals: Sequence[Arrival]) -> dict[int, Arrival]:
    """By person id: their first text, if the phone is theirs alone and they have been asked nothing but an order."""
    if not any(map(_is_only_words, arrivals)):
        return {}
    holders, heard_from, found = holders_of_each(tx, {each.text.number for each in arrivals}), set[int](), {}
    for arrival in arrivals:
        people = holders[arrival.text.number]
        if len(people) == 1 and people[0] not in heard_from and _is_only_words(arrival):
            found[people[0]] = arrival
        heard_from.update(people)
    if found:
        since = min(each.latest for each in arrivals) - _OTHER_QUESTIONS_LAST
        for person_id in tx.scalars(_ASKED_SOMETHING_ELSE, {"people": list(found), "since": since}):
            del found[person_id]
    return found


def _is_only_words(arrival: Arrival) -> bool:
    return not (arrival.opted_out or arrival.text.pictures or _OTHER_KEYWORDS.search(arrival.text.body.casefold()))
