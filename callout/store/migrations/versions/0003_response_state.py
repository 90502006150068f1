"""Each person's answer, contact and ending stored apart from their status; alerts to supervisors; lapsing attempts.

A call-out in progress carries on. No recipient changes its id, because calls already placed name it in the address
that their keys go to.
"""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

# Format 0002 told these states apart by the sentence in `reason`.
_NOT_NEEDED = "Not needed: the order was filled."
_DECLINED_NEXT = "Unable for the next tour."
_RESTORED = "No answer was on record when Callout was restored from a backup."
_NOT_CALLED = {
    "On leave": "on_leave",
    "Stood down before being called": "stood_down",
    "Was in reserve when Callout was restored": "lost_in_restore",
}
_WHICH = "Could be for more than one person or incident. Asked which."
_IN_FORCE = ("calling", "answered", "unreached")


def upgrade() -> None:
    _add_columns()
    tx, found = op.get_bind(), sa.MetaData()
    found.reflect(tx, only=["alerts", "attempts", "documents", "events", "notices", "reviews", "tours"])
    tables = found.tables
    for incident in tx.execute(sa.select(tables["incidents"])).all():
        _Incident(tx, tables, incident).carry_over()
    attempts, reviews = tables["attempts"], tables["reviews"]
    unsent = attempts.c.state.in_(["waiting", "released", "sending", "unknown", "sent"])
    courtesy = sa.select(attempts.c.id, attempts.c.created_at).where(attempts.c.purpose.not_in(["notice", "check"]))
    lapsing = tx.execute(courtesy.where(unsent, attempts.c.due_at.is_not(None))).all()
    _update(tx, attempts, {row.id: {"lapses_at": row.created_at + timedelta(hours=1)} for row in lapsing})
    tx.execute(reviews.update().where(reviews.c.why == _WHICH).values(flag="which"))
    _keep_alerts(tx, tables)
    _recount(tx, tables)
    for table, column in (("recipients", "supervisor_told"), ("recipients", "during_tour"), ("notices", "segments")):
        op.execute(f"ALTER TABLE {table} DROP COLUMN {column}")


def _keep_alerts(tx: sa.Connection, tables: Any) -> None:
    recipients, people = tables["recipients"], tables["people"]
    named = sa.func.trim(people.c.first_name + " " + people.c.last_name) == recipients.c.supervisor_told
    supervisor_id = sa.select(sa.func.min(people.c.id)).where(named).scalar_subquery()
    told = sa.select(recipients.c.id, recipients.c.supervisor_told, supervisor_id).order_by(recipients.c.id)
    columns = ["recipient_id", "supervisor", "supervisor_id"]
    tx.execute(tables["alerts"].insert().from_select(columns, told.where(recipients.c.supervisor_told != "")))


def _recount(tx: sa.Connection, tables: Any) -> None:
    """A head count that was wrongly taken as filled is looked at again, unless its time is long past."""
    documents, orders, recipients = tables["documents"], tables["orders"], tables["recipients"]
    # While an incident is open, this is when Callout last ran.
    polled_to = tx.scalar(sa.select(documents.c.body).where(documents.c.name == "replies_polled_to"))
    if polled_to:
        last_ran = datetime.fromisoformat(polled_to).astimezone(UTC).replace(tzinfo=None)
        due_at = sa.func.coalesce(recipients.c.report_at, orders.c.created_at)
        in_reserve = (recipients.c.head_count_id == orders.c.id, recipients.c.progress == "reserve")
        current = sa.exists().where(*in_reserve, due_at > last_ran - timedelta(hours=1))
        tx.execute(orders.update().where(orders.c.wave_due_at.is_(None), current).values(wave_due_at=last_ran))


