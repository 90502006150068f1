"""Three pg_auto_failover nodes on loopback addresses, made by the commands in docs/automatic-failover.md."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from benchmarks.postgresql import find_program
from benchmarks.site import wait_for
from tests.support.programs import program

RECIPE = (Path(__file__).parents[2] / "docs/automatic-failover.md").read_text()
ADDRESSES = {"the monitor": "127.0.0.4", "A": "127.0.0.2", "B": "127.0.0.3"}
PASSWORD = "invented-for-callout"


def block(heading):
    """The recipe's block of code that begins with this comment."""
    return re.search(rf"^# {heading}:\n(.*?)^```", RECIPE, re.MULTILINE | re.DOTALL)[1]


def family_of(pid):
    """A process and all that it started. Each of PostgreSQL's processes has a group of its own."""
    children = []
    with suppress(OSError):
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [pid, *(each for child in children for each in family_of(int(child)))]


def cut_power(process):
    """Nothing has time to restart anything, or to tell the monitor."""
    for number in (signal.SIGSTOP, signal.SIGKILL):
        for pid in family_of(process.pid):
            with suppress(ProcessLookupError):
                os.kill(pid, number)
    process.wait()


class Node:
    def __init__(self, stack, name, port):
        self.name, self.address, self._service = name, ADDRESSES[name], None
        self.home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="callout-node-")))
        stack.callback(self._shut_down)
        programs = Path(find_program("initdb")).resolve().parent
        self._profile = block("On every machine").replace("5433", str(port))
        self._profile = self._profile.replace("/usr/lib/postgresql/15/bin", str(programs))
        # Its sockets and process ids stay in its own folder, away from any PostgreSQL that this machine runs.
        environment = dict.fromkeys(("HOME", "PGHOST", "PG_REGRESS_SOCK_DIR", "XDG_RUNTIME_DIR"), str(self.home))
        environment |= {"PATH": f"{Path(program('pg_autoctl')).parent}:{os.defpath}", "LANG": "C.UTF-8"}
        environment |= {"HERE": self.address, "MONITOR": ADDRESSES["the monitor"], "NETWORK": "127.0.0.0/8"}
        environment |= {"CLUSTER_PASSWORD": "invented-for-the-cluster", "CALLOUT_PASSWORD": PASSWORD}
        self._how = {"env": environment, "cwd": self.home, "stdin": subprocess.DEVNULL}
        if os.geteuid() == 0:
            shutil.chown(self.home, "nobody")
            self._how["user"] = "nobody"

    def run(self, commands, *, check=True):
        command = ["bash", "-ec", self._profile + commands]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, **self._how)
        assert not (check and done.returncode), done.stderr
        return done

    def follow_the_recipe(self):
        before, after = block(f"On {self.name}").split("# Start the service, then:\n")
        self.run(before)
        self.switch_on()
        wait_for(lambda: not self.run("pg_isready", check=False).returncode, 60, f"{self.name} to start", every=0.3)
        assert "ERROR" not in (said := self.run(after).stderr), said

    def switch_on(self):
        """Runs what the systemd unit runs."""
        with (self.home / "service.log").open("ab") as log:
            command = ["bash", "-ec", self._profile + "exec pg_autoctl run"]
            self._service = subprocess.Popen(command, stdout=log, stderr=log, **self._how)

    def _shut_down(self):
        """A PostgreSQL that is killed leaves its shared memory behind."""
        if self._service:
            self._service.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._service.wait(30)
                return
            self.switch_off()

    def switch_off(self):
        if self._service is None:
            return
        cut_power(self._service)
        self._service = None


class Cluster:
    def __init__(self, stack):
        with socket.create_server((ADDRESSES["A"], 0)) as probe:
            self.port = probe.getsockname()[1]
        self.monitor, self.a, self.b = nodes = [Node(stack, name, self.port) for name in ADDRESSES]
        for node in nodes:
            node.follow_the_recipe()
        self.wait_until(a="primary", b="secondary")

    @property
    def url(self):
        url = re.search(r"CALLOUT_DATABASE_URL=(.*)", block("In Callout's settings"))[1].replace("5433", str(self.port))
        return url.replace("a.example.gov", self.a.address).replace("b.example.gov", self.b.address)

    def states(self):
        """Of the nodes that are in the state which the monitor wants."""
        shown = json.loads(self.monitor.run("pg_autoctl show state --json").stdout)
        settled = (each for each in shown if each["current_group_state"] == each["assigned_group_state"])
        return {each["nodename"]: each["current_group_state"] for each in settled}

    def wait_until(self, **states):
        return wait_for(lambda: states.items() <= self.states().items(), 120, f"the nodes to be {states}", every=1)
