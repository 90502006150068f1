"""Finds the name and number that a reply is signed with, when they are not the ones on the roster."""

import re

_NAME = r"(?:[A-Z]\.? )?(?P<name>[A-Z][a-z'’]*[A-Za-z][a-z]+(?:-[A-Z][a-z]+)?)"
_BADGE = r"(?:,? #?(?P<badge>\d{3,5}))"
_RANK = r"(?i:sgt|sergeant|lt|capt|cpl|ofc|officer|det|deputy|dep|ff|this is|(?:engine|ladder|medic|unit|car) \d+)\.?"
_SIGNED = tuple(
    re.compile(pattern, re.MULTILINE)
    for pattern in (
        rf"\b{_RANK} {_NAME}{_BADGE}?",
        rf"(?:\n|[-–—~] ?){_NAME}{_BADGE}?\.?$",
        rf"(?<!in )(?<!to ){_NAME}{_BADGE}\b(?! ?(?:mi|m\b|h))",
    )
)


def signed_with(text: str) -> list[str]:
    """Only by its shape: after a rank or a dash, or before a badge number. A word with a meaning keeps it."""
    found = (match for pattern in _SIGNED for match in pattern.finditer(text))
    return [
        part for match in found for part in (match["name"], match["badge"], *re.findall(r"\b[A-Z]\b", match[0])) if part
    ]