def _add_columns() -> None:
    def flag(name: str) -> sa.Column[bool]:
        return sa.Column(name, sa.Boolean(), server_default=sa.false(), nullable=False)

    def text(name: str) -> sa.Column[str]:
        return sa.Column(name, sa.Text(), server_default="", nullable=False)

    def partial_index(name: str, table: str, column: str, where: str) -> None:
        op.create_index(name, table, [column], sqlite_where=sa.text(where), postgresql_where=sa.text(where))

    # SQLite cannot drop a column that is a foreign key, so this one, which also points at an order, is reused.
    op.drop_index("ix_responses_quota", "responses")
    op.execute("ALTER TABLE responses RENAME COLUMN quota_order_id TO answer_order_id")
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "ALTER TABLE responses RENAME CONSTRAINT fk_responses_quota_order_id TO fk_responses_answer_order_id"
        )
    for table, column, target in (
        ("responses", "answer_reply_id", "replies"),
        ("recipients", "question_id", "orders"),
        ("recipients", "head_count_id", "orders"),
    ):
        op.execute(
            f"ALTER TABLE {table} ADD COLUMN {column} INTEGER CONSTRAINT fk_{table}_{column} REFERENCES {target} (id)"
        )
    added: dict[str, list[sa.Column[Any]]] = {
        "responses": [
            sa.Column("answer_yes", sa.Boolean()),
            sa.Column("answer_sent_at", sa.DateTime()),
            text("answer_via"),
            *map(flag, ("answer_is_nod", "in_doubt", "unreached", "heard_order")),
            sa.Column("miss", sa.String(32)),
            sa.Column("ending", sa.String(32)),
        ],
        "recipients": [flag("holds_place"), flag("arrived"), sa.Column("report_at", sa.DateTime())],
        "attempts": [sa.Column("lapses_at", sa.DateTime())],
        "reviews": [sa.Column("flag", sa.String(32))],
        "leases": [text("stalled")],
    }
    for table, columns in added.items():
        for each in columns:
            op.add_column(table, each)
    partial_index("ix_responses_fault", "responses", "incident_id", "miss = 'fault'")
    partial_index("ix_recipients_head_count", "recipients", "head_count_id", "head_count_id IS NOT NULL")
    op.create_table(
        "alerts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("recipient_id", sa.Integer(), nullable=False),
        sa.Column("attempt_id", sa.Integer(), nullable=True),
        sa.Column("supervisor_id", sa.Integer(), nullable=True),
        text("supervisor"),
        sa.ForeignKeyConstraint(["recipient_id"], ["recipients.id"], name=op.f("fk_alerts_recipient_id")),
        sa.ForeignKeyConstraint(["attempt_id"], ["attempts.id"], name=op.f("fk_alerts_attempt_id")),
        sa.ForeignKeyConstraint(["supervisor_id"], ["people.id"], name=op.f("fk_alerts_supervisor_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_alerts")),
    )
    op.create_index("ix_alerts_recipient_id", "alerts", ["recipient_id"])
    op.create_index("ix_alerts_attempt_id", "alerts", ["attempt_id"])


def _update(tx: sa.Connection, table: sa.Table, changes: dict[int, dict[str, Any]]) -> None:
    """Every change must name the same columns."""
    if changes:
        rows = [{"row": row_id, **values} for row_id, values in changes.items()]
        tx.execute(table.update().where(table.c.id == sa.bindparam("row")), rows)


