"""Callout's settings. To add one, give it a field in `fields.py` and a row in `docs/settings.md`."""

from callout.settings.fields import DESCRIPTIONS, EDITABLE, PREFIX, Rate, Seconds
from callout.settings.model import TO_ORDER, TO_SEND, Account, Settings
from callout.settings.parsing import full_number, is_loopback

__all__ = [
    "DESCRIPTIONS",
    "EDITABLE",
    "PREFIX",
    "TO_ORDER",
    "TO_SEND",
    "Account",
    "Rate",
    "Seconds",
    "Settings",
    "full_number",
    "is_loopback",
]
