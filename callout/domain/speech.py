"""The words of every call, written so that a speech engine says them clearly, and the radio script."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from zoneinfo import ZoneInfo

from callout.domain import gsm
from callout.domain.orders import Form, Notice, OrderInForce
from callout.domain.times import moments_at
from callout.domain.wording import DO_NOT_ASSEMBLE, STAY_ON_TOUR, heading, hold_over_ended, news, sentence

CONFERENCE_KEY = "7"
JOIN_CONFERENCE = f"Press {CONFERENCE_KEY} to join the command conference."

_PHONETIC = {
    word[0]: word
    for word in re.split(
        " ",
        "Alpha Bravo Charlie Delta Echo Foxtrot Golf Hotel India Juliet Kilo Lima Mike November Oscar Papa Quebec "
        "Romeo Sierra Tango Uniform Victor Whiskey X-ray Yankee Zulu",
    )
}
# B, C, D and E sound alike on a phone, and an engine reads a lone A as the article.
_LETTERED = re.compile(
    r"\b((?i:area|bay|building|class|company|dock|door|entrance|gate|hall|hangar|level|lot|platoon|room|sector|shift|"
    r"squad|station|suite|team|terminal|wing|zone)) ([A-Z])\b(?![-'.]\w)"
)
# An engine would try to say these as words. Those without a vowel, such as PD, it spells by itself.
_INITIALISMS = re.compile(r"\b(BDU|CID|EMS|EMT|EOC|EOD|ETA|ICP|ICS|ID|PPE|SCBA|SO|UTV)\b")
# Rooms, gate codes, badges and frequencies look like times too, so four digits need a word that says they are one.
_HOURS = r" ?(?i:hours|hrs)\b(?! of\b)"
_DIGITS = r"(?:[01]\d|2[0-3])[0-5]\d"
_STREET = (
    r" (?:[NSEW]\.? |(?:\w+ ){0,3}(?i:st|street|ave|avenue|rd|road|dr|drive|blvd|ln|lane|way|ct|hwy|highway|block)\b)"
)
_NAMED = r" (?!(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day|Today|Tonight|Tomorrow)[A-Z][a-z]"
_ALONE = r"(?<![\w#$./:-])"
_ENDS = r"(?![\w#%]|[./:-]\d| ?[AaPp]\.?[Mm]\b| (?i:[kmg]hz)\b)"
_SPAN = re.compile(
    rf"{_ALONE}({_DIGITS})( ?- ?| to | and | until )({_DIGITS})(?:{_HOURS})?{_ENDS}(?!{_STREET}|{_NAMED})"
)
_TIMES = (
    re.compile(rf"{_ALONE}(?P<time>(?:[01]\d|2[0-3]):[0-5]\d)(?:{_HOURS})?(?![\w#%]|[./:]\d| ?[AaPp]\.?[Mm]\b)"),
    re.compile(rf"{_ALONE}(?P<time>{_DIGITS}){_HOURS}"),
    re.compile(
        r"(?P<lead>\b(?i:at|by|until|till|til|before|after|since|around|about|than|from|starting|beginning|NLT|E T A"
        r"|opens|closes|starts|begins|ends|briefing|sunrise|crests?) )"
        rf"(?P<time>0\d[0-5]\d){_ENDS}(?!{_STREET}|{_NAMED})"
    ),
)
_LABEL = re.compile(
    r"(?i)\b(?:rooms?|rm|suites?|code|combo|combination|pin|badges?|units?|cars?|channels?|freq\w*|case|ext|extension"
    r"|lockers?|gates?|doors?|numbers?|apt|lots?|cells?)\b\.?(?: is| are| was)?[ :#]*(?:from |between )?$"
)


def spoken_time(wall: time) -> str:
    if wall.minute == 0 and wall.hour in (0, 12):
        return "12 noon" if wall.hour else "12 midnight"
    minutes = "" if wall.minute == 0 else f" oh {wall.minute}" if wall.minute < 10 else f" {wall.minute}"
    return f"{wall.hour % 12 or 12}{minutes} {'A' if wall.hour < 12 else 'P'} M"


def spoken_number(number: str) -> str:
    digits = re.sub(r"\D", "", number.removeprefix("+1"))
    return ", ".join(" ".join(group) for group in (digits[:3], digits[3:6], digits[6:]) if group)


def speakable(text: str) -> str:
    """Someone's own words, with letters, initials and times spelled out."""
    text = _LETTERED.sub(lambda found: f"{found[1]} {found[2]}, as in {_PHONETIC[found[2]]},", gsm.normalize(text))
    if not text.isupper() or " " not in text:
        text = _INITIALISMS.sub(lambda found: " ".join(found[1]), text)
    text = _SPAN.sub(_spoken_span, text)
    for pattern in _TIMES:
        text = pattern.sub(_spoken_clock, text)
    return re.sub(r",([,.;:!?])", r"\1", text)


