"""The words of every text that Callout sends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from string import ascii_uppercase
from zoneinfo import ZoneInfo

from callout.domain import gsm
from callout.domain.footers import IN_FULL, PHRASINGS, Phrasing, fitted
from callout.domain.orders import NOT_NEEDED_FORMS, Form, Instructions, Notice, OrderInForce
from callout.domain.times import clock_face

_ALERT_NAMES, _LONGEST_QUOTE = 6, 200
_FILLED = "The call-out is filled and you are not needed"
# By whether the order has already gone out.
_APPROVAL = {
    True: ("CONFIRM ORDER", "sent an order on your spoken authority"),
    False: ("APPROVAL NEEDED", "has drafted an order"),
}
DO_NOT_ASSEMBLE = "Do not go to the assembly point"
STAY_ON_TOUR = "Your present tour does not change"


def sentence(text: str) -> str:
    text = text.strip().rstrip(",;:")
    return text if not text or text.endswith((".", "!", "?")) else f"{text}."


def heading(notice: Notice) -> str:
    if notice.form in NOT_NEEDED_FORMS:
        return "NOT NEEDED"
    if notice.footing is OrderInForce.STOOD_DOWN:
        return "STAND DOWN"
    word = "HOLD OVER" if notice.holds_over else "RECALL" if notice.footing is OrderInForce.RECALL else "STANDBY"
    return {Form.ORDER: word, Form.ORDER_UPDATED: f"{word} UPDATE"}.get(notice.form, "UPDATE")


def news(notice: Notice) -> list[str]:
    """What happened. Someone who has answered already knows, and is told only what changed."""
    if notice.form in NOT_NEEDED_FORMS:
        return [_FILLED]
    if notice.form in (Form.UPDATE, Form.ON_DUTY) and notice.change:
        return [notice.change]
    return [part for part in (notice.description, notice.change) if part]


def hold_over_ended(notice: Notice, how: str) -> list[str]:
    """For a stand-down. `how` is the way to check out."""
    if notice.form is Form.ON_DUTY:
        return ["The hold-over is over", f"{how} when you leave"]
    return ["The hold-over is canceled", "Leave when your shift ends", "Do not report"]


def _not_needed(*, on_duty: bool) -> list[str]:
    return [STAY_ON_TOUR if on_duty else "Do not report", "Thank you"]


@dataclass(frozen=True)
class Texts:
    """Texts from one agency at one moment. `questions_to` is whom officers may ask.

    `about` names the person or the incident, for a phone that has several. `public` says that calls and links work.
    """

    agency: str
    zone: ZoneInfo
    now: datetime
    questions_to: str = "your supervisor"
    drill: bool = False
    about: str = ""
    public: bool = True

    def order(self, notice: Notice, issued_at: datetime, sender: str, *, is_first: bool) -> str:
        """As it is texted. `is_first` is for a number that has never had a text from the agency."""

        def version(words: Phrasing) -> str:
            parts = [self.notice(notice, words), f"{words.issued} {self._face(issued_at)}."]
            return " ".join([*parts, words.opt_out] if is_first else parts)

        return fitted(self.notice(notice), map(version, PHRASINGS), sender)

    def notice(self, notice: Notice, words: Phrasing = IN_FULL) -> str:
        label = heading(notice) + (f" for {notice.addressee}" if notice.addressee else "")
        if notice.form in NOT_NEEDED_FORMS and not notice.addressee:
            label = ""
        return self._text(*news(notice), *self._orders(notice, words), label=label)

    def email(self, notice: Notice, name: str, link: str, number: str) -> str:
        """The subject, a line break, and the body. Nobody reads replies, so the order's own "Reply" is left out."""
        subject = self._text(news(notice)[-1][:120], label=heading(notice))
        lines = map(sentence, self._without_reply(notice))
        by_link = (
            f"To answer, open your private link. Do not forward it.\n{link}\n\nOr text" if link else "To answer, text"
        )
        asks = (
            []
            if notice.footing is OrderInForce.STOOD_DOWN
            else [f"{by_link} YES or {'OFF' if notice.holds_over else 'NO'} to {number}, or tell your supervisor."]
        )
        title = f"{'DRILL ' if self.drill else ''}{self.agency} {heading(notice)} for {name}"
        closing = f"A reply to this e-mail is not read and does not count. Questions: {sentence(self.questions_to)}"
        return f"{subject}\n" + "\n\n".join([title, "\n".join(lines), *asks, closing])

    def _without_reply(self, notice: Notice) -> list[str]:
        orders = [part for part in self._orders(notice) if part and not part.startswith(("Reply ", "No reply"))]
        return [*news(notice), *orders]

    def push(self, label: str, *parts: str) -> str:
        """The title, a line break, and the body. Some phones show only one of them, so both say what it is."""
        drill = "DRILL " if self.drill else ""
        return f"{drill}{self.agency} {label}\n{drill}{label}: {' '.join(filter(None, map(sentence, parts)))}"

    def order_push(self, notice: Notice, issued_at: datetime) -> str:
        may_be_off = notice.holds_over and notice.form is not Form.ON_DUTY
        ask = "Answer yes only if you are on shift. If you are not working, say so or text OFF" if may_be_off else ""
        return self.push(heading(notice), *self._without_reply(notice), ask, f"Issued {self._face(issued_at)}")

    def roll_call_push(self) -> str:
        return self.push("ROLL CALL", "Answer if you are safe", "If not, call command by radio")

    def information_push(self, words: str, *, asks: bool) -> str:
        ask = "Say whether you and your family are all right" if asks else ""
        return self.push("WELFARE CHECK" if asks else "INFORMATION", words, "This is not a recall", ask)

    def approval_push(self, drafted_by: str, description: str, *, sent: bool) -> str:
        label, what = _APPROVAL[sent]
        return self.push(label, f"{drafted_by} {what}: {description}", "Open this to decide")

    def test_push(self) -> str:
        return self.push("TEST", "Not a call-out", "Orders will reach this phone like this")

    def app_link(self, address: str, *, confirmed: bool = False) -> str:
        thanks = "Thank you. Your number is confirmed" if confirmed else ""
        return f"{self._text(thanks, 'Set up the app with this link, for you alone').removesuffix('.')}: {address}"

    def no_app(self, *, shared: bool) -> str:
        why = "The app is for one person, and this number is shared" if shared else "This agency has no app"
        return self._text(why, "Orders still come by text and call")

    def _orders(self, notice: Notice, words: Phrasing = IN_FULL) -> list[str]:
        if notice.form in NOT_NEEDED_FORMS:
            return _not_needed(on_duty=notice.form is Form.NOT_NEEDED_ON_DUTY)
        if notice.footing is OrderInForce.STOOD_DOWN:
            if notice.instructions.held_until:
                return hold_over_ended(notice, "Text OUT")
            if notice.form is Form.ON_DUTY:
                return ["Go to staging to debrief and return equipment, then text OUT"]
            return ["Do not report", words.no_reply]
        if notice.footing is OrderInForce.STANDBY:
            return [words.stand_by, "Do not report yet", words.ask]
        given = notice.instructions
        if given.held_until and notice.form is Form.ON_DUTY:
            return ["Stay on your assignment", "Reply YES to confirm"]
        if given.held_until:
            return [*self._stay(given.held_until), "Reply YES to confirm, or OFF if you are not working"]
        alternate = f"{words.alternate}{given.alternate_assembly_point}" if given.alternate_assembly_point else ""
        if notice.form is Form.ON_DUTY:
            return [f"Assembly point: {given.assembly_point}", self._equipment(given, words), "Reply YES to confirm"]
        return [self._report(given), alternate, self._equipment(given, words), words.ask]

    def coming(self, notice: Notice, eta: datetime | None, needs_ride: bool, *, in_full: bool) -> str:
        """`in_full` is for someone who answered before the order reached them in writing."""
        state = "Marked COMING" + (f", ETA {self._face(eta)}" if eta else "") + (", needs a ride" if needs_ride else "")
        given = notice.instructions
        details = [notice.description, self._report(given), self._equipment(given)]
        return self._text(state, *(details if in_full else [self._report(given)]), "Text HERE when you arrive")

    def standing_by(self) -> str:
        return self._text("Marked STANDING BY", "Do not report until recalled")

    def unable(self, *, holds_over: bool) -> str:
        off = ", or OFF if you are not working and can be recalled" if holds_over else ""
        return self._text("Marked UNABLE", f"Reply YES if that changes{off}")

    def held_over(self, until: datetime, by: str = "") -> str:
        """`by` is the supervisor who said so for them."""
        state = f"Marked HELD OVER{f' by {by}' if by else ''}"
        return self._text(state, *self._stay(until), "Text OUT when you are relieved, or OFF if you are not working")

    def reminder(self, notice: Notice) -> str:
        given = replace(notice.instructions, rest_first=False)
        label = "REMINDER" + (f" for {notice.addressee}" if notice.addressee else "")
        return self._text(
            self._report(given), self._equipment(given), "If you can no longer come, reply NO", label=label
        )

    def information(self, words: str) -> str:
        return self._text(words, "This is not a recall", "No reply needed", label="INFORMATION")

    def welfare_check(self, words: str, name: str) -> str:
        ask = "Reply SAFE if you and your family are all right, or NEED and what you need"
        return self._text(words, "This is not a recall", ask, label=f"WELFARE CHECK for {name}")

    def welfare_noted(self, *, alone: bool) -> str:
        shared = "This phone is shared, so answer when it rings, or tell your supervisor"
        return self._text("Thank you", "You are marked SAFE") if alone else self.not_recorded(shared)

    def after_welfare_check(self) -> str:
        return self.not_recorded("For the welfare check, reply SAFE or NEED. If that was for an order, send it again")

    def not_needed(self, *, on_duty: bool) -> str:
        return self._text(_FILLED, *_not_needed(on_duty=on_duty))

    def stood_down(self) -> str:
        return self._text("You have been stood down", "Do not report")

    def checked_in(self, at: datetime, *, stood_down: bool = False) -> str:
        warning = "You have been stood down, so see a supervisor" if stood_down else ""
        return self._text(f"Checked in at {self._face(at)}", warning, "Text OUT when your tour ends")

    def checked_out(self, at: datetime) -> str:
        return self._text(f"Checked out at {self._face(at)}", "Thank you")

    def still_on_duty(self) -> str:
        return self._text("You are ON DUTY", "Text OUT when your tour ends")

    def clarify(self, state: str, choices: str) -> str:
        return self._text("Reply not understood", state, choices, f"Questions: {self.questions_to}")

    def not_recorded(self, advice: str) -> str:
        return self._text("Not recorded", advice)

    def not_an_approval(self, *, called: bool) -> str:
        own = "If that was your own answer to a call-out, send it again" if called else ""
        how = "call this number, or open the link" if self.public else "sign in to Callout"
        return self.not_recorded(f"A text cannot approve or reject an order: {how}. {own}")

    def after_roll_call(self) -> str:
        return self.not_recorded("For the roll call, reply SAFE if you are. If that was for your order, send it again")

    def after_lost_order(self) -> str:
        return self.passed_on("Follow the last order that you were sent. You may be asked again")

    def send_again(self) -> str:
        return self.not_recorded("If that was your own answer to the order, send it again")

    def whose_number(self) -> str:
        return self.passed_on("If our texts are not meant for you, reply WRONG PERSON")

    def unable_next_tour(self) -> str:
        return self._text("Marked UNABLE for the next tour", "You are still on duty now")

    def which(self, options: Sequence[str]) -> str:
        listed = ", ".join(f"{letter} for {option}" for letter, option in zip(ascii_uppercase, options, strict=False))
        everything = "BOTH" if len(options) == 2 else "ALL"
        return self._text("Not recorded yet", "Which is that for?", f"Reply {listed}, or {everything}")

    def nothing_open(self) -> str:
        return self._text("There is no call-out for you right now", f"Questions: {self.questions_to}")

    def over(self) -> str:
        return self.not_recorded("The call-out is over. If you came in, give a supervisor your hours")

    def unreached(self, people: Sequence[str]) -> str:
        """To a supervisor. Each of `people` is a name with a number to try."""
        more = len(people) - _ALERT_NAMES
        listed = "; ".join(people[:_ALERT_NAMES]) + (f"; and {more} more" if more > 0 else "")
        return self._text(listed, "Keep trying them and report to command", "Do not reply", label="NOT REACHED")

    def in_danger(self) -> str:
        return self._text("Your text has been flagged for command", "If you need help now, call 911")

    def danger(self, who: str, words: str) -> str:
        """To a supervisor. `who` is a name, or several, with the number that wrote."""
        said = words if len(words) <= _LONGEST_QUOTE else f"{words[:_LONGEST_QUOTE]}..."
        real = "This may be real" if self.drill else ""
        advice = (real, "Call them, and report to command", "Do not reply")
        return self._text(f'{who} may be hurt or in danger. They texted: "{said}"', *advice, label="URGENT")

    def message(self, author: str, words: str, addressee: str = "") -> str:
        return self._text(words, label=f"MESSAGE from {author}" + (f" for {addressee}" if addressee else ""))

    def passed_on(self, advice: str) -> str:
        return self._text("Passed to command", advice)

    def approval(self, drafted_by: str, description: str, link: str, *, sent: bool) -> str:
        """To a chief or designee. The link ends the text, so that no period is taken for part of it."""
        label, what = _APPROVAL[sent]
        way = "call this number or open" if self.public else "open" if link else "sign in to Callout"
        how = f"A reply does not count. To {'confirm' if sent else 'approve'}, {way}"
        text = self._text(f"{drafted_by} {what}: {description}", how, label=label)
        return f"{text.removesuffix('.')} {link}" if link else text

    def number_check(self, name: str, card: str, *, invites: bool = False) -> str:
        ask = f"Not a call-out. If this is {name}, reply CONFIRM{' to get our app' if invites else ''}; if not, WRONG"
        save = "So that our calls get past Do Not Disturb, save this contact as a favorite"
        text = self._text(ask, save, label="NUMBER CHECK")
        return f"{text.removesuffix('.')}: {card}" if card else text

    def number_checked(self, is_right: bool) -> str:
        return self._text("Thank you", "Your number is confirmed" if is_right else "The roster will be corrected")

    def news(self, label: str, words: str) -> str:
        return self._text(words, "No reply needed", label=label)

    def roll_call(self, name: str) -> str:
        return self._text("Reply SAFE if you are", "If not, call command by radio", label=f"ROLL CALL for {name}")

    def accounted_for(self, *, alone: bool) -> str:
        shared = "This phone is shared, so answer by radio or when it rings"
        return self._text("You are accounted for") if alone else self.not_recorded(shared)

    def line_test(self, *, asks_reply: bool) -> str:
        ask = "Reply with the word TEST" if asks_reply else "Do not reply"
        return self._text("Not a call-out", "Callout is checking that texts get through", ask, label="TEST")

    def no_link(self) -> str:
        return self._text("This agency has no private links", "Answer by text")

    def link(self, address: str) -> str:
        return f"{self._text('Your private link, not to be shared').removesuffix('.')}: {address}"

    def _report(self, given: Instructions) -> str:
        due = given.as_of(self.now).report_at
        when = f"at {self._face(due)}" if due else "now"
        rest, leader = "Rest first. " if due and given.rest_first else "", given.squad_leader
        return f"{rest}Report {when} to {given.assembly_point}" + (f". Squad leader: {leader}" if leader else "")

    def _stay(self, until: datetime) -> list[str]:
        return [f"Stay on your assignment past the end of your shift at {self._face(until)}", DO_NOT_ASSEMBLE]

    def _equipment(self, given: Instructions, words: Phrasing = IN_FULL) -> str:
        return f"{words.equipment}{given.equipment}" if given.equipment else ""

    def _face(self, moment: datetime) -> str:
        return clock_face(moment, self.now, self.zone)

    def _text(self, *parts: str, label: str = "") -> str:
        label = label or (f"({self.about})" if self.about else "")
        opening = " ".join(word for word in ("DRILL" if self.drill else "", self.agency, label) if word)
        sentences = (sentence(gsm.normalize(part)) for part in parts)
        return " ".join([f"{gsm.normalize(opening)}:", *filter(None, sentences)])
