"""Rule 5, second part. A head count counts only answers to that order, and calls its reserve while it is short."""

from tests.history.facts import EARLY, EXPECTED, SILENT
from tests.history.orders import may_hold

# Five minutes of silence bring in the next, and that work may take 30 seconds.
_SILENCE = 330


def _counts(history):
    live = history.complete and not history.held
    return [order for order in history.orders if live and order.needed and not order.incident.closed_at]


def a_short_count_is_calling(history):
    for order in _counts(history):
        cases = order.incident.cases.values()
        waiting = [case for case in cases if _is_in_reserve(history, case, order)]
        taken = order.may_hold | {case.person for case in cases if _may_fill(history, case, order)}
        if left := [case for case in waiting if case.person not in taken and order.has_room(case.person, taken)]:
            short = f"needs {order.needed} and has at most {len(taken)} coming or being called"
            yield left[0], f'is left in reserve while "{order.description}" {short}'


def _is_in_reserve(history, case, order):
    firm = order in case.reserve and case.reserve[order].firm
    return firm and not case.obscure and case.person not in history.inactive and not history.in_flight(case.person)


def _may_fill(history, case, order):
    """They may hold a place, or were called so lately that they are still hoped for."""
    in_force = case.order is order and not (case.let_go and case.status not in (*EXPECTED, "on_duty"))
    terms = case.terms if in_force else case.reserve.get(order)
    if terms is None:
        return False
    hoped_for = in_force and case.status in ("pending", "on_duty") and SILENT in case.possible()
    lately = history.now - max(case.stirred_at, history.held_at) < _SILENCE
    at_work = case.open_tour and history.now >= min(terms.moments) - EARLY
    return bool(at_work) or may_hold(case, terms) or (hoped_for and lately)


def a_full_count_calls_nobody(history):
    for sent in history.step.sent:
        if sent.overfills and sent.order.surely_filled(sent.case.person):
            yield sent.case, f'was called although "{sent.order.description}" is filled'
    for order in _counts(history):
        for case in order.incident.cases.values():
            is_called = case.order is order and case.status == "pending" and not case.obscure
            if is_called and order.surely_filled(case.person):
                yield case, f'is still being called although "{order.description}" is filled'


def nobody_is_let_go_early(history):
    for order in _counts(history):
        cases = order.incident.cases.values()
        most = order.volunteers | order.may_hold | {case.person for case in cases if case.tours}
        for case in cases:
            ended = case.let_go or case.obscure or case.tours or case.person in history.inactive
            if case.order is order and case.status == "released" and not ended and order.has_room(case.person, most):
                yield case, f'was let go although "{order.description}" has at most {len(most)} of {order.needed}'
