"""Rule 3. Every reply changes something, is flagged, or is ignored for a listed reason."""

from tests.history.words import Says

# Entries of a person's history that say nothing of what came of a reply.
_MERE_TRAFFIC = ("Texted us", "Text to", "Call to", "E-mail to", "Unreached")
# A polled text is dated in whole seconds.
_ROUNDING = 1


def no_reply_vanishes(history):
    for reply in history.step.settled:
        if reply.noticed or reply.answers_a_check or reply.says is Says.KEYWORD:
            continue
        if not reply.rows or not (reply.prompt or history.complete):
            continue
        if any(case.row != row or case.incident.closed_at for case, row in reply.rows.items()):
            continue
        since = reply.at - (0 if reply.prompt else _ROUNDING)
        entries = [entry for case in history.cases_at(reply.number) for entry in history.entries(case, since)]
        if not all(entry["what"].startswith(_MERE_TRAFFIC) for entry in entries):
            continue
        if (reply.number, reply.text) not in {
            (each["number"], each["text"]) for each in history.ask("/reviews").json()
        }:
            yield next(iter(reply.rows)), f'"{reply.text}" changed nothing, and is neither flagged nor shown as ignored'


def an_order_withdraws_number_checks(history):
    """Otherwise their answer to the order is taken for an answer to the check."""
    for sent in history.step.sent:
        if history.number_check_at and "number check" in sent.traffic.words.casefold():
            for case in history.cases_at(sent.traffic.number):
                ordered_since = history.number_check_at < case.given_at < history.step.began
                if history.knows(case) and ordered_since and case.was.get("status") == "pending":
                    yield case, "a number check that was waiting went out behind an order"
