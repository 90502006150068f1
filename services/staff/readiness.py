"""If we recalled everyone now, whom would we miss?"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

import sqlalchemy as sa

from callout.domain.attempts import NOUNS, Channel, State
from callout.domain.causes import NEEDS_FIXING, PASSING, PLAIN_CAUSE, Cause
from callout.domain.people import Person, Phone, display_number
from callout.domain.replies.meaning import Meaning
from callout.domain.response_state.facts import Miss
from callout.domain.response_state.status import Status
from callout.installation import Installation
from callout.store.device_tables import devices
from callout.store.roster import load_people
from callout.store.roster_tables import number_checks, numbers, wrong_numbers
from callout.store.tables import attempts, incidents, replies, responses
from services.accounts.access import Actor, Right


class Risk(StrEnum):
    NO_NUMBER = "No number"
    OPTED_OUT = "Opted out"
    FAILED = "Failed last time"
    SHARED = "Shared number"
    UNCONFIRMED = "Not confirmed lately"
    NEW_NUMBER = "Reported a new number"
    APP_EXPIRED = "App expired"


@dataclass
class PersonReadiness:
    """`confirmed_at` is the last time that they answered from their first number."""

    person_id: int
    person: Person
    confirmed_at: datetime | None
    risks: dict[Risk, str] = field(default_factory=dict)
    has_app: bool = False


@dataclass(frozen=True)
class Readiness:
    """The counts cover the agency: for each division, how many people, and how many with each risk."""

    divisions: dict[str, tuple[int, Counter[Risk]]]
    people: list[PersonReadiness]

    @property
    def with_app(self) -> int:
        return sum(each.has_app for each in self.people)

    def with_risk(self, risk: Risk) -> list[PersonReadiness]:
        return [each for each in self.people if risk in each.risks]


def readiness(installation: Installation, actor: Actor) -> Readiness:
    actor.require(Right.SEE_ROSTER)
    with installation.db.read() as tx:
        everyone = readiness_of_each(tx, installation)
    by_division = defaultdict(list)
    for each in everyone:
        by_division[each.person.division or "No division"].append(each)
    counts = {
        name: (len(group), Counter(risk for each in group for risk in each.risks))
        for name, group in sorted(by_division.items())
    }
    return Readiness(counts, [each for each in everyone if actor.sees(each.person.division)])


def readiness_of_each(tx: sa.Connection, installation: Installation) -> list[PersonReadiness]:
    active = {key: person for key, person in load_people(tx).items() if not person.inactive}
    facts = _Facts(tx, installation, active)
    found = [facts.about(key, person) for key, person in active.items()]
    return sorted(found, key=lambda each: (each.person.division, each.person.last_name))


class _Facts:
    def __init__(self, tx: sa.Connection, installation: Installation, active: dict[int, Person]) -> None:
        self._installation = installation
        self._holders: dict[str, list[Person]] = defaultdict(list)
        for person in active.values():
            for phone in (phone for phone in person.phones if not phone.extension):
                self._holders[phone.number].append(person)
        self._opted_out = dict(
            tx.execute(
                sa.select(numbers.c.number, numbers.c.changed_at).where(numbers.c.no_texts == Cause.OPTED_OUT)
            ).all()
        )

        # Any answer that we understood shows that the number reaches its person.
        understood = replies.c.meaning.in_(
            [Meaning.COMING, Meaning.AGREED, Meaning.UNABLE, Meaning.HERE, Meaning.OUT, Meaning.OFF]
        )
        proofs = (
            sa.select(replies.c.number, sa.func.max(replies.c.sent_at)).where(understood).group_by(replies.c.number),
            sa.select(attempts.c.number, sa.func.max(attempts.c.picked_up_at))
            .where(attempts.c.keyed)
            .group_by(attempts.c.number),
            sa.select(number_checks.c.number, number_checks.c.answered_at).where(number_checks.c.is_right),
        )
        self._confirmed: dict[str, datetime] = {}
        for number, at in (row for query in proofs for row in tx.execute(query).all()):
            self._confirmed[number] = max(at, self._confirmed.get(number, at))

        self._devices = defaultdict(list)
        for device in tx.execute(
            sa.select(*devices.c["person_id", "channel", "name", "expired_at", "reported_number"])
        ):
            self._devices[device.person_id].append(device)

        self._failed: dict[tuple[int | None, str], tuple[datetime, str]] = {}
        ended = sa.and_(attempts.c.state.in_([State.SENT, State.DONE, State.FAILED]), attempts.c.device_id.is_(None))
        newest = sa.select(sa.func.max(attempts.c.id)).where(ended).group_by(attempts.c.number, attempts.c.channel)
        ours = [*NEEDS_FIXING, *PASSING, Cause.DAILY_CAP, Cause.NO_WORDS, Cause.OPTED_OUT, Cause.RESTORED]
        for row in tx.execute(
            sa.select(attempts).where(
                attempts.c.id.in_(newest), attempts.c.state == State.FAILED, attempts.c.cause.not_in(ours)
            )
        ):
            self._failed[None, row.number] = (
                row.finished_at,
                f"{NOUNS[row.channel]}: {PLAIN_CAUSE[row.cause]}",
            )
        for row in tx.execute(sa.select(number_checks).where(~number_checks.c.is_right).order_by(number_checks.c.id)):
            self._failed[row.person_id, row.number] = row.answered_at, PLAIN_CAUSE[Cause.WRONG_NUMBER]
        for number, at in tx.execute(sa.select(wrong_numbers)).all():
            self._confirmed.pop(number, None)
            self._failed[None, number] = at, f"{PLAIN_CAUSE[Cause.WRONG_NUMBER]}, so it is not used"

        last = (
            sa.select(sa.func.max(responses.c.id))
            .where(responses.c.status.is_not(None))
            .group_by(responses.c.person_id)
        )
        missed = sa.select(responses.c.person_id, incidents.c.name, incidents.c.opened_at).join(incidents)
        missed = missed.where(responses.c.miss.is_not_distinct_from(Miss.LADDER_ENDED))
        self._missed = {
            row.person_id: row
            for row in tx.execute(missed.where(responses.c.id.in_(last), responses.c.status == Status.UNREACHED))
        }

    def _day(self, moment: datetime) -> str:
        return f"{self._installation.local(moment):%m/%d/%Y}"

    def _failure(self, key: int, phone: Phone) -> str:
        at, why = self._failed.get((key, phone.number)) or self._failed.get((None, phone.number)) or (None, "")
        if at is None or self._confirmed.get(phone.number, at) > at:
            return ""
        return f"{display_number(phone.number)}, {self._day(at)}, {why}."

    def about(self, key: int, person: Person) -> PersonReadiness:
        if not person.phones:
            return PersonReadiness(key, person, None, {Risk.NO_NUMBER: "Add one."})
        confirmed, missed = self._confirmed.get(person.phones[0].number), self._missed.get(key)
        failures = [self._failure(key, phone) for phone in person.phones]
        if missed and not (confirmed and confirmed > missed.opened_at):
            failures.append(f"Unreached on {missed.name}, {self._day(missed.opened_at)}.")
        others = {
            each.name
            for phone in person.phones
            if not phone.extension
            for each in self._holders[phone.number][:5]
            if each is not person
        }
        lately = self._installation.clock() - timedelta(days=self._installation.settings.confirm_days)
        last_confirmed = f"Last on {self._day(confirmed)}." if confirmed else "Never."
        risks = {
            Risk.OPTED_OUT: " ".join(
                f"{display_number(phone.number)} since {self._day(self._opted_out[phone.number])}. START undoes it."
                for phone in person.phones
                if phone.number in self._opted_out
            ),
            Risk.FAILED: " ".join(filter(None, failures)),
            Risk.SHARED: f"With {', '.join(sorted(others))}." if others else "",
            Risk.UNCONFIRMED: last_confirmed if confirmed is None or confirmed < lately else "",
            **self._of_the_app(key, person),
        }
        has_app = any(each.channel is Channel.PUSH and not each.expired_at for each in self._devices[key])
        return PersonReadiness(key, person, confirmed, {risk: words for risk, words in risks.items() if words}, has_app)

    def _of_the_app(self, key: int, person: Person) -> dict[Risk, str]:
        theirs = self._devices[key]
        reported = {each.reported_number for each in theirs} - {"", *(phone.number for phone in person.phones)}
        expired = [f"{each.name} since {self._day(each.expired_at)}." for each in theirs if each.expired_at]
        return {
            Risk.NEW_NUMBER: " ".join(f"{display_number(each)} is not on the roster yet." for each in sorted(reported)),
            Risk.APP_EXPIRED: " ".join([*expired, "Have them open the app, or text APP."] if expired else []),
        }
