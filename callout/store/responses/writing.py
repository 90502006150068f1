"""Applies events to people, and stores the new facts with all of their effects in the caller's transaction."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from operator import attrgetter
from typing import Any

import sqlalchemy as sa

from callout.domain.orders import Notice
from callout.domain.people import Person
from callout.domain.response_state.events import Change, Event, Release, Withdraw
from callout.domain.response_state.facts import NEVER_COVERED, Progress, Recipient, ResponseState
from callout.domain.response_state.status import holds_place, reason_of, status_of
from callout.domain.response_state.transitions import apply
from callout.store import outbox
from callout.store.bulk import chunks, insert_all, insert_one, update_each
from callout.store.events import Provenance, record_all
from callout.store.hold_overs import settle_hold_overs
from callout.store.information import withdraw_stay_away
from callout.store.responses.reading import Response
from callout.store.responses.timers import recount
from callout.store.reviews import clear_reviews
from callout.store.rows.call_out import OrderRow
from callout.store.tables import attempts, notices, recipients, responses

_COPIED = (
    *("employee_number", "first_name", "last_name", "rank", "division"),
    *("shift", "radio_number", "squad", "supervisor", "guest_from"),
)
_SUPERSEDED = {"progress": Progress.SUPERSEDED, "due_at": None, "alert_due_at": None}
_details_of = attrgetter(*_COPIED)


@dataclass(frozen=True, slots=True)
class Newcomer:
    """Someone who is not yet on the incident."""

    person_id: int
    person: Person


def apply_event(tx: sa.Connection, response: Response, event: Event, act: Provenance, now: datetime) -> Change:
    """`act.at` is when it happened, which for a recovered text is well before `now`."""
    change = apply(response.state, event, now)
    save_changes(tx, [(response, change)], act, now)
    return change


def apply_to_all(tx: sa.Connection, people: Iterable[Response], event: Event, act: Provenance) -> list[Change]:
    changes = [(response, apply(response.state, event, act.at)) for response in people]
    save_changes(tx, changes, act, act.at)
    return [change for _, change in changes]


def save_changes(tx: sa.Connection, changes: Sequence[tuple[Response, Change]], act: Provenance, now: datetime) -> None:
    """Each change must come from `apply`, on that response's state as it was read in this transaction."""
    save_acts(tx, [(response, change, act) for response, change in changes], now)


def save_acts(tx: sa.Connection, changes: Sequence[tuple[Response, Change, Provenance]], now: datetime) -> None:
    """Like `save_changes`, for people who each acted for themselves."""
    batch = _Batch(tx, now, {})
    for response, change, act in changes:
        batch.add_known(response, change, act)
    batch.write()


def apply_order(
    tx: sa.Connection,
    order: OrderRow,
    texts: Mapping[Notice, str],
    covered: Sequence[tuple[Response | Newcomer, Event]],
    act: Provenance,
) -> None:
    """Stores the order's words, and what it is to each person. Within a tier they are contacted in the order given."""
    incident_id = order.incident_id
    # A fan-out gives one event to many people with no past here, so each distinct one is worked out once.
    first_changes: dict[int, tuple[Change, dict[str, Any]]] = {}
    rows = []
    for who, event in covered:
        if isinstance(who, Newcomer):
            if id(event) not in first_changes:
                change = apply(NEVER_COVERED, event, act.at)
                first_changes[id(event)] = change, _fact_columns(change.state)
            rows.append(_copy_of(incident_id, who) | first_changes[id(event)][1])
    insert_all(tx, responses, rows)
    on_incident = sa.select(responses.c.person_id, responses.c.id).where(responses.c.incident_id == incident_id)
    ids = dict(tx.execute(on_incident).all()) if rows else {}
    batch = _Batch(tx, act.at, {each: _store_notice(tx, order.id, each, text) for each, text in texts.items()})
    for who, event in covered:
        if isinstance(who, Newcomer):
            batch.add_new(ids[who.person_id], first_changes[id(event)][0].state)
        else:
            batch.add_known(who, apply(who.state, event, act.at), act)
    batch.write()


def add_uncalled(tx: sa.Connection, incident_id: int, who: Newcomer) -> int:
    return insert_one(tx, responses, **_copy_of(incident_id, who))


