"""Takes in an answer that was tapped in the app or on a notification, perhaps long ago with no signal."""

from datetime import datetime, timedelta
from typing import Annotated, Literal

import sqlalchemy as sa
from pydantic import BaseModel, Field

from callout.domain.errors import NotFound, TooFrequent
from callout.domain.replies.estimates import LONGEST_MINUTES
from callout.domain.replies.meaning import Estimate, Meaning, Reading
from callout.domain.replies.outcomes import PLAIN_IGNORED, Flag, Ignored, Verdict
from callout.domain.replies.reader import read_reply
from callout.domain.response_state.events import Heard
from callout.domain.response_state.status import PLAIN_STATUS, status_of
from callout.domain.wording import STAY_ON_TOUR
from callout.fields import OneLine
from callout.installation import Installation
from callout.store.command_tables import roll_call_people, roll_calls
from callout.store.device_tables import devices
from callout.store.events import Provenance, record
from callout.store.information_tables import informed
from callout.store.rows import fetch_first
from callout.store.rows.command import RollCallPersonRow
from callout.store.tables import orders, recipients, responses
from callout.store.tour_tables import tours
from services.accounts.guesses import Limit, may_guess
from services.app.enrollment import Enrolled, phone_of
from services.tracker.cases import Case, case_as_shown, case_of
from services.tracker.replies.answers import Outcome, flag_without_text, record_answer
from services.tracker.replies.own_order import as_meant
from services.tracker.replies.roll_calls import ON_THE_ROLL, account_for
from services.tracker.replies.welfare import ASKED, Asked, raise_danger, record_welfare

_LARGEST = 2**31 - 1
_LATE = timedelta(minutes=1)
_IN_DANGER = "This has been flagged for command. If you need help now, call 911."
_SAID = {
    Verdict.STANDING_BY: "You are marked STANDING BY. Do not report until recalled.",
    Verdict.UNABLE_NEXT_TOUR: "You are marked UNABLE for the next tour.",
    Verdict.COMING: "You are marked COMING.",
    Verdict.STOOD_DOWN: "You have been stood down. Do not report.",
    Verdict.HELD_OVER: "You are marked HELD OVER. Stay on your assignment.",
    Verdict.RECALLED_INSTEAD: "You are recalled instead. Read the order, and answer it.",
    Verdict.CHECK_IN: "You are checked in.",
    Verdict.CHECK_OUT: "You are checked out. Thank you.",
}
_SHOWN = (
    sa.select(recipients.c.response_id, recipients.c.called_at)
    .join(responses)
    .where(recipients.c.id == sa.bindparam("shown"), responses.c.person_id == sa.bindparam("person"))
    .where(recipients.c.called_at.is_not(None))
)
_NEW_TAP = (
    devices.update()
    .where(devices.c.id == sa.bindparam("device"), devices.c.last_tap != sa.bindparam("tap"))
    .values(last_tap=sa.bindparam("tap"))
)


class Tap(BaseModel):
    """`about` is what was on the screen: a recipient, a place on a roll call, or a welfare check."""

    key: str = Field(pattern=r"^[\w-]{8,64}$")
    answer: Literal["coming", "unable", "here", "out", "off", "safe", "well", "need"]
    about: int = Field(ge=0, le=_LARGEST)
    # By the phone's clock, which need not be right to measure a span.
    seconds_ago: float = Field(0, ge=0, le=_LARGEST)
    minutes: int | None = Field(None, ge=1, le=LONGEST_MINUTES)
    ride: bool | None = None
    reason: Annotated[OneLine, Field(max_length=300)] = ""


class Tapped(BaseModel):
    recorded: bool
    said: str


_NEWER_ORDER = Tapped(recorded=False, said="Not recorded: there is a newer order. Read it, and answer again.")


def take_tap(installation: Installation, secret: str, tap: Tap) -> Tapped:
    """The app sends its answers one at a time, so only the last can come twice."""

    def take(tx: sa.Connection) -> Tapped:
        now, phone = installation.clock(), phone_of(tx, secret)
        if not tx.execute(_NEW_TAP, {"device": phone.id, "tap": tap.key}).rowcount:
            return Tapped(recorded=True, said="That had already arrived. Check how you are marked.")
        if not may_guess(tx, [Limit(f"app:{phone.person_id}", 30, timedelta(minutes=10))], now):
            raise TooFrequent("Too many answers in a row. Wait a few minutes, or send a text.")
        at = now - timedelta(seconds=tap.seconds_ago)
        if tap.answer == "safe":
            return _to_roll_call(tx, phone, tap, at, now)
        if tap.answer in ("well", "need"):
            return _to_welfare_check(tx, phone, tap, at, now)
        return _to_order(tx, installation, phone, tap, at, now)

    return installation.together.run(take)


def _to_roll_call(tx: sa.Connection, phone: Enrolled, tap: Tap, at: datetime, now: datetime) -> Tapped:
    theirs = ON_THE_ROLL.where(roll_call_people.c.id == tap.about, responses.c.person_id == phone.person_id)
    if (asked := fetch_first(tx, RollCallPersonRow, theirs)) is None:
        raise NotFound("There is no such roll call.")
    calls = sa.select(roll_calls.c.id, roll_calls.c.at).where(roll_calls.c.incident_id == asked.incident_id)
    latest_id, began = tx.execute(calls.order_by(roll_calls.c.id.desc()).limit(1)).one()
    if latest_id != asked.roll_call_id or at < began - _LATE:
        return Tapped(recorded=False, said="Not recorded: there is a newer roll call. Answer that one.")
    account_for(tx, asked, phone.act(max(at, began)), now)
    return Tapped(recorded=True, said="You are accounted for.")


