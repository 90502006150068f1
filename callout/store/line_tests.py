"""The self-test's latest verdict."""

import sqlalchemy as sa

from callout.store.rows import fetch_first
from callout.store.rows.system import LineTestRow
from callout.store.system_tables import line_tests


def last_self_test(tx: sa.Connection) -> LineTestRow | None:
    finished = sa.select(line_tests).where(line_tests.c.watched, line_tests.c.finished_at.is_not(None))
    return fetch_first(tx, LineTestRow, finished.order_by(line_tests.c.id.desc()).limit(1))
