import pytest
import sqlalchemy as sa

from callout.channels.subscriptions import origin_of
from callout.domain.errors import Invalid
from callout.settings import Settings
from callout.store.device_tables import devices
from tests.support.app import App, link_in, push_key_on


def offered(agency, officer):
    link = link_in(officer.mobile.sends("App")[0])
    return link, agency.twilio.push.subscribe(push_key_on(agency.http.get(link).text))


def enrolled(agency):
    return len(agency.rows(sa.select(devices.c.id)))


def test_texting_app_brings_a_link_that_enrolls_one_phone_and_tests_it(agency):
    link, browser = offered(agency, agency.person())
    page = agency.visitor().opens(link)
    assert "Add to Home Screen" in page.text and "Android" in page.text and enrolled(agency) == 0

    assert page.http.post(link, json=browser.subscription).status_code == 201
    agency.settle()

    (push,) = browser.pushes
    assert push.payload["web_push"] == 8030 and "Not a call-out" in push.notification["body"]
    assert "No call-out for you" in page.opens(link).text
    other = agency.twilio.push.subscribe(browser.sender_key)
    assert agency.visitor().http.post(link, json=other.subscription).status_code == 404
    assert "not enrolled" in agency.visitor().opens("/app/").text and enrolled(agency) == 1


def test_a_link_expires(agency):
    link, browser = offered(agency, agency.person())
    agency.wait(hours=25)
    assert agency.http.post(link, json=browser.subscription).status_code == 404


def test_app_during_a_recall_is_no_answer_and_casts_no_doubt(agency):
    officer = agency.person()
    recall = agency.chief.recalls()
    agency.enrolls(officer)
    assert (recall.status_of(officer), recall.board()["reviews"]) == ("pending", [])


def test_nobody_gets_a_link_who_could_be_someone_else(agency):
    first = agency.person()
    agency.person(mobile=first.mobile)
    assert "this number is shared" in first.mobile.sends("APP")[0]
    assert agency.person(inactive=True).mobile.sends("APP") == []
    assert agency.phone("+15015550142").sends("APP") == []


ELSEWHERE = [
    *("http://fcm.googleapis.com/a", "https://fcm.googleapis.com:8443/a", "https://fcm.googleapis.com.example.com/a"),
    *("https://fcm.googleapis.com@example.com/a", "https://example.com\\@fcm.googleapis.com/a", "https://127.0.0.1/a"),
    *("https://example.com#.push.apple.com/a", "https://xpush.apple.com/a", "https://web.push.apple.com/a\r\nX: y"),
    *("https://storage.googleapis.com/a", "http://push.example.gov:80/a", "http://127.0.0.1:9001/a", "file:///a", ""),
]


def test_only_known_push_services_are_allowed():
    settings = Settings(push_hosts="127.0.0.1:9000, Push.Example.gov:80, push.example.gov:443")
    for origin in ("https://fcm.googleapis.com", "https://web.push.apple.com", "https://push.example.gov"):
        assert origin_of(f"{origin}/send/a:b?token=c%2F", settings) == origin
    for origin in ("https://updates.push.services.mozilla.com", "https://wns2-by3p.notify.windows.com"):
        assert origin_of(f"{origin}:443/w/", settings) == origin
    assert origin_of("http://127.0.0.1:9000/a", settings) == "http://127.0.0.1:9000"
    for endpoint in ELSEWHERE:
        with pytest.raises(Invalid):
            origin_of(endpoint, settings)


