"""A row of results."""

from dataclasses import dataclass

# Seconds that the loopback endpoint takes to answer.
ROUND_TRIP = 0.1


@dataclass(frozen=True)
class Row:
    """`met` is None for a figure that has no target."""

    measure: str
    result: str
    target: str = ""
    met: bool | None = None


def at_most(measure: str, value: float, limit: float, detail: str) -> Row:
    return Row(measure, f"{value:.2f} ({detail})", f"at most {limit:g}", value <= limit)
