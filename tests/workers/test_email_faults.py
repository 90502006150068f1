import asyncio
import threading
from datetime import timedelta

import pytest
import sqlalchemy as sa

from callout.channels import email_retries
from callout.channels.email import Mailer
from callout.domain.attempts import State
from callout.domain.causes import Cause
from callout.domain.delivery import MOST_TRIES
from callout.domain.errors import Unavailable
from callout.mail import MailError, connection, converse, send_mail
from callout.settings import Settings
from callout.store import database
from callout.store.tables import attempts
from tests.support.agency import AFTERNOON
from tests.support.locks import locked
from tests.support.mail import HANG_UP, until

PAT, LEE = "pat@example.gov", "lee@example.gov"
NOT_SIGNED_IN = "530 5.7.57 Client not authenticated to send mail"
NO_CONNECTOR = "550 5.7.64 TenantAttribution; Relay Access Denied"
SEND_AS_DENIED = "554 5.2.252 SendAsDenied; callout@example.gov not allowed to send as chief@example.gov"


@pytest.fixture
def agency(make_agency, mail):
    yield make_agency(**mail.settings)
    mail.slow.clear()


def alarms(recall):
    return [alarm.partition(":")[0] for alarm in recall.board()["alarms"]]


def history(agency, recall, officer):
    return agency.chief.get(f"{recall.path}/responses/{officer.number}/history").text


def states(agency, address):
    return [row.state for row in agency.rows(sa.select(attempts.c.state).where(attempts.c.number == address))]


def work(agency, seconds=0):
    """Gives the worker of a paused agency a turn after this long, without waiting for its sends to end."""
    agency.clock.base += timedelta(seconds=seconds)
    agency.worker.renew()
    while agency.worker.duties["dispatch"][0]() or agency.worker.duties["search"][0]():
        pass


def slowly_recalls(agency, mail, *slow):
    mail.slow.update(slow)
    agency.pause()
    recall = agency.chief.recalls("A", channels=["email"])
    work(agency)
    until(lambda: set(slow) <= set(mail.read))
    return recall


def test_connections_are_few_reused_and_closed_when_idle_or_stopped(agency, mail):
    for number in range(8):
        agency.person(email=f"officer{number}@example.gov")
    recall = agency.chief.recalls(channels=["email"])
    assert (len(mail.messages), len(mail.connections), mail.quits) == (8, 3, 0)

    agency.wait(31)
    until(lambda: mail.quits == 3 and not mail.open_connections)

    recall.stand_down()
    agency.stop()
    assert (len(mail.messages), len(mail.connections), mail.quits) == (16, 6, 6)


def test_a_reused_connection_that_has_gone_bad_neither_loses_nor_doubles_a_mail(agency, mail):
    agency.person(email=PAT)
    recall = agency.chief.recalls(channels=["email"])

    mail.drops_connections()
    recall.update()
    for answer in (HANG_UP, "421 4.4.2 Message submission rate for this client has exceeded the limit", NOT_SIGNED_IN):
        mail.next_senders = [answer]
        recall.update(description=answer)
    assert len(mail.to(PAT)) == 5

    mail.verdicts[PAT] = "421 4.3.2 Service not available"
    recall.stand_down()
    mail.verdicts.clear()
    agency.wait(2)

    assert (len(mail.to(PAT)), alarms(recall)) == (6, [])


@pytest.mark.parametrize("step", ["MAIL", "RCPT", "DATA"])
def test_a_refused_sender_or_relay_raises_the_alarm_and_the_mail_goes_once_it_is_fixed(agency, mail, step):
    officer = agency.person(email=PAT)
    mail.next_senders = [NOT_SIGNED_IN] * 20 * (step == "MAIL")
    mail.refusals = {PAT: NO_CONNECTOR} if step == "RCPT" else {}
    mail.verdicts = {PAT: SEND_AS_DENIED} if step == "DATA" else {}
    recall = agency.chief.recalls(channels=["email"])
    assert alarms(recall) == ["E-mail is NOT going out"]
    agency.wait(10 * MOST_TRIES, step=10)
    assert "handed to" not in history(agency, recall, officer)

    mail.next_senders, mail.refusals, mail.verdicts = [], {}, {}
    agency.wait(10)

    assert (len(mail.to(PAT)), alarms(recall)) == (1, [])


