"""An incident at a glance, from counts alone, so that it costs little at any size and names nobody who was called."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from callout.domain.attempts import QUEUED, Channel, State
from callout.domain.orders import OrderInForce, OrderKind
from callout.domain.purposes import Purpose
from callout.domain.response_state.facts import IN_FORCE, Progress
from callout.domain.response_state.status import SILENT, Status
from callout.installation import Installation
from callout.store.lanes import down
from callout.store.outbox import is_waiting
from callout.store.tables import attempts, notices, orders, recipients, responses


@dataclass(frozen=True)
class Summary:
    """`kinds`, `places` and `times` are of the orders in force, the commonest first. A time of None is now.

    `change` is an update's words. `changed_for` is how many it was given to, or None if that is all under orders.
    """

    counts: dict[Status, int]
    answered: int
    kinds: list[OrderInForce]
    stood_down: bool
    description: str
    change: str
    changed_for: int | None
    places: list[str]
    times: list[datetime | None]

    @property
    def called(self) -> int:
        return sum(self.counts.values())

    @property
    def percent_answered(self) -> int:
        """Rounded as in the reports, except that it says 100 only when it is everyone."""
        most = 100 if self.answered == self.called else 99
        return min(round(100 * self.answered / self.called), most) if self.called else 0


@dataclass(frozen=True)
class Sending:
    """How far the orders that are still going out have come. `left` is None if the lane is held or unpaced."""

    channel: Channel
    done: int
    total: int
    left: timedelta | None


_ON_INCIDENT = responses.c.incident_id == sa.bindparam("incident")
_COUNTS = sa.select(responses.c.status, sa.func.count(), sa.func.count(responses.c.answered_at))
_COUNTS = _COUNTS.where(_ON_INCIDENT, responses.c.status.is_not(None)).group_by(responses.c.status)
_TERMS = notices.c["order_id", "footing", "description", "change", "assembly_point", "report_at"]
_IN_FORCE = (
    sa.select(*_TERMS, responses.c.status, sa.func.count().label("people"))
    .select_from(recipients.join(responses).join(notices))
    .where(_ON_INCIDENT, recipients.c.progress.in_(IN_FORCE), responses.c.ending.is_(None))
    .where(notices.c.footing != OrderInForce.STOOD_DOWN)
    .group_by(*_TERMS, responses.c.status)
    .order_by(notices.c.order_id)
)
# Being on duty is no answer to a recall for a next tour, or to another place.
_ON_DUTY_AND_SILENT = (
    sa.select(sa.func.count(responses.c.answered_at))
    .select_from(recipients.join(responses).join(notices))
    .where(_ON_INCIDENT, responses.c.status == Status.ON_DUTY, recipients.c.progress.in_(IN_FORCE))
    .where(notices.c.footing == OrderInForce.RECALL, ~recipients.c.arrived)
    .where(responses.c.answer_order_id.is_distinct_from(recipients.c.question_id))
)
_LATEST = sa.select(*orders.c["id", "kind", "description"]).where(orders.c.incident_id == sa.bindparam("incident"))
_LATEST = _LATEST.where(orders.c.kind != OrderKind.INFORMATION)


def summarize(installation: Installation, incident_id: int) -> Summary:
    with installation.db.read() as tx:
        counted, given = (tx.execute(query, {"incident": incident_id}).all() for query in (_COUNTS, _IN_FORCE))
        latest = tx.execute(_LATEST.order_by(orders.c.id.desc()).limit(1), {"incident": incident_id}).first()
        silent = tx.scalar(_ON_DUTY_AND_SILENT, {"incident": incident_id}) or 0
    # An order that everyone has declined still stands, until there is another.
    in_force = [row for row in given if row.status is not Status.UNABLE]
    in_force = in_force or [row for row in given if latest and row.order_id == latest.id]
    # The place and the time are a recall's, so the words beside them must be too.
    newest = ([row for row in in_force if row.footing is OrderInForce.RECALL] or in_force)[-1:]
    told = sum(row.people for row in in_force if row.order_id == newest[0].order_id)
    kinds, places, times = Counter[OrderInForce](), Counter[str](), Counter[datetime | None]()
    for row in in_force:
        kinds[row.footing] += row.people
        if row.footing is OrderInForce.RECALL:
            places[row.assembly_point] += row.people
            times[row.report_at] += row.people
    return Summary(
        counts=dict.fromkeys(Status, 0) | {status: people for status, people, _ in counted},
        answered=sum(answered for status, _, answered in counted if status not in SILENT) - silent,
        kinds=[each for each, _ in kinds.most_common()],
        stood_down=not in_force and latest is not None and latest.kind is OrderKind.STAND_DOWN,
        description=newest[0].description if newest else latest.description if latest else "",
        change=newest[0].change if newest else "",
        changed_for=told if told < kinds.total() else None,
        places=[each for each, _ in places.most_common()],
        times=[each for each, _ in times.most_common()],
    )


def sending(installation: Installation, incident_id: int) -> list[Sending]:
    """Texts and calls that are still to go for the first time. Later rungs of the ladder do not count."""
    on_incident = orders.c.incident_id == incident_id

    def has(*which: sa.ColumnElement[bool]) -> sa.ColumnElement[bool]:
        return sa.exists().where(
            attempts.c.recipient_id == recipients.c.id, attempts.c.purpose == Purpose.NOTICE, *which
        )

    calling = sa.select(recipients.c.order_id).join(orders, orders.c.id == recipients.c.order_id)
    calling = calling.where(on_incident, recipients.c.progress == Progress.CALLING)
    found = []
    with installation.db.read() as tx:
        for channel in (Channel.SMS, Channel.VOICE):
            in_lane = attempts.c.channel == channel
            tried = has(in_lane, attempts.c.state.not_in([*QUEUED, State.CANCELED]))
            first = orders.c.by_text if channel is Channel.SMS else sa.and_(orders.c.by_voice, ~orders.c.by_text)
            to_go = sa.or_(has(in_lane, attempts.c.state.in_(QUEUED)), sa.and_(first, ~has())) & ~tried
            waiting = Counter(tx.scalars(calling.where(to_go)))
            if not waiting:
                continue
            done = tx.scalar(sa.select(sa.func.count()).where(recipients.c.order_id.in_(waiting), tried)) or 0
            left = None if channel in down(tx) else _time_left(tx, installation, incident_id, channel)
            found.append(Sending(channel, done, done + waiting.total(), left))
    return found


def _time_left(tx: sa.Connection, installation: Installation, incident_id: int, channel: Channel) -> timedelta | None:
    """It counts all that is ahead in the lane, whichever incident that is for."""
    queued = is_waiting, attempts.c.channel == channel
    ours = attempts.c.incident_id == incident_id, attempts.c.purpose == Purpose.NOTICE
    last = sa.select(sa.func.max(attempts.c.priority)).where(*queued, *ours).scalar_subquery().correlate(None)
    units = tx.scalar(sa.select(sa.func.sum(attempts.c.units)).where(*queued, attempts.c.priority <= last)) or 0
    seconds = installation.rates.texting(units) if channel is Channel.SMS else installation.rates.calling(units)
    return timedelta(seconds=seconds) if seconds else None
