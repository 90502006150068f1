"""The ladder: what to try next for a person who has not answered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from callout.domain.attempts import BY_PHONE, NOUNS, TO_DEVICE, UNSENT, Channel, State, plain_outcome
from callout.domain.causes import PERMANENT, PLAIN_CAUSE, Cause, cap_lifts_at
from callout.domain.people import Phone, display_number

_MAIL_CHECKS = timedelta(seconds=5)

# The causes with which an attempt still got its words across.
HEARD = (None, Cause.VOICEMAIL, Cause.NO_KEY)


@dataclass(frozen=True, slots=True)
class Ladder:
    """`inform_only` is for news that needs no answer: one text, or calls if no text gets through."""

    channels: frozenset[Channel] = frozenset(BY_PHONE)
    call_after: timedelta = timedelta(minutes=2)
    rounds: int = 3
    round_gap: timedelta = timedelta(minutes=10)
    last_wait: timedelta = timedelta(minutes=2)
    inform_only: bool = False


@dataclass(frozen=True, slots=True)
class Phones:
    """A person's numbers in the roster's order, and which of them are known not to take our texts, or to be wrong.

    `email` is their address, if they have one and the agency can send to it.
    """

    all: Sequence[Phone]
    no_texts: Mapping[str, Cause] = field(default_factory=dict)
    email: str = ""

    def to_text(self) -> list[Phone]:
        return [phone for phone in self.all if phone.takes_texts and phone.number not in self.no_texts]

    def is_wrong(self, number: str, extension: str | None) -> bool:
        """A switchboard's extensions are not the stranger's."""
        return not extension and self.no_texts.get(number) is Cause.WRONG_NUMBER

    def to_call(self) -> list[Phone]:
        return [phone for phone in self.all if not self.is_wrong(phone.number, phone.extension)]

    def usable(self, channels: frozenset[Channel]) -> bool:
        """E-mail counts only if the order asks for it. As a last resort, it does not make up for a phone."""
        ways = {Channel.SMS: self.to_text(), Channel.VOICE: self.to_call(), Channel.EMAIL: self.email}
        return any(ways[channel] for channel in channels)


@dataclass(frozen=True, slots=True)
class Attempt:
    channel: Channel
    number: str
    extension: str | None
    round: int
    state: State
    cause: Cause | None = None
    sent_at: datetime | None = None
    finished_at: datetime | None = None

    def is_to(self, phone: Phone) -> bool:
        return (self.number, self.extension) == (phone.number, phone.extension)


@dataclass(frozen=True, slots=True)
class Step:
    channel: Channel
    phone: Phone
    round: int


@dataclass(frozen=True, slots=True)
class Wait:
    """Without `until`, for news of an attempt that is under way."""

    until: datetime | None = None


@dataclass(frozen=True, slots=True)
class Unreached:
    reason: str


def next_steps(
    history: Sequence[Attempt], phones: Phones, ladder: Ladder, now: datetime, down: frozenset[Channel] = frozenset()
) -> list[Step] | Wait | Unreached:
    """`down` holds the lanes that cannot send at present. The ladder climbs past them if it has another."""
    by_phone = [
        replace(attempt, state=State.FAILED) if phones.is_wrong(attempt.number, attempt.extension) else attempt
        for attempt in history
        if attempt.channel in BY_PHONE
    ]
    pushed_at = min((a.sent_at for a in history if a.channel in TO_DEVICE and a.sent_at), default=None)
    climb = _Climb(by_phone, phones, ladder, now, down, pushed_at)
    outcome = climb.inform() if ladder.inform_only else _by_phone(climb)
    mail = next((attempt for attempt in reversed(history) if attempt.channel is Channel.EMAIL), None)
    if mail is None:
        # One e-mail, beside whatever the phones do: if the order asks, the phones cannot be tried, or a round failed.
        failed = isinstance(outcome, Unreached) or any(attempt.round > 1 for attempt in by_phone)
        if phones.email and (Channel.EMAIL in ladder.channels or not climb.working or failed):
            return [*(outcome if isinstance(outcome, list) else []), Step(Channel.EMAIL, Phone(phones.email), 1)]
        return Unreached(reason(history, phones, ladder.channels)) if isinstance(outcome, Unreached) else outcome
    if not isinstance(outcome, Unreached):
        return outcome
    if mail.state in UNSENT and Channel.EMAIL not in down:
        return Wait(now + _MAIL_CHECKS)
    # Few read e-mail at night, so it holds up the search for someone only if the order relied on it alone.
    if ladder.channels == {Channel.EMAIL} and mail.sent_at and _got_through(mail):
        if ladder.inform_only:
            return Wait()
        if now < mail.sent_at + ladder.round_gap:
            return Wait(mail.sent_at + ladder.round_gap)
    return Unreached(reason(history, phones, ladder.channels))


def _by_phone(climb: "_Climb") -> list[Step] | Wait | Unreached:
    history, phones, ladder, now = climb.history, climb.phones, climb.ladder, climb.now
    current = max((attempt.round for attempt in history), default=1)
    if outcome := climb.within(current):
        return outcome
    if current < ladder.rounds and (following := climb.within(current + 1)):
        began = [moment for a in history if a.round == current and (moment := a.sent_at or a.finished_at)]
        due = min(began) + ladder.round_gap if began else now
        return following if now >= due else Wait(due)
    # Someone who has just missed a call or a text is given time to answer it.
    noticed = [a.finished_at if a.channel is Channel.VOICE else a.sent_at for a in history if _got_through(a)]
    due = max(filter(None, noticed), default=now - ladder.last_wait) + ladder.last_wait
    return Wait(due) if now < due else Unreached(reason(history, phones, ladder.channels))


def _got_through(attempt: Attempt) -> bool:
    return attempt.state in (State.SENT, State.DONE)


def _is_capped(attempt: Attempt, now: datetime) -> bool:
    return attempt.cause is Cause.DAILY_CAP and now < cap_lifts_at(attempt.finished_at or now)


class _Climb:
    def __init__(
        self,
        history: Sequence[Attempt],
        phones: Phones,
        ladder: Ladder,
        now: datetime,
        down: frozenset[Channel],
        pushed_at: datetime | None,
    ) -> None:
        self.history, self.phones, self.ladder, self.now, self.pushed_at = history, phones, ladder, now, pushed_at
        self.numbers = {
            Channel.SMS: self._still_good(Channel.SMS, phones.to_text()),
            Channel.VOICE: self._still_good(Channel.VOICE, phones.to_call()),
        }
        self.working = any(numbers and channel not in down for channel, numbers in self.numbers.items())
        self.bypassed = down if self.working else frozenset()

    def _still_good(self, channel: Channel, phones: Sequence[Phone]) -> list[Phone]:
        """By the last attempt to each, since one that failed may have been sent again through another account."""
        last = {(a.number, a.extension): a for a in self.history if a.channel is channel}
        dead = [a for a in last.values() if a.cause in PERMANENT or _is_capped(a, self.now)]
        return [phone for phone in phones if channel in self.ladder.channels and not any(a.is_to(phone) for a in dead)]

    def within(self, round_: int) -> list[Step] | Wait | None:
        """The next move in one round, or None when the round has nothing left."""
        steps = self._text(round_)
        call_due = self._call_due(round_, texting=bool(steps))
        call = self._call(round_)
        if call and call_due is not None and call_due <= self.now:
            steps = [*steps, *call]
        if steps:
            return steps
        if call:
            return Wait(call_due)
        return Wait() if self._under_way(Channel.SMS) or self._under_way(Channel.VOICE) else None

    def inform(self) -> list[Step] | Wait | Unreached:
        if any(_got_through(a) and a.cause in HEARD for a in self.history):
            return Wait()
        if steps := self._text(1):
            return steps
        if self._under_way(Channel.SMS) or self._under_way(Channel.VOICE):
            return Wait()
        return self._call(1) or Unreached(reason(self.history, self.phones, self.ladder.channels))

    def _of(self, channel: Channel, round_: int) -> list[Attempt]:
        return [a for a in self.history if a.channel is channel and a.round == round_]

    def _unsent(self, channel: Channel) -> bool:
        return any(a.channel is channel and a.state in UNSENT for a in self.history)

    def _ringing(self) -> bool:
        return any(a.channel is Channel.VOICE and a.state is State.SENT for a in self.history)

    def _under_way(self, channel: Channel) -> bool:
        if channel is Channel.VOICE and self._ringing():
            return True
        return self._unsent(channel) and channel not in self.bypassed

    def _text(self, round_: int) -> list[Step]:
        """One text a round, and another to the next mobile if it fails. Later rounds start from the next mobile."""
        texts, numbers = self._of(Channel.SMS, round_), self.numbers[Channel.SMS]
        if not numbers or self._unsent(Channel.SMS) or any(map(_got_through, texts)):
            return []
        turn = (round_ - 1) % len(numbers)
        untried = [phone for phone in numbers[turn:] + numbers[:turn] if not any(a.is_to(phone) for a in texts)]
        return [Step(Channel.SMS, phone, round_) for phone in untried[:1]]

    def _call(self, round_: int) -> list[Step]:
        """Each number once a round, one at a time."""
        if self._unsent(Channel.VOICE) or self._ringing():
            return []
        calls = self._of(Channel.VOICE, round_)
        untried = [phone for phone in self.numbers[Channel.VOICE] if not any(a.is_to(phone) for a in calls)]
        return [Step(Channel.VOICE, phone, round_) for phone in untried[:1]]

    def _call_due(self, round_: int, *, texting: bool) -> datetime | None:
        """When the phone may ring. None until the text or a push is sent: the wait for a reply starts then."""
        texts = self._of(Channel.SMS, round_)
        failed = any(a.state in (State.FAILED, State.CANCELED) or a.number in self.phones.no_texts for a in texts)
        if failed or not self.ladder.call_after or Channel.SMS in self.bypassed or self._of(Channel.VOICE, round_):
            return self.now
        # Their text waits behind those of people with no app, and that must not put off their call.
        pushed = [self.pushed_at + self.ladder.call_after] if self.pushed_at and round_ == 1 else []
        if texting or self._unsent(Channel.SMS):
            return min(pushed, default=None)
        return min([*pushed, min((a.sent_at + self.ladder.call_after for a in texts if a.sent_at), default=self.now)])


def reason(history: Sequence[Attempt], phones: Phones, channels: frozenset[Channel]) -> str:
    """Why a person was not reached, number by number, in plain words."""
    mails = [attempt for attempt in history if attempt.channel is Channel.EMAIL]
    mailed = [f"E-mail: {plain_outcome(last.channel, last.state, last.cause)}." for last in mails[-1:]]
    pushes = {attempt.channel: attempt for attempt in history if attempt.channel in TO_DEVICE}
    pushed = [
        f"{NOUNS[a.channel].capitalize()}: {plain_outcome(a.channel, a.state, a.cause)}." for a in pushes.values()
    ]
    if channels == {Channel.EMAIL}:
        return " ".join([*(mailed or ["No e-mail address on the roster."]), "The order allowed only e-mail."])
    if not phones.all:
        return " ".join(["No usable phone number on the roster.", *mailed, *pushed])
    parts = []
    for phone in phones.all:
        is_wrong = phones.is_wrong(phone.number, phone.extension)
        found = [PLAIN_CAUSE[Cause.WRONG_NUMBER]] if is_wrong else []
        for channel in () if is_wrong else BY_PHONE:
            tried = [a for a in history if a.channel is channel and a.is_to(phone)]
            if tried:
                outcome = plain_outcome(channel, tried[-1].state, tried[-1].cause)
                outcome += ", no reply" if channel is Channel.SMS and _got_through(tried[-1]) else ""
                found.append(f"{len(tried)} {NOUNS[channel]}{'s' if len(tried) > 1 else ''} ({outcome})")
            elif channel is Channel.SMS and channel in channels and phone.number in phones.no_texts:
                found.append(PLAIN_CAUSE[phones.no_texts[phone.number]])
        fallback = "not tried" if Channel.VOICE in channels or phone.takes_texts else "does not take texts"
        label = f"{phone.kind.capitalize()} {display_number(phone.number, phone.extension)}"
        parts.append(f"{label}: {', '.join(found) or fallback}.")
    return " ".join([*parts, *mailed, *pushed, *([] if Channel.VOICE in channels else ["The order allowed no calls."])])