def _is_labeled(found: re.Match[str]) -> bool:
    return bool(_LABEL.search(found.string[max(found.start() - 30, 0) : found.start()]))


def _wall(digits: str) -> time:
    return time(int(digits[:2]), int(digits[-2:]))


def _spoken_span(found: re.Match[str]) -> str:
    """As in "from 0600 to 1800", "0600-1800 hours" and "curfew 2200-0600"."""
    before = found.string[: found.start()]
    has_word = re.search(r"(?i)\b(?:from|between|shifts?|tours?|curfew|period|work\w*)(?: is| runs)?:? $", before)
    is_time = (has_word and "0" in (found[1][0], found[3][0])) or not found[0][-1].isdigit()
    if not is_time or _is_labeled(found):
        return found[0]
    return f"{spoken_time(_wall(found[1]))}{' to ' if '-' in found[2] else found[2]}{spoken_time(_wall(found[3]))}"


def _spoken_clock(found: re.Match[str]) -> str:
    wall, lead = _wall(found["time"]), found.groupdict().get("lead", "")
    # "10:30" may be meant as evening, so it is not given an A M that the chief did not write.
    may_be_evening = 10 <= wall.hour <= 12 and found[0] == found["time"]
    return found[0] if may_be_evening or (not lead and _is_labeled(found)) else f"{lead}{spoken_time(wall)}"


