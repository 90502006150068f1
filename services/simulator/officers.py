"""Simulated officers. Each one's nature comes from the seed and their number, so a run can be repeated."""

import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial

from services.simulator.calls import Call
from services.simulator.messages import Message
from services.simulator.server import Simulator


class Nature(Enum):
    TEXTS_YES = auto()
    TEXTS_ESTIMATE = auto()
    TEXTS_NO = auto()
    NEEDS_RIDE = auto()
    # Sends something that only a human can read, and presses no key.
    UNCLEAR = auto()
    OPTS_OUT = auto()
    # Sleeps through texts, and may pick up any call.
    SLEEPS = auto()
    # The first number always goes to voicemail. Calls back, or picks up another.
    VOICEMAIL = auto()
    UNREACHABLE = auto()


@dataclass(frozen=True)
class Habits:
    """How a population behaves. Times are in seconds, as (least, most), and are divided by `speed`."""

    shares: Mapping[Nature, float] = field(
        default_factory=lambda: dict(zip(Nature, (34, 20, 9, 2, 2, 2, 20, 7, 4), strict=True))
    )
    reads_text: tuple[float, float] = (15, 110)
    picks_up: tuple[float, float] = (6, 20)
    listens: tuple[float, float] = (12, 22)
    calls_back: tuple[float, float] = (60, 240)
    drives_in: tuple[float, float] | None = (600, 1800)
    debriefs: tuple[float, float] = (60, 400)
    wakes_to_a_call: float = 0.85
    unable_by_phone: float = 0.12
    speed: float = 1


_WORDS = {
    Nature.TEXTS_YES: ("YES", "yes", "On my way", "10-4", "Yes sir", "omw", "👍"),
    Nature.TEXTS_ESTIMATE: ("YES 20", "Yes, eta 25 min", "be there in half an hour", "omw, 15 min out"),
    Nature.TEXTS_NO: ("NO", "Can’t make it", "No, out of town"),
    Nature.NEEDS_RIDE: ("Yes but I need a ride",),
    Nature.UNCLEAR: ("Yes if I can find a sitter", "Is this a drill?"),
    Nature.OPTS_OUT: ("STOP",),
}


@dataclass
class Officer:
    """`answer` is the last thing that they meant, "coming" or "unable", and `answered_at` when they first did."""

    numbers: Sequence[str]
    nature: Nature
    dice: random.Random
    read: bool = False
    answer: str | None = None
    answered_at: float | None = None
    on_duty: bool = False
    stood_down: bool = False


