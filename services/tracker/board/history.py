"""Everything that passed between Callout and one person on one incident."""

from datetime import datetime

import sqlalchemy as sa
from pydantic import BaseModel

from callout.domain.attempts import NOUNS, TO_DEVICE, Channel, plain_outcome
from callout.domain.people import display_number
from callout.domain.purposes import Purpose
from callout.domain.replies.outcomes import PLAIN_IGNORED, with_pictures
from callout.domain.response_state.status import PLAIN_STATUS
from callout.installation import Installation
from callout.store.rows import fetch
from callout.store.rows.attempts import AttemptRow
from callout.store.tables import attempts, events, replies
from services.accounts.access import Actor
from services.tracker.rides import NAMES_ANOTHER_DIVISION, texts_to_hide
from services.tracker.tours.entries import find_case

_PLAIN = {
    "acknowledged": "Acknowledged",
    "assigned": "Assigned: {assignment}",
    "checked_in": "Checked in",
    "checked_out": "Checked out",
    "tour.corrected": "Tour corrected: {reason}",
    "deactivated": "Made inactive on the roster",
    "reactivated": "Made active again",
    "held_over": "Marked held over",
    "recalled_instead": "Not on shift, so sent the recall instead",
    "key": "Pressed {key}",
    "tap.late": "Answered in the app with no signal. It arrived {minutes} min later, by the phone's own clock",
    "not_needed": "Not needed: the order was filled",
    "danger.passed_on": "Flagged as urgent, and being texted to a supervisor",
    "message.answered": "Taken as a reply to command's text",
    "message.sent": "Sent a message",
    "note": "Note: {note}",
    "roll_call.answered": "Accounted for in a roll call",
    "review.dismissed": "Reply marked as resolved",
    "ride.paired": "Paired with a driver",
    "ride.called_off": "Ride called off",
    "roll_call.taken_back": "No longer accounted for: the answer came from a wrong number",
    "tried_again": "Tried again",
    "unreached": "Unreached. {reason}",
}


class Contact(BaseModel):
    at: datetime
    what: str
    words: str = ""
    by: str = ""


def contact_history(installation: Installation, actor: Actor, incident_id: int, employee_number: str) -> list[Contact]:
    with installation.db.read() as tx:
        response = find_case(tx, actor, incident_id, employee_number).response
        made = fetch(
            tx, AttemptRow, sa.select(attempts).where(attempts.c.response_id == response.id).order_by(attempts.c.id)
        )
        happened = tx.execute(sa.select(events).where(events.c.response_id == response.id).order_by(events.c.id)).all()
        hidden = texts_to_hide(tx, actor.on(tx, incident_id), incident_id)
        reply_ids = [event.detail["reply"] for event in happened if event.kind == "reply"]
        texted = sa.select(*replies.c["id", "body", "pictures"]).where(replies.c.id.in_(reply_ids))
        bodies = {reply_id: with_pictures(body, pictures) for reply_id, body, pictures in tx.execute(texted)}
    found = [
        (attempt.started_at or attempt.created_at, _of_attempt(attempt), _words(attempt, hidden), "")
        for attempt in made
    ]
    for event in happened:
        by = "" if event.via in ("text", "call", "link", "app", "system") else event.actor
        if event.kind == "reply":
            found.append((event.at, "Texted us", bodies[event.detail["reply"]], ""))
        elif event.kind == "answered":
            found.append((event.at, f"Marked {PLAIN_STATUS[event.detail['status']].lower()}", "", by))
        elif event.kind == "reply.ignored":
            found.append((event.at, f"Ignored: {PLAIN_IGNORED[event.detail['why']]}", "", by))
        elif event.kind == "wrong_number":
            dropped = " What was answered from it no longer counts." if event.detail["answer_dropped"] else ""
            found.append((event.at, f"Number marked as wrong.{dropped}", "", ""))
        elif event.kind in _PLAIN:
            found.append((event.at, _PLAIN[event.kind].format_map(event.detail), "", by))
    found.sort(key=lambda item: item[0])
    return [Contact(at=installation.local(at), what=what, words=words, by=by) for at, what, words, by in found]


def _words(attempt: AttemptRow, hidden: set[tuple[int, datetime]]) -> str:
    if (attempt.response_id, attempt.created_at) in hidden:
        return NAMES_ANOTHER_DIVISION
    # Whoever holds the link can answer as the officer.
    if attempt.channel in TO_DEVICE:
        return attempt.body.partition("\n")[2].partition("\n")[0]
    return "(their private link)" if attempt.purpose is Purpose.LINK else attempt.body.partition("\n")[0]


def _of_attempt(attempt: AttemptRow) -> str:
    unprompted = attempt.purpose in (Purpose.NOTICE, Purpose.NEWS, Purpose.MESSAGE, Purpose.ROLL_CALL, Purpose.REMINDER)
    kind = "Text back" if attempt.channel is Channel.SMS and not unprompted else NOUNS[attempt.channel].capitalize()
    outcome = plain_outcome(attempt.channel, attempt.state, attempt.cause)
    if attempt.channel in TO_DEVICE:
        return f"{kind}: {outcome}"
    return f"{kind} to {display_number(attempt.number, attempt.extension)}: {outcome}"