def _to_welfare_check(tx: sa.Connection, phone: Enrolled, tap: Tap, at: datetime, now: datetime) -> Tapped:
    theirs = ASKED.where(informed.c.id == tap.about, informed.c.person_id == phone.person_id)
    if (asked := fetch_first(tx, Asked, theirs)) is None:
        raise NotFound("There is no such welfare check.")
    began = tx.execute(sa.select(orders.c.created_at).join(informed).where(informed.c.id == asked.id)).scalar_one()
    act, in_need = phone.act(max(at, began)), tap.answer == "need"
    # After a restore, a new check can have the id of an older one. A call for help counts even so.
    if at < began - _LATE and not in_need:
        return Tapped(recorded=False, said="Not recorded: there is a newer welfare check. Answer that one.")
    said = tap.reason or "(asked for help in the app)" if in_need else ""
    record_welfare(tx, asked, in_need, said, act, now)
    if in_need:
        raise_danger(tx, said, [], act, now)
    return Tapped(recorded=True, said=_IN_DANGER if in_need else "You are marked SAFE.")


def _to_order(
    tx: sa.Connection, installation: Installation, phone: Enrolled, tap: Tap, at: datetime, now: datetime
) -> Tapped:
    case, since = _shown(tx, phone, tap)
    if at < since - _LATE:
        # After a restore, a new order can have the id of one that the backup did not hold.
        return _NEWER_ORDER
    act, response = phone.act(min(max(at, since), now)), case.response
    is_unable = tap.answer == "unable"
    if in_danger := is_unable and bool(tap.reason) and read_reply(tap.reason).danger:
        raise_danger(tx, tap.reason, [response.id], act, now)
    if now - act.at >= _LATE:
        record(tx, act.event("tap.late", response.incident_id, response.id, minutes=(now - act.at) // _LATE))
    estimate = Estimate(tap.minutes) if tap.minutes and tap.answer == "coming" else None
    reading = Reading(Meaning(tap.answer), estimate, tap.ride, tap.reason if is_unable else "", is_plain=True)
    reading = as_meant(reading, case)
    if case.state.closed and not (case.state.on_duty and reading.meaning is Meaning.OUT):
        return _after_close(tx, case, reading, act)
    outcome = record_answer(tx, installation, case, reading, act)
    flag_without_text(tx, case, outcome, reading, f"tapped {reading.meaning} in the app", act)
    tapped = _result(case, outcome)
    return Tapped(recorded=tapped.recorded, said=f"{tapped.said} {_IN_DANGER}") if in_danger else tapped


def _shown(tx: sa.Connection, phone: Enrolled, tap: Tap) -> tuple[Case, datetime]:
    """With the earliest moment at which it can have been tapped. Someone who came uncalled has no order to name."""
    if shown := tx.execute(_SHOWN, {"shown": tap.about, "person": phone.person_id}).first():
        return case_as_shown(tx, shown.response_id, tap.about), shown.called_at
    at_work = sa.select(tours.c.response_id, tours.c.started_at).where(tours.c.person_id == phone.person_id)
    if tap.answer == "out" and (tour := tx.execute(at_work.where(tours.c.ended_at.is_(None))).first()):
        return case_of(tx, tour.response_id), tour.started_at
    raise NotFound("There is no such order for you.")


def _after_close(tx: sa.Connection, case: Case, reading: Reading, act: Provenance) -> Tapped:
    if reading.meaning in (Meaning.HERE, Meaning.OUT):
        late = Outcome(Flag.AFTER_CLOSE, case.state)
        flag_without_text(tx, case, late, reading, f"tapped {reading.meaning} in the app", act)
    return Tapped(
        recorded=False, said="The call-out is over. Do not report. If you came in, give a supervisor your hours."
    )


def _result(case: Case, outcome: Outcome) -> Tapped:
    result, state = outcome.result, outcome.state
    if result is Ignored.EARLIER_ORDER:
        return _NEWER_ORDER
    if isinstance(result, Ignored):
        return Tapped(recorded=False, said=f"Not recorded: it is {PLAIN_IGNORED[result].replace('their', 'your')}.")
    if isinstance(result, Flag):
        return Tapped(
            recorded=False, said=f"Not recorded, and passed to command. {outcome.advice or 'Speak to your supervisor'}."
        )
    if result is Verdict.NOT_NEEDED:
        advice = STAY_ON_TOUR if state.on_duty else "Do not report"
        return Tapped(recorded=True, said=f"The call-out is filled and you are not needed. {advice}.")
    status = status_of(state)
    said = _SAID.get(result) or (f"You are marked {PLAIN_STATUS[status].upper()}." if status else "Recorded.")
    changed = " The order has been updated: read it again." if case.heard is Heard.BEFORE_UPDATE else ""
    return Tapped(recorded=True, said=said + changed)