def test_each_refusal_is_laid_on_everyone_or_on_the_one_address(mail):
    settings = Settings(**mail.settings)

    def cause():
        with pytest.raises(MailError) as raised:
            asyncio.run(send_mail(settings, PAT, "Subject", "Words", AFTERNOON))
        return raised.value.report.cause

    at_recipient = {
        "550 5.7.54 SMTP; Unable to relay recipient in non-accepted domain": Cause.MAIL_REFUSED,
        "550 5.7.0 Mail relay denied [192.0.2.1]": Cause.MAIL_REFUSED,
        "550 5.7.1 Invalid credentials for relay [192.0.2.1]": Cause.MAIL_REFUSED,
        "454 4.7.1 <pat@example.gov>: Relay access denied": Cause.MAIL_REFUSED,
        "550 relay not permitted": Cause.MAIL_REFUSED,
        "553 5.7.1 <callout@example.gov>: Sender address rejected: not owned by user": Cause.MAIL_REFUSED,
        "451 4.7.500 Server busy. Please try again later": Cause.MAIL_AWAY,
        "550 5.1.1 Recipient address rejected: User unknown in relay recipient table": Cause.BAD_ADDRESS,
        "550 5.4.1 Recipient address rejected: Access denied": Cause.BAD_ADDRESS,
        "550 5.7.1 <relay@example.gov>: this group takes no outside mail": Cause.BAD_ADDRESS,
    }
    after_message = {
        "550 5.7.60 SMTP; Client does not have permissions to send as this sender": Cause.MAIL_REFUSED,
        "550 5.4.5 Daily user sending limit exceeded": Cause.MAIL_REFUSED,
        "554 5.6.0 Mail message is malformed": Cause.FAILED,
    }
    for answers, expected in ((mail.refusals, at_recipient), (mail.verdicts, after_message)):
        for answers[PAT], wanted in expected.items():
            assert cause() is wanted, answers[PAT]
        answers.clear()

    mail.next_senders = [NOT_SIGNED_IN]
    with pytest.raises(MailError, match=r"530 5\.7\.57"):
        asyncio.run(converse(settings))


def test_an_address_that_is_always_deferred_raises_no_alarm_and_is_given_up(agency, mail):
    officer = agency.person(email=PAT)
    mail.refusals[PAT] = "452 4.2.2 Mailbox full"
    recall = agency.chief.recalls(channels=["email"])

    for _ in range(MOST_TRIES + 1):
        agency.wait(8)
        assert alarms(recall) == []

    assert mail.offered == [PAT] * MOST_TRIES
    assert "E-mail: the mail server refused the address" in recall.response_of(officer)["reason"]


def test_an_address_that_alone_is_not_relayed_stops_nobody_else_and_is_given_up(agency, mail):
    outside, _ = agency.person(email="pat@example.com"), agency.person(squad="B", email=LEE)
    mail.refusals["pat@example.com"] = NO_CONNECTOR
    recall = agency.chief.recalls("A", channels=["email"])
    assert alarms(recall) == ["E-mail is NOT going out"]

    agency.chief.recalls("B", channels=["email"])
    for _ in range(MOST_TRIES + 2):
        agency.wait(8)
        assert (len(mail.to(LEE)), alarms(recall)) == (1, [])

    assert (states(agency, "pat@example.com"), recall.status_of(outside)) == ([State.FAILED], "unreached")


def test_even_an_outage_is_not_waited_out_for_ever_and_its_alarm_stays(agency, mail, monkeypatch):
    monkeypatch.setattr(email_retries, "MOST_TRIES_IN_AN_OUTAGE", 3)
    officer = agency.person(email=PAT)
    mail.verdicts[PAT] = SEND_AS_DENIED
    recall = agency.chief.recalls(channels=["email"])

    agency.wait(50, step=10)

    assert (len(mail.read), alarms(recall), recall.status_of(officer)) == (3, ["E-mail is NOT going out"], "unreached")


def test_a_mail_that_is_never_acknowledged_goes_three_times_under_one_id(agency, mail):
    officer = agency.person(email=PAT)
    mail.verdicts[PAT] = HANG_UP
    recall = agency.chief.recalls(channels=["email"])

    agency.wait(50, step=10)

    assert (len(mail.to(PAT)), len({message["Message-ID"] for message in mail.to(PAT)})) == (3, 1)
    assert recall.status_of(officer) == "unreached"


