"""How fast a call-out went. Each person is timed from their own order, so that later waves are not marked down."""

import math
import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

from callout.domain.attempts import BY_PHONE, Channel, State
from callout.domain.response_state.status import Status
from callout.domain.times import plain_duration
from services.reports.document import Bars, Block, Boxes, Document, Heading, Words, of_incident, table
from services.reports.record import Member, Record

_SENT_AS = {Channel.SMS: "Texts", Channel.VOICE: "Calls", Channel.EMAIL: "E-mails"}
_SENT_AS |= {Channel.PUSH: "Pushes to the app", Channel.PUSHOVER: "Pushover alerts"}
_CHANNELS = {"text": "Text", "call": "Keypad", "link": "Private link", "app": "App"}


@dataclass(frozen=True)
class Score:
    """Each list is sorted, with one entry for each person to whom it happened."""

    called: int
    notified: list[timedelta]
    answered: list[timedelta]
    arrived: list[timedelta]
    answered_in_time: int
    assembled_in_time: int
    # Those called, less any who were held over, or released before they were due.
    expected: int
    held_over: int

    def time_to(self, share: float) -> timedelta | None:
        """Until this share of those called had answered, if it ever did."""
        needed = max(math.ceil(share * self.called), 1)
        return self.answered[needed - 1] if len(self.answered) >= needed else None

    def share(self, count: int) -> str:
        return f"{count / self.called:.0%}" if self.called else ""

    @property
    def assembled_share(self) -> str:
        return f"{self.assembled_in_time / self.expected:.0%}" if self.expected else ""


def _released_early(member: Member, target: timedelta) -> bool:
    if member.tours or member.call is None or member.released_at is None:
        return False
    return member.released_at < max(member.call.ordered_at + target, member.due_at or member.call.ordered_at)


def score(members: list[Member], target: timedelta) -> Score:
    def since(member: Member, moment: datetime) -> timedelta:
        assert member.call
        return max(moment - member.call.ordered_at, timedelta())

    answered = sorted(since(each, each.answer.at) for each in members if each.answer)
    came = [(each, each.tours[0].started_at) for each in members if each.tours and not each.was_held_over]
    # Someone told to report at 19:00 is on time at 19:00, whatever the target.
    punctual = (since(each, at) <= target or (each.due_at is not None and at <= each.due_at) for each, at in came)
    return Score(
        called=len(members),
        notified=sorted(since(each, each.notified_at) for each in members if each.notified_at),
        answered=answered,
        arrived=sorted(since(each, at) for each, at in came),
        answered_in_time=sum(wait <= target for wait in answered),
        assembled_in_time=sum(punctual),
        expected=sum(not (each.was_held_over or _released_early(each, target)) for each in members),
        held_over=sum(each.was_held_over for each in members),
    )


def target_of(record: Record) -> timedelta:
    return timedelta(minutes=record.installation.settings.target_minutes)


def took(span: timedelta | None, missing: str = "Not reached") -> str:
    return missing if span is None else plain_duration(span)


def median(spans: list[timedelta]) -> timedelta | None:
    return timedelta(seconds=statistics.median(span.total_seconds() for span in spans)) if spans else None


def minutes(span: timedelta | None) -> int | None:
    return None if span is None else round(span / timedelta(minutes=1))


def contact_blocks(record: Record) -> list[Block]:
    made = [attempt for member in record.members for attempt in member.attempts if attempt.state is not State.CANCELED]
    tried = (
        (name, len(of), sum(each.state is State.FAILED for each in of), len({each.response_id for each in of}))
        for channel, name in _SENT_AS.items()
        if (of := [each for each in made if each.channel is channel]) or channel in BY_PHONE
    )
    by_channel = defaultdict(list)
    for member in record.called:
        if member.answer:
            by_channel[_CHANNELS.get(member.answer.via, "Recorded by a supervisor")].append(member)
    whole, target = score(record.called, target_of(record)), target_of(record)
    answers = (
        (name, len(of), whole.share(len(of)), took(median(score(of, target).answered)))
        for name, of in sorted(by_channel.items())
    )
    return [
        table("Orders sent as:3|Number:1#|Failed:1#|People:1#", tried),
        table("First answer came by:3|People:1#|Share of those called:2#|Median time:1.5#", answers),
    ]


def _assembled(whole: Score) -> str:
    counted = (
        f"{whole.assembled_in_time} of {whole.expected} ({whole.assembled_share})" if whole.expected else "None due"
    )
    early, held = whole.called - whole.expected - whole.held_over, whole.held_over
    return (
        counted
        + (f"; {early} released before they were due" if early else "")
        + (f"; {held} held over" if held else "")
    )


def times_blocks(record: Record) -> list[Block]:
    target, squads = target_of(record), defaultdict(list)
    for member in record.called:
        squads[member.row.squad or "None"].append(member)
    whole, scores = score(record.called, target), {squad: score(members, target) for squad, members in squads.items()}
    unnotified = whole.called - len(whole.notified)
    by = f"within {minutes(target)} min"
    headlines = [
        (
            "Time to notify all",
            took(max(whole.notified, default=None)) + (f" (nothing went to {unnotified})" if unnotified else ""),
        ),
        ("Half had answered after", took(whole.time_to(0.5))),
        ("90% had answered after", took(whole.time_to(0.9))),
        ("Last answer after", took(max(whole.answered, default=None), "Nobody answered")),
        (f"Answered {by}", f"{whole.answered_in_time} of {whole.called} ({whole.share(whole.answered_in_time)})"),
        (f"Assembled {by}", _assembled(whole)),
    ]

    def row(label: str, members: list[Member], found: Score) -> list[object]:
        statuses = Counter(member.row.status for member in members)
        counts = [
            found.called,
            len(found.answered),
            statuses[Status.UNABLE],
            statuses[Status.UNREACHED],
            len(found.arrived),
        ]
        return [label, *counts, took(median(found.answered), ""), took(median(found.arrived), "")]

    columns = (
        "Squad:1|Called:1#|Answered:1.2#|Unable:1#|Unreached:1.3#|Came:1#|Median to answer:1.6#|Median to arrive:1.6#"
    )
    bars = [
        (f"Squad {squad}", [minutes(median(each.answered)), minutes(median(each.arrived))])
        for squad, each in scores.items()
    ]
    if not record.called:
        return [Words(text="Nobody was called.")]
    return [
        Boxes(items=headlines),
        table(
            columns,
            (row(squad, squads[squad], each) for squad, each in scores.items()),
            row("All", record.called, whole),
        ),
        Bars(title="Median minutes from the order", series=["to answer", "to arrive"], rows=bars),
    ]


def scorecard(record: Record) -> Document:
    blocks = [
        Heading(text="Response and arrival times"),
        *times_blocks(record),
        Heading(text="By channel"),
        *contact_blocks(record),
    ]
    return of_incident(record, "Drill scorecard" if record.incident.drill else "Call-out scorecard", blocks)