def test_a_bad_subscription_is_refused_and_does_not_use_up_the_link(agency):
    link, browser = offered(agency, agency.person())
    good, keys = browser.subscription, browser.subscription["keys"]
    for bad in (
        good | {"endpoint": f"{agency.url}/healthz"},
        good | {"endpoint": good["endpoint"] + "a" * 3000},
        good | {"keys": keys | {"p256dh": "B" + "A" * 86}},
        good | {"keys": keys | {"auth": "short"}},
        good | {"keys": None},
        [],
    ):
        answer = agency.http.post(link, json=bad)
        assert (answer.status_code, bool(answer.json()["detail"])) == (422, True), bad
    assert agency.http.post(link, json=good | {"more": "a" * 9000}).status_code == 413
    assert agency.http.post(link, json=good, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    assert (enrolled(agency), agency.http.post(link, json=good).status_code) == (0, 201)


def test_a_redirect_is_not_followed(agency):
    app, other = agency.enrolls(agency.person()), agency.enrolls(agency.person("B"))
    app.browser.redirects_to, before = other.browser.endpoint, agency.twilio.push.requests
    agency.chief.recalls("A")
    assert (agency.twilio.push.requests - before, other.new_pushes()) == (1, [])


def test_an_invitation_goes_with_a_number_check_and_its_link_follows_the_confirmation(agency):
    right, wrong, has_it = agency.people(3)
    agency.enrolls(has_it)
    agency.chief.browser().opens("/roster/readiness").presses("Invite the rest")
    right.mobile.expect_text("NUMBER CHECK", "to get our app")
    assert "/app/" not in "".join([*wrong.mobile.sends("WRONG"), *wrong.mobile.texts]) and has_it.mobile.texts[1:] == []

    App(agency, right, link_in(right.mobile.sends("CONFIRM")[0]))

    assert "2 of 3 people get orders at once" in agency.chief.browser().opens("/roster/readiness").text


@pytest.mark.parametrize("how", ["themselves", "an admin", "inactive", "wrong number", "renumbered"])
def test_a_removed_phone_gets_nothing_and_can_answer_nothing(agency, how):
    officer = agency.person(home=True)
    app = agency.enrolls(officer)
    recall = agency.chief.recalls()
    (order,) = app.new_pushes()
    match how:
        case "themselves":
            app.opens("/app/me/phone").presses("Remove")
        case "an admin":
            agency.user("admin").browser().opens("/roster/people/1").presses("Remove")
        case "inactive":
            agency.edits(officer, inactive=True)
        case "wrong number":
            officer.mobile.sends("wrong number")
        case "renumbered":
            agency.edits(officer, mobile=agency.phone("+15015550142"))

    assert "not enrolled" in app.taps("coming", order)["detail"] and "Flooding" not in app.opens().text
    assert recall.status_of(officer) != "coming"
    recall.stand_down()
    assert app.new_pushes() == []


def test_a_commander_cannot_remove_a_phone_of_another_division(agency):
    agency.enrolls(agency.person())
    other = agency.user("commander", "CID").browser()
    assert other.http.post("/roster/people/1/devices/1/remove", data={"csrf": other.csrf}).status_code == 403
    assert enrolled(agency) == 1


def test_a_reported_number_waits_for_an_admin_and_the_phone_that_reported_it_stays(agency):
    officer = agency.person()
    app, readiness = agency.enrolls(officer), agency.chief.browser()
    assert "not a phone number" in app.opens("/app/me/phone").presses("Report it", number="12").text
    app.opens("/app/me/phone").presses("Report it", number="(501) 555-0142")
    assert "501-555-0142 is not on the roster yet" in readiness.opens("/roster/readiness").text

    agency.edits(officer, mobile=agency.phone("+15015550142"))

    assert "not on the roster yet" not in readiness.opens("/roster/readiness").text
    app.opens("/app/me/phone").presses("Ring me now")
    assert "test call that you asked for" in officer.mobile.expect_call().answers().heard


def test_an_expired_subscription_shows_in_readiness_until_the_app_subscribes_again(agency):
    officer = agency.person()
    app = agency.enrolls(officer)
    app.browser.refuses = 410
    recall = agency.chief.recalls()
    assert "App expired (1)" in agency.chief.browser().opens("/roster/readiness").text
    before = agency.twilio.push.requests
    recall.update()
    assert agency.twilio.push.requests == before and "data-expired" in app.opens().answer.text

    fresh = agency.twilio.push.subscribe(app.browser.sender_key)
    assert app.http.post("/app/me/subscription", json=fresh.subscription).status_code == 204
    recall.stand_down()

    assert "STAND DOWN" in fresh.screen[0]["title"]
    assert "App expired (" not in agency.chief.browser().opens("/roster/readiness").text


def test_ring_me_now_is_limited_and_answers_nothing(agency):
    officer = agency.person()
    app, recall = agency.enrolls(officer), agency.chief.recalls(channels=["sms"])
    for _ in range(5):
        app.opens("/app/me/phone").presses("Ring me now")
        officer.mobile.expect_call().presses("1").hangs_up()
    assert "5 times in an hour" in app.opens("/app/me/phone").presses("Ring me now").text
    assert (officer.mobile.rang, recall.status_of(officer)) == (5, "pending")
