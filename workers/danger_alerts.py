"""Passes a reply that speaks of danger on to the writer's supervisor, ahead of all other texts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from callout.domain.attempts import State
from callout.domain.lanes import Stage
from callout.domain.people import Person, display_number
from callout.domain.purposes import Purpose
from callout.installation import Installation
from callout.store.account_tables import users
from callout.store.events import Provenance, record
from callout.store.outbox import Message, enqueue_one
from callout.store.roster import holders_of, load_people
from callout.store.rows import fetch
from callout.store.tables import attempts, danger_alerts, incidents, replies, responses, reviews
from workers.chain_of_command import Chain, given_up_on


@dataclass(frozen=True, slots=True)
class _Due:
    """The last four are None for someone who is on no call-out."""

    id: int
    reply_id: int
    number: str
    body: str
    response_id: int | None
    person_id: int | None
    incident_id: int | None
    drill: bool | None


_DUE = (
    sa.select(*reviews.c["id", "reply_id", "response_id"], *replies.c["number", "body"])
    .add_columns(*responses.c["person_id", "incident_id"], incidents.c.drill)
    .select_from(
        reviews.join(replies).outerjoin(responses, reviews.c.response_id == responses.c.id).outerjoin(incidents)
    )
    .where(reviews.c.id.in_(sa.bindparam("ids", expanding=True)), reviews.c.alert_due_at.is_not(None))
    .order_by(reviews.c.id)
)
_SENT = (
    sa.select(*danger_alerts.c["supervisor_id", "attempt_id", "disowned"], *attempts.c["state", "cause"])
    .select_from(danger_alerts.join(attempts).join(reviews, danger_alerts.c.review_id == reviews.c.id))
    .where(reviews.c.reply_id == sa.bindparam("reply"))
)
_IN_COMMAND = (
    sa.select(users.c.person_id)
    .where(users.c.role.in_(["chief", "designee", "commander"]), users.c.person_id.is_not(None), ~users.c.disabled)
    .order_by(users.c.id)
)


def due_dangers(tx: sa.Connection, now: datetime) -> Sequence[int]:
    return tx.scalars(sa.select(reviews.c.id).where(reviews.c.alert_due_at <= now).order_by(reviews.c.id)).all()


def alert_to_danger(tx: sa.Connection, installation: Installation, review_ids: Sequence[int], now: datetime) -> None:
    due, people = fetch(tx, _Due, _DUE, {"ids": review_ids}), load_people(tx)
    tx.execute(reviews.update().where(reviews.c.id.in_(review_ids)).values(alert_due_at=None))
    for row in due:
        holders = holders_of(tx, row.number)
        writers = [each for each in holders if not people[each].is_former] or holders
        for person_id in [row.person_id] if row.person_id else writers:
            _alert(tx, installation, row, person_id, writers, people, Provenance(now))


def _alert(
    tx: sa.Connection,
    installation: Installation,
    row: _Due,
    person_id: int,
    writers: list[int],
    people: dict[int, Person],
    act: Provenance,
) -> None:
    """`writers` are all who use the phone. Any of them may have sent the text."""
    chain, earlier = Chain(tx, row.incident_id, people, act), tx.execute(_SENT, {"reply": row.reply_id}).all()
    ended = (State.FAILED, State.CANCELED)
    failed = given_up_on(tx, [(row.id, each.supervisor_id, each.cause) for each in earlier if each.state in ended])[
        row.id
    ]
    failed |= {each.supervisor_id for each in earlier if each.disowned}
    # A text to the very phone that asked for help would tell nobody.
    failed |= {each for each, number in chain.mobiles.items() if number == row.number}
    in_command = (each for each in tx.scalars(_IN_COMMAND).all() if each in chain.mobiles and each not in failed)
    last_resort = next((each for each in in_command if each != person_id and chain.may_know(each, person_id)), None)
    if (supervisor_id := chain.supervisor_of(person_id, failed) or last_resort) is None:
        return
    # One text may be flagged on two incidents, or for two people.
    attempt_id = next(
        (e.attempt_id for e in earlier if e.supervisor_id == supervisor_id and e.state not in ended), None
    )
    if attempt_id is None:
        names = (people[each].name for each in sorted({person_id, *writers}) if chain.may_know(supervisor_id, each))
        who = f"{' or '.join(dict.fromkeys(names))} {display_number(row.number)}"
        body = installation.texts(drill=bool(row.drill)).danger(who, " ".join(row.body.split()))
        text = Message(
            Purpose.ALERT, chain.mobiles[supervisor_id], body, incident_id=row.incident_id, stage=Stage.APPROVAL
        )
        attempt_id = enqueue_one(tx, text, act.at, installation.settings.twilio_from)
    tx.execute(danger_alerts.insert(), {"review_id": row.id, "attempt_id": attempt_id, "supervisor_id": supervisor_id})
    record(tx, act.event("danger.passed_on", row.incident_id, row.response_id, supervisor=people[supervisor_id].name))