@dataclass(frozen=True)
class Speech:
    """What one agency says at one moment. Without a `keypad`, no key and no call can reach Callout: only a text."""

    agency: str
    zone: ZoneInfo
    now: datetime
    number: str
    drill: bool = False
    keypad: bool = True

    def opening(self) -> str:
        return f"{'Drill. This is a drill. ' if self.drill else ''}{sentence(self.agency)}"

    def notice(self, notice: Notice, addressee: str = "") -> str:
        title = heading(notice).capitalize() + (f" for {addressee}" if addressee else "")
        return f"{self.opening()} {sentence(title)} {self.gist(notice)}"

    def keys(self, notice: Notice) -> str:
        if not self.keypad:
            return self.call_back(notice)
        again = "Press 9 to hear this again."
        if notice.footing is OrderInForce.STOOD_DOWN:
            return f"Press 1 to confirm. {again}"
        if notice.form is Form.ON_DUTY:
            return f"Press 1 to confirm that you heard this. {again}"
        if notice.holds_over:
            return f"Press 1 if you will stay. Press 2 if you are unable. Press 5 if you are not working. {again}"
        agree = "can stand by" if notice.footing is OrderInForce.STANDBY else "are coming"
        return f"Press 1 if you {agree}. Press 2 if you are unable. {again}"

    def call_back(self, notice: Notice) -> str:
        if notice.footing is OrderInForce.STOOD_DOWN:
            return "You do not need to call back."
        said, words = spoken_number(self.number), "yes or off" if notice.holds_over else "yes or no"
        if not self.keypad:
            return f"This call cannot take your answer. Text {words} to {said}, or tell your supervisor."
        return f"To answer, call {said}, or text {words} to that number. Again, {said}."

    def not_recorded(self, number: str, what_to_text: str) -> str:
        """It needs no database, so cannot tell a drill from the real thing, and gives no order."""
        return (
            f"{sentence(self.agency)} Your answer was not recorded, and this call cannot take it. "
            f"Text {what_to_text} to {spoken_number(number)}, or tell your supervisor."
        )

    def approval(self, *, sent: bool) -> str:
        """What a call to a chief asks, a line break, and how it ends. The order itself is said only after the PIN."""
        waiting = "An order sent on your spoken authority needs confirming" if sent else "An order needs your approval"
        if not self.keypad:
            return f"{self.opening()} {waiting}. Sign in to Callout, or call the dispatcher.\nGoodbye."
        closing = f"Call {spoken_number(self.number)}, or sign in to Callout."
        return f"{self.opening()} {waiting}. Press 1 to hear it.\n{closing}"

    def number_check(self, name: str) -> str:
        ask = f"This is a number check, not a call-out. If this phone reaches {name}, press 1. If not, press 2."
        save = f"Please save {spoken_number(self.number)} as a contact, so that our calls get through."
        return f"{self.opening()} {ask}\n{save}"

    def roll_call(self, name: str) -> str:
        ask = f"Roll call for {name}. Press 1 if you are safe. Press 2 if you need help."
        if not self.keypad:
            ask = f"Roll call for {name}. Answer by radio, or text the word safe to {spoken_number(self.number)}."
        return f"{self.opening()} {ask}\nAnswer the roll call by radio, or text the word safe to this number."

    def information(self, words: str) -> str:
        said = f"Information. {sentence(speakable(words))} This is not a recall."
        return f"{self.opening()} {said} Again. {said}\nGoodbye."

    def welfare_check(self, words: str, name: str) -> str:
        by_text = f"Text the word safe, or the word need, to {spoken_number(self.number)}."
        ask = "Press 1 if you and your family are all right. Press 2 if you need help." if self.keypad else by_text
        said = f"Welfare check for {name}. {sentence(speakable(words))} This is not a recall."
        return f"{self.opening()} {said} {ask}\n{by_text}"

    def ring_test(self) -> str:
        said = "This is the test call that you asked for. It is not a call-out."
        return (
            f"{self.opening()} {said}\nIf your phone was silenced and still rang, a call-out will get through. Goodbye."
        )

    def line_test(self) -> str:
        keys = " To test the keypad, press 1." if self.keypad else ""
        return f"{self.opening()} This is a test of the call-out system. It is not a call-out.{keys}\nGoodbye."

    def moment(self, moment: datetime) -> str:
        local = moment.astimezone(self.zone)
        said = spoken_time(local.time())
        if len(moments_at(local.date(), local.time(), self.zone)) > 1:
            said += " daylight time" if local.dst() else " standard time"
        today = local.date() == self.now.astimezone(self.zone).date()
        return f"{said} today, {local:%A}" if today else f"{said} on {local:%A}, {local:%B} {local.day}"

    def radio(self, notices: Sequence[tuple[str, Notice]]) -> str:
        """For a dispatcher to read out when phones fail. Each notice comes with whom it is for."""
        lines = ["[Alert tone, all channels]", f"{self.opening()} Attention all personnel."]
        for audience, notice in notices:
            lines.append(f"{sentence(speakable(audience))} {heading(notice).capitalize()}. {self.gist(notice)}")
        lines.append(
            f"Acknowledge to your supervisor, or {'call' if self.keypad else 'text'} {spoken_number(self.number)}."
        )
        lines.append("Do not call the communications center for information.")
        return "\n".join([*lines, *(["This is a drill."] if self.drill else []), "[Repeat once]"])

    def gist(self, notice: Notice) -> str:
        parts = [*map(speakable, news(notice)), *self._orders(notice)]
        return " ".join(filter(None, map(sentence, parts)))

    def _orders(self, notice: Notice) -> list[str]:
        if notice.footing is OrderInForce.STOOD_DOWN:
            if notice.instructions.held_until:
                return hold_over_ended(notice, "Check out")
            if notice.form is Form.ON_DUTY:
                return ["Go to staging to debrief and return equipment, then check out"]
            return [STAY_ON_TOUR if notice.form is Form.NOT_NEEDED_ON_DUTY else "Do not report"]
        if notice.footing is OrderInForce.STANDBY:
            return [
                "Watch your phone or radio",
                "Do not drink alcohol, or do anything else that would slow your response",
                "Gather your equipment",
                "Do not report yet",
            ]
        given = notice.instructions.as_of(self.now)
        if given.held_until:
            stay = f"Stay on your assignment past the end of your shift, at {self.moment(given.held_until)}"
            return ["Stay on your assignment"] if notice.form is Form.ON_DUTY else [stay, DO_NOT_ASSEMBLE]
        place, alternate = speakable(given.assembly_point), speakable(given.alternate_assembly_point)
        when = f"at {self.moment(given.report_at)}," if given.report_at else "now"
        return [
            "Rest first" if given.rest_first and given.report_at else "",
            f"The assembly point is {place}" if notice.form is Form.ON_DUTY else f"Report {when} to {place}",
            given.squad_leader and f"Your squad leader is {speakable(given.squad_leader)}",
            alternate and f"The alternate assembly point is {alternate}",
            given.equipment and f"Equipment: {speakable(given.equipment)}",
        ]
