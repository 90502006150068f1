"""Simulated officers. Each one's nature comes from the seed and their number, so a run can be repeated."""

import random
import re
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
    unable_next_tour: float = 0.1
    # Of those told to hold over: how many the schedule is wrong about, and how many are too busy to answer.
    not_working: float = 0.03
    busy_on_shift: float = 0.3
    family_needs_help: float = 0.02
    speed: float = 1


_WORDS = {
    Nature.TEXTS_YES: ("YES", "yes", "On my way", "10-4", "Yes sir", "omw", "👍"),
    Nature.TEXTS_ESTIMATE: ("YES 20", "Yes, eta 25 min", "be there in half an hour", "omw, 15 min out"),
    Nature.TEXTS_NO: ("NO", "Can’t make it", "No, out of town"),
    Nature.NEEDS_RIDE: ("Yes but I need a ride",),
    Nature.UNCLEAR: ("Yes if I can find a sitter", "Is this a drill?"),
    Nature.OPTS_OUT: ("STOP",),
}
_SAY_YES = (Nature.TEXTS_YES, Nature.TEXTS_ESTIMATE)
_WILL_STAY = ("YES", "10-4", "Will do", "Copy, holding over")
# Texts and calls that ask nothing of an officer, whatever else they say.
_NO_ANSWER = re.compile(r"(INFORMATION|REMINDER)( for [^:]+)?:|\. Information\. |An order (needs|sent on) your")
_ORDER_FOR_NOW = re.compile(r"(RECALL|UPDATE|Recall|Update)\b.*Report now")


class Shift(Enum):
    """Where someone really is when they are told to hold over."""

    WORKING = auto()
    # Looks at no phone, so a supervisor must answer for them.
    BUSY = auto()
    OFF = auto()


