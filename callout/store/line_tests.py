"""The self-test's latest verdict."""

import sqlalchemy as sa

from callout.store.columns import Row
from callout.store.system_tables import line_tests


def last_self_test(tx: sa.Connection) -> Row | None:
    finished = sa.select(line_tests).where(line_tests.c.watched, line_tests.c.finished_at.is_not(None))
    return tx.execute(finished.order_by(line_tests.c.id.desc()).limit(1)).first()
