"""Finds the supervisor to text about a person."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import sqlalchemy as sa

from callout.domain.attempts import Channel
from callout.domain.causes import NEEDS_FIXING, Cause
from callout.domain.delivery import MOST_TRIES
from callout.domain.ladder import Phones
from callout.domain.lanes import Tier
from callout.domain.people import Person, display_number
from callout.domain.response_state.facts import IN_FORCE
from callout.domain.response_state.status import AVAILABLE, Status
from callout.domain.squads import label_key
from callout.store import lanes
from callout.store.account_tables import users
from callout.store.events import Provenance
from callout.store.roster import untextable
from callout.store.tables import posts, recipients, responses


def given_up_on(tx: sa.Connection, failed: Iterable[tuple[int, int, Cause]]) -> dict[int, set[int]]:
    """From each failed alert's subject, supervisor and cause: by subject, the supervisors not worth another try.

    A fault of the lane earns more tries.
    """
    most, tries = MOST_TRIES if Channel.SMS in lanes.down(tx) else 2, Counter[tuple[int, int]]()
    found = defaultdict(set)
    for subject, supervisor_id, cause in failed:
        tries[subject, supervisor_id] += 1
        if cause not in NEEDS_FIXING | {Cause.THROTTLED} or tries[subject, supervisor_id] >= most:
            found[subject].add(supervisor_id)
    return found


class Chain:
    """Finds whom to tell: someone active who takes texts, and has not been given up on themselves."""

    def __init__(self, tx: sa.Connection, incident_id: int | None, people: dict[int, Person], act: Provenance) -> None:
        self._no_texts = untextable(tx, act)
        self.mobiles = {
            person_id: textable[0].number
            for person_id, person in people.items()
            if not person.inactive and (textable := Phones(person.phones, self._no_texts).to_text())
        }
        called = tx.execute(
            sa.select(responses.c.person_id, sa.type_coerce(responses.c.status, sa.Text).label("status"))
            .add_columns(recipients.c.tier, recipients.c.supervises)
            .join(recipients)
            .where(responses.c.incident_id == incident_id, recipients.c.progress.in_(IN_FORCE))
        ).all()
        away = {row.person_id for row in called if row.status in (Status.UNREACHED, Status.UNABLE)}
        self._people, self._usable = people, self.mobiles.keys() - away
        self._by_number = {person.employee_number: person_id for person_id, person in people.items()}
        has_post = sa.exists().where(posts.c.user_id == users.c.id, posts.c.incident_id == incident_id)
        limited = (users.c.division != "", users.c.role.in_(["commander", "supervisor"]), ~has_post)
        self._limited_to = dict(tx.execute(sa.select(users.c.person_id, users.c.division).where(*limited)).all())
        # Those known to be awake first, and the nearest in rank before the command staff.
        ranked = sorted(called, key=lambda row: (row.status not in AVAILABLE, row.tier == Tier.COMMAND))
        self._leaders: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for row in ranked:
            if row.supervises and row.person_id in self._usable:
                for group in _groups(people[row.person_id]):
                    self._leaders[group].append(row.person_id)

    def supervisor_of(self, person_id: int, failed: set[int]) -> int | None:
        """Up the roster's chain of command; failing that, a supervisor called on this incident who works nearby."""
        seen, above = {person_id}, self._by_number.get(self._people[person_id].supervisor)
        while above is not None and above not in seen:
            if above in self._usable and above not in failed and self.may_know(above, person_id):
                return above
            seen.add(above)
            above = self._by_number.get(self._people[above].supervisor)
        nearby = (leader for group in _groups(self._people[person_id]) for leader in self._leaders[group])
        others = (leader for leader in nearby if leader != person_id and leader not in failed)
        return next((leader for leader in others if self.may_know(leader, person_id)), None)

    def duty_supervisor(self, person_id: int, on_shift: Iterable[int], failed: set[int]) -> int | None:
        """Of the supervisors on shift, one in the same division if there is one."""
        division = label_key(self._people[person_id].division)
        able = [
            e for e in on_shift if e in self._usable and e not in {*failed, person_id} and self.may_know(e, person_id)
        ]
        return min(able, key=lambda each: label_key(self._people[each].division) != division, default=None)

    def with_number(self, person: Person) -> str:
        phones = Phones(person.phones, self._no_texts).to_call()
        return f"{person.name} {display_number(phones[0].number, phones[0].extension) if phones else '(no number)'}"

    def may_know(self, supervisor_id: int, person_id: int) -> bool:
        """A user who is limited to a division is not texted another division's names."""
        division = self._limited_to.get(supervisor_id)
        return division is None or label_key(division) == label_key(self._people[person_id].division)


def _groups(person: Person) -> list[tuple[str | None, ...]]:
    division = label_key(person.division)
    return [("shift", division, label_key(person.shift)), ("squad", person.squad), ("division", division), ()]
