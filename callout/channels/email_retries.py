"""When to stop trying an e-mail.

The outbox repeats an attempt for as long as its lane is failing. One e-mail can keep the lane failing by itself, so
that is no limit.
"""

from dataclasses import dataclass

from callout.domain.attempts import CarrierResult
from callout.domain.causes import Cause
from callout.domain.delivery import MOST_TRIES, MOST_TRIES_IN_AN_OUTAGE
from callout.mail.failures import MailError, Step
from callout.store.rows.attempts import ClaimedRow

# Each of these may have put a copy in the person's mailbox.
_MOST_IN_DOUBT = 3


@dataclass(frozen=True, slots=True)
class Setback:
    """A failed try. `its_own` means that it says nothing of the lane, and `last` that the e-mail is given up."""

    result: CarrierResult
    its_own: bool
    last: bool


@dataclass(slots=True)
class _Failures:
    accepted_before: int
    alone: int = 0
    in_doubt: int = 0


class MailRetries:
    """It counts in this worker's memory. The limit for an outage is on the stored count, so holds over restarts."""

    def __init__(self) -> None:
        self._accepted = 0
        self._failures: dict[int, _Failures] = {}

    def accepted(self, attempt: ClaimedRow) -> None:
        self._accepted += 1
        self._failures.pop(attempt.id, None)

    def failed(self, attempt: ClaimedRow, error: MailError) -> Setback:
        failures = self._failures.setdefault(attempt.id, _Failures(accepted_before=self._accepted))
        others_went = self._accepted > failures.accepted_before
        # A refusal to relay is taken to hold for everyone, until the server has taken other mail and still refuses.
        refused = error.report.cause is Cause.MAIL_REFUSED and error.step is not Step.SENDER
        its_own = error.address_deferred or (refused and (others_went or failures.alone > 0))
        if its_own or others_went:
            failures.alone += 1
        if error.in_doubt:
            failures.in_doubt += 1
        failures.accepted_before = self._accepted
        last = (
            failures.alone >= MOST_TRIES
            or failures.in_doubt >= _MOST_IN_DOUBT
            or attempt.tries >= MOST_TRIES_IN_AN_OUTAGE
        )
        if last:
            del self._failures[attempt.id]
        return Setback(result=error.report, its_own=its_own, last=last)
