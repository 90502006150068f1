"""An agency whose PostgreSQL has a standby. Both are real servers, and both Callouts are in the test's process."""

import httpx
import psycopg

from benchmarks.postgresql import PostgreSQL
from benchmarks.site import wait_for
from callout.installation import Installation, database_url
from callout.store.database import Database
from services.accounts.access import CONSOLE
from services.cli.processes import listen, web_server
from services.operations.takeover import take_over
from services.web.standby import create_standby_app
from tests.support.visitor import Visitor
from workers.dispatcher import plan_due


def ask(server, query):
    with psycopg.connect(server.url("postgres"), autocommit=True) as connection:
        return connection.execute(query).fetchone()[0]


class Standby:
    """Of whichever machine is the agency's when it is made."""

    def __init__(self, stack, agency, primary, redis_url):
        self._stack, self._agency, self._primary, self._redis_url = stack, agency, primary, redis_url
        self.postgresql = stack.enter_context(PostgreSQL(standby_of=primary))
        self._listener = stack.enter_context(listen("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        given = agency.installation.given
        own = {"database_url": self.postgresql.url("postgres"), "public_url": given.public_url and self.url}
        given = given.model_validate({name: getattr(given, name) for name in given.model_fields_set} | own)
        self.installation = Installation(given, Database(database_url(given)), agency.clock)
        stack.callback(self.installation.db.close)
        self.catches_up()
        agency.worker.ask_the_witness()

    def catches_up(self):
        position = ask(self._primary, "SELECT pg_current_wal_lsn()")
        query = f"SELECT count(*) FROM pg_stat_replication WHERE replay_lsn >= '{position}' AND state = 'streaming'"
        wait_for(lambda: ask(self._primary, query), 20, "the standby to catch up")

    def loses_touch(self):
        self.catches_up()
        self.postgresql.execute("ALTER SYSTEM SET primary_conninfo = ''")
        self.postgresql.execute("SELECT pg_reload_conf()")
        wait_for(lambda: not ask(self._primary, "SELECT count(*) FROM pg_stat_replication"), 20, "the link to break")

    def promote(self, actor=CONSOLE):
        """The takeover itself, during whose waits the old primary runs on."""
        return take_over(self.installation, actor, plan_due, wait=self._agency.wait)

    def takes_over(self):
        """The old primary's worker has its last look at the number, and only its pages are served after that."""
        agency, result = self._agency, self.promote()
        agency.worker.ask_the_witness()
        self.starts()
        agency.settle()
        return result

    def starts(self):
        self._agency.serve_from(self.installation, self._listener, self._redis_url)
        self._agency.worker.ask_the_witness()

    def visitor(self):
        """On the page that a standby serves."""
        listener = listen("127.0.0.1", 0)
        pages = create_standby_app(self.installation, self.promote)
        self._stack.enter_context(web_server(self.installation, self._stack.enter_context(listener), pages))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        return Visitor(self._agency, self._stack.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=60)))
