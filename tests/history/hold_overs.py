"""Follows each hold-over: who is told to stay, and when the recall takes its place."""

from dataclasses import replace

from tests.history import words
from tests.history.facts import ANSWER_SHOWN, HOUR, Terms
from tests.history.words import Says

# A first yes this long after the shift brings the recall.
LATE = HOUR
# A webhook may be this much later than its text, and gives no time of its own.
SLACK = 60
_WILLING = (Says.YES, Says.OK, Says.RECEIPT, Says.CONFIRM, Says.CHOICE)


def holding(recall, until):
    """A hold-over is for now. It keeps the recall for someone who is not working after all."""
    return Terms(recall.order, [recall.order.at], {*recall.points}, held_until=until, instead=recall)


def told_to_stay(preview):
    return {each["employee_number"] for each in preview["on_shift"] if "hold over" in each["reason"]}


def is_late(case, at, slack=0):
    return bool(case.held_until) and at + slack > case.held_until + LATE


def could_start(history, case, at):
    """Whether a hold-over's tour, which starts no later than the shift ends, would overlap no other."""
    start = min(at, case.held_until)
    theirs = [tour for each in history.incidents.values() for tour in each.earlier_tours if tour.person == case.person]
    return all(tour.ended and tour.ended < start for tour in theirs)


def can_take_back(case, at):
    return bool(case.held_until) and case.is_held_over and at < case.held_until


def says_off(history, case, at, sure):
    """By text, by key or through a supervisor. It is `sure` if it must have been taken as about this case."""
    staffing = history.staffing
    staffing.maybe_off[case.person] |= staffing.told[case.person]
    history.step.may_recall.add(case)
    if sure and is_open_to(history, case) and (case.status in ANSWER_SHOWN or can_take_back(case, at)):
        staffing.off[case.person].add(case.held_until)
        history.step.must_recall.add(case)


def is_open_to(history, case):
    """Whether they are under a hold-over that an answer can still change."""
    over = case.incident.closed_at or case.person in history.inactive or case.may_have_served
    return bool(case.held_until) and history.knows(case) and not over


def _may_recall(history, case):
    theirs = [each for each in history.replies.values() if case.person in history.holders[each.number]]
    fresh = [each for each in theirs if not each.settled or each in history.step.settled]
    if any(each.says is Says.CHOICE for each in fresh):
        fresh = theirs
    return case in history.step.may_recall or any(
        each.says in (Says.OFF, Says.UNKNOWN) or (each.says in _WILLING and is_late(case, each.at, SLACK))
        for each in fresh
    )


def take_words(history, case, orders, traffic):
    """The recall itself may be the first sign that it has taken the place of their hold-over."""
    recalls = case.held_until and case.order in orders and words.says_report(traffic.words)
    if recalls and (not history.complete or _may_recall(history, case)):
        _recall_instead(history, case, traffic.at)


def take_row(history, case):
    if not case.held_until or case.row.get("on_shift") or case.status in ("released", None):
        return
    if not history.complete:
        if case.status != "coming":
            case.terms = case.terms.instead
    elif _may_recall(history, case) and not (case.incident.closed_at or case.person in history.inactive):
        if case.status in ANSWER_SHOWN:
            _recall_instead(history, case, history.now)
        elif case not in history.step.must_recall and any(e.says is Says.OFF for e in history.step.settled):
            # They are at the incident, and nothing shows whether the OFF was taken before they came.
            case.obscure |= case.was.get("status") != "on_duty" or case.was["on_shift"]


def _recall_instead(history, case, at):
    """It is a new question. Nothing that they said before the cause of it is an answer to it."""
    recall = case.terms.instead
    case.terms = replace(recall, moments=[max(each, at) for each in recall.moments])
    causes = [each.at for each in history.in_flight(case.person) + history.step.settled if not each.prompt]
    since = [each for each in case.answers if each.reply and each.reply.at > min(causes, default=at)]
    case.answers = [replace(each, sure=False) for each in since]
    case.calls, case.replaced, case.up_to_date = case.calls + 1, True, False
    case.given_at = case.stirred_at = at


def take_update(case, order):
    """Someone who is at the incident, or not wanted until after their shift, no longer holds over."""
    recall = case.terms.instead
    if case.status == "on_duty":
        if not case.is_held_over:
            case.terms = replace(case.terms, held_until=None, instead=None, moments=case.terms.moments + recall.moments)
    elif min(recall.moments) > max(case.held_until, order.at):
        case.terms = recall


def take_tours(history, case):
    """Notes where the regular time of each new tour may end. Nothing is known of one whose start was corrected."""
    corrected = any("corrections" in each.action for each in history.step.requests)
    for tour in case.tours:
        if (tour.id, tour.started) in case.shift_ends and tour.id in {each.id for each in case.incident.earlier_tours}:
            continue
        ends = history.staffing.shift_ends(case.person, tour.started)
        if tour is case.open_tour and case.is_held_over and case.held_until:
            ends = {case.held_until}
        elif tour.ended or case.obscure:
            ends |= {case.last_held_until} if case.last_held_until else set()
        case.shift_ends[tour.id, tour.started] = None if corrected and history.staffing.shifts[case.person] else ends
