"""What is slow to build, kept from one test to the next: a database with its connections, and the web application."""

from contextlib import contextmanager

from callout.installation import database_url
from callout.settings import Settings
from callout.store.database import Database
from callout.store.schema import metadata
from services.accounts.provider import Provider
from services.web.app import create_app

_spare_apps = []


class RecycledDatabase:
    def __init__(self, settings):
        self.settings, self.db = settings, Database(database_url(Settings(**settings)))
        self.db.migrate()

    def empty(self):
        statements = [f"DELETE FROM {table.name}" for table in reversed(metadata.sorted_tables)]
        restart = "SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S'"
        with self.db.write() as tx:
            for statement in statements if self.db.is_sqlite else ["; ".join([*statements, restart])]:
                tx.exec_driver_sql(statement)


@contextmanager
def recycled_app(installation):
    app = _spare_apps.pop() if _spare_apps else create_app(installation)
    app.state.installation, app.state.provider = installation, Provider(installation)
    yield app
    _spare_apps.append(app)
