"""Real processes under faults: a web process and two workers, with one team recalled during each fault.

SOAK_PEOPLE and SOAK_SEED set the size and the order of the faults.
"""

import os
import random
import re
import sqlite3
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial

import httpx
import pytest
import redis
import sqlalchemy as sa

from benchmarks.enrolled import enroll
from benchmarks.postgresql import PostgreSQL
from benchmarks.site import RECALL, invented_roster, mobile, site, wait_for
from callout.store import leases
from callout.store.tables import replies
from services.cli.valkey import EmbeddedValkey
from services.simulator.account import Account, Callbacks, Mishap, Refusal
from services.simulator.officers import Habits, Officers

PEOPLE, SEED = int(os.environ.get("SOAK_PEOPLE", 330)), int(os.environ.get("SOAK_SEED", 1))


class Havoc:
    """Each fault returns once there is a process able to send again. `team` holds the phones being recalled."""

    def __init__(self, agency, valkey, postgresql):
        self.agency, self.valkey, self.postgresql, self.faults = agency, valkey, postgresql, agency.twilio.faults
        self.browsers = enroll(agency, range(0, PEOPLE, 4))
        self.start_all()

    def start_all(self):
        self.web, *self.workers = started = [
            self.agency.start(name, wait=False) for name in ("web", "worker", "worker")
        ]
        for process in started:
            process.wait_until_ready()

    def dispatcher(self):
        def holder():
            with self.agency.installation.db.read() as tx:
                return leases.dispatcher(tx, self.agency.installation.clock())

        def holding():
            lease = holder()
            return [worker for worker in self.workers if lease and lease.holder in worker.log.read_text()]

        wait_for(holding, 30, "a dispatcher")
        return holding()[0]

    def replace(self, worker):
        worker.kill()
        self.workers[self.workers.index(worker)] = self.agency.start("worker", wait=False)

    def nothing(self):
        pass

    def kill_a_worker(self):
        dispatcher = self.dispatcher()
        self.replace(next(worker for worker in self.workers if worker is not dispatcher))

    def kill_the_dispatcher(self):
        self.replace(self.dispatcher())

    def kill_the_web_process(self):
        self.web.kill()
        self.web = self.agency.start("web")

    def kill_everything(self):
        for process in (self.web, *self.workers):
            process.kill()
        self.start_all()

    def empty_redis(self):
        with redis.Redis.from_url(self.valkey.url) as broker:
            for _ in range(100):
                broker.flushall()
                time.sleep(0.01)

    def restart_redis(self):
        self.valkey.process.kill()
        self.valkey.process.wait()
        self.valkey.keep_running()

    def keep_redis_down(self):
        self.valkey.process.kill()
        self.valkey.process.wait()
        wait_for(lambda: "Redis is away" in self.agency.http.get("/healthz").text, 15, "health to say so", every=0.2)
        assert self.agency.http.get("/healthz").json()["status"] == "degraded"

    def take_the_database_away(self):
        with ExitStack() as stack:
            if self.postgresql:
                self.postgresql.stop()
                stack.callback(self.postgresql.start)
            else:
                other = stack.enter_context(
                    closing(sqlite3.connect(self.agency.folder / "data/callout.db", timeout=30))
                )
                other.execute("BEGIN IMMEDIATE")
            refused = self.agency.http.post("/api/v1/orders", json=RECALL | {"incident": "Refused", "squads": "all"})
            assert refused.status_code == 503 and "database" in refused.json()["detail"]

    def make_twilio_erratic(self):
        mishaps = [*Mishap, Refusal(429, 20429), Refusal(503, 20503)]
        self.faults.once.extend(mishaps)
        self.faults.chances = dict.fromkeys(mishaps, 0.02)
        self.faults.callbacks = dict.fromkeys(Callbacks, 0.25)
        self.faults.lost_replies, self.faults.largest_page = 0.3, max(PEOPLE // 50, 20)

    def refuse_the_credentials(self):
        self.faults.always = dict.fromkeys(("sms", "voice"), Refusal(401, 20003))
        wait_for(lambda: "credentials" in self.agency.http.get("/healthz").text, 20, "the alarm", every=0.2)
        self.faults.always = {}

    def cap_one_network(self):
        for phone in self.team[::3]:
            phone.text_error = 30023
        wait_for(lambda: "T-Mobile" in self.agency.http.get("/healthz").text, 20, "the alarm", every=0.2)

    def fail_with_an_unknown_code(self):
        self.faults.texts_fail_with = 39999
        wait_for(lambda: "39999" in self.agency.http.get("/healthz").text, 20, "the alarm", every=0.1)
        self.faults.texts_fail_with = None

    def repair(self):
        self.faults.chances, self.faults.callbacks, self.faults.lost_replies = {}, {}, 0
        self.valkey.keep_running()
        for worker in self.workers:
            worker.wait_until_ready()


class Tappers:
    """Officers who answer only on the notification. Their app keeps an answer until Callout has taken it."""

    def __init__(self, stack, agency, browsers):
        self.numbers, self.tapped, self._stopping = set(browsers), set(), threading.Event()
        self._http = stack.enter_context(httpx.Client(base_url=agency.url, trust_env=False, timeout=30))
        self._phones = stack.enter_context(ThreadPoolExecutor(8))
        stack.callback(self._stopping.set)
        for number, browser in browsers.items():
            browser.on_push = partial(self._phones.submit, self._tap, number)

    def _tap(self, number, push):
        tap = {"key": f"tap-{number[1:]}", "answer": "coming", "about": push.notification["data"]["about"]}
        while number not in self.tapped and not self._stopping.wait(0.2):
            with suppress(httpx.HTTPError):
                self._http.post("/app/me/taps", json=tap, headers={"Cookie": f"app={number}"}).raise_for_status()
                self.tapped.add(number)


FAULTS = [
    *("kill_a_worker", "kill_the_dispatcher", "kill_the_web_process", "kill_everything", "empty_redis"),
    *("restart_redis", "keep_redis_down", "take_the_database_away", "make_twilio_erratic", "refuse_the_credentials"),
    *("cap_one_network", "fail_with_an_unknown_code"),
]


@pytest.fixture
def havoc(tmp_path):
    with ExitStack() as stack:
        valkey = stack.enter_context(EmbeddedValkey(tmp_path))
        postgresql = stack.enter_context(PostgreSQL()) if os.environ.get("TEST_DATABASE") == "postgresql" else None
        settings = {"database_url": postgresql.new_database()} if postgresql else {}
        # With one round, a second text or call to a number can only be a duplicate.
        settings |= {"redis_url": valkey.url, "ladder_rounds": 1, "call_after_seconds": 4}
        account = Account(segments_per_second=min(PEOPLE / 11, 80), calls_per_second=min(PEOPLE / 22, 20), latency=0.1)
        agency = stack.enter_context(site(invented_roster(PEOPLE, teams=len(FAULTS) + 1), account, **settings))
        havoc = Havoc(agency, valkey, postgresql)
        havoc.tappers = Tappers(stack, agency, dict(list(havoc.browsers.items())[::4]))
        yield havoc


def test_nobody_is_missed_and_no_reply_is_lost(havoc):
    agency, twilio = havoc.agency, havoc.agency.twilio
    twilio.faults.dice = dice = random.Random(SEED)
    officers = Officers(twilio, habits=Habits(speed=60, drives_in=None), seed=SEED)
    officers.left_alone, tapped = havoc.tappers.numbers, havoc.tappers.tapped
    faults = ["nothing", *dice.sample(FAULTS, len(FAULTS))]
    teams = [
        [twilio.network.handset(mobile(n)) for n in range(team, PEOPLE, len(faults))] for team in range(len(faults))
    ]

    def touched(phones):
        return sum(bool(phone.texts or phone.calls or phone.number in tapped) for phone in phones)

    def duplicates(phones):
        notices = (sum("RECALL" in text.body for text in phone.texts) for phone in phones)
        return sum(max(count - 1, 0) for count in (*notices, *(len(phone.calls) for phone in phones)))

    def play(number, fault, team):
        incident_id = agency.order(teams=[f"T{number}"])
        wait_for(lambda: touched(team) >= len(team) / 5, 60, f"the fan-out before {fault}")
        havoc.team = team
        getattr(havoc, fault)()
        stall = 0
        while (before := touched(team)) < 0.8 * len(team):
            stall = max(stall, wait_for(lambda: touched(team) > before, 15, f"sending after {fault}"))
        print(f"{fault}: sending paused for at most {stall:.1f} s")
        havoc.repair()
        return incident_id

    def at_rest():
        inbound = {text.sid for text in list(twilio.messages.by_sid.values()) if text.direction == "inbound"}
        with agency.installation.db.read() as tx:
            stored = set(tx.scalars(sa.select(replies.c.sid)))
        return stored == inbound and not agency.board(incident_id)["totals"]["pending"]

    incident_id = play(0, faults[0], teams[0])
    wait_for(at_rest, 120, "the recall with no fault", every=0.5)
    assert duplicates(teams[0]) == 0
    for number, fault in enumerate(faults[1:], start=1):
        play(number, fault, teams[number])
    wait_for(at_rest, 120 + PEOPLE / 30, "everyone answered or unreached, and every reply stored", every=1)

    everyone = [phone for team in teams for phone in team]
    shown = {mobile(int(person["employee_number"])): person for person in agency.board(incident_id)["people"]}
    texted = {text.sender for text in list(twilio.messages.by_sid.values()) if text.direction == "inbound"}
    assert touched(everyone) == len(shown) == PEOPLE
    # A push that a fault held up is withdrawn once they have answered some other way.
    silent = [browser for number, browser in havoc.browsers.items() if shown[number]["status"] == "unreached"]
    wait_for(lambda: all(browser.pushes for browser in silent), 30, "a push to everyone who did not answer")
    assert {shown.pop(number)["status"] for number in havoc.tappers.numbers} == {"coming"}
    for number, person in shown.items():
        officer = officers.by_number[number]
        if person["status"] == "unreached":
            # With no proxy here, a key pressed while the web process is dead is gone: the officer hears an error.
            assert person["reason"] and (officer.answer is None or number not in texted or person["opted_out"]), person
        else:
            assert person["status"] == officer.answer, person
    assert duplicates(everyone) <= PEOPLE / 100
    assert [each["name"] for each in agency.http.get("/api/v1/incidents").json()] == [RECALL["incident"]]
    logs = "".join(process.log.read_text() for process in agency.processes)
    assert not re.search(rf"\d{{3}}55501\d\d|{agency.token}|{twilio.account.token}", logs)
    assert not twilio.network.timeline.failures
    print(
        f"{PEOPLE} people, {len(texted)} replies, {len(tapped)} taps, {duplicates(everyone)} duplicates:",
        Counter(p["status"] for p in shown.values()),
    )
