"""Rule 8. No minute is paid twice, trying again changes no pay, and a tour of more than a day goes to a human.

The labor summary is dear, so the state machine says when to read it. Its agency pays standby hour for hour.
"""

import io
import itertools
from collections import Counter

from python_calamine import CalamineWorkbook

from tests.history.facts import DAY, HOUR, Tour
from tests.history.words import Says

# Each span is rounded to a hundredth of an hour.
_ROUNDING = 0.05


def tours_do_not_overlap(history):
    if all(each.tours == each.earlier_tours for each in history.incidents.values()):
        return
    for case, first, second in _overlaps(history, {each: each.tours for each in history.incidents.values()}):
        # A page or a command may have corrected a tour since it was read.
        if history.complete or any(
            _overlaps(history, {each: _read(history, each) for each in history.incidents.values()})
        ):
            yield case, f"tours {first.id} and {second.id} overlap"


def _read(history, incident):
    return [Tour.read(each) for each in history.ask(f"/incidents/{incident.id}/tours").json()]


def _overlaps(history, tours):
    everyone = sorted(((t.person, t.started, t.id, t, i) for i, listed in tours.items() for t in listed))
    for (person, _, _, first, _), (other, _, _, second, incident) in itertools.pairwise(everyone):
        if person == other and (first.ended is None or first.ended > second.started):
            yield incident.case(person), first, second


def a_forgotten_tour_goes_to_a_human(history):
    supervised = any("tours" in request.action for request in history.step.requests)
    for case in history.cases:
        was_open = [t for t in case.incident.earlier_tours if t.person == case.person and t.ended is None]
        if not was_open or supervised:
            continue
        before = was_open[0]
        said_out = [r for r in history.step.settled if r.says is Says.OUT and case in history.cases_at(r.number)]
        ended = next((tour.ended for tour in case.tours if tour.id == before.id), None)
        if ended and ended - before.started > DAY and (history.complete or said_out):
            yield case, f"a tour of {(ended - before.started) / HOUR:.0f} hours was ended without a supervisor"
        forgotten = any(reply.prompt and reply.at - before.started > DAY for reply in said_out)
        if forgotten and not ended and case.open_tour and not case.row["needs_review"]:
            yield case, "said out after more than a day on duty, and is not flagged"


def _lines(history, incident):
    """Of the labor summary: each employee number, kind of time, and hours paid."""
    answer = history.ask(f"/incidents/{incident.id}/labor-summary.xlsx").raise_for_status()
    rows = CalamineWorkbook.from_filelike(io.BytesIO(answer.content)).get_sheet_by_index(0).to_python()
    titles = next(row for row in rows if "Hours paid" in row)
    person, kind, hours = (titles.index(title) for title in ("Employee number", "Time", "Hours paid"))
    return [(row[person], row[kind], row[hours]) for row in rows if row[person] in incident.cases]


def paid_hours(history, incident, lines=None):
    """By employee number, and whether it is for standby."""
    paid = Counter()
    for person, kind, hours in _lines(history, incident) if lines is None else lines:
        paid[person, kind == "Standby"] += hours
    return paid


def _overtime_starts_with_the_shifts_end(case, lines):
    """A tour that begins within a shift is regular time until that ends. All else is overtime."""
    tours = [(tour, case.shift_ends.get((tour.id, tour.started))) for tour in case.tours if tour.ended]
    if any(ends is None for _, ends in tours):
        return
    each = [{max(tour.ended - max(end or 0, tour.started), 0) / HOUR for end in ends} for tour, ends in tours]
    due = sorted(map(sum, itertools.product(*each)))
    paid = sum(hours for person, kind, hours in lines if (person, kind) == (case.person, "O.T."))
    if all(abs(paid - hours) > _ROUNDING for hours in due):
        yield case, f"is paid {paid} hours of overtime, and worked {due[0]:.2f} outside their shift"


def _hours(spans):
    """The time that the spans cover, with overlaps counted once."""
    total, reached = 0, 0
    for start, end in sorted(spans):
        total, reached = total + max(end - max(start, reached), 0), max(reached, end)
    return total / HOUR


def _worked(case):
    return [(tour.started, tour.ended) for tour in case.tours if tour.ended]


def no_minute_is_paid_twice(history):
    in_all, cases = Counter(), []
    for incident in history.incidents.values():
        if not (incident.tours or any(case.standby for case in incident.cases.values())):
            continue
        lines = _lines(history, incident)
        paid = paid_hours(history, incident, lines)
        for case in incident.cases.values():
            yield from _overtime_starts_with_the_shifts_end(case, lines)
            work, standby = paid[case.person, False], paid[case.person, True]
            worked, most = _hours(_worked(case)), _hours(_worked(case) + case.standby)
            if abs(work - worked) > _ROUNDING:
                yield case, f"is paid {work} hours for tours of {worked:.2f}"
            elif work + standby > most + _ROUNDING:
                yield case, f"is paid {standby} hours of standby, and stood by for at most {most - worked:.2f}"
            else:
                in_all[case.person] += work + standby
                cases.append(case)
    for person, hours in in_all.items():
        theirs = [case for case in cases if case.person == person]
        most = _hours([span for case in theirs for span in _worked(case) + case.standby])
        if hours > most + _ROUNDING * len(theirs):
            yield theirs[-1], f"is paid {hours:.2f} hours on {len(theirs)} incidents, for {most:.2f} on the clock"


def trying_again_changes_no_pay(history, incident, before):
    after = paid_hours(history, incident)
    for person, standby in before.keys() | after.keys():
        case, was, now = incident.case(person), before[person, standby], after[person, standby]
        if (abs(now - was) > _ROUNDING and case.status == case.was.get("status")) or (now < was - _ROUNDING):
            yield case, f"trying again changed their pay from {was} hours to {now}"
