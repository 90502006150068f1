"""What on a board needs attention, the most urgent first."""

from collections import defaultdict
from collections.abc import Sequence
from enum import StrEnum

from callout.domain.response_state.status import SILENT, Status
from services.tracker.board.follow_up import Review
from services.tracker.board.models import Board, PersonResponse
from services.tracker.rides import RideState

_DRIVERS = 3


class Need(StrEnum):
    URGENT = "urgent"
    REPLIES = "replies"
    UNREACHED = "unreached"
    UNTOLD = "untold"
    MISSED_LATEST = "missed_latest"
    RIDES = "rides"
    RIDES_OFF = "rides_off"
    CAN_COME_LATER = "can_come_later"
    OVERDUE = "overdue"
    LONG_TOURS = "long_tours"
    UNCALLED = "uncalled"
    OPTED_OUT = "opted_out"
    UNACKNOWLEDGED = "unacknowledged"
    MESSAGE_FAILED = "message_failed"


PLAIN_NEED = {
    Need.URGENT: "URGENT: may be hurt or in danger",
    Need.REPLIES: "Replies to read",
    Need.UNREACHED: "Unreached",
    Need.UNTOLD: "Not told that they are no longer wanted",
    Need.MISSED_LATEST: "Did not get the latest order",
    Need.RIDES: "Need a ride",
    Need.RIDES_OFF: "No longer need their ride",
    Need.CAN_COME_LATER: "Unable now, but can come later",
    Need.OVERDUE: "Overdue",
    Need.LONG_TOURS: "On a long tour",
    Need.UNCALLED: "Came without being called",
    Need.OPTED_OUT: "Opted out of texts",
    Need.UNACKNOWLEDGED: "Have not acknowledged the update",
    Need.MESSAGE_FAILED: "Did not get command's text",
}
Attention = dict[Need, Sequence[PersonResponse | Review]]


def attention(board: Board) -> Attention:
    """Only the kinds that have anything in them."""
    people, rides = board.people, {ride.employee_number: ride.state for ride in board.rides}
    found: Attention = {
        Need.URGENT: [each for each in board.reviews if each.urgent],
        Need.REPLIES: [each for each in board.reviews if not each.urgent],
        Need.UNREACHED: [each for each in people if each.status is Status.UNREACHED and not each.untold],
        Need.UNTOLD: [each for each in people if each.untold],
        Need.MISSED_LATEST: [e for e in people if e.out_of_touch and e.status not in SILENT and not e.untold],
        Need.RIDES: [e for e in people if e.needs_ride and rides.get(e.employee_number) is not RideState.ARRANGED],
        Need.RIDES_OFF: [each for each in people if rides and rides.get(each.employee_number) is RideState.NOT_NEEDED],
        Need.CAN_COME_LATER: [e for e in people if e.can_come_at and Status.UNABLE in (e.status, e.next_tour)],
        Need.OVERDUE: [each for each in people if each.overdue],
        Need.LONG_TOURS: [each for each in people if each.long_tour],
        Need.UNCALLED: [each for each in people if each.uncalled],
        Need.OPTED_OUT: [each for each in people if each.opted_out],
        Need.UNACKNOWLEDGED: [e for e in people if e.update_pending and not e.out_of_touch and e.status not in SILENT],
        Need.MESSAGE_FAILED: [each for each in people if each.message_failed],
    }
    return {need: items for need, items in found.items() if items}


class Drivers:
    """Callout knows nobody's address, so it offers those with a take-home car who answered last, in the same squad."""

    def __init__(self, board: Board) -> None:
        busy = {ride.driver for ride in board.rides}
        able = [e for e in board.people if e.take_home_car and e.status is Status.COMING and not e.needs_ride]
        self._all = sorted(able, key=lambda e: (e.employee_number not in busy, e.answered_at or board.as_of))[::-1]
        self._by_squad = defaultdict(list)
        for each in self._all:
            self._by_squad[each.squad].append(each)

    def likeliest(self, rider: PersonResponse) -> list[PersonResponse]:
        offered = {
            each.employee_number: each for each in (*self._by_squad[rider.squad][:_DRIVERS], *self._all[:_DRIVERS])
        }
        return list(offered.values())[:_DRIVERS]
