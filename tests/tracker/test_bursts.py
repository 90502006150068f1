"""Replies, keys and delivery callbacks that reach Callout at the same moment."""

import pytest
import sqlalchemy as sa

from callout.store.schema import metadata
from callout.store.tables import attempts, events, replies
from callout.telephony.carrier import InboundText
from services.simulator.account import Callbacks
from services.tracker.replies import order_replies, texts
from services.tracker.replies.inbox import Arrival
from tests.support.crowd import burst, noted


def text(agency, officer, body):
    return agency.twilio.messages.send_from(officer.mobile.number, body)


def status(agency, message, said):
    fields = {"MessageSid": message.sid, "MessageStatus": said}
    return agency.twilio.network.webhooks.post(message.request["StatusCallback"], fields)


def test_each_in_a_burst_gets_their_own_answer_and_confirmation(agency):
    officers = agency.people(5)
    recall = agency.chief.recalls()
    for officer in officers:
        officer.mobile.new_texts()

    burst(agency, *map(text, [agency] * 5, officers, ["YES", "no", "purple", "Yes, eta 20", "HERE"]))

    assert [recall.status_of(each) for each in officers] == ["coming", "unable", "pending", "coming", "on_duty"]
    assert [bool(recall.response_of(each)["eta"]) for each in officers] == [False, False, False, True, False]
    assert [len(each.mobile.new_texts()) for each in officers] == [1] * 5


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        (["YES", "NO"], "unable"),
        (["NO", "YES", "20"], "coming"),
        (["HERE", "OUT"], "released"),
        (["Wrong number", "YES"], "unreached"),
    ],
)
def test_texts_from_one_phone_are_acted_on_in_their_order(agency, said, shown):
    officer, other = agency.people(2)
    recall = agency.chief.recalls()

    burst(agency, text(agency, other, "YES"), *(text(agency, officer, body) for body in said))

    assert (recall.status_of(officer), recall.status_of(other)) == (shown, "coming")
    kept = sa.select(replies.c.body).where(replies.c.number == officer.mobile.number).order_by(replies.c.id)
    assert [row.body for row in agency.rows(kept)] == said


def test_of_one_persons_two_phones_the_later_answer_stands(agency):
    officer = agency.person(home=True)
    recall = agency.chief.recalls()

    burst(agency, text(agency, officer, "YES"), agency.twilio.messages.send_from(officer.home.number, "NO"))

    assert recall.status_of(officer) == "unable"


def test_a_text_that_is_posted_twice_at_once_is_kept_once(agency):
    officer = agency.person()
    recall, messages = agency.chief.recalls(), agency.twilio.messages
    message = agency.twilio.run(messages.send_from(officer.mobile.number, "YES", hold=True))

    burst(agency, messages.post(message), messages.post(message))

    assert len(agency.rows(sa.select(replies))) == 1
    assert (recall.status_of(officer), recall.board()["reviews"]) == ("coming", [])


def test_a_burst_does_not_overfill_a_head_count(agency):
    officers = agency.people(4)
    recall = agency.chief.recalls(needed=2)
    agency.wait(minutes=20, step=60)
    assert all(each.mobile.texts for each in officers)

    burst(agency, *(text(agency, each, "YES") for each in officers))

    assert [recall.status_of(each) == "coming" for each in officers] == [True, True, False, False]


def test_a_reply_that_breaks_the_reader_is_flagged_and_costs_no_other(agency, monkeypatch):
    officers, read = agency.people(4), order_replies.read_reply
    recall = agency.chief.recalls()
    monkeypatch.setattr(order_replies, "read_reply", lambda body, *more: 1 / 0 if body == "Yep" else read(body, *more))

    burst(agency, *map(text, [agency] * 4, officers, ["YES", "Yep", "NO", "YES"]))

    assert [recall.status_of(each) for each in officers] == ["coming", "pending", "unable", "coming"]
    assert [review["text"] for review in recall.board()["reviews"]] == ["Yep"]


def test_answers_and_ended_calls_go_ahead_of_receipts(agency):
    texted, writer = agency.people(2)
    keying, asleep = agency.people(2, mobile=False, home=True)
    agency.faults.never_confirms_delivery = True
    agency.chief.recalls()
    call, (before,) = keying.home.expect_call().answers(), agency.rows(sa.select(sa.func.max(events.c.id)))[0]

    burst(
        agency,
        status(agency, texted.mobile.handset.texts[0], "delivered"),
        asleep.home.expect_call().line.ring_out(),
        text(agency, writer, "YES"),
        call.line.press("1"),
    )

    since = sa.select(events).where(events.c.id > before, events.c.kind.in_(["attempt.done", "reply", "key"]))
    written = [(row.kind, row.detail.get("cause")) for row in agency.rows(since.order_by(events.c.id))]
    assert written == [("attempt.done", "no_answer"), ("reply", None), ("key", None), ("attempt.done", None)]


