"""Hours worked."""

from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal


def hours_between(started_at: datetime, ended_at: datetime) -> Decimal:
    """Elapsed time, so that a tour over a clock change counts the hours really worked."""
    seconds = Decimal(round(ended_at.timestamp() - started_at.timestamp()))
    return (seconds / 3600).quantize(Decimal("0.01"), ROUND_HALF_UP)
