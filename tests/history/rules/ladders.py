"""Rule 2. No answer yet means a live ladder. It ends as answered or unreached."""


def silence_is_chased(history):
    for case in history.cases:
        if case.status == "unreached" and not case.row["reason"]:
            yield case, "unreached, with no reason"
        if case.status != "pending" or history.quiet_for(case, case.stirred_at) <= history.patience:
            continue
        # E-mails and refused requests show only in their history.
        if history.complete or not history.entries(case, history.now - history.patience):
            yield case, "no answer yet, and nobody is trying to reach them"


def an_answer_stops_the_ladder(history):
    for sent in history.step.sent:
        if sent.after_answer and not sent.uncalled_for:
            yield sent.case, "asked again by an order that they have answered"
