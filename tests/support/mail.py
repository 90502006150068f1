"""A real SMTP server on loopback, which keeps what it is given."""

import email
import email.policy
import socket

from aiosmtpd.controller import Controller


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class MailServer:
    """`refusals` gives the answer to an address. `options` are aiosmtpd's."""

    def __init__(self, **options):
        self.port, self.messages, self.refusals, self._options = free_port(), [], {}, options
        self.settings = {"smtp_host": "127.0.0.1", "smtp_port": self.port, "smtp_security": "none"}
        self.settings |= {"smtp_from": "callout@example.gov", "emails_per_second": 10_000}
        self._controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if refusal := self.refusals.get(address):
            return refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.SMTP)))
        return "250 OK"

    def to(self, address):
        return [message for recipients, message in self.messages if recipients == [address]]

    def start(self):
        self._controller = Controller(self, "127.0.0.1", self.port, server_hostname="mail", **self._options)
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
        self._controller = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
