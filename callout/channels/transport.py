"""What the dispatcher, the sender and the reconciler ask of a channel."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Protocol

import sqlalchemy as sa

from callout.domain.attempts import CarrierResult
from callout.store.rows.attempts import AttemptRow, ClaimedRow
from callout.telephony.slots import Slots


@dataclass(frozen=True, slots=True)
class Pace:
    """How the dispatcher releases a lane's attempts."""

    # In units a second. 0 is unpaced.
    rate: float
    # The most that may be released and not yet claimed.
    window: int
    batch: int = 16
    # The most that may be released, being sent or ringing. 0 is no cap.
    under_way: int = 0
    # The dispatching worker sends them itself, so that a slow service holds none of the threads that carry calls.
    is_local: bool = False
    # For a lane with several services, which fail separately: the one that a device's address belongs to.
    service_of: Callable[[str], str] | None = None


class Transport(Protocol):
    """One channel in one worker. It is made on the senders' event loop. Only `pace` and `send` have no default."""

    # An attempt takes one before it is claimed, and gives it back once `send` has returned.
    claims: Slots

    def pace(self) -> Pace: ...

    async def send(self, attempt: ClaimedRow) -> CarrierResult | None:
        """Returns None if it has recorded the outcome itself. Raises `NoSlot` if the attempt was never sent."""

    async def find(self, attempt: AttemptRow, known: Collection[str]) -> CarrierResult | None:
        """Looks for a send whose outcome was never learned. If it finds none, the attempt is sent again.

        `known` holds the service's ids of other attempts. Raises `CarrierError` if the service cannot be asked.
        """
        return None

    async def follow_up(self) -> bool:
        """Run by the dispatching worker, for what must be done after sending. Whether there was any."""
        return False

    def keep_up(self, tx: sa.Connection, workers: int) -> None:
        """Run by every worker each time that it renews its lease, with the number of workers that are alive."""
        return

    async def close(self) -> None:
        """Run when the worker begins to stop."""
        return