def _store_notice(tx: sa.Connection, order_id: int, notice: Notice, text: str = "") -> int:
    parts = asdict(notice)
    given = parts.pop("instructions")
    return insert_one(tx, notices, order_id=order_id, text=text, **parts, **given)


def _copy_of(incident_id: int, who: Newcomer) -> dict[str, Any]:
    """The person's details are copied, so that later roster edits do not rewrite the record."""
    return dict(zip(_COPIED, _details_of(who.person), strict=True), incident_id=incident_id, person_id=who.person_id)


def _fact_columns(state: ResponseState) -> dict[str, Any]:
    answer = state.answer
    return {
        "answer_yes": answer and answer.yes,
        "answer_order_id": answer and answer.order_id,
        "answer_sent_at": answer and answer.sent_at,
        "answer_via": answer.via if answer else "",
        "answer_reply_id": answer and answer.reply_id,
        "answer_is_nod": bool(answer and answer.is_nod),
        "answer_number": answer.number if answer else "",
        "eta": answer and answer.eta,
        "needs_ride": bool(answer and answer.needs_ride),
        "in_doubt": state.in_doubt,
        "answered_at": state.answered_at,
        "answered_via": state.answered_via,
        "acknowledged_from": state.acknowledged_from,
        "note": state.note,
        "can_come_at": state.can_come_at,
        "unreached": state.unreached,
        "miss": state.miss,
        "heard_order": state.heard_order,
        "ending": state.ending,
        "status": status_of(state),
        "reason": reason_of(state),
    }


def _differing(new: dict[str, Any], old: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in new.items() if value != old[name]}


def _rows_of(state: ResponseState) -> list[tuple[Recipient, bool]]:
    """Each of their recipients, and whether it holds a place in its head count."""
    reserves = [(each, each.arrived) for each in state.reserves]
    return [(state.order, holds_place(state)), *reserves] if state.order else reserves