class Officers:
    """`people` lists the numbers of each officer, mobile first. Any other number is an officer of its own."""

    def __init__(
        self, simulator: Simulator, people: Iterable[Sequence[str]] = (), habits: Habits | None = None, seed: int = 0
    ) -> None:
        self._simulator, self._habits, self._seed = simulator, habits or Habits(), seed
        self._timeline = simulator.network.timeline
        # Numbers whose phone someone else is holding.
        self.left_alone: set[str] = set()
        self.by_number: dict[str, Officer] = {}
        for numbers in people:
            self._add(numbers)
        simulator.network.on_text, simulator.network.on_ring = self._text_arrives, self._phone_rings

    def _add(self, numbers: Sequence[str]) -> Officer:
        dice, shares = random.Random(f"{self._seed}:{numbers[0]}"), self._habits.shares
        officer = Officer(numbers, dice.choices(list(shares), list(shares.values()))[0], dice)
        self.by_number.update(dict.fromkeys(numbers, officer))
        return officer

    def _delay(self, officer: Officer, span: tuple[float, float]) -> float:
        return officer.dice.uniform(*span) / self._habits.speed

    def _text_arrives(self, message: Message) -> None:
        if message.to in self.left_alone:
            return
        officer = self.by_number.get(message.to) or self._add([message.to])
        if "STAND DOWN" in message.body:
            self._stand_down(officer)
        elif "ROLL CALL" in message.body and officer.on_duty:
            safe = partial(self._simulator.messages.send_from, officer.numbers[0], "SAFE")
            self._timeline.after(self._delay(officer, self._habits.reads_text), safe)
        elif "UPDATE:" in message.body and officer.answer == "coming":
            nod = partial(self._simulator.messages.send_from, officer.numbers[0], "YES")
            self._timeline.after(self._delay(officer, self._habits.reads_text), nod)
        elif "Reply YES" in message.body and not officer.read and officer.nature in _WORDS:
            # After a standby there is still a recall to read.
            recalled = "RECALL" in message.body
            officer.read, officer.stood_down = recalled, False
            self._timeline.after(self._delay(officer, self._habits.reads_text), partial(self._reply, officer, recalled))

    async def _reply(self, officer: Officer, recalled: bool) -> None:
        if officer.answer is None or officer.nature is Nature.OPTS_OUT:
            if officer.nature not in (Nature.UNCLEAR, Nature.OPTS_OUT):
                self._decide(officer, officer.nature is not Nature.TEXTS_NO, recalled)
            await self._simulator.messages.send_from(officer.numbers[0], officer.dice.choice(_WORDS[officer.nature]))

    def _decide(self, officer: Officer, coming: bool, recalled: bool) -> None:
        officer.answer = ("coming" if coming else "unable") if recalled else None
        officer.stood_down = False
        officer.answered_at = officer.answered_at or self._timeline.now()
        if coming and recalled and self._habits.drives_in:
            self._timeline.after(self._delay(officer, self._habits.drives_in), partial(self._arrive, officer))

    async def _arrive(self, officer: Officer) -> None:
        if not officer.stood_down and not officer.on_duty:
            officer.on_duty = True
            await self._simulator.messages.send_from(officer.numbers[0], "HERE")

    def _stand_down(self, officer: Officer) -> None:
        # They are ready to be called out afresh.
        officer.stood_down, officer.read, officer.answer = True, False, None
        if officer.on_duty:
            officer.on_duty = False
            leave = partial(self._simulator.messages.send_from, officer.numbers[0], "OUT")
            self._timeline.after(self._delay(officer, self._habits.debriefs), leave)

    def _phone_rings(self, call: Call) -> None:
        if call.to in self.left_alone:
            return
        officer = self.by_number.get(call.to) or self._add([call.to])
        habits = self._habits
        wait = self._delay(officer, habits.picks_up)
        asleep = officer.nature is Nature.SLEEPS and officer.dice.random() > habits.wakes_to_a_call
        if officer.nature is Nature.VOICEMAIL and call.to == officer.numbers[0]:
            self._timeline.after(wait, call.go_to_voicemail)
            if len(officer.numbers) == 1:
                self._timeline.after(wait + self._delay(officer, habits.calls_back), partial(self._call_back, officer))
        elif officer.nature is Nature.UNREACHABLE or asleep or call.request.get("SendDigits"):
            self._timeline.after(int(call.request.get("Timeout", 60)) / habits.speed, call.ring_out)
        else:
            self._timeline.after(wait, partial(self._pick_up, officer, call))

    async def _pick_up(self, officer: Officer, call: Call) -> None:
        await call.answer()
        self._timeline.after(self._delay(officer, self._habits.listens), partial(self._press, officer, call))

    async def _call_back(self, officer: Officer) -> None:
        if officer.answer is None:
            await self._press(officer, await self._simulator.calls.dial_from(officer.numbers[0]))

    async def _press(self, officer: Officer, call: Call) -> None:
        said = " ".join(call.heard)
        if "Stand down" in said:
            self._stand_down(officer)
            await call.press("1")
        elif call.wants_digits and officer.nature is not Nature.UNCLEAR:
            if officer.answer is None:
                declines = officer.nature is Nature.TEXTS_NO
                declines |= officer.nature is Nature.SLEEPS and officer.dice.random() < self._habits.unable_by_phone
                self._decide(officer, not declines, "Recall" in said)
            await call.press("2" if officer.answer == "unable" or officer.nature is Nature.TEXTS_NO else "1")
        await call.hang_up()