@dataclass
class Officer:
    """`answer` is the last thing that they meant, "coming" or "unable", and `answered_at` when they first did.

    `next_tour` is what they answered to a recall for a later time. Someone who is `held_over` is also `on_duty`.
    """

    numbers: Sequence[str]
    nature: Nature
    dice: random.Random
    read: bool = False
    answer: str | None = None
    answered_at: float | None = None
    on_duty: bool = False
    stood_down: bool = False
    next_tour: str | None = None
    shift: Shift | None = None
    held_over: bool = False

    def start_afresh(self) -> None:
        self.read, self.answer, self.next_tour = False, None, None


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

    async def end_tours(self) -> None:
        """Everyone on duty goes home. Officers keep no time of day, so their shifts change only when this is called."""
        for officer in self.by_number.values():
            self._check_out(officer)
            officer.shift = None
            if officer.next_tour != "coming":
                officer.start_afresh()

    async def end_hold_overs(self) -> None:
        """Those who were held over go home."""
        for officer in self.by_number.values():
            if officer.held_over:
                self._check_out(officer)
                officer.start_afresh()

    async def start_next_tours(self) -> None:
        """Those who agreed to a next tour come back for it."""
        for officer in self.by_number.values():
            if officer.next_tour == "coming":
                self._timeline.after(self._delay(officer, self._habits.debriefs), partial(self._arrive, officer))
            officer.next_tour = None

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
        if "Reply with the word TEST" in message.body:
            self._texts(officer, "TEST", (10, 30))
            return
        if "WELFARE CHECK" in message.body:
            if officer.on_duty or officer.nature in _WORDS:
                words = "NEED sandbags at the house" if self._needs_help(officer) else "SAFE"
                self._texts(officer, words, self._habits.reads_text)
        elif not (_NO_ANSWER.search(message.body) or self._is_called_off(officer, message.body)):
            self._notice_if_wanted_now(officer, message.body)
            self._reads(officer, message)

    def _reads(self, officer: Officer, message: Message) -> None:
        if "HOLD OVER" in message.body:
            self._timeline.after(self._delay(officer, self._habits.reads_text), partial(self._reply_on_shift, officer))
        elif "Marked HELD OVER by" in message.body:
            if self._shift_of(officer) is Shift.OFF:
                self._texts(officer, "OFF", self._habits.reads_text)
            else:
                self._decide_to_stay(officer, True)
        elif "ROLL CALL" in message.body and officer.on_duty:
            self._texts(officer, "SAFE", self._habits.reads_text)
        elif "RECALL" in message.body and "Report at" in message.body and officer.on_duty:
            self._texts(officer, "YES" if self._takes_next_tour(officer) else "NO", self._habits.reads_text)
        elif "UPDATE:" in message.body and (officer.answer == "coming" or officer.on_duty):
            self._texts(officer, "YES", self._habits.reads_text)
        elif (
            ("Reply YES" in message.body or "YES/NO?" in message.body) and not officer.read and officer.nature in _WORDS
        ):
            # After a standby there is still a recall to read.
            recalled, later = "RECALL" in message.body or "Report now" in message.body, "Report at" in message.body
            officer.read, officer.stood_down = recalled, False
            reply = partial(self._reply, officer, recalled, later)
            self._timeline.after(self._delay(officer, self._habits.reads_text), reply)

    def _notice_if_wanted_now(self, officer: Officer, words: str) -> None:
        """Someone who is held over, or resting for a later tour, has a new order to answer."""
        if (officer.held_over or (officer.next_tour and not officer.on_duty)) and _ORDER_FOR_NOW.search(words):
            officer.held_over = officer.on_duty = False
            officer.start_afresh()

    def _needs_help(self, officer: Officer) -> bool:
        return officer.dice.random() < self._habits.family_needs_help

    def _shift_of(self, officer: Officer) -> Shift:
        if officer.shift is None:
            luck, off = officer.dice.random(), self._habits.not_working
            busy = luck < off + self._habits.busy_on_shift
            officer.shift = Shift.OFF if luck < off else Shift.BUSY if busy else Shift.WORKING
        return officer.shift

    async def _reply_on_shift(self, officer: Officer) -> None:
        if officer.nature not in _WORDS or officer.read or officer.answer or self._shift_of(officer) is Shift.BUSY:
            return
        if officer.shift is Shift.OFF:
            words = "OFF"
        elif officer.nature in (Nature.UNCLEAR, Nature.OPTS_OUT):
            officer.read, words = True, _WORDS[officer.nature][-1]
        else:
            self._decide_to_stay(officer, officer.nature is not Nature.TEXTS_NO)
            words = officer.dice.choice(_WILL_STAY) if officer.held_over else "NO"
        await self._simulator.messages.send_from(officer.numbers[0], words)

    def _decide_to_stay(self, officer: Officer, stays: bool) -> None:
        officer.answer, officer.read, officer.stood_down = "coming" if stays else "unable", True, False
        officer.answered_at = officer.answered_at or self._timeline.now()
        officer.held_over = officer.on_duty = stays

    def _texts(self, officer: Officer, words: str, after: tuple[float, float]) -> None:
        send = partial(self._simulator.messages.send_from, officer.numbers[0], words)
        self._timeline.after(self._delay(officer, after), send)

    async def _reply(self, officer: Officer, recalled: bool, later: bool) -> None:
        if recalled and officer.stood_down:
            return
        if officer.answer is None or officer.nature is Nature.OPTS_OUT:
            if officer.nature not in (Nature.UNCLEAR, Nature.OPTS_OUT):
                self._decide(officer, officer.nature is not Nature.TEXTS_NO, recalled, later)
            # Nobody says "20 minutes out" of a tour that is hours away.
            words = ("YES",) if later and officer.nature in _SAY_YES else _WORDS[officer.nature]
            await self._simulator.messages.send_from(officer.numbers[0], officer.dice.choice(words))

    def _decide(self, officer: Officer, coming: bool, recalled: bool, later: bool) -> None:
        officer.answer = ("coming" if coming else "unable") if recalled else None
        officer.stood_down = False
        officer.answered_at = officer.answered_at or self._timeline.now()
        if recalled and later:
            officer.next_tour = officer.answer
        elif coming and recalled and self._habits.drives_in:
            self._timeline.after(self._delay(officer, self._habits.drives_in), partial(self._arrive, officer))

    def _takes_next_tour(self, officer: Officer) -> bool:
        if officer.next_tour is None:
            officer.next_tour = "unable" if officer.dice.random() < self._habits.unable_next_tour else "coming"
        return officer.next_tour == "coming"

    async def _arrive(self, officer: Officer) -> None:
        if not officer.stood_down and not officer.on_duty:
            officer.on_duty = True
            await self._simulator.messages.send_from(officer.numbers[0], "HERE")

    def _is_called_off(self, officer: Officer, words: str) -> bool:
        """Acts on a text or a call that says they are stood down or not needed, and says whether this one did."""
        stood_down = any(phrase in words for phrase in ("STAND DOWN", "Stand down", "been stood down"))
        if not (stood_down or "are not needed" in words):
            return False
        officer.next_tour = None
        if "hold-over is canceled" in words:
            officer.held_over = officer.on_duty = False
        # Not being needed for the next tour does not end this one.
        if stood_down or not officer.on_duty:
            # They are ready to be called out afresh.
            officer.stood_down, officer.read, officer.answer = True, False, None
            self._check_out(officer)
        return True

    def _check_out(self, officer: Officer) -> None:
        if officer.on_duty:
            officer.held_over = officer.on_duty = False
            self._texts(officer, "OUT", self._habits.debriefs)

    def _phone_rings(self, call: Call) -> None:
        if call.to in self.left_alone:
            return
        officer = self.by_number.get(call.to) or self._add([call.to])
        habits = self._habits
        wait = self._delay(officer, habits.picks_up)
        asleep = officer.nature is Nature.SLEEPS and officer.dice.random() > habits.wakes_to_a_call
        if officer.on_duty:
            self._timeline.after(wait, partial(self._pick_up, officer, call))
        elif officer.nature is Nature.VOICEMAIL and call.to == officer.numbers[0]:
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
        self._notice_if_wanted_now(officer, said)
        if "Welfare check" in said:
            await call.press("2" if self._needs_help(officer) else "1")
        elif _NO_ANSWER.search(said):
            pass
        elif self._is_called_off(officer, said):
            await call.press("1")
        elif "Press 5 if you are not working" in said:
            await self._press_on_shift(officer, call)
        elif "Recall" in said and "Report at" in said and officer.on_duty:
            await call.press("1" if self._takes_next_tour(officer) else "2")
        else:
            await self._press_for_order(officer, call, said)
        await call.hang_up()

    async def _press_for_order(self, officer: Officer, call: Call, said: str) -> None:
        if not call.wants_digits or officer.nature is Nature.UNCLEAR:
            return
        if officer.answer is None:
            declines = officer.nature is Nature.TEXTS_NO
            declines |= officer.nature is Nature.SLEEPS and officer.dice.random() < self._habits.unable_by_phone
            self._decide(officer, not declines, "Recall" in said or "Report now" in said, "Report at" in said)
        await call.press("2" if officer.answer == "unable" or officer.nature is Nature.TEXTS_NO else "1")
        # The last place may have gone while they listened.
        self._is_called_off(officer, call.heard[-1])

    async def _press_on_shift(self, officer: Officer, call: Call) -> None:
        if self._shift_of(officer) is Shift.OFF:
            await call.press("5")
            await self._press_for_order(officer, call, call.heard[-1])
        elif officer.shift is Shift.WORKING and officer.nature is not Nature.UNCLEAR:
            self._decide_to_stay(officer, officer.nature is not Nature.TEXTS_NO)
            await call.press("1" if officer.held_over else "2")