class _Batch:
    """Gathers the writes for many people, so that each kind takes one statement."""

    def __init__(self, tx: sa.Connection, now: datetime, stored: Mapping[Notice, int]) -> None:
        self._stored_notices = stored
        self._tx, self._now = tx, now
        self._responses: dict[int, dict[str, Any]] = {}
        self._new_recipients: list[dict[str, Any]] = []
        self._recipients: dict[int, dict[str, Any]] = {}
        self._notice_ids: dict[tuple[int, Notice], int] = {}
        self._first_rows: dict[int, list[dict[str, Any]]] = {}
        self._unreadable: list[int] = []
        self._head_counts: set[int] = set()
        self._orders_withdrawn: list[int] = []
        self._all_withdrawn: list[int] = []
        self._messages_withdrawn: list[int] = []
        self._being_called: list[int] = []
        self._newly_called: list[int] = []
        self._settled: dict[int, datetime] = {}
        self._hold_overs: dict[Provenance, dict[int, Release | None]] = {}
        self._history: list[dict[str, Any]] = []

    def add_new(self, response_id: int, state: ResponseState) -> None:
        if id(state) not in self._first_rows:
            self._first_rows[id(state)] = [self._columns(*row) for row in _rows_of(state)]
        self._new_recipients += ({"response_id": response_id, **row} for row in self._first_rows[id(state)])
        if state.order:
            self._being_called.append(response_id)
            self._newly_called.append(response_id)

    def add_known(self, response: Response, change: Change, act: Provenance) -> None:
        before, after = response.state, change.state
        if response.unreadable:
            self._unreadable.append(response.id)
        if after != before or response.unreadable:
            facts = _fact_columns(after)
            if not response.unreadable:
                facts = _differing(facts, _fact_columns(before) | {"reason": response.reason})
            self._responses[response.id] = facts
            self._change_recipients(response.id, before, change)
        # Someone who is made active again can be called from a reserve whose rows have not changed.
        self._head_counts.update(each.question_id for each in after.waiting)
        old, new = before.order, after.order
        if change.withdraw is Withdraw.EVERYTHING:
            self._all_withdrawn.append(response.id)
        elif change.withdraw is Withdraw.THE_ORDER and old:
            self._orders_withdrawn.append(old.id)
        if change.withdraws_messages:
            self._messages_withdrawn.append(response.id)
        if new and new.due_at and (old is None or (new.id, new.run) != (old.id, old.run)):
            self._being_called.append(response.id)
        if new and new.asks and (old is None or not old.asks or old.question_id != new.question_id):
            self._newly_called.append(response.id)
        if change.release or (before.hold_over and after.on_duty and not after.hold_over):
            self._hold_overs.setdefault(act, {})[response.id] = change.release
        if change.settles_until:
            self._settled[response.id] = change.settles_until
        self._history += (
            act.event(line.kind, response.incident_id, response.id, **line.detail) for line in change.history
        )

    def _change_recipients(self, response_id: int, before: ResponseState, change: Change) -> None:
        stored = {row[0].id: row for row in _rows_of(before)}
        for row in _rows_of(change.state):
            recipient = row[0]
            if not recipient.id:
                self._new_recipients.append({"response_id": response_id, **self._columns(*row)})
            elif stored.pop(recipient.id) != row:
                self._recipients[recipient.id] = self._columns(*row)
        for ended, _ in stored.values():
            keeps_place = ended.has_head_count and ended.id in change.places_kept
            self._recipients[ended.id] = {**_SUPERSEDED, "holds_place": keeps_place}
            if ended.has_head_count:
                self._head_counts.add(ended.question_id)

    def _columns(self, recipient: Recipient, holds: bool) -> dict[str, Any]:
        if recipient.has_head_count:
            self._head_counts.add(recipient.question_id)
        return {
            "order_id": recipient.order_id,
            "question_id": recipient.question_id,
            "head_count_id": recipient.question_id if recipient.has_head_count else None,
            "holds_place": holds,
            "notice_id": recipient.notice_id or self._notice_id(recipient.order_id, recipient.notice),
            "progress": recipient.progress,
            "tier": recipient.tier,
            "supervises": recipient.supervises,
            "report_at": recipient.report_at,
            "inform_only": recipient.inform_only,
            "arrived": recipient.arrived,
            "run": recipient.run,
            "called_at": recipient.called_at,
            "due_at": recipient.due_at,
            "alert_due_at": recipient.alert_due_at,
        }

    def _notice_id(self, order_id: int, notice: Notice) -> int:
        if (order_id, notice) not in self._notice_ids:
            self._notice_ids[order_id, notice] = self._stored_notices.get(notice) or _store_notice(
                self._tx, order_id, notice
            )
        return self._notice_ids[order_id, notice]

    def write(self) -> None:
        tx, now = self._tx, self._now
        self._set_aside_unreadable()
        update_each(tx, responses, self._responses)
        update_each(tx, recipients, self._recipients)
        insert_all(tx, recipients, self._new_recipients)
        for chunk in chunks(self._orders_withdrawn):
            outbox.withdraw(tx, attempts.c.recipient_id.in_(chunk), now)
        for chunk in chunks([*self._all_withdrawn, *self._unreadable]):
            outbox.withdraw(tx, sa.and_(attempts.c.response_id.in_(chunk), outbox.ends_with_order), now)
        for chunk in chunks(self._messages_withdrawn):
            outbox.withdraw(tx, sa.and_(attempts.c.response_id.in_(chunk), outbox.is_message), now)
        if self._being_called:
            outbox.withdraw_number_checks(tx, self._being_called, now)
        if self._newly_called:
            withdraw_stay_away(tx, self._newly_called, now)
        for act, over in self._hold_overs.items():
            settle_hold_overs(tx, over, act)
        clear_reviews(tx, self._settled, now)
        recount(tx, self._head_counts, now)
        record_all(tx, self._history)

    def _set_aside_unreadable(self) -> None:
        """Ends their orders without reading them, so that nothing trips on those rows again."""
        for chunk in chunks(self._unreadable):
            live = (recipients.c.response_id.in_(chunk), recipients.c.progress != Progress.SUPERSEDED)
            ended = recipients.update().where(*live).returning(recipients.c.head_count_id)
            over = ended.values(**_SUPERSEDED, holds_place=False)
            self._head_counts.update(filter(None, self._tx.scalars(over).all()))
