"""The SMS alphabet. One character outside it more than doubles the segments, and so the time to send."""

import unicodedata

_SINGLE = frozenset(
    "\n\r !\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz"
    "¡£¤¥§¿ÄÅÆÇÉÑÖØÜßàäåæèéìñòöøùüΓΔΘΛΞΠΣΦΨΩ"
)
_DOUBLE = frozenset("[]{}\\^~€|\f")
_ALPHABET = _SINGLE | _DOUBLE

_STAND_INS = {
    **dict.fromkeys("‘’‚‛`´′ʻʼ‹›", "'"),
    **dict.fromkeys("“”„‟″«»", '"'),
    **dict.fromkeys("‐‑‒–—―−•·◦▪", "-"),
    "°": " deg ",
    "×": "x",
    "÷": "/",
    "⁄": "/",
    "±": "+/-",
    "≥": ">=",
    "≤": "<=",
    "≈": "~",
    "→": "->",
    "←": "<-",
    "¢": "c",
    "Ł": "L",
    "ł": "l",
    "Đ": "D",
    "đ": "d",
    "Œ": "OE",
    "œ": "oe",
    "ı": "i",
}
_TOLL_FREE = tuple(f"+18{digit}{digit}" for digit in "0345678")

MAX_CHARACTERS = 1600


def normalize(text: str) -> str:
    """Swaps look-alikes for GSM-7 and drops pictures. Letters of other scripts stay: they carry meaning."""
    return " ".join("".join(map(_stand_in, unicodedata.normalize("NFC", text))).split())


def _stand_in(character: str) -> str:
    if character in _ALPHABET:
        return character
    if character in _STAND_INS:
        return _STAND_INS[character]
    if character.isspace():
        return " "
    parts = "".join(_STAND_INS.get(part, part) for part in unicodedata.normalize("NFKD", character))
    plain = "".join(part for part in parts if not unicodedata.combining(part))
    if plain and _ALPHABET.issuperset(plain):
        # Without the space, 1½ would become eleven halves.
        return f" {plain}" if "/" in plain else plain
    is_picture_or_invisible = unicodedata.category(character) in {"So", "Sk", "Cf", "Cc", "Co", "Me"}
    return "" if is_picture_or_invisible or "\ufe00" <= character <= "\ufe0f" else character


def segments(text: str, sender: str = "") -> int:
    """How many segments the carrier charges and paces for. A toll-free sender's are one character shorter."""
    if _ALPHABET.issuperset(text):
        costs, single, part = [2 if character in _DOUBLE else 1 for character in text], 160, 153
    else:
        costs, single, part = [2 if ord(character) > 0xFFFF else 1 for character in text], 70, 67
    if sum(costs) <= single:
        return 1
    part -= sender.startswith(_TOLL_FREE)
    count, used = 1, 0
    for cost in costs:
        # A two-unit character is never split across segments.
        if used + cost > part:
            count, used = count + 1, 0
        used += cost
    return count
