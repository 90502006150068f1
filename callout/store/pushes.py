"""Makes the attempts that carry an order, a roll call or a request for approval to a person's devices."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from callout.domain.attempts import Channel
from callout.domain.pushes import Handling
from callout.store.devices import Device
from callout.store.outbox import Message


def pushes(
    to: Iterable[Device], about: Message, handling: Handling, link: Callable[[str], str] | None = None
) -> list[Message]:
    """`about` has the title and the words as its body, and says what the push belongs to.

    Pushover opens a browser that may know nothing of the app, so `link` makes a private link for a device's number.
    """

    def body(device: Device) -> str:
        address = link(device.number) if link and handling.urgent and device.channel is Channel.PUSHOVER else ""
        return f"{about.body}\n{address}" if address else about.body

    keys_to = handling.stored()
    return [replace(about, channel=each.channel, device_id=each.id, body=body(each), keys_to=keys_to) for each in to]
