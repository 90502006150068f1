"""What a push says, and how the phone is to handle it."""

import json
from dataclasses import dataclass, fields

from callout.domain.orders import Form, Notice, OrderInForce


@dataclass(frozen=True, slots=True)
class Handling:
    """A push replaces the one before it that has the same `topic`, on the screen and at the push service."""

    topic: str
    # It needs an answer, so it stays on the screen, and Pushover repeats it.
    urgent: bool = False
    # The page that it opens, below the public URL.
    opens: str = "/app/"
    # The answers that its buttons give, as the app posts them, and what they are about.
    answers: tuple[str, ...] = ()
    about: int = 0
    # How long the service may hold it for a phone that is off, or repeat it.
    seconds: int = 1800

    def stored(self) -> str:
        return json.dumps({each.name: getattr(self, each.name) for each in fields(self)}, separators=(",", ":"))

    @staticmethod
    def read(stored: str) -> "Handling":
        values = json.loads(stored)
        return Handling(**values | {"answers": tuple(values["answers"])})


def for_an_order(notice: Notice, incident_id: int, recipient_id: int, *, inform_only: bool) -> Handling:
    """A stand-down is held for a day, since the recall stays on the screen until it comes."""
    topic = f"incident-{incident_id}"
    if notice.footing is OrderInForce.STOOD_DOWN:
        return Handling(topic, seconds=86_400)
    # A notification has room for two buttons, and the schedule may be wrong about someone who is told to hold over.
    refusal = "off" if notice.holds_over else "unable"
    answers = () if inform_only else ("coming",) if notice.form is Form.ON_DUTY else ("coming", refusal)
    return Handling(topic, urgent=not inform_only, answers=answers, about=recipient_id)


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
