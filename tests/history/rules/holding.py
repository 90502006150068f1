"""Rules 1, 3, 5 and 8 for those on shift. A hold-over changes the words, leaves nobody out, and is never "coming"."""

from tests.history import hold_overs, words
from tests.history.facts import YES
from tests.history.orders import numbers


def a_hold_over_is_never_coming(history):
    for case in history.cases:
        if case.held_until and case.status == "coming" and not case.obscure:
            yield case, "shown as coming, but was told only to hold over"


def held_over_means_their_yes(history):
    restored = any(each.action.endswith("undo") for each in history.step.requests)
    for case in history.cases:
        if not history.knows(case):
            continue
        was_held = case.was.get("status") == "on_duty" and case.was["on_shift"]
        if case.is_held_over and not (was_held or restored or (case.held_until and YES in case.possible())):
            yield case, "shown as held over, but has not agreed to a hold-over"
        if case in history.step.must_hold and not case.is_held_over:
            yield case, f"agreed to hold over, and is shown as {case.status} and not as held over"


def a_hold_over_can_be_taken_back(history):
    for case in history.step.must_void:
        still_there = {tour.id for tour in case.tours} & {
            tour.id for tour in case.incident.earlier_tours if tour.person == case.person and not tour.ended
        }
        if still_there:
            yield case, "their hold-over was taken back, and its tour stands"


def off_brings_the_recall(history):
    for case in history.step.must_recall:
        if case.held_until or case.status not in ("pending", "unreached") or case.row["on_shift"]:
            yield case, f"is not working, and is shown as {case.status} with no recall in place of the hold-over"
        elif case.status == "pending" and not history.held and case.told_to_report_at < history.step.began:
            tried = any(sent.case is case and words.says_report(sent.traffic.words) for sent in history.step.sent)
            if not (tried or any(history.ringing[number] for number in history.numbers_of(case.person))):
                yield case, "is not working, and has not been sent the recall"


def the_schedule_decides_who_holds_over(history):
    for order in history.step.orders:
        if not order.preview:
            continue
        told = hold_overs.told_to_stay(order.preview)
        for case in map(order.incident.case, numbers(order.preview["people"])):
            if (case.person in told) not in _may_hold(history, order, case):
                yield case, f"is {'' if case.person in told else 'not '}told to hold over, against the schedule"


def _may_hold(history, order, case):
    theirs = [tour for each in history.incidents.values() for tour in each.earlier_tours if tour.person == case.person]
    if order.kind != "recall" or order.needed or order.body.get("on_shift") == "recall":
        return {False}
    if any(tour.ended is None for tour in theirs):
        return {False}
    ends, moments = order.shift_ends[case.person], order.moments[case.person]
    found = {end is not None and min(moments) <= end for end in ends}
    # Someone on their way in has shown that they are not on the street.
    return found | {False} if case.was.get("status") == "coming" else found


def only_those_held_are_told_to_stay(history):
    for sent in history.step.sent:
        case, text = sent.case, sent.traffic.words
        if not (case and history.knows(case) and sent.order in case.chain and case.kind == "recall"):
            continue
        if sent.held and words.says_report(text):
            yield case, "is to hold over, and is told to report"
        elif words.says_stay(text) and not sent.held:
            yield case, "is recalled, and is told to stay on their assignment"


def a_stand_down_within_the_shift_ends_the_tour(history):
    for order in history.step.orders:
        covered = numbers(order.preview["people"]) if order.preview and order.kind == "stand_down" else ()
        for case in map(order.incident.case, covered):
            was_held = case.was.get("status") == "on_duty" and case.was["on_shift"]
            polled = any(case in reply.rows for reply in history.step.settled)
            if was_held and order.at < case.last_held_until and case.open_tour and not polled:
                yield case, "was stood down before their shift ended, and is still on a tour"