@pytest.mark.parametrize("said", [["sent", "delivered"], ["delivered", "sent"], ["delivered", "delivered"]])
def test_statuses_of_one_text_that_come_together_end_it_once(agency, said):
    officer = agency.person()
    agency.faults.callbacks = {Callbacks.NEVER: 1}
    agency.chief.recalls()

    burst(agency, *(status(agency, officer.mobile.handset.texts[0], each) for each in said))

    assert agency.rows(sa.select(attempts.c.state, attempts.c.status)) == [("done", "delivered")]
    assert len(agency.rows(sa.select(events).where(events.c.kind == "attempt.done"))) == 1


def test_ten_plain_answers_take_no_more_statements_than_two(agency):
    officers, counts = agency.people(12), []
    agency.chief.recalls()
    agency.settle = lambda: None

    for some in (officers[:2], officers[2:]):
        with noted(agency.installation.db, "before_cursor_execute") as statements:
            burst(agency, *(text(agency, each, "YES") for each in some))
        counts.append(len(statements))

    assert counts[0] == counts[1]


def recall_after_a_roll_call(agency, officer):
    recall = agency.chief.recalls()
    officer.mobile.sends("HERE")
    recall.post("roll-calls").raise_for_status()
    agency.chief.recalls(people=[officer.number], report_at="2026-03-04T22:00")


WORDS = ["YES", "no", "ok", "Yes, eta 20", "yes need a ride", "Yes. Which door?", "Confirm", "cant, I'm sick", "TEST"]
WELFARE_CHECK = {"kind": "information", "description": "Storm", "squads": "all", "welfare_check": True}
SETTINGS = {
    "recall": lambda agency, _: agency.chief.recalls(),
    "standby": lambda agency, _: agency.chief.puts_on_standby(),
    "drill": lambda agency, _: agency.chief.recalls(drill=True),
    "not yet sent": lambda agency, _: (agency.pause(), agency.chief.recalls()),
    "update": lambda agency, _: agency.chief.recalls().update(),
    "stand-down": lambda agency, _: agency.chief.recalls().stand_down(),
    "two incidents": lambda agency, _: (agency.chief.recalls(), agency.chief.recalls(incident="Fire")),
    "roll call": recall_after_a_roll_call,
    "number check": lambda agency, _: (agency.checks_numbers(), agency.chief.recalls()),
    "welfare check": lambda agency, _: (agency.chief.orders(incident="Flood", **WELFARE_CHECK), agency.chief.recalls()),
}


@pytest.mark.unchecked(reason="the same burst is played twice on one database, and undone in between")
@pytest.mark.parametrize("setting", SETTINGS)
def test_answers_taken_in_bulk_store_what_they_would_one_by_one(agency, monkeypatch, setting):
    officers = agency.people(len(WORDS))
    SETTINGS[setting](agency, officers[0])
    now, stored = agency.clock(), []
    agency.installation.clock = lambda: now
    said = zip(officers * 3, [*WORDS, *reversed(WORDS), *WORDS], strict=True)
    arrivals = [
        Arrival.of(InboundText(f"SM{n}", who.mobile.number, body, now, ""), now) for n, (who, body) in enumerate(said)
    ]

    for _ in ("in bulk", "one by one"):
        with agency.installation.db.write() as tx:
            # In the second group, every phone writes twice.
            for group in (arrivals[: len(WORDS)], arrivals[len(WORDS) :]):
                texts.take_in_all(tx, agency.installation, group)
                stored.append(everything(tx))
            tx.rollback()
        monkeypatch.setattr(texts, "take_plain_answers", lambda *_: set())

    assert stored[:2] == stored[2:]


def everything(tx):
    """Every row, with no trace of the order in which they were added."""
    names = {
        "reply": dict(tx.execute(sa.select(replies.c.id, replies.c.sid)).all()),
        "attempt": {row.id: (row.number, row.body) for row in tx.execute(sa.select(attempts))},
    }

    def plain(row):
        kinds = ((name, name.removesuffix("_id").rpartition("_")[2]) for name in row if name != "id")
        return {
            name: plain(row[name]) if name == "detail" else names[kind].get(row[name]) if kind in names else row[name]
            for name, kind in kinds
        }

    return {
        table.name: sorted(repr(plain(row)) for row in tx.execute(table.select()).mappings())
        for table in metadata.sorted_tables
    }
