"""Makes the attempts that carry an order, a roll call or a request for approval to a person's devices."""

from collections.abc import Iterable
from dataclasses import replace

from callout.domain.pushes import Handling
from callout.store.devices import Device
from callout.store.outbox import Message


def pushes(to: Iterable[Device], about: Message, handling: Handling) -> list[Message]:
    """`about` has the title and the words as its body, and what the push belongs to."""
    keys_to = handling.stored()
    return [replace(about, channel=device.channel, device_id=device.id, keys_to=keys_to) for device in to]
