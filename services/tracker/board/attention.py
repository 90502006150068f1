"""What on a board needs attention."""

from dataclasses import dataclass
from heapq import nlargest

from callout.domain.response_state.status import SILENT, Status
from services.tracker.board.models import Board, PersonResponse

_DRIVERS = 3


@dataclass(frozen=True)
class Attention:
    """Each ride comes with the likeliest drivers."""

    unreached: list[PersonResponse]
    untold: list[PersonResponse]
    missed_latest: list[PersonResponse]
    rides: list[tuple[PersonResponse, list[PersonResponse]]]
    overdue: list[PersonResponse]
    long_tours: list[PersonResponse]
    opted_out: list[PersonResponse]
    unacknowledged: list[PersonResponse]
    message_failed: list[PersonResponse]
    can_come_later: list[PersonResponse]


def attention(board: Board) -> Attention:
    people = board.people
    drivers = [each for each in people if each.take_home_car and each.status is Status.COMING and not each.needs_ride]

    def drivers_for(rider: PersonResponse) -> list[PersonResponse]:
        # Callout knows nobody's address, so it offers those going to the same place who answered last.
        return nlargest(
            _DRIVERS, drivers, key=lambda each: (each.squad == rider.squad, each.answered_at or board.as_of)
        )

    return Attention(
        unreached=[each for each in people if each.status is Status.UNREACHED and not each.untold],
        untold=[each for each in people if each.untold],
        missed_latest=[each for each in people if each.out_of_touch and each.status not in SILENT and not each.untold],
        rides=[(each, drivers_for(each)) for each in people if each.needs_ride],
        overdue=[each for each in people if each.overdue],
        long_tours=[each for each in people if each.long_tour],
        opted_out=[each for each in people if each.opted_out],
        unacknowledged=[e for e in people if e.update_pending and not e.out_of_touch and e.status not in SILENT],
        message_failed=[each for each in people if each.message_failed],
        can_come_later=[each for each in people if each.can_come_at and each.status is Status.UNABLE],
    )
