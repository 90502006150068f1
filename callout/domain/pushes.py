"""What a push says, and how the phone is to handle it."""

import json
from dataclasses import asdict, dataclass


@dataclass(frozen=True, slots=True)
class Handling:
    """A push replaces the one before it that has the same `topic`, on the screen and at the push service."""

    topic: str
    # It needs an answer, so it stays on the screen, and Pushover repeats it.
    urgent: bool = False
    # The page that it opens, below the public URL. With a whole address, that address.
    opens: str = "/app/"
    # The answers that its buttons give, as the app posts them, and what they are about.
    answers: tuple[str, ...] = ()
    about: int = 0
    # How long the service may hold it for a phone that is off, or repeat it.
    seconds: int = 3600

    def stored(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))

    @staticmethod
    def read(stored: str) -> "Handling":
        values = json.loads(stored)
        return Handling(**values | {"answers": tuple(values["answers"])})


def shortened(body: str, most: int, *, in_bytes: bool = False) -> str:
    """The middle is left out, since an order ends with where and when to report."""
    gap = " ... (open the app for all of it) ... "

    def size(text: str) -> int:
        return len(json.dumps(text, ensure_ascii=False).encode()) if in_bytes else len(text)

    text, keep = body, len(body)
    while size(text) > most and keep > 0:
        keep -= max(1, (size(text) - most) // 6)
        text = body[: max(keep, 0) // 3] + gap + body[len(body) - max(keep, 0) * 2 // 3 :]
    return text
