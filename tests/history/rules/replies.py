"""Rule 3. Every reply changes something, is flagged, or is ignored for a listed reason."""

from tests.history.words import Says

# Entries of a person's history that say nothing of what came of a reply.
_MERE_TRAFFIC = ("Texted us", "Text to", "Call to", "E-mail to", "Push:", "Unreached")


def no_reply_vanishes(history):
    for reply in history.step.settled:
        if reply.noticed or reply.answers_a_check or reply.says is Says.KEYWORD:
            continue
        if not reply.rows or not (reply.prompt or history.complete):
            continue
        if any(case.row != row or case.incident.closed_at for case, row in reply.rows.items()):
            continue
        if any(_left_a_mark(history, case, reply) for case in history.cases_at(reply.number)):
            continue
        flagged = {(each["number"], each["text"]) for each in history.ask("/reviews").json()}
        if (reply.number, reply.text) not in flagged:
            yield next(iter(reply.rows)), f'"{reply.text}" changed nothing, and is neither flagged nor shown as ignored'


def _left_a_mark(history, case, reply):
    entries = history.entries(case, reply.at)
    theirs = [at for at, each in enumerate(entries) if (each["what"], each["words"]) == ("Texted us", reply.text)]
    since = entries[theirs[-1] :] if theirs and reply.prompt else entries
    return not all(each["what"].startswith(_MERE_TRAFFIC) for each in since)


def an_order_withdraws_number_checks(history):
    """Otherwise their answer to the order is taken for an answer to the check."""
    for sent in history.step.sent:
        if history.number_check_at and "number check" in sent.traffic.words.casefold():
            for case in history.cases_at(sent.traffic.number):
                ordered_since = history.number_check_at < case.given_at < history.step.began
                if history.knows(case) and ordered_since and case.was.get("status") == "pending":
                    yield case, "a number check that was waiting went out behind an order"
