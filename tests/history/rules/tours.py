"""Rule 7. A tour answers no order for a later time, and cancels none. An update keeps all that it does not change."""

from datetime import datetime

from tests.history.facts import DAY, EARLY, NO
from tests.history.rules.coming import misfit
from tests.history.staffing import ZONE
from tests.history.words import Says


def a_tour_answers_only_its_own_order(history):
    for case in history.cases:
        if history.complete and (case.status == "on_duty") != bool(case.open_tour):
            yield case, f"shown as {case.status}, with {'an' if case.open_tour else 'no'} open tour"
        elif case.tours and (fault := misfit(history, case)):
            yield case, fault
        elif history.knows(case) and _has_served(case) and case.status not in ("released", "on_duty"):
            yield case, f"has worked the tour that they were recalled for, and is shown as {case.status}"


def _has_served(case):
    if case.kind != "recall" or NO in case.possible():
        return False
    due, asked = max(case.terms.moments), max(case.given_at, case.notice.at)
    return any(
        tour.started > max(asked, due - EARLY) and (tour.ended or 0) > max(due, case.answered_at) for tour in case.tours
    )


def here_and_out_are_taken(history):
    for reply in history.step.settled:
        cases = history.cases_at(reply.number)
        if not (history.complete and reply.prompt) or reply.answers_a_check or len(cases) != 1:
            continue
        case = cases[0]
        if case.obscure or case.person in history.inactive:
            continue
        before = [tour for tour in case.incident.earlier_tours if tour.person == case.person and tour.ended is None]
        if reply.says is Says.OUT and before and reply.at - before[0].started < DAY and case.open_tour:
            yield case, f'"{reply.text}" did not end their tour'
        recalled = case.kind == "recall" and case.up_to_date and case.given_at < reply.at
        due = recalled and reply.at > max(case.terms.moments) - EARLY
        # "On scene" from someone told to hold over may mean that they drove in.
        due = due and (not case.held_until or reply.text == "HERE")
        if reply.says is Says.HERE and due and case.was.get("status") in ("pending", "coming") and not case.open_tour:
            yield case, f'"{reply.text}" did not start a tour'


def an_update_keeps_the_rest(history):
    for order in history.step.orders:
        for case in order.incident.cases.values() if order.kind == "update" else ():
            polled = any(case in reply.rows for reply in history.step.settled) or history.in_flight(case.person)
            if case.status == case.was.get("status") == "coming" and not polled:
                kept = ["needs_ride", *([] if "report_at" in order.body else ["eta"])]
                yield from ((case, f"the update changed {name}") for name in kept if case.row[name] != case.was[name])


def words_give_the_terms_in_force(history):
    """A text is worded when it is planned, so one that waited in a lane is not judged."""
    for sent in history.step.sent:
        case, text, at = sent.case, sent.traffic.words, sent.traffic.at
        if not case or not history.knows(case) or sent.traffic.kind != "texted" or history.step.was_held:
            continue
        if case.kind != "recall" or sent.order not in case.chain or sent.held:
            continue
        moments = case.terms.moments
        next_tour = case.due_later and NO not in case.possible() and case.called_off_at < case.given_at
        still_to_come = case.status != "on_duty" or next_tour
        faces = [f"at {datetime.fromtimestamp(each, ZONE):%H:%M}" for each in moments]
        # Someone who came in although they were let go may be at the place of any order that could have used them.
        points = case.terms.points.union(*(each.points for each in case.reserve.values() if case.let_go))
        if not any(point in text for point in points):
            yield case, "the text does not give their assembly point"
        elif max(moments) <= at and "Report at" in text:
            yield case, "the text gives a reporting time that has passed"
        elif min(moments) > at and still_to_come and not any(face in text for face in faces):
            yield case, "the text does not give their reporting time"
