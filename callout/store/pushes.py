"""Makes the attempts that carry an order, a roll call or a request for approval to a person's devices."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from callout.domain.pushes import Handling
from callout.store.devices import Device
from callout.store.outbox import Message


def pushes(
    to: Iterable[Device], about: Message, handling: Handling, link: Callable[[str], str] | None = None
) -> list[Message]:
    """`about` has the title and the words as its body, and says what the push belongs to.

    For a device that cannot answer through the app, `link` makes a private link for its number.
    """

    def body(device: Device) -> str:
        address = link(device.number) if link and handling.urgent and not device.is_at_home else ""
        return f"{about.body}\n{address}" if address else about.body

    def keys_to(device: Device) -> str:
        return (handling if device.is_at_home else replace(handling, answers=())).stored()

    return [replace(about, channel=e.channel, device_id=e.id, body=body(e), keys_to=keys_to(e)) for e in to]