def test_an_alert_that_is_never_acknowledged_goes_twice(make_agency, mail):
    agency = make_agency(**mail.settings, alert_emails=LEE)
    agency.person(email=PAT)
    mail.verdicts = {PAT: SEND_AS_DENIED, LEE: HANG_UP}
    agency.chief.recalls(channels=["email"])

    for _ in range(5):
        agency.watches(minutes=6)

    assert len(mail.to(LEE)) == 2


def test_a_slow_acceptance_raises_the_alarm_and_doubles_no_mail(agency, mail):
    officer, _ = agency.person(email=PAT), agency.person(email=LEE)
    recall = slowly_recalls(agency, mail, PAT)
    until(lambda: states(agency, LEE) == [State.DONE])

    for _ in range(6):
        work(agency, 20)
    assert alarms(recall) == ["E-mail is held up"] and "handed to" not in history(agency, recall, officer)
    mail.slow.clear()
    agency.resume()
    agency.wait(30, step=15)

    assert (sorted(mail.read), alarms(recall)) == ([LEE, PAT], [])
    assert "handed to the mail server" in history(agency, recall, officer)


def test_a_slow_refusal_is_heard_past_the_time_out_and_holds_up_no_text(make_agency, mail, monkeypatch):
    monkeypatch.setattr(connection, "SECONDS", 0.3)
    agency = make_agency(**mail.settings, max_requests_in_flight=1)
    officer, texted = agency.person(email=PAT), agency.person(squad="B")
    mail.verdicts[PAT] = "554 5.6.0 Not accepted"
    recall = slowly_recalls(agency, mail, PAT)
    timed_out = threading.Timer(connection.SECONDS * 1.2, mail.slow.clear)

    agency.chief.recalls("B")
    work(agency, 20)
    until(lambda: agency.sent("sms") == [texted.mobile.number])
    timed_out.start()
    agency.resume()
    agency.wait(30, step=15)

    assert (mail.read, mail.messages) == ([PAT], [])
    assert "E-mail: did not go through" in recall.response_of(officer)["reason"]


def test_a_worker_that_is_stopping_waits_for_the_answer(agency, mail):
    agency.person(email=PAT)
    slowly_recalls(agency, mail, PAT)
    lease = sa.select(attempts.c.due_at)
    agency.clock.base += timedelta(seconds=20)

    (stopping := threading.Thread(target=agency.stop)).start()
    until(lambda: agency.rows(lease)[0].due_at > agency.clock())
    mail.slow.clear()
    stopping.join()

    assert (states(agency, PAT), mail.quits) == ([State.DONE], 1)


def test_by_default_no_minute_has_more_than_thirty(make_agency, mail):
    agency = make_agency(**mail.settings | {"emails_per_second": None})
    for number in range(31):
        agency.person(email=f"officer{number}@example.gov")
    agency.pause()
    agency.chief.recalls(channels=["email"])

    def released():
        return len(agency.rows(sa.select(attempts.c.id).where(attempts.c.state != State.WAITING)))

    for step in [0] + [0.4] * 150:
        agency.clock.base += timedelta(seconds=step)
        while agency.worker.duties["dispatch"][0]():
            until(lambda: len(mail.messages) == released())
    assert len(mail.messages) == 30

    agency.resume()
    agency.wait(1)
    assert (len(mail.messages), len(mail.connections)) == (31, 1)


@pytest.mark.once
def test_a_short_lock_as_the_server_accepts_causes_no_duplicate_email(storage, make_agency, mail, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 0.1)
    failures, record = [], Mailer._record

    def watched(*given):
        try:
            record(*given)
        except Unavailable as error:
            failures.append(error)
            raise

    monkeypatch.setattr(Mailer, "_record", watched)
    agency = make_agency(**mail.settings)
    agency.person(email="pat@example.gov")
    mail.slow.add("pat@example.gov")
    agency.pause()
    agency.chief.recalls(channels=["email"])
    for duty, _, _ in agency.worker.duties.values():
        duty()
    work(agency)
    until(lambda: mail.read)

    with locked(agency):
        mail.slow.clear()
        until(lambda: failures)
    agency.clock.base += timedelta(seconds=90)
    agency.resume()
    agency.wait(60, step=20)

    assert len(mail.to("pat@example.gov")) == 1
