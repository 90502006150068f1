"""Rule 4. Whoever may have heard "report" and is no longer wanted is told, or shown as untold."""

from tests.history.facts import NO


def the_unwanted_are_told(history):
    for case in history.cases:
        if not _is_owed_word(history, case):
            case.unwanted_since = 0
            continue
        case.unwanted_since = case.unwanted_since or history.step.began
        tried = any(history.tried_at[number] > case.unwanted_since for number in history.numbers_of(case.person))
        patience = history.patience if tried or not history.complete else 30
        if history.quiet_for(case, case.stirred_at) <= patience or history.step.began <= case.unwanted_since:
            continue
        if history.complete or not any("E-mail" in each["what"] for each in history.entries(case)):
            yield case, 'heard "report", is no longer wanted, and is neither told nor shown as untold'


def _is_owed_word(history, case):
    heard_at = case.told_to_report_at
    if heard_at <= case.called_off_at or case.row.get("untold"):
        return False
    # Someone who has said no, or has come and gone, is not on their way.
    if case.open_tour or (case.tours and case.toured_at > heard_at) or case.may_have_served or NO in case.possible():
        return False
    if case.status == "released":
        return history.complete or not any(each["what"].startswith("Checked") for each in history.entries(case))
    filled = history.knows(case) and case.order and case.order.surely_filled(case.person)
    over = case.row.get("footing") == "stood_down" or case.incident.closed_at or case.person in history.inactive
    return case.status == "unreached" and bool(filled or over)


def a_supervisor_shown_as_told_was(history):
    for case in history.cases:
        name = case.row.get("supervisor_told")
        if not (name and history.complete) or name == case.was.get("supervisor_told"):
            continue
        theirs = {number for each in history.cases if each.name == name for number in history.numbers_of(each.person)}
        if history.alerted.isdisjoint(theirs or history.alerted):
            yield case, f"{name} is shown as told, but no such text has reached them"
