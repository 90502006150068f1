import pytest
import redis

from benchmarks.site import invented_roster, mobile, site, wait_for


def valkey_pid(agency):
    with redis.Redis(unix_socket_path=str(agency.folder / "data/run/valkey.sock")) as broker:
        return broker.info()["process_id"]


@pytest.mark.once
def test_serve_takes_over_from_a_killed_run_and_stops_cleanly(storage):
    with site(invented_roster(3), **{name: storage[name] for name in storage if name != "data_dir"}) as agency:
        killed = agency.start("serve")
        left_behind = valkey_pid(agency)
        second = agency.start("serve", wait=False)
        assert second.popen.wait(60) == 2 and "already using" in second.log.read_text()
        killed.kill()

        server = agency.start("serve")
        assert valkey_pid(agency) != left_behind
        incident_id = agency.order(squads="all")
        wait_for(lambda: agency.twilio.network.handset(mobile(2)).texts, 30, "the recall")
        agency.twilio.run(agency.twilio.messages.send_from(mobile(2), "YES"))

        assert agency.board(incident_id)["totals"]["coming"] == 1
        assert agency.http.get("/healthz").json()["status"] == "ok"
        assert server.stop() == 0
        assert not (agency.folder / "data/run/valkey.sock").exists()
