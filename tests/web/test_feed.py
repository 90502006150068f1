import json
from contextlib import ExitStack

import pytest
import sqlalchemy as sa


def news(stream):
    return (json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:"))


def test_a_viewer_gets_the_whole_board_then_only_the_rows_that_change_and_only_their_own(agency):
    patrol, first, second = agency.person(), *agency.people(2, division="CID")
    recall = agency.chief.recalls()

    with agency.user("commander", "CID").browser().http.stream("GET", f"{recall.path}/feed") as stream:
        feed = news(stream)
        whole = next(feed)
        patrol.mobile.sends("NO"), first.mobile.sends("YES")
        changes = [next(each for each in feed if each.get("rows"))]

    assert first.name in whole["all"] and second.name in whole["all"]
    assert list(changes[0]["rows"]) == [first.number] and "Coming" in changes[0]["rows"][first.number]
    assert patrol.name not in json.dumps([whole, changes])


@pytest.mark.unchecked(reason="counts the reads of the board")
def test_the_board_is_built_once_for_a_change_however_many_watch(agency, storage):
    officer, builds = agency.person(), []
    recall = agency.chief.recalls()

    with ExitStack() as stack:
        feeds = [
            news(stack.enter_context(agency.chief.browser().http.stream("GET", f"{recall.path}/feed")))
            for _ in range(8)
        ]
        assert all("all" in next(feed) for feed in feeds)
        sa.event.listen(
            agency.installation.db.engine,
            "before_cursor_execute",
            lambda *seen: builds.append(1) if "WHERE people.take_home_car" in seen[2] else None,
        )
        with agency.paused():
            officer.mobile.sends("YES")
            assert all(any(each.get("rows") for each in feed) for feed in feeds)
            assert len(builds) == 1
