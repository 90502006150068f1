import json

import httpx
import pytest

from services.accounts.access import CONSOLE
from services.operations.backup import back_up
from tests.support.app import link_in, push_key_on
from tests.support.programs import node_server
from tests.support.users import User


@pytest.mark.once
def test_another_implementation_decrypts_our_pushes_before_and_after_a_restore(
    make_agency, storage, callout, monkeypatch, tmp_path
):
    with node_server("push_server.js") as address, httpx.Client(base_url=address, trust_env=False) as service:
        hosts = address.removeprefix("http://")
        agency = make_agency(push_hosts=hosts)
        link = link_in(agency.person().mobile.sends("APP")[0])
        asked = {"userVisibleOnly": "true", "applicationServerKey": push_key_on(agency.http.get(link).text)}
        subscription = service.post("/subscribe", json=asked).json()["data"]
        assert agency.http.post(link, json=subscription).status_code == 201
        agency.chief.recalls(description="Río Ñ flooding")
        back_up(agency.installation, CONSOLE, tmp_path / "night.zip")
        agency.stop()

        monkeypatch.setenv("CALLOUT_DATA_DIR", str(tmp_path / "restored"))
        assert callout("restore", "night.zip").code == 0
        again = make_agency(chief=False, push_hosts=hosts, data_dir=tmp_path / "restored")
        chief = User(again, "Chief Vale", agency.chief.token)
        chief.recalls(incident="Fire", description="Smoke")

        got = service.post("/get-notifications", json=subscription).json()["data"]["messages"]
        bodies = sorted(json.loads(each)["notification"]["body"].partition(".")[0] for each in got)
        assert bodies == ["RECALL: Río Ñ flooding", "RECALL: Smoke", "TEST: Not a call-out"]
        service.post(f"/expire-subscription/{subscription['clientHash']}")
        chief.recalls(incident="Storm", description="Wind")
        assert "App expired (1)" in chief.browser().opens("/roster/readiness").text
