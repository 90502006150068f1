"""Turns a text into plain lower-case words, with a comma wherever a clause ends."""

import re
import unicodedata
from functools import lru_cache

from callout.domain.replies.spelling import respell

_PICTURES = {
    **dict.fromkeys("👍👌✅✔☑🫡🆗🤙", " , ok , "),
    **dict.fromkeys("👎❌🚫⛔✖", " , no , "),
    **dict.fromkeys("🚓🚔🚗🚙🚒🚑🚨🙏💪🏃💨☕👋🇺🇸🔥👮🧑🚀♂♀❤💙🙂😊😀😴🥱🌧⛈🌪❄🥶¡", " "),
    **dict.fromkeys("😞😔😢😭😕🙁☹😩😫😷🤒🤕🤢🤮🤧😬", " , sorry , "),
    **dict.fromkeys("🍺🍻🍷🥃🍹🍸", " , beer , "),
    **dict.fromkeys("¿…|•·", " , "),
}
_REWRITES = tuple(
    (re.compile(pattern), words)
    for pattern, words in (
        (r"\n", " , "),
        (r"<+3+(?! ?(?:m|h|\d))|(?<!\w)[:;]-?[)dp]+(?!\w)", " "),
        (r"(?<=\d) ?([ap])\.? ?m\b\.?", r" \1m "),
        (r"(?<=\d) - (?=\d)", "-"),
        # I-95 is a road, and .5 is not 5.
        (r"\b(?:i|us|sr|fm|cr)-(?=\d)", "highway "),
        (r"(?<![\w.])\.(?=\d)", "0."),
        (r"\be\.t\.a\b\.?", "eta"),
        (r"o'clock", "oclock"),
        (r"\bk[- ]9\b", "k9"),
        (r"\bw/ ?", "with "),
        (r"\b(sgt|lt|capt|cpl|ofc|det|dep|sta|approx|rt|hwy|st|rd|ave)\.", r"\1"),
        (r"(?<=[a-z])-(?=[a-z])|(?<=[a-z])\.(?=(?:my|way|it|not|there)\b)", " "),
        # Letters stay on a number, as in K9 or 2B, unless they are an answer or a unit of time.
        (r"\b(yes|y|si|eta|omw|otw|in|by|ok|no)-?(?=\d)", r"\1 "),
        (r"\b(\d+)(h|hrs?)(?=\d)", r"\1 \2 "),
        (r"(?<=\d)(m|mn|mins?|minutes?|minutos|h|hrs?|hours?|ish|st|nd|rd|th|eta)\b", r" \1"),
    )
)
_TOKEN = re.compile(r"\d+(?:[:./-]\d+)*(?![\w-]*[^\W\d])|\w+(?:-\w+)*(?:'[^\W\d_]+)?|[^\w\s]")


def fold(text: str) -> str:
    """Lower case with straight quotes, and without the invisible characters and skin tones that phones add."""
    text = unicodedata.normalize("NFKC", text.replace("½", " 1/2").replace("´", "'")).casefold()
    text = re.sub("[‘’`]", "'", re.sub("[“”„]", '"', re.sub("[‐‑–—]", "-", text)))
    visible = (c for c in text if unicodedata.category(c) not in ("Cf", "Sk") and not "\ufe00" <= c <= "\ufe0f")
    return re.sub(r"[^\S\n]+", " ", "".join(visible)).strip()


def tokenize(folded: str) -> list[str]:
    return _respelled(folded).split()


@lru_cache(maxsize=256)
def _respelled(folded: str) -> str:
    """Reading one text asks for its words several times."""
    text = "".join(_PICTURES.get(character, character) for character in folded)
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    for pattern, words in _REWRITES:
        text = pattern.sub(words, text)
    tokens = ["," if token in ".,;:!-()[]\"'/*=_" else token for token in _TOKEN.findall(text)]
    return re.sub(r"(?<=,)(?: ,)+", "", respell(tokens)).strip(" ,")


def plain_words(text: str) -> str:
    return " ".join(tokenize(fold(text)))
