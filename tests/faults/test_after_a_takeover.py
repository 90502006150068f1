"""Where a takeover meets what the standby never had, a restore, commands, and other readers of PostgreSQL's log."""

from datetime import timedelta

import psycopg
import pytest
import sqlalchemy as sa

from benchmarks.postgresql import PostgreSQL
from callout.domain.errors import Conflict, NotFound
from callout.store import replication
from callout.store.system_tables import leases
from callout.store.tables import recipients
from callout.telephony.carrier import CarrierError
from services.accounts.access import CONSOLE
from services.cli.terminal import acting
from services.operations.backup import back_up
from services.operations.carrier_checks import set_webhooks
from services.operations.restore import restore
from services.operations.takeover import take_over
from services.tracker.replies.calls import key_pressed
from tests.faults.test_takeover import loses_data, pair, stack
from tests.support.programs import needs_postgresql
from workers.dispatcher import plan_due

__all__ = ["pair", "stack"]


@loses_data
def test_a_yes_to_an_order_that_the_standby_never_had_counts_for_no_other(pair):
    agency, standby = pair()
    refused, idle, _ = map(agency.person, "ABC")
    flood = agency.chief.recalls("A")
    refused.mobile.sends("NO")
    agency.wait(5)
    standby.loses_touch()
    agency.chief.recalls("A", "B", incident="Fire", description="Mill fire")
    agency.chief.recalls("C", incident="Riot", description="Jail riot")
    agency.wait(5)
    refused.mobile.sends("YES")

    warning, *_ = standby.takes_over().warnings

    assert "Mill fire" in warning and "Jail riot" in warning
    assert flood.status_of(refused) == "unable" and "lost in a takeover" in str(flood.board())
    assert "Passed to command" in idle.mobile.sends("YES")[0]
    agency.wait(5)
    again = agency.chief.recalls("B", incident="Fire", description="Mill fire")
    idle.mobile.sends("YES")
    assert again.status_of(idle) == "coming"


@loses_data
def test_a_key_on_the_old_primarys_call_is_nobody_elses_answer(pair):
    """With one public URL for both machines, it comes to the standby. PostgreSQL itself skips up to 32 ids."""
    agency, standby = pair()
    agency.people(3)
    agency.pause()
    standby.loses_touch()
    agency.chief.recalls()
    lost = agency.rows(sa.select(recipients))[0]
    standby.takes_over()
    agency.chief.recalls()

    with pytest.raises(NotFound):
        key_pressed(standby.installation, lost.response_id, lost.id, None, "CA1", "1")


@loses_data
def test_a_restore_onto_the_machine_that_took_over_does_not_stop_it(pair, tmp_path):
    agency, standby = pair()
    path, _ = back_up(agency.installation, CONSOLE, tmp_path / "before", None)
    standby.takes_over()
    agency.pause()
    with standby.installation.db.write() as tx:
        tx.execute(leases.delete())

    restore(standby.installation, CONSOLE, path, overwrite=True)
    agency.wait(hours=2, step=7200)
    agency.worker.ask_the_witness()

    assert not standby.installation.superseded


@loses_data
def test_setting_the_webhooks_adds_the_mark_that_a_takeover_could_not(pair):
    agency, standby = pair()
    standby.loses_touch()
    agency.faults.api_is_away = True
    take_over(standby.installation, CONSOLE, plan_due, anyway=True, wait=lambda _: None)
    agency.faults.api_is_away = False

    set_webhooks(standby.installation, CONSOLE)
    agency.wait(31)
    agency.worker.ask_the_witness()

    assert "has taken over" in agency.installation.superseded


@loses_data
def test_commands_record_nothing_on_a_standby_or_an_old_primary(pair):
    agency, standby = pair()
    old = agency.installation
    with pytest.raises(Conflict, match="This is a standby"):
        acting(standby.installation, None)

    standby.takes_over()

    with pytest.raises(Conflict, match="has taken over"):
        acting(old, None)
    assert acting(standby.installation, None) is CONSOLE


@loses_data
def test_a_takeover_that_stopped_halfway_says_so_and_is_run_again(pair):
    agency, standby = pair()
    old = agency.installation

    def stops(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        take_over(standby.installation, CONSOLE, stops, wait=agency.wait)
    agency.wait(31)
    agency.worker.ask_the_witness()
    standby.starts()

    assert "set this one up as its standby" in old.superseded
    assert "run `callout takeover` here" in standby.installation.superseded
    standby.promote()
    agency.worker.ask_the_witness()
    assert not standby.installation.superseded


def test_a_nightly_base_backup_is_no_standby(stack):
    """The role of an agency's own PostgreSQL may see little more than the name of what is connected."""
    needs_postgresql()
    server = stack.enter_context(PostgreSQL())
    server.execute("CREATE ROLE plain LOGIN")
    engine = sa.create_engine(server.url("postgres").replace("postgresql://callout@", "postgresql+psycopg://plain@"))
    stack.callback(engine.dispose)

    def follower_beside(name):
        stack.enter_context(psycopg.connect(server.url("postgres"), replication="true", application_name=name))
        with engine.connect() as tx:
            return replication.follower(tx), replication.has_received(tx, "0/0")

    for name in ("pg_basebackup", "pg_receivewal", "barman_receive_wal"):
        assert follower_beside(name) == (None, False)
    assert all(follower_beside("walreceiver"))


@loses_data
def test_information_that_had_gone_is_not_lost_and_a_roll_call_that_is_lost_is_quoted(pair):
    agency, standby = pair()
    working, told = map(agency.person, "AB")
    flood = agency.chief.recalls("A")
    working.mobile.sends("HERE")
    agency.pause()
    agency.chief.orders(incident="Flood", kind="information", description="Bridge closed", squads=["B"])
    standby.loses_touch()
    agency.resume()
    flood.post("roll-calls").raise_for_status()
    agency.pause()

    warning, *_ = standby.takes_over().warnings
    agency.resume()

    assert "ROLL CALL" in warning and "INFORMATION" not in warning
    assert sum("INFORMATION" in text for text in told.mobile.texts) == 1


def test_a_webhook_stops_the_primary_only_if_it_was_moved_away(pair):
    agency, _ = pair()
    ours = agency.installation.settings

    def stops_with(public_url, webhook):
        agency.installation.settings = ours.model_copy(update={"public_url": public_url})
        agency.twilio.point_at(webhook)
        agency.clock.base += timedelta(minutes=1)
        agency.worker.ask_the_witness()
        return bool(agency.installation.superseded)

    assert not stops_with("https://renamed.example.gov", agency.url)
    assert stops_with(agency.url, "https://other.example.gov")
    assert not stops_with(agency.url, agency.url)


def test_a_takeover_that_could_only_mark_the_number_goes_on_and_says_so(pair, monkeypatch):
    _, standby = pair()

    async def refused(*_):
        raise CarrierError(TimeoutError())

    monkeypatch.setattr("callout.telephony.inspection.point_number", refused)

    assert "doctor --set-webhooks" in standby.takes_over().warnings[0]
