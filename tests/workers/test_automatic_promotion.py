"""With several hosts in the URL, something else promotes the standby, and the rules of a takeover do not apply."""

import pytest

from benchmarks.postgresql import PostgreSQL
from benchmarks.site import wait_for
from callout.domain.errors import Conflict
from callout.store import replication
from services.accounts.access import CONSOLE
from services.operations.takeover import take_over
from tests.support.hosts import host_of
from tests.support.programs import needs_postgresql
from workers.dispatcher import plan_due


@pytest.mark.once
def test_sending_goes_on_after_a_promotion_with_no_standby_and_no_witness(make_agency, storage):
    def has_replayed():
        with agency.installation.db.read() as tx:
            return (standby := replication.follower(tx)) and not standby.bytes_behind

    needs_postgresql()
    with PostgreSQL() as old, PostgreSQL(standby_of=old) as new:
        agency = make_agency(database_url=f"postgresql://callout@{host_of(old)},{host_of(new)}/postgres")
        officer = agency.person(squad="D")
        wait_for(has_replayed, 30, "the standby")
        agency.worker.ask_the_witness()
        old.stop()
        new.execute("SELECT pg_promote()")
        agency.faults.lookups_fail = True
        agency.wait(60)
        agency.worker.ask_the_witness()

        agency.chief.recalls("D")

        assert len(officer.mobile.texts) == 1
        assert "The standby is not following" in agency.http.get("/healthz").text
        with pytest.raises(Conflict, match="several hosts"):
            take_over(agency.installation, CONSOLE, plan_due, wait=lambda _: None)
        agency.stop()
