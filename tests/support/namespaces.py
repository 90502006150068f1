"""Machines of a test's own, each a network namespace, on a network that leads nowhere else.

They have addresses in 127.1.0.0/24, so that Callout and the simulator count one another as loopback.
"""

import ctypes
import os
import subprocess
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.support.programs import program

OUTSIDE = "127.1.0.1"
_setns = ctypes.CDLL(None, use_errno=True).setns


class Machine:
    def __init__(self, stack, address):
        self.name, self.address = f"callout-{uuid.uuid4().hex[:8]}", address
        if subprocess.run([program("ip"), "netns", "add", self.name], capture_output=True, check=False).returncode:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Network namespaces need root on Linux.")
        stack.callback(subprocess.run, ["ip", "netns", "delete", self.name], check=True)
        self.ip("link set lo up", "address delete 127.0.0.1/8 dev lo", "address add 127.0.0.1/16 dev lo")
        with self.inside():
            Path("/proc/sys/net/ipv4/conf/all/route_localnet").write_text("1")

    def ip(self, *commands):
        for command in commands:
            subprocess.run(["ip", "-netns", self.name, *command.split()], check=True)

    @contextmanager
    def inside(self):
        """Sockets, threads and processes that this thread makes meanwhile stay on the machine."""
        with open("/proc/thread-self/ns/net") as before, open(f"/run/netns/{self.name}") as there:
            assert _setns(there.fileno(), 0) == 0
            try:
                yield
            finally:
                assert _setns(before.fileno(), 0) == 0


class Network:
    """The test itself runs `outside`, with the simulator."""

    def __init__(self, stack):
        self._stack, self._ports = stack, {}
        self.outside = Machine(stack, OUTSIDE)
        self.outside.ip("link add hub type bridge", f"address add {OUTSIDE}/24 scope global dev hub", "link set hub up")

    def add_machine(self):
        host = len(self._ports) + 2
        machine = Machine(self._stack, f"127.1.0.{host}")
        self._ports[machine] = port = f"port{host}"
        self.outside.ip(f"link add {port} up master hub type veth peer eth0 netns {machine.name}")
        machine.ip(f"address add {machine.address}/24 scope global dev eth0", "link set eth0 up")
        return machine

    def cut_off(self, machine):
        """Its packets vanish, with no error and no closed connection."""
        self.outside.ip(f"link set {self._ports[machine]} nomaster")

    def reconnect(self, machine):
        self.outside.ip(f"link set {self._ports[machine]} master hub")


@contextmanager
def private_network():
    with ExitStack() as stack:
        network = Network(stack)
        with network.outside.inside():
            yield network
