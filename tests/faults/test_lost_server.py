"""The primary is lost in the middle of a recall. Each machine has its own network namespace, PostgreSQL and Callout.

TAKEOVER_PEOPLE sets the size.
"""

import os
import time
from collections import Counter
from contextlib import ExitStack

import httpx
import pytest
import sqlalchemy as sa

from benchmarks.enrolled import enroll
from benchmarks.postgresql import PostgreSQL
from benchmarks.site import RECALL, invented_roster, mobile, site, wait_for
from callout.store.tables import replies
from services.simulator.account import Account
from services.simulator.officers import Habits, Officers
from tests.support.namespaces import OUTSIDE, private_network
from tests.support.programs import needs_postgresql

PEOPLE = int(os.environ.get("TAKEOVER_PEOPLE", 200))


class Building:
    def __init__(self, stack, network, standby_of=None):
        self.machine = network.add_machine()
        self.url = f"http://{self.machine.address}:8000"
        with self.machine.inside():
            self.postgresql = stack.enter_context(PostgreSQL(address=self.machine.address, standby_of=standby_of))
        # Here it shares its processors with the other machine and every phone, which would hold its log back.
        os.setpriority(os.PRIO_PROCESS, self.postgresql.pid, -10)

    def run(self, agency, *command):
        own = {"database_url": self.postgresql.url("postgres"), "data_dir": agency.folder / self.machine.address}
        with self.machine.inside():
            return agency.launch(*command, public_url=self.url, **own)

    def serve(self, agency):
        self.server = self.run(agency, "serve", "--host", self.machine.address)
        self.server.wait_until_ready()


@pytest.fixture
def network():
    needs_postgresql()
    with private_network() as made:
        yield made


@pytest.mark.parametrize("disaster", ["killed", "cut off"])
def test_the_call_out_carries_on(network, disaster):
    with ExitStack() as stack:
        primary = Building(stack, network)
        standby = Building(stack, network, standby_of=primary.postgresql)
        # With one round, a second text or call to a number can only be a duplicate.
        settings = {"ladder_rounds": 1, "call_after_seconds": 6, "secret_key": "k" * 32}
        account = Account(segments_per_second=min(PEOPLE / 7, 60), calls_per_second=min(PEOPLE / 10, 20), latency=0.1)
        settings["database_url"] = primary.postgresql.url("postgres")
        agency = stack.enter_context(site(invented_roster(PEOPLE), account, twilio_host=OUTSIDE, **settings))
        twilio, browsers = agency.twilio, enroll(agency, range(0, PEOPLE, 4))
        agency.installation.db.close()
        twilio.point_at(primary.url)
        officers = Officers(twilio, habits=Habits(speed=30, drives_in=None))
        phones = [twilio.network.handset(mobile(index)) for index in range(PEOPLE)]
        primary.serve(agency)
        standby.serve(agency)

        def texted():
            return sum(bool(phone.texts) for phone in phones)

        def sends():
            made = twilio.messages.by_sid | twilio.calls.by_sid
            return {sid: each.request["StatusCallback"] for sid, each in made.items() if each.direction != "inbound"}

        agency.http.base_url = primary.url
        incident_id = agency.order(squads="all")
        wait_for(lambda: texted() >= PEOPLE / 2 and any(phone.calls for phone in phones), 120, "the fan-out")
        network.cut_off(primary.machine)
        if disaster == "killed":
            primary.server.kill()
            primary.postgresql.crash()

        time.sleep(1)
        began, before = time.monotonic(), len(twilio.api.creates)
        earlier = sends().keys()
        takeover = standby.run(agency, "takeover")
        wait_for(lambda: len(twilio.api.creates) > before, 30, "sending after the takeover")
        resumed = time.monotonic() - began
        assert takeover.popen.wait(30) == 0, takeover.log.read_text()
        assert account.sms_url.startswith(standby.url) and account.voice_url.startswith(standby.url)

        # The old primary comes back with most of the recall still to send.
        if disaster == "killed":
            with primary.machine.inside():
                primary.postgresql.start()
        network.reconnect(primary.machine)
        if disaster == "killed":
            primary.serve(agency)

        def old_primary_says():
            return httpx.get(primary.url, headers={"Accept": "text/html"}, trust_env=False, timeout=30).text

        wait_for(lambda: f"because {standby.url} has taken over" in old_primary_says(), 60, "it to stop", every=0.5)
        assert agency.http.post("/api/v1/orders", json=RECALL | {"squads": "all"}).status_code == 503

        agency.http.base_url = standby.url
        engine = sa.create_engine(standby.postgresql.url("postgres").replace("://", "+psycopg://"))
        stack.callback(engine.dispose)

        def inbound():
            return [text for text in list(twilio.messages.by_sid.values()) if text.direction == "inbound"]

        def at_rest():
            with engine.connect() as tx:
                is_stored = set(tx.scalars(sa.select(replies.c.sid))) == {text.sid for text in inbound()}
            return is_stored and not agency.board(incident_id)["totals"]["pending"]

        wait_for(at_rest, 180 + PEOPLE / 10, "everyone answered or unreached, and every reply stored", every=1)
        shown = {mobile(int(person["employee_number"])): person for person in agency.board(incident_id)["people"]}
        assert len(shown) == sum(bool(phone.texts or phone.calls) for phone in phones) == PEOPLE
        assert all(browser.pushes for browser in browsers.values())
        replied = {text.sender for text in inbound()}
        for number, person in shown.items():
            officer = officers.by_number[number]
            if person["status"] == "unreached":
                # A key that was pressed on a call of the old primary's is lost, and there is no second round here.
                assert officer.answer is None or number not in replied or person["opted_out"], person
            else:
                assert person["status"] == officer.answer, person
        assert all(sender.startswith(standby.url) for sid, sender in sends().items() if sid not in earlier)
        notices = (sum("RECALL" in text.body for text in phone.texts) for phone in phones)
        duplicates = sum(max(count - 1, 0) for count in (*notices, *(len(phone.calls) for phone in phones)))
        assert duplicates <= PEOPLE / 100
        print(
            f"{disaster}: {len(replied)} of {PEOPLE} replied, {duplicates} duplicates, resumed in {resumed:.1f} s:",
            Counter(person["status"] for person in shown.values()),
        )