class _Incident:
    """Works out the facts of everyone on one incident from their status, their reason and their history."""

    def __init__(self, tx: sa.Connection, tables: Any, incident: Any) -> None:
        self.tx, self.tables, self.incident = tx, tables, incident
        orders, responses, notices = tables["orders"], tables["responses"], tables["notices"]
        attempts, events, reviews, tours = tables["attempts"], tables["events"], tables["reviews"], tables["tours"]
        theirs = sa.select(responses.c.id).where(responses.c.incident_id == incident.id)

        def by_response(table: sa.Table, *columns: Any, where: Any = True) -> dict[int, list[Any]]:
            query = sa.select(table.c.response_id, *columns).where(table.c.response_id.in_(theirs), where)
            found = defaultdict(list)
            for row in tx.execute(query.order_by(table.c.id)):
                found[row.response_id].append(row)
            return found

        self.responses = tx.execute(sa.select(responses).where(responses.c.incident_id == incident.id)).all()
        self.orders = {row.id: row for row in tx.execute(sa.select(orders).where(orders.c.incident_id == incident.id))}
        self.notices = {
            row.id: row for row in tx.execute(sa.select(notices).where(notices.c.order_id.in_(self.orders)))
        }
        recipients = tables["recipients"]
        self.given = by_response(recipients, *(column for column in recipients.c if column.name != "response_id"))
        made = ("recipient_id", "purpose", "channel", "state", "tries", "created_at")
        self.attempts = by_response(attempts, *(attempts.c[name] for name in made))
        said = events.c.kind.in_(["answered", "acknowledged", "checked_in", "key", "reply"])
        self.events = by_response(events, events.c.kind, events.c.at, events.c.via, events.c.detail, where=said)
        self.tours = by_response(tours, tours.c.started_at, tours.c.ended_at)
        self.doubted = by_response(reviews, where=sa.and_(reviews.c.cleared_at.is_(None), reviews.c.why != _WHICH))
        self.recipient_changes: dict[int, dict[str, Any]] = {}
        self.not_needed_notices: dict[int, int] = {}

    def carry_over(self) -> None:
        facts = {response.id: self._person(response) for response in self.responses}
        _update(self.tx, self.tables["responses"], facts)
        _update(self.tx, self.tables["recipients"], self.recipient_changes)

    def _person(self, response: Any) -> dict[str, Any]:
        self._follow_orders(response)
        status, reason = response.status, response.reason
        order = next((row for row in self.given[response.id] if row.progress in _IN_FORCE), None)
        if order and status is None:
            # Someone who is stood down while in reserve now has no order at all.
            self.recipient_changes[order.id]["progress"], order = "superseded", None
        mine = self.recipient_changes[order.id] if order else {}
        footing = self.notices[order.notice_id].footing if order else None
        next_tour = self._has_next_tour(response, order)
        let_go = status == "released" and reason == _NOT_NEEDED and order is None
        ending = self._ending(response, order, let_go)
        if order:
            mine["arrived"] = (status == "on_duty" and not next_tour) or ending == "tour_over"
        said = self._answer(response, order, next_tour)
        gave_up = status == "unreached" or (order is not None and order.progress == "unreached" and bool(reason))
        facts = {
            "answer_yes": said and said[0],
            "answer_order_id": mine.get("question_id", min(self.orders, default=None)) if said else None,
            "answer_sent_at": said and said[1],
            "answer_via": said[2] if said else "",
            "in_doubt": response.id in self.doubted,
            "unreached": status == "unreached" or (next_tour and gave_up and not said),
            "miss": ("restore" if reason == _RESTORED else "ladder_ended") if gave_up else None,
            "heard_order": self._may_have_heard(response, order, footing, let_go) and ending != "tour_over",
            "ending": ending,
        }
        self._count_place(response, order, bool(said and said[0]))
        if ending == "not_needed":
            self._add_not_needed(response)
        return facts

    def _follow_orders(self, response: Any) -> None:
        """Gives each of their recipients the recall or standby that it follows, and its reporting time as a moment."""
        before: dict[str, Any] | None = None
        called = [(self._first_called_at(response, row), row) for row in self.given[response.id]]
        for called_at, row in sorted(
            called, key=lambda pair: (pair[0] or self.orders[pair[1].order_id].created_at, pair[1].id)
        ):
            order, notice = self.orders[row.order_id], self.notices[row.notice_id]
            question_id, report_at = row.order_id, notice.report_at or called_at
            if order.kind in ("update", "stand_down") and before:
                question_id = before["question_id"]
                carried = before["report_at"] or order.created_at
                report_at = notice.report_at or (min(carried, order.created_at) if order.kind == "update" else carried)
            if row.progress == "reserve":
                report_at = notice.report_at
            self.recipient_changes[row.id] = change = {
                "question_id": question_id,
                "head_count_id": question_id if self.orders[question_id].needed else None,
                "report_at": report_at,
                "called_at": called_at,
                "progress": row.progress,
                "arrived": False,
                "holds_place": False,
            }
            # A later update follows the order in force, not a turn that they are still waiting for.
            if called_at or before is None:
                before = change

    def _first_called_at(self, response: Any, row: Any) -> datetime | None:
        """Trying again used to overwrite it."""
        order = self.orders[row.order_id]
        called_at: datetime | None = row.called_at
        if called_at and row.run:
            made = (each.created_at for each in self.attempts[response.id] if each.recipient_id == row.id)
            called_at = min([called_at, *made]) if order.needed else order.created_at
        return called_at

    def _has_next_tour(self, response: Any, order: Any) -> bool:
        """Whether they are on duty, and their order in force was given for a later time during this tour."""
        if response.status != "on_duty" or order is None or self.notices[order.notice_id].footing != "recall":
            return False
        question_id = self.recipient_changes[order.id]["question_id"]
        asked = next(row for row in self.given[response.id] if row.order_id == question_id or row is order)
        arrivals = [each.at for each in self.events[response.id] if each.kind == "checked_in"]
        came_since = bool(arrivals and asked.called_at and arrivals[-1] > asked.called_at)
        return bool(asked.during_tour and self.notices[order.notice_id].report_at and not came_since)

    def _ending(self, response: Any, order: Any, let_go: bool) -> str | None:
        status, stood_down = response.status, order and self.notices[order.notice_id].footing == "stood_down"
        if status is None:
            return next((code for words, code in _NOT_CALLED.items() if response.reason.startswith(words)), None)
        if let_go:
            in_reserve = any(row.progress == "reserve" for row in self.given[response.id])
            return "not_needed" if in_reserve else "tour_over"
        if status == "released":
            due = self.recipient_changes[order.id]["report_at"] if order else None
            worked = any(due is None or (tour.ended_at or due) >= due for tour in self.tours[response.id])
            return "stood_down" if stood_down and not worked else "tour_over"
        return "stood_down" if stood_down else "closed" if self.incident.closed_at and order else None

    def _answer(self, response: Any, order: Any, next_tour: bool) -> tuple[bool, datetime, str] | None:
        """Yes or no, when, and through what."""
        at, via = response.answered_at or self.incident.opened_at, response.answered_via
        if next_tour:
            return self._next_tour_answer(response, order)
        since = self.orders[self.recipient_changes[order.id]["question_id"]].created_at if order else at
        given = [each for each in self.events[response.id] if each.kind == "answered" and each.at >= since]
        if response.status in ("coming", "standing_by", "unable"):
            yes = response.status != "unable"
            agrees = given and (given[-1].detail["status"] != "unable") == yes
            return (yes, given[-1].at, given[-1].via) if agrees else (yes, at, via)
        # Kept for someone who has since checked in, in case that tour is voided.
        worked = response.status == "on_duty" or self._ending(response, order, False) == "tour_over"
        if order and worked and given and given[-1].detail["status"] != "released":
            return given[-1].detail["status"] != "unable", given[-1].at, given[-1].via
        return None

    def _next_tour_answer(self, response: Any, order: Any) -> tuple[bool, datetime, str] | None:
        """Format 0002 recorded it only as an acknowledgment, so it is read from what they texted or keyed."""
        if response.reason == _DECLINED_NEXT:
            return False, response.answered_at, response.answered_via
        question_id = self.recipient_changes[order.id]["question_id"]
        asked = [self.recipient_changes[row.id] for row in self.given[response.id]]
        asked_at, *updated_at = (each["called_at"] for each in asked if each["question_id"] == question_id)
        happened = [each for each in self.events[response.id] if each.at >= asked_at]
        counted = {each.at for each in happened if each.kind == "acknowledged"}
        found = None
        for each in happened:
            meaning = {"1": "coming", "2": "unable"}.get(each.detail.get("key"))
            if each.kind == "reply":
                replies = self.tables["replies"]
                meaning = self.tx.scalar(sa.select(replies.c.meaning).where(replies.c.id == each.detail["reply"]))
            # After an update, a yes only confirmed that they had read it.
            agreed = each.at in counted and not any(each.at > at for at in updated_at)
            if meaning == "unable" or (agreed and (meaning == "coming" or (meaning == "agreed" and found is None))):
                found = meaning != "unable", each.at, each.via
        by_link = order.progress == "answered" and response.answered_via == "link" and not updated_at
        return (True, response.answered_at, "link") if by_link else found

    def _may_have_heard(self, response: Any, order: Any, footing: str | None, let_go: bool) -> bool:
        if footing == "stood_down" and order.called_at:
            return True
        made = self.attempts[response.id]
        gone = [
            each
            for each in made
            if each.state in ("sending", "unknown", "sent", "done") or (each.state == "canceled" and each.tries)
        ]
        asked = [each for each in gone if each.purpose == "notice"]
        if footing == "stood_down" or let_go:
            # They were passed over for a stand-down, or let go, and may have had no text to say so.
            since = asked[-1].created_at if asked else self.incident.opened_at
            confirmations = (each for each in made if each.purpose == "confirmation" and each.created_at >= since)
            told = any(each.state not in ("failed", "canceled") for each in confirmations)
            return bool(asked) and not told and not self.tours[response.id]
        earlier = any(order is None or each.recipient_id != order.id for each in asked)
        if self.incident.closed_at:
            return bool(asked) and response.status == "unreached"
        return earlier or response.reason == _RESTORED

    def _count_place(self, response: Any, order: Any, said_yes: bool) -> None:
        """A place in a head count is held on the row of the order in force, or of the turn that a walk-in took."""
        quota_order_id = response.answer_order_id
        rows = [row for row in self.given[response.id] if self.recipient_changes[row.id]["head_count_id"]]
        if order and order in rows and self.notices[order.notice_id].footing != "stood_down":
            mine = self.recipient_changes[order.id]
            mine["holds_place"] = said_yes or mine["arrived"]
        for row in (row for row in rows if self.recipient_changes[row.id]["head_count_id"] == quota_order_id):
            change, issued_at = self.recipient_changes[row.id], self.orders[quota_order_id].created_at
            if row.progress == "reserve":
                came = any(each.kind == "checked_in" and each.at > issued_at for each in self.events[response.id])
                change["arrived"] = change["holds_place"] = came and bool(self.tours[response.id])
            elif row.order_id == quota_order_id and order and self.notices[order.notice_id].footing == "stood_down":
                # A stand-down kept the link to the head count only for those who had filled a place.
                change["holds_place"] = True

    def _add_not_needed(self, response: Any) -> None:
        """Word that they are not needed is now an order of its own. It is not sent again, but a stand-down will be."""
        turn = next(row for row in self.given[response.id] if row.progress == "reserve")
        notices, recipients = self.tables["notices"], self.tables["recipients"]
        question_id = self.recipient_changes[turn.id]["question_id"]
        if question_id not in self.not_needed_notices:
            words = {"footing": "stood_down", "form": "not_needed", "drill": self.incident.drill}
            made = notices.insert().returning(notices.c.id).values(order_id=question_id, **words)
            self.not_needed_notices[question_id] = self.tx.execute(made).scalar_one()
        row = {
            "order_id": question_id,
            "question_id": question_id,
            "head_count_id": question_id,
            "response_id": response.id,
            "notice_id": self.not_needed_notices[question_id],
            "progress": "calling",
            "tier": turn.tier,
            "supervises": turn.supervises,
            "inform_only": True,
            "report_at": self.notices[turn.notice_id].report_at or turn.called_at,
        }
        self.tx.execute(recipients.insert(), row)
