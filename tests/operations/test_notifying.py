import json
import re
from datetime import timedelta

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from callout.clock import system_clock
from tests.support.users import RECALL

SECRET = "whsec_" + "c2VjcmV0" * 4
FIELDS = ("employee_number", "squad", "status", "eta", "needs_ride", "needs_review")


@pytest.fixture
def make_agency(make_agency):
    # The specification's own library refuses a message that is not from about now.
    return lambda **settings: make_agency(start=system_clock() - timedelta(minutes=2), night_hours="off", **settings)


def known_to(receiver, secret=SECRET):
    """What a dispatch system would show, having checked each signature."""
    messages = [Webhook(secret).verify(body, headers) for headers, body in receiver.requests]
    return {
        each["employee_number"]: [each[name] for name in FIELDS]
        for message in messages
        for each in message["data"]["people"]
    }


def on_the_board(recall):
    return {each["employee_number"]: [each[name] for name in FIELDS] for each in recall.board()["people"]}


def test_a_dispatch_system_drafts_an_order_and_follows_every_change_of_response(make_agency, receiver):
    agency = make_agency(webhook_url=receiver.url, webhook_secret=SECRET)
    first, second, _, _ = *agency.people(3), agency.person(mobile=False)
    dispatch = agency.user("dispatcher")
    draft = dispatch.post("/drafts", RECALL | {"squads": "all"}).json()
    assert not receiver.requests
    agency.chief.post(f"/drafts/{draft['id']}/approve").raise_for_status()
    recall = agency.chief.recalls()
    assert dispatch.get(f"/drafts/{draft['id']}").json()["incident_id"] == recall.id

    for act in (
        lambda: first.mobile.sends("yes 20 min need a ride"),
        lambda: second.mobile.sends("who dis"),
        lambda: agency.chief.post("/reviews/1/dismiss"),
        lambda: second.mobile.sends("NO"),
        lambda: recall.post("retry"),
        lambda: first.mobile.sends("HERE"),
        recall.stand_down,
        lambda: first.mobile.sends("OUT"),
    ):
        act()
        assert known_to(receiver) == on_the_board(recall)
    headers, body = receiver.requests[-1]
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(body.replace(b"released", b"coming"), headers)
    sequences = [json.loads(body)["data"]["sequence"] for _, body in receiver.requests]
    assert sequences == sorted(set(sequences)) and abs(sequences[0] / 1e6 - agency.clock().timestamp()) < 1


@pytest.mark.parametrize("status", [500, 302])
def test_a_receiver_that_fails_holds_up_nobody_and_catches_up_with_the_present(make_agency, receiver, status):
    agency = make_agency(webhook_url=receiver.url, webhook_secret=SECRET)
    officer, receiver.status = agency.person(), status
    recall = agency.chief.recalls()
    officer.mobile.sends("YES")
    officer.mobile.sends("NO")
    agency.wait(60, step=5)
    assert 2 < receiver.tries < 8
    assert f"status {status}" in agency.user("admin").browser().opens("/admin/check").text

    receiver.status = 200
    agency.wait(55)

    assert len(receiver.requests) == 1 and known_to(receiver) == on_the_board(recall)


def test_an_admin_sets_the_address_and_is_given_a_secret_that_can_be_replaced(make_agency, receiver):
    agency = make_agency()
    past, officer = agency.person("B"), agency.person()
    over = agency.chief.recalls("B", incident="Past")
    over.stand_down()
    over.post("close").raise_for_status()
    recall = agency.chief.recalls("A")
    admin = agency.user("admin").browser().opens("/admin/settings")
    assert "Must use https" in admin.presses("Save", webhook_url="http://dispatch.example.gov").text

    secret = re.search(r"whsec_\S+", admin.presses("Save", webhook_url=receiver.url).text)[0]
    assert known_to(receiver, secret)[officer.number] == on_the_board(recall)[officer.number]
    assert past.number not in known_to(receiver, secret)

    replaced = re.search(r"whsec_\S+", admin.presses("Replace it").text)[0]
    receiver.requests.clear()
    officer.mobile.sends("YES")
    assert replaced != secret and known_to(receiver, replaced) == on_the_board(recall)
    assert "whsec_" not in admin.opens("/audit").text
