"""The recipe in docs/automatic-failover.md, on one machine: three nodes, `callout serve` twice, and Caddy.

It takes several minutes, so only `make soak` runs it. FAILOVER_PEOPLE sets the size.
"""

import os
import subprocess
import time
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import pytest
import sqlalchemy as sa

from benchmarks.site import Process, invented_roster, mobile, site, wait_for
from callout.store import leases
from callout.store.tables import replies
from services.simulator.account import Account
from services.simulator.officers import Habits, Officers
from tests.support.cluster import PASSWORD, Cluster, block, cut_power
from tests.support.mail import free_port
from tests.support.programs import program

PEOPLE = int(os.environ.get("FAILOVER_PEOPLE", 2000))
ON_LOOPBACK = "{\n admin off\n default_bind 127.0.0.1\n}\n"


class Machine:
    """A data node and the Callout beside it, which has a data folder and a Valkey of its own."""

    def __init__(self, agency, node):
        self.agency, self.node, self.port = agency, node, free_port()

    def start_callout(self):
        self.agency.port, self.agency.settings["data_dir"] = self.port, self.agency.folder / self.node.name
        self.callout = self.agency.start("serve", wait=False)
        self.callout.wait_until_ready()

    def switch_off(self):
        self.node.switch_off()
        cut_power(self.callout.popen)

    def is_dispatching(self):
        with self.agency.installation.db.read() as tx:
            return leases.dispatcher(tx, self.agency.installation.clock()).holder in self.callout.log.read_text()


@pytest.fixture
def three_machines(tmp_path):
    caddy = program("caddy")
    with ExitStack() as stack:
        cluster = Cluster(stack)
        settings = {"database_url": cluster.url, "database_password": PASSWORD, "secret_key": "invented" * 4}
        # With one round, a second text or call to a number can only be a duplicate.
        settings |= {"ladder_rounds": 1, "call_after_seconds": 4}
        account = Account(segments_per_second=PEOPLE / 40, calls_per_second=PEOPLE / 100, latency=0.1)
        agency = stack.enter_context(site(invented_roster(PEOPLE, teams=2), account, **settings))
        a, b = Machine(agency, cluster.a), Machine(agency, cluster.b)
        given = {"PUBLIC_URL": agency.url, "UPSTREAMS": f"127.0.0.1:{a.port} 127.0.0.1:{b.port}"}
        command = ["bash", "-ec", block("On the proxy")]
        caddyfile = subprocess.check_output(command, env=os.environ | given, cwd=Path(__file__).parents[2], text=True)
        (tmp_path / "Caddyfile").write_text(ON_LOOPBACK + caddyfile)
        a.start_callout()
        b.start_callout()
        folders = dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(tmp_path))
        proxy = Process([caddy, "run"], folders, tmp_path / "caddy.log")
        stack.callback(proxy.kill)
        wait_for(lambda: "serving initial configuration" in proxy.log.read_text(), 30, "Caddy")
        yield cluster, agency, a, b


def test_a_recall_carries_on_by_itself_when_either_machine_is_lost(three_machines):
    cluster, agency, a, b = three_machines
    twilio, db = agency.twilio, agency.installation.db
    officers = Officers(twilio, habits=Habits(speed=60, drives_in=None), seed=1)
    phones = [twilio.network.handset(mobile(n)) for n in range(PEOPLE)]

    def touched(team):
        return sum(bool(phone.texts or phone.calls) for phone in team)

    def texts_from_officers():
        return [text for text in list(twilio.messages.by_sid.values()) if text.direction == "inbound"]

    def at_rest(incident_id):
        with db.read() as tx:
            stored = set(tx.scalars(sa.select(replies.c.sid)))
        is_all_stored = stored == {text.sid for text in texts_from_officers()}
        return is_all_stored and not agency.board(incident_id)["totals"]["pending"]

    def recall_and_lose(machine, number, role):
        team, began = phones[number::2], len(twilio.api.creates)
        incident_id = agency.order(teams=[f"T{number}"])
        wait_for(lambda: touched(team) >= len(team) / 4, 60, "the fan-out")
        machine.switch_off()
        assert touched(team) < len(team) / 2
        wait_for(lambda: touched(team) >= 0.9 * len(team), 240, f"sending without the {role}", every=0.5)
        pause = max(later[0] - sooner[0] for sooner, later in pairwise(twilio.api.creates[began:]))
        print(f"the {role} was lost: sending paused for {pause:.1f} s, at a load of {os.getloadavg()[0]:.1f}")
        wait_for(lambda: at_rest(incident_id), 240, "everyone answered or unreached, and every reply stored", every=2)
        assert "The standby is not following" in agency.http.get("/healthz").text
        return incident_id

    def bring_back(machine, **states):
        began = time.monotonic()
        machine.node.switch_on()
        machine.start_callout()
        cluster.wait_until(**states)
        print(f"{machine.node.name} followed again after {time.monotonic() - began:.1f} s")
        wait_for(lambda: "standby" not in agency.http.get("/healthz").text, 30, "health to say so", every=1)

    assert a.is_dispatching()
    recall_and_lose(a, 0, "primary")
    bring_back(a, a="secondary", b="primary")
    assert b.is_dispatching()
    incident_id = recall_and_lose(a, 1, "secondary")
    bring_back(a, a="secondary", b="primary")

    shown = {mobile(int(person["employee_number"])): person for person in agency.board(incident_id)["people"]}
    texted, lost_keys = {text.sender for text in texts_from_officers()}, 0
    assert touched(phones) == len(shown) == PEOPLE
    for number, person in shown.items():
        answer = officers.by_number[number].answer
        if person["status"] == "unreached":
            # A key cannot be stored during the pause. The caller is told to text, which these officers do not do.
            assert person["reason"] and (answer is None or number not in texted or person["opted_out"]), person
            lost_keys += answer is not None and number not in texted
        else:
            assert person["status"] == answer, person
    notices = (sum("RECALL" in text.body for text in phone.texts) for phone in phones)
    duplicates = sum(max(count - 1, 0) for count in (*notices, *(len(phone.calls) for phone in phones)))
    print(f"{PEOPLE} people, {len(texted)} texted, {duplicates} duplicates, {lost_keys} keys not stored")
    assert duplicates <= PEOPLE / 100
    assert not any(PASSWORD in process.log.read_text() for process in agency.processes)
    assert not twilio.network.timeline.failures
