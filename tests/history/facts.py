"""What the checker knows of a history.

Where the rules leave room, or an act was not seen, it keeps every reading that is possible. A rule is broken only if
the product shows something that none of them allows.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from services.simulator.network import Traffic
from tests.history.acts import moment
from tests.history.staffing import Staffing, most_filled
from tests.history.words import Says

HOUR, DAY = 3600, 86_400
# A check-in this long before the reporting time is for that order.
EARLY = 2 * HOUR
YES, NO, SILENT = "yes", "no", "silent"
CALLS = ("recall", "standby")
AGREED = ("coming", "standing_by")
EXPECTED = ("pending", *AGREED)
ANSWER_SHOWN = {"coming": YES, "standing_by": YES, "unable": NO, "pending": SILENT, "unreached": SILENT}


@dataclass(eq=False)
class Order:
    """`body` and `preview` are known only of an order that was previewed just before it was given.

    Of a head count's places, `holders` surely hold one and `may_hold` may have kept one under a later order.
    `volunteers` are all who may ever have taken one. One in kind lists its `places`, and those that each person `fits`.

    `moments` and `shift_ends` are by person: when it may want them, and when their shift may have been due to end.
    """

    id: int
    incident: "Incident"
    kind: str
    description: str
    at: float
    needed: int | None
    body: dict = field(default_factory=dict)
    preview: dict | None = None
    holders: set = field(default_factory=set)
    may_hold: set = field(default_factory=set)
    volunteers: set = field(default_factory=set)
    places: list = field(default_factory=list)
    fits: dict = field(default_factory=dict)
    moments: dict = field(default_factory=dict)
    shift_ends: dict = field(default_factory=dict)

    def has_room(self, person, taken):
        """Whether a place is left for them if these people have one."""
        if not self.places:
            return len(taken) < self.needed
        others = [self.fits.get(each, ()) for each in taken - {person}]
        return most_filled(self.places, [*others, self.fits.get(person, ())]) > most_filled(self.places, others)

    def surely_filled(self, person):
        return bool(self.needed) and not self.has_room(person, self.holders)

    def is_in(self, words):
        return self.description + ("" if self.description.endswith((".", "!", "?")) else ".") in words


@dataclass
class Terms:
    """One person's copy of an order, as updated: each reporting moment and assembly point that it may have.

    As a place in a reserve, it is `firm` while nothing can have taken them out. A hold-over has
    `held_until`, the end of their shift, and keeps the recall that they would get `instead`.
    """

    order: Order
    moments: list[float]
    points: set[str]
    firm: bool = True
    held_until: float | None = None
    instead: "Terms | None" = None


@dataclass(eq=False)
class Reply:
    """A text from a phone. It is `settled` once the product must have it, and in its right order."""

    at: float
    number: str
    text: str
    says: Says
    prompt: bool
    settled: bool = False
    # The rows of the writer's cases when it was sent, and whether anything shows that it was taken in.
    rows: dict = field(default_factory=dict)
    noticed: bool = False
    answers_a_check: bool = False


@dataclass
class Answer:
    """If it is `sure`, it must have counted. Otherwise it may have."""

    value: str
    sure: bool
    reply: Reply | None = None


@dataclass(eq=False)
class Case:
    """One person on one incident. `row` is theirs on the board, and `was` is the same a step earlier.

    `terms` is the order in force, and `notice` is that order or its latest update. They are `obscure` if the order in
    force cannot be told from outside, as when a reserve may have been called while nothing could be sent.
    """

    incident: "Incident"
    person: str
    name: str = ""
    row: dict = field(default_factory=dict)
    was: dict = field(default_factory=dict)
    terms: Terms | None = None
    notice: Order | None = None
    reserve: dict[Order, Terms] = field(default_factory=dict)
    answers: list[Answer] = field(default_factory=list)
    # The numbers from which they may ever have answered. A supervisor's entry is None.
    sources: set = field(default_factory=set)
    obscure: bool = False
    let_go: bool = False
    # The order in force with its updates, how many orders they may have had, and those that have reached them.
    chain: set[Order] = field(default_factory=set)
    calls: int = 0
    heard: set[Order] = field(default_factory=set)
    # The order in force took the place of a recall or standby.
    replaced: bool = False
    up_to_date: bool = False
    told_in_person: bool = False
    # The spans in which they may have stood by, and whether they may be doing so now.
    may_stand_by: bool = False
    standby: list[tuple[float, float]] = field(default_factory=list)
    # By a tour's id and start: each moment at which its regular time may end, or None if that is not known.
    shift_ends: dict = field(default_factory=dict)
    last_held_until: float = 0
    # The number whose yes surely began the hold-over that they are on.
    held_by: str | None = None
    # When each of these last happened, or 0.
    given_at: float = 0
    first_heard_at: float = 0
    heard_at: float = 0
    answered_at: float = 0
    flagged_at: float = 0
    stirred_at: float = 0
    toured_at: float = 0
    checked_in_at: float = 0
    told_to_report_at: float = 0
    called_off_at: float = 0
    unwanted_since: float = 0
    owed_since: float = 0

    @property
    def status(self):
        return self.row.get("status")

    @property
    def order(self):
        return self.terms and self.terms.order

    @property
    def kind(self):
        return self.terms and self.terms.order.kind

    @property
    def held_until(self):
        return self.terms and self.terms.held_until

    @property
    def is_held_over(self):
        return self.status == "on_duty" and self.row["on_shift"]

    @property
    def tours(self):
        return [tour for tour in self.incident.tours if tour.person == self.person]

    @property
    def open_tour(self):
        return next((tour for tour in self.tours if tour.ended is None), None)

    @property
    def may_have_served(self):
        return bool(self.terms) and any(t.ended and t.ended >= min(self.terms.moments) for t in self.tours)

    @property
    def due_later(self):
        """On duty, in a tour that began, and was checked in to, too early to be for the recall in force."""
        tour = self.open_tour
        began = tour and max(tour.started, self.checked_in_at)
        return bool(tour) and self.kind == "recall" and began < min(self.terms.moments) - EARLY

    def possible(self):
        """The answers to the order in force that may stand."""
        found = {SILENT}
        for answer in self.answers:
            counted = answer.sure and (answer.reply is None or answer.reply.settled)
            found = {answer.value} if counted else found | {answer.value}
        return found

    def doubt_answers(self):
        for answer in self.answers:
            answer.sure = False


@dataclass(frozen=True)
class Tour:
    id: int
    person: str
    started: float
    ended: float | None

    @classmethod
    def read(cls, shown):
        ended = shown["ended_at"] and moment(shown["ended_at"])
        return cls(shown["id"], shown["employee_number"], moment(shown["started_at"]), ended)


@dataclass(eq=False)
class Incident:
    id: int
    name: str
    closed_at: float | None = None
    orders: dict[int, Order] = field(default_factory=dict)
    cases: dict[str, Case] = field(default_factory=dict)
    board: dict = field(default_factory=dict)
    tours: list[Tour] = field(default_factory=list)
    earlier_tours: list[Tour] = field(default_factory=list)

    def case(self, person):
        return self.cases.get(person) or self.cases.setdefault(person, Case(self, person))


@dataclass
class Sent:
    """A text or call that the product tried to send, with how things stood at that moment.

    `order` and `case` are set if its words give an order. It is `uncalled_for` if that order was not theirs to get,
    and `overfills` if it called a reserve to a head count that was full.
    """

    traffic: Traffic
    order: Order | None = None
    case: Case | None = None
    uncalled_for: bool = False
    overfills: bool = False
    after_answer: bool = False
    held: bool = False


@dataclass
class Step:
    """What happened since the last judgment. The sets are of cases, by what is to become of their hold-over."""

    began: float = 0
    requests: list = field(default_factory=list)
    orders: list[Order] = field(default_factory=list)
    sent: list[Sent] = field(default_factory=list)
    settled: list[Reply] = field(default_factory=list)
    was_held: bool = False
    may_recall: set = field(default_factory=set)
    must_recall: set = field(default_factory=set)
    must_hold: set = field(default_factory=set)
    must_void: set = field(default_factory=set)


class History:
    """It is `complete` if every act was seen. `ask` reads the API, for what is too dear to read at every step.

    Sending is `held` while the dispatcher is `paused` or the carrier is `failing`. `patience` is the longest that a
    live ladder can be quiet.
    """

    def __init__(self, ask, patience, complete):
        self.ask, self.patience, self.complete = ask, patience, complete
        self.now = self.held_at = self.failing_at = self.traffic_at = self.number_check_at = 0
        self.held = self.paused = False
        self.log, self.step = [], Step()
        self.incidents: dict[int, Incident] = {}
        self.replies: dict[str, Reply] = {}
        self.inactive: dict[str, float] = {}
        self.holders = defaultdict(set)
        # By number: when its holder said that it is a wrong one.
        self.disowned: dict[str, float] = {}
        # Numbers that have had a number check, to which a no says the same, and a yes takes it back.
        self.checked = set()
        # Numbers that said "wrong number" when that may have meant another.
        self.questioned = set()
        # By number: our last question that may be what a reply is about, our last try, and the calls under way.
        self.last_asked = defaultdict(dict)
        self.tried_at = defaultdict(float)
        self.ringing = defaultdict(float)
        self.alerted, self.calls_in = set(), set()
        # By number: when information last reached it.
        self.informed_at = defaultdict(float)
        self.staffing = Staffing()

    @property
    def cases(self):
        return [case for incident in self.incidents.values() for case in incident.cases.values()]

    @property
    def orders(self):
        return [order for incident in self.incidents.values() for order in incident.orders.values()]

    def cases_of(self, person):
        return [incident.cases[person] for incident in self.incidents.values() if person in incident.cases]

    def cases_at(self, number):
        return [case for person in self.holders[number] for case in self.cases_of(person)]

    def numbers_of(self, person):
        return [number for number, people in self.holders.items() if person in people]

    def in_flight(self, person):
        return [each for each in self.replies.values() if not each.settled and person in self.holders[each.number]]

    def knows(self, case):
        return self.complete and not case.obscure

    def quiet_for(self, case, since):
        """Seconds for which the product was free to contact them, and has not. A paced lane may be busy with others."""
        numbers = self.numbers_of(case.person) if self.complete else list(self.ringing)
        if self.held or any(self.ringing[number] for number in numbers):
            return 0
        tried = [self.tried_at[number] for number in numbers] if self.complete else [self.traffic_at]
        return self.now - max(since, self.held_at, *tried)

    def entries(self, case, since=0):
        """Their history as the API shows it, which is in whole seconds."""
        answer = self.ask(f"/incidents/{case.incident.id}/responses/{case.person}/history")
        return [each for each in answer.json() if moment(each["at"]) >= int(since)] if answer.is_success else []
