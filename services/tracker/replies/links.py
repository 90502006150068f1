"""An officer's private page. It needs no account, expires, and answers nothing until a button is pressed."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.errors import Conflict, NotFound, TooFrequent
from callout.domain.purposes import Purpose
from callout.domain.replies.meaning import Reading
from callout.domain.replies.outcomes import Flag
from callout.installation import Installation
from callout.store.events import Provenance, record
from callout.store.incidents import get_incident, require_open
from callout.store.links import linked_response, new_link, texted_to
from callout.store.roster import phones_of
from services.accounts.access import Actor
from services.accounts.guesses import Limit, may_guess
from services.tracker.cases import Case, case_of
from services.tracker.replies.answers import flag_without_text, record_answer
from services.tracker.replies.confirmations import send_back
from services.tracker.replies.own_order import OwnOrder, as_meant, as_shown
from services.tracker.tours.entries import find_case


def text_link(tx: sa.Connection, installation: Installation, case: Case, number: str, label: str = "") -> None:
    link = new_link(tx, installation.settings, case.response.id, installation.clock(), number)
    texts = installation.texts(drill=case.response.drill, about=label)
    body = texts.link(link) if link else texts.no_link()
    send_back(tx, installation, number, body, Purpose.LINK, case)


def send_link(installation: Installation, actor: Actor, incident_id: int, employee_number: str) -> None:
    """It goes only to the officer's own phone."""
    with installation.db.write() as tx:
        act = actor.act(installation.clock())
        case = find_case(tx, actor, incident_id, employee_number)
        require_open(get_incident(tx, incident_id))
        if not installation.settings.public_url:
            raise Conflict("Private links need a public URL, and this installation has none.")
        mobiles = phones_of(tx, [case.response.person_id], act)[case.response.person_id].to_text()
        if not mobiles or case.response.status is None:
            raise Conflict(f"{case.name} has not been called, or has no phone that takes texts.")
        text_link(tx, installation, case, mobiles[0].number)
        record(tx, act.event("link.sent", incident_id, case.response.id))


def _case(tx: sa.Connection, token: str, now: datetime, heard: int | None = None) -> Case:
    response_id = linked_response(tx, token, now)
    case = case_of(tx, response_id, heard) if response_id else None
    if case is None or case.state.closed or case.state.inactive:
        raise NotFound("This link has expired. If the call-out is still on, text LINK for a new one.")
    return case


def own_order(installation: Installation, token: str) -> OwnOrder:
    now = installation.clock()
    with installation.db.read() as tx:
        return as_shown(tx, _case(tx, token, now), now)


def answer_by_link(installation: Installation, token: str, heard: int, reading: Reading) -> None:
    with installation.db.write() as tx:
        now = installation.clock()
        case = _case(tx, token, now, heard)
        if not case.up_to_date:
            raise Conflict("The order changed while this page was open. Read it, and answer again.")
        if not may_guess(tx, [Limit(f"link:{case.response.id}", 30, timedelta(minutes=10))], now):
            raise TooFrequent("Too many answers in a row. Wait a few minutes, or send a text.")
        reading = as_meant(reading, case)
        act = Provenance(now, case.name, "link", texted_to(tx, token))
        outcome = record_answer(tx, installation, case, reading, act)
        flag_without_text(tx, case, outcome, reading, f"tapped {reading.meaning} on their own page", act)
    if isinstance(outcome.result, Flag):
        raise Conflict(f"That was not recorded. {outcome.why} Speak to your supervisor.")
