"""A test text and call to one number, by the same path as an order: database, dispatcher, broker, worker and Twilio.

On a schedule, and to the number that the admin names, this is the self-test. A test that someone starts also asks
for a reply. That is judged apart, so that a phone with nobody beside it cannot raise the self-test's alarm.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa
import structlog

from callout.domain.attempts import NOUNS, OPEN, UNSENT, Channel, State, plain_outcome
from callout.domain.causes import PLAIN_CAUSE, Cause
from callout.domain.errors import Conflict, Invalid, TooFrequent
from callout.domain.purposes import Purpose
from callout.installation import Installation
from callout.settings import TO_ORDER, TO_SEND, full_number
from callout.store import leases
from callout.store.bulk import insert_one
from callout.store.deliveries import mark_picked_up
from callout.store.events import Provenance, record
from callout.store.line_tests import LineTestReply, begin_replies, last_self_test, replies_to_tests
from callout.store.outbox import Message, enqueue, withdraw
from callout.store.rows import fetch, select_for
from callout.store.rows.system import LineTestRow
from callout.store.system_tables import line_tests
from callout.store.tables import attempts
from callout.telephony.twiml import Script
from services.accounts.access import Actor, Right
from services.operations import carrier_checks, line_test_replies, machine_checks, mail_check, standby
from services.operations.findings import Finding, Level
from services.operations.line_test_replies import answered

log = structlog.get_logger()

PATIENCE = timedelta(minutes=3)
_MOST_AN_HOUR = 10
_RETEST, _RETEST_HOURS = timedelta(hours=1), range(8, 20)
# Time for Twilio's callback, when a look-up brought the news first.
_CALLBACK_WAIT = timedelta(seconds=20)
# Written out, because neither database uses a partial index for a bound parameter.
_IS_TEST = attempts.c.purpose == sa.literal_column(f"'{Purpose.TEST}'")
_unfinished = line_tests.c.finished_at.is_(None)


@dataclass(frozen=True)
class LineTest:
    """`steps` says what has come of each text and call so far. `reply` is None if none was asked for, or is yet due."""

    id: int
    number: str
    started_at: datetime
    finished: bool
    problem: str
    steps: list[str]
    reply: Finding | None


@dataclass(frozen=True, slots=True)
class _TestAttemptRow:
    channel: Channel
    account: int
    state: State
    status: str
    cause: Cause | None
    sid: str | None
    keyed: bool
    finished_at: datetime | None


def start_test(installation: Installation, actor: Actor, typed: str) -> int:
    actor.require(Right.ADMINISTER)
    installation.settings.require(*TO_ORDER, *TO_SEND)
    try:
        number = full_number(typed.strip())
    except ValueError as error:
        raise Invalid(f"{error}.", field="number") from None
    with installation.db.write() as tx:
        act = actor.act(installation.clock())
        if not leases.dispatcher(tx, act.at):
            raise Conflict("No worker is running, so nothing would be sent. Start Callout first.")
        lately = sa.select(sa.func.count()).where(line_tests.c.started_at > act.at - timedelta(hours=1))
        if tx.execute(lately).scalar_one() >= _MOST_AN_HOUR:
            raise TooFrequent(f"There have been {_MOST_AN_HOUR} tests in the last hour. Wait, then try again.")
        mail_check.ask_for_fresh_mail(tx)
        return _start(tx, installation, number, act, call=True, asks_reply=True)


def start_on_schedule(installation: Installation) -> bool:
    """Starts the self-test if it is due. Returns whether it was."""
    with installation.db.read() as tx:
        if not _is_due(tx, installation):
            return False
    with installation.db.write() as tx:
        if due := _is_due(tx, installation):
            settings = installation.settings
            _start(
                tx,
                installation,
                settings.self_test_number,
                Provenance(installation.clock()),
                call=settings.self_test_call,
                asks_reply=False,
            )
    return due


def _is_due(tx: sa.Connection, installation: Installation) -> bool:
    settings = installation.settings
    if not (settings.self_test_number and settings.agency_name and settings.timezone):
        return False
    if tx.scalar(sa.exists().where(_unfinished, line_tests.c.watched).select()):
        return False
    last, now = last_self_test(tx), installation.local(installation.clock())
    if last and last.problem and now.hour in _RETEST_HOURS and now - last.started_at >= _RETEST:
        return True
    # One that was missed is made up for only in the next hours, so that it rings nobody at night.
    days = (now.date() - installation.local(last.started_at).date()).days if last else settings.self_test_days
    return abs(days) >= settings.self_test_days and 0 <= now.hour - settings.self_test_hour < 4


def _start(
    tx: sa.Connection, installation: Installation, number: str, act: Provenance, *, call: bool, asks_reply: bool
) -> int:
    settings = installation.settings
    test_id = insert_one(tx, line_tests, number=number, watched=number == settings.self_test_number, started_at=act.at)
    begin_replies(tx, test_id, asked=asks_reply)
    # A second account that is never tried cannot be relied on. One phone takes one call, so it only texts.
    words = installation.texts().line_test(asks_reply=asks_reply)
    made = [Message(Purpose.TEST, number, words, run=test_id, account=place) for place in range(len(settings.accounts))]
    if call:
        spoken = installation.speech().line_test()
        made.append(Message(Purpose.TEST, number, spoken, Channel.VOICE, run=test_id, keys_to="test"))
    enqueue(tx, made, act.at, settings.twilio_from)
    record(tx, act.event("test.started", test=test_id))
    return test_id


def key_pressed(installation: Installation, attempt_id: int, sid: str) -> Script:
    with installation.db.write() as tx:
        mark_picked_up(tx, attempt_id, sid, installation.clock(), keyed=True, cause=None)
    return Script(then="Your key was received. Goodbye.")


def judge_tests(installation: Installation) -> bool:
    """Records the result of each test that has run its course. Returns whether there was one."""
    with installation.db.read() as tx:
        unfinished = fetch(tx, LineTestRow, sa.select(line_tests).where(_unfinished))
        running = [(test, _made(tx, test.id)) for test in unfinished]
        replies = replies_to_tests(tx) if running else {}
    if awaited := [
        test for test, made in running if test.id in replies and answered(replies[test.id]) < _texts_out(made)
    ]:
        line_test_replies.poll_for(installation, awaited)
        with installation.db.read() as tx:
            replies = replies_to_tests(tx)
    now = installation.clock()
    over = [(test, made) for test, made in running if _is_over(installation, test, made, replies.get(test.id), now)]
    for test, made in over:
        # With the line itself broken, the doctor's findings would mostly say the same again.
        problems = _problems(installation, test, made) or (_standing_problems(installation) if test.watched else [])
        verdict = " ".join(problems)
        with installation.db.write() as tx:
            ours = line_tests.update().where(line_tests.c.id == test.id, _unfinished)
            if tx.execute(ours.values(finished_at=now, problem=verdict)).rowcount:
                withdraw(tx, sa.and_(_IS_TEST, attempts.c.run == test.id), now)
                record(
                    tx,
                    Provenance(now).event("test.failed" if verdict else "test.passed", test=test.id, problem=verdict),
                )
                (log.error if verdict else log.info)("test finished", test=test.id, problem=verdict)
    return bool(over)


def _made(tx: sa.Connection, test_id: int) -> list[_TestAttemptRow]:
    query = select_for(_TestAttemptRow, attempts).where(_IS_TEST, attempts.c.run == test_id)
    return fetch(tx, _TestAttemptRow, query.order_by(attempts.c.id))


def _texts_out(made: list[_TestAttemptRow]) -> int:
    """How many texts may have reached the phone."""
    return sum(
        each.channel is Channel.SMS and each.state not in (*UNSENT, State.FAILED, State.CANCELED) for each in made
    )


def _is_over(
    installation: Installation,
    test: LineTestRow,
    made: list[_TestAttemptRow],
    replies: list[LineTestReply] | None,
    now: datetime,
) -> bool:
    """`replies` is None for a test that asked for none."""
    if abs(now - test.started_at) >= PATIENCE:
        return True
    if any(attempt.state in OPEN for attempt in made):
        return False
    if replies is not None and not line_test_replies.are_in(installation, replies, _texts_out(made), now):
        return False
    awaited = _silent_accounts(installation, test, made)
    return not awaited or all(each.finished_at and now - each.finished_at >= _CALLBACK_WAIT for each in made)


def _silent_accounts(installation: Installation, test: LineTestRow, made: list[_TestAttemptRow]) -> list[int]:
    """Those that took a text or a call, and whose callbacks have not come or were refused."""
    heard_from = (test.called_back, test.second_called_back)
    silent = {attempt.account for attempt in made if attempt.sid and not heard_from[attempt.account]}
    return sorted(silent) if installation.settings.public_url else []


def _label(attempt: _TestAttemptRow) -> str:
    noun = NOUNS[attempt.channel]
    return f"{noun} from the second account" if attempt.account else noun


def _problems(installation: Installation, test: LineTestRow, made: list[_TestAttemptRow]) -> list[str]:
    """What went wrong in a test. An unanswered call is no fault, nor is a text that the carrier never confirms."""
    found = []
    for attempt in made:
        queued = attempt.state is State.SENT and attempt.status in ("", "accepted", "scheduled", "queued", "sending")
        if attempt.state is State.FAILED or (attempt.state in UNSENT and attempt.cause):
            found.append(f"The {_label(attempt)} failed: {PLAIN_CAUSE[attempt.cause or Cause.FAILED]}.")
        elif attempt.state in (*UNSENT, State.CANCELED):
            found.append(f"The {_label(attempt)} was never sent.")
        elif queued:
            found.append(f"The {_label(attempt)} never left Twilio's queue.")
    for account in _silent_accounts(installation, test, made):
        who, key = ("The second account", "SECOND_TWILIO") if account else ("Twilio", "TWILIO")
        found.append(f"{who} could not reach the public URL, so keys and calls from officers would be lost.")
        if any(each.is_signalwire for each in installation.settings.accounts[account : account + 1]):
            found.append(f"Check CALLOUT_{key}_SIGNING_KEY.")
    return found


def _standing_problems(installation: Installation) -> list[str]:
    """Problems that a delivered text does not reveal, such as replies that would go elsewhere."""
    carrier_checks.ask_for_simulators(installation)
    found = [
        *carrier_checks.accounts(installation, 0),
        *machine_checks.disk(installation),
        *standby.on_the_primary(installation),
    ]
    return [f"{each.check}: {each.found}" for each in found if each.level is Level.PROBLEM]


def recent_tests(installation: Installation, actor: Actor) -> list[LineTest]:
    """Newest first."""
    actor.require(Right.ADMINISTER)
    with installation.db.read() as tx:
        tests = fetch(tx, LineTestRow, sa.select(line_tests).order_by(line_tests.c.id.desc()).limit(_MOST_AN_HOUR))
        replies = replies_to_tests(tx)
        return [_described(installation, test, _made(tx, test.id), replies.get(test.id)) for test in tests]


def _described(
    installation: Installation, test: LineTestRow, made: list[_TestAttemptRow], replies: list[LineTestReply] | None
) -> LineTest:
    reply = None
    if replies is not None and (texts := _texts_out(made)) and (test.finished_at or answered(replies) >= texts):
        reply = line_test_replies.finding(installation, replies, texts)
    return LineTest(
        id=test.id,
        number=test.number,
        started_at=test.started_at,
        finished=bool(test.finished_at),
        problem=test.problem,
        steps=_steps(test, made),
        reply=reply,
    )


def _steps(test: LineTestRow, made: list[_TestAttemptRow]) -> list[str]:
    outcomes = (
        (_label(each), "a key was pressed" if each.keyed else plain_outcome(each.channel, each.state, each.cause))
        for each in made
    )
    steps = [f"{label.capitalize()}: {outcome}." for label, outcome in outcomes]
    reached = {"Twilio": test.called_back, "The second account": test.second_called_back}
    return steps + [f"{who} reached the public URL." for who, did in reached.items() if did]
