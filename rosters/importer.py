"""Adds and updates people from a roster file, in one transaction."""

from dataclasses import dataclass, replace

from callout.domain.people import Person
from callout.domain.squads import SquadPlan
from callout.installation import Installation
from callout.store.events import Act, record
from callout.store.roster import load_people, save_people
from rosters.plan import current_plan
from rosters.reader import Roster, read_roster


@dataclass(frozen=True)
class Imported:
    roster: Roster
    added: int
    changed: int


def import_roster(installation: Installation, act: Act, data: bytes) -> Imported:
    with installation.db.read() as tx:
        plan = current_plan(tx)
    roster = read_roster(data, plan)
    with installation.db.write() as tx:
        stored = {person.employee_number: (key, person) for key, person in load_people(tx).items()}
        added, changed = [], {}
        for person in roster.people:
            if person.employee_number not in stored:
                added.append(person)
                continue
            key, before = stored[person.employee_number]
            if (after := _merged(before, person, roster, plan)) != before:
                changed[key] = after
        if added or changed:
            save_people(tx, added, changed)
            record(tx, act.event("roster.imported", added=len(added), changed=len(changed)))
    return Imported(roster, len(added), len(changed))


def _merged(before: Person, read: Person, roster: Roster, plan: SquadPlan) -> Person:
    """What the file has no column for stays as it was."""
    listed = {phone.number for phone in read.phones}
    kept = [phone for phone in before.phones if phone.kind not in roster.phone_kinds and phone.number not in listed]
    after = replace(before, **{name: getattr(read, name) for name in roster.fields}, phones=(*read.phones, *kept))
    return replace(after, squad=plan.squad_of(after))
