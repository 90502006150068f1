"""An order's own assembly point in a reply: "en route to Central" says what "en route to the station" does."""

import re
from collections.abc import Iterable


def with_plain_places(text: str, places: Iterable[str]) -> str:
    """Replaces each place with "the station". Its first words will do, at the end of a clause."""
    for place in places:
        words = [re.escape(word) for word in re.findall(r"\w+", place) if word.casefold() != "the"]
        names = [
            r"\W+".join(words[:count])
            for count in range(len(words), 0, -1)
            if not words[count - 1].isdigit() or count > 1
        ]
        if names:
            ends = r"(?=\s*(?:$|[.,;!\n]|(?:now|eta|in \d+)\b))"
            text = re.sub(rf"(?i)\b(to|at) (?:the )?(?:{'|'.join(names)}){ends}", r"\1 the station", text)
    return text
