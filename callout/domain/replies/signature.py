"""Finds what a phone or its owner signs a text with: a name, a badge, a footer or a motto."""

import re
from collections.abc import Iterable

from callout.domain.replies.phrases import RANK

_NAME = r"(?:[A-Z]\.? )?(?P<name>[A-Z][a-z'’]*[A-Za-z][a-z]+(?:-[A-Z][a-z]+)?(?: [A-Z][a-z]{2,}(?=[ ,.]|$))?)"
_BADGE = r"(?:,? #?(?P<badge>\d{3,5}))"
_RANK = rf"(?i:{RANK}|this is|(?:engine|ladder|medic|unit|car) \d+)\.?"
_SIGNED = tuple(
    re.compile(pattern, re.MULTILINE)
    for pattern in (
        rf"\b{_RANK} {_NAME}{_BADGE}?",
        rf"[-–—~] ?{_NAME}{_BADGE}?\.?$",
        rf"(?<!in )(?<!to ){_NAME}{_BADGE}\b(?! ?(?:mi|m\b|h))",
    )
)
_FOOTER = re.compile(
    r"(?is)(?:\b(?:sent|enviado|envoy\w+) (?:from|via|with|using|desde|de) (?:my |mi |mon |the |an? )?"
    r"(?=[^\n]{0,30}(?:phone|galaxy|android|samsung|verizon|at&t|t-mobile|pixel|ipad|watch|mobile|siri|device|outlook"
    r"|mail|firstnet|wireless|car\b|app\b))|(?<=\n)\W*sent (?:from|via|with|using) |\bget outlook for "
    r"|(?<=\n)[^\n]*(?:confidential|intended recipient|public records?\b|privileged|disclaimer"
    r"|is an emergency,? (?:call|dial)"
    r"|(?:excuse|pardon|forgive)[^\n]{0,20}typos))[^\n]*|\n-- ?\n.*"
)
_CONTACT = re.compile(r"\d{3}[-. ]\d{4}\b|\w@\w+\.\w|www\.|https?://")
_DECORATED = re.compile(r"""\s*["“~*_=<>«#|\-–—✝†].{2,}["”~*_=<>»#|\-–—✝†](?: ?[-–—] ?[\w .:]+)?\s*""")
_SIGNS_OFF = re.compile(rf"\W*(?:{_RANK}|(?i:ff/\w+)) (?:[A-Z]\.? ?)*[A-Z]")
_PERSONAL = re.compile(r"(?i)\b(?:i|i'm|im|me|my|we|can'?t|not|no|ride)\b|\?")


def signed_with(text: str) -> list[str]:
    """Names and badges, only by their shape: after a rank or a dash, or before a badge number."""
    found = (match for pattern in _SIGNED for match in pattern.finditer(text))
    return [
        part for match in found for part in (match["name"], match["badge"], *re.findall(r"\b[A-Z]\b", match[0])) if part
    ]


def without_footer(text: str) -> str:
    return _FOOTER.sub("", text).strip()


def looks_like_signature(line: str) -> bool:
    """For a line under the first."""
    words = re.findall(r"[^\W\d_]{4,}", line)
    is_titled = len(words) > 1 and all(word[0].isupper() and not word.isupper() for word in words)
    is_address = re.match(r"\d+ [A-Za-z]", line) and not _CONTACT.search(line)
    is_card = _CONTACT.search(line) or _SIGNS_OFF.match(line) or (is_titled and not is_address)
    return bool(_DECORATED.fullmatch(line) or (is_card and not _PERSONAL.search(line.replace("’", "'"))))


def shared_endings(text: str, earlier: Iterable[str]) -> list[str]:
    """What a text has before each ending that it shares with another from that phone, shortest first."""
    found, words = set(), list(re.finditer(r"\S+", text))
    for other in earlier:
        theirs, alike = other.split(), 0
        while alike < min(len(words), len(theirs)) and words[-1 - alike][0] == theirs[-1 - alike]:
            alike += 1
        if 0 < alike < min(len(words), len(theirs)):
            found.add(text[: words[-alike].start()].strip())
    return sorted(found, key=len)
