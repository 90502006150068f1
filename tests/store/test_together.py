"""Group commit, on a real database."""

from contextlib import suppress
from functools import partial

import pytest
import sqlalchemy as sa

from callout.domain.errors import NotFound, Unavailable
from callout.installation import Installation
from callout.settings import Settings
from callout.store import database
from callout.store.key_values import read_document, write_document
from callout.store.tables import documents
from callout.store.together import MOST_IN_A_GROUP, Priority
from tests.support.crowd import all_at_once, awaited, held_up, noted


@pytest.fixture
def installation(storage):
    opened = Installation.open(Settings(**storage))
    yield opened
    opened.db.close()


def append(word, tx):
    write_document(tx, "words", f"{read_document(tx, 'words') or ''} {word}")
    return word


def append_all(tx, prefix, items):
    for item in items:
        append(prefix + item, tx)


def words(installation):
    with installation.db.read() as tx:
        return (read_document(tx, "words") or "").split()


def appends(installation, word, priority=Priority.ANSWER):
    return partial(installation.together.run, partial(append, word), priority)


def test_writes_that_wait_together_share_one_commit_and_keep_their_order(installation):
    with noted(installation.db, "commit") as commits:
        done = all_at_once(installation.together, [appends(installation, word) for word in "abcde"])

    assert [each.result() for each in done] == words(installation) == list("abcde")
    # The other is that of the write which they waited behind.
    assert len(commits) == 2


def test_a_write_is_answered_only_once_others_can_see_it(installation):
    def append_and_look(word):
        return appends(installation, word)() in words(installation)

    done = all_at_once(installation.together, [partial(append_and_look, word) for word in "abcde"])

    assert all(each.result() for each in done)


def test_an_answer_goes_ahead_of_more_receipts_than_a_group_holds(installation):
    receipts = [str(number) for number in range(MOST_IN_A_GROUP + 3)]
    waiting = [appends(installation, each, Priority.RECEIPT) for each in receipts]

    all_at_once(installation.together, [*waiting, appends(installation, "answer")])

    assert words(installation) == ["answer", *receipts]


def test_writes_that_wait_too_long_behind_another_are_refused_and_never_done(installation, monkeypatch):
    in_bulk = installation.together.run_in_bulk(append_all, "", "late", Priority.ANSWER)

    with held_up(installation.together), monkeypatch.context() as patch:
        patch.setattr("callout.store.together.LOCK_WAIT_SECONDS", 0)
        for write in (appends(installation, "late"), awaited(in_bulk)):
            with pytest.raises(Unavailable):
                write()
    appends(installation, "next")()

    assert words(installation) == ["next"]


def test_a_write_that_waits_for_another_fails_instead_of_stopping_all(installation):
    with pytest.raises(RuntimeError):
        installation.together.run(lambda _: appends(installation, "inner")())

    assert appends(installation, "next")() == "next"


def refuse(tx):
    raise NotFound("There is no such call.")


def break_a_constraint(tx):
    tx.execute(documents.insert(), {"name": "words", "body": ""})


def overflow(tx):
    """Both drivers report this as they would a database that is away."""
    too_large = "abs(-9223372036854775807 - 1)" if tx.dialect.name == "sqlite" else "repeat('large', 1000000000)"
    tx.exec_driver_sql(f"SELECT {too_large}")


@pytest.mark.parametrize(
    ("fault", "error"), [(refuse, NotFound), (break_a_constraint, sa.exc.IntegrityError), (overflow, Unavailable)]
)
def test_a_write_that_fails_is_undone_and_spoils_no_other(installation, fault, error):
    bad = partial(installation.together.run, lambda tx: (append("bad", tx), fault(tx)))
    good = [appends(installation, word) for word in "abcde"]

    done = all_at_once(installation.together, [*good[:3], bad, *good[3:]])

    assert isinstance(done.pop(3).exception(), error)
    assert [each.result() for each in done] == words(installation) == list("abcde")


def test_a_write_that_ignores_its_own_error_loses_no_other(installation):
    def careless(tx):
        with suppress(sa.exc.IntegrityError):
            break_a_constraint(tx)

    first, _ = all_at_once(
        installation.together, [appends(installation, "a"), partial(installation.together.run, careless)]
    )

    assert [first.result()] == words(installation) == ["a"]


def test_like_items_are_worked_on_in_one_call_and_a_bad_one_fails_alone(installation):
    given = []

    def work(tx, prefix, items):
        given.append(items)
        append_all(tx, prefix, items)

    run = partial(installation.together.run_in_bulk, work, "x", priority=Priority.ANSWER)
    done = all_at_once(installation.together, [awaited(run(item)) for item in ("a", None, "c")])

    assert given[0] == ["a", None, "c"] and words(installation) == ["xa", "xc"]
    assert [type(each.exception()) for each in done] == [type(None), TypeError, type(None)]


def test_a_commit_that_fails_answers_nobody_as_done_and_is_not_repeated(installation):
    commits = []

    @sa.event.listens_for(installation.db.engine, "commit")
    def lose_the_second(_):
        commits.append(None)
        if len(commits) == 2:
            raise Unavailable("The connection was lost.")

    done = all_at_once(installation.together, [appends(installation, word) for word in "abc"])

    assert all(isinstance(each.exception(), Unavailable) for each in done) and len(commits) == 2


def test_a_write_that_cannot_have_the_lock_is_refused_and_the_next_is_done(installation, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 0)

    with installation.db.write(), pytest.raises(Unavailable):
        appends(installation, "refused")()
    appends(installation, "done")()

    assert words(installation) == ["done"]
