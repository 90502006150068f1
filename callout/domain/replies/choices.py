"""Finds which call-out or which person a reply is for, when one phone has several."""

import re
from collections.abc import Mapping, Sequence
from string import ascii_lowercase

from callout.domain.replies.tokens import fold

_EDGE = r"[\s,.:;!-]"


def split_choice(text: str, names: Mapping[int, Sequence[str]], lettered: Sequence[int]) -> tuple[list[int], str]:
    """The options that the text picks, and the rest of it. No options if it picks none.

    `names` gives each option's own labels. `lettered` gives the options in the order that we last offered them.
    """
    text = text.strip()
    picks: dict[str, list[int]] = {letter: [key] for letter, key in zip(ascii_lowercase, lettered, strict=False)}
    for key, labels in names.items():
        for label in labels:
            picks.setdefault(fold(label), []).append(key)
    picks = {label: keys for label, keys in picks.items() if label and len(keys) == 1}
    picks["both"] = picks["all"] = list(lettered or names)
    for label in sorted(picks, key=len, reverse=True):
        choice = rf"(?:(?:for|to) )?{re.escape(label)}"
        for pattern in (rf"{choice}(?:{_EDGE}+(.*))?", rf"(.*?){_EDGE}+{choice}{_EDGE}*"):
            if match := re.fullmatch(pattern, fold(text), re.S):
                return [key for key in picks[label] if key in names], _as_written(text, match[1] or "")
    return [], text


def _as_written(text: str, folded: str) -> str:
    """The words in the writer's own capitals, where folding changed nothing else."""
    found = re.search(re.escape(folded), text, re.IGNORECASE)
    return found[0] if found else folded
