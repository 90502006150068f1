"""The ten rules. Each check takes the history and yields whom or what a breach is about, with what is wrong.

Rule 9 is checked as each answer of the API is read, and the rest after every step.
"""

from tests.history.rules import closing, coming, head_counts, ladders, overdue, pay, previews, replies, telling, tours

CHECKS = [
    (1, coming.status_follows_their_answer),
    (1, coming.entries_are_taken),
    (2, ladders.silence_is_chased),
    (2, ladders.an_answer_stops_the_ladder),
    (3, replies.no_reply_vanishes),
    (3, replies.an_order_withdraws_number_checks),
    (4, telling.the_unwanted_are_told),
    (4, telling.a_supervisor_shown_as_told_was),
    (5, previews.orders_follow_their_previews),
    (5, previews.skipping_has_a_reason),
    (5, previews.nobody_gets_anothers_order),
    (5, head_counts.a_short_count_is_calling),
    (5, head_counts.a_full_count_calls_nobody),
    (5, head_counts.nobody_is_let_go_early),
    (6, closing.a_closed_incident_gives_no_order),
    (6, closing.closing_waits_for_everyone),
    (6, closing.the_inactive_are_left_alone),
    (6, closing.a_stranger_is_left_alone),
    (7, tours.a_tour_answers_only_its_own_order),
    (7, tours.here_and_out_are_taken),
    (7, tours.an_update_keeps_the_rest),
    (7, tours.words_give_the_terms_in_force),
    (8, pay.tours_do_not_overlap),
    (8, pay.a_forgotten_tour_goes_to_a_human),
    (10, overdue.due_work_is_done_or_alarmed),
    (10, overdue.nothing_fails_unexpectedly),
]
